"""What a run will cost in memory, so that one that cannot fit is refused before it starts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from smp.budget import UNWATCHED, Budget, OutOfMemoryError
from smp.clusters import JoinGraph
from smp.inference.indexed import wiring_bytes
from smp.inference.problem import Problem
from smp.inference.settings import Settings
from smp.model.simplify import Simplified
from smp.notation import format_bytes, format_count, format_power
from smp.sampling import Samples
from smp.sampling.samples import sample_bytes

# Samples drawn ahead to see how fast the supports grow.
PILOT_SAMPLES = 2**11

# No wider cluster is worth naming as a way out: even binary, it is a table of 8 GB.
_WIDEST_SUGGESTED = 30

# One operation on an ADD cannot be interrupted, and takes seconds once it needs this many bytes.
_SLOW_OPERATION = 2**27
_OPERATION_SHARE = 16

_RowCount = Callable[[Sequence[int]], int]


def foreseen_bytes(
    problem: Problem, settings: Settings, pilot: Samples | None = None, budget: Budget = UNWATCHED
) -> int:
    """The memory that a run will need.

    Tables are counted exactly. Sampled supports are bounded from above, or estimated from `pilot`.
    With k = all, sparse tables and ADDs depend on the model's structure, so they are counted as if
    it had none.
    """
    model, graph = problem.simplified, problem.graph(settings.i_bound, budget)
    if isinstance(settings.k, str):
        return _graph_bytes(model, graph, settings.representation, model.entries, budget)
    k = settings.k

    def sampled_rows(scope: Sequence[int]) -> int:
        most = min(k, model.entries(scope))
        return most if pilot is None else min(most, _extrapolated_rows(pilot, scope, k))

    rows = model.entries if settings.representation == "table" else sampled_rows
    held = _graph_bytes(model, graph, settings.representation, rows, budget)
    return sample_bytes(model, k) + held


def surely_fits(problem: Problem, settings: Settings, budget: Budget) -> bool:
    """Whether sparse tables would fit even with k rows each, which is quick to tell."""
    if settings.representation != "sparse" or isinstance(k := settings.k, str):
        return False
    graph = problem.graph(settings.i_bound, budget)
    degrees = list(map(len, graph.neighbours))
    held = wiring_bytes([k] * len(degrees), degrees, k * len(graph.edges))
    return sample_bytes(problem.simplified, k) + held <= budget.memory


def _graph_bytes(
    model: Simplified, graph: JoinGraph, representation: str, rows: _RowCount, budget: Budget
) -> int:
    def measured(size: _RowCount) -> tuple[list[int], int]:
        """Of each cluster, and of all the edges."""
        scopes = [*graph.clusters, *(separator for _, _, separator in graph.edges)]
        sizes = list(map(size, budget.paced("Estimating the memory", scopes, every=64)))
        return sizes[: len(graph.clusters)], sum(sizes[len(graph.clusters) :])

    if representation != "add":
        cluster_rows, edge_rows = measured(rows)
        return wiring_bytes(cluster_rows, list(map(len, graph.neighbours)), edge_rows)

    def diagram_bytes(scope: Sequence[int]) -> int:
        # As a tree: a level has no more nodes than rows, or than assignments above it.
        count, nodes, above = rows(scope), 0, 1
        for variable in scope:
            nodes += above
            above = min(count, above * model.cardinalities[variable])
        return (nodes + count) * 4 * (1 + max(model.domain(scope).values())) + 16 * count

    clusters, edges = measured(diagram_bytes)
    return sum(clusters) + 2 * edges + 16 * max(clusters, default=0)


def _extrapolated_rows(pilot: Samples, scope: Sequence[int], k: int) -> int:
    """The distinct rows in k samples, if each doubling multiplies them as the pilot's last did."""
    firsts = pilot.group(scope)[1]
    half = max(1, len(pilot) // 2)
    growth = len(firsts) / int((firsts < half).sum())
    return math.ceil(len(firsts) * growth ** max(0.0, math.log2(k / len(pilot))))


def worth_trying(model: Simplified, settings: Settings, foreseen: int, memory: int) -> bool:
    """Whether sparse tables or ADDs may yet fit beside the samples, whose size is not in doubt."""
    samples = sample_bytes(model, settings.k) if isinstance(settings.k, int) else 0
    room = memory - samples
    return room > 0 and foreseen - samples <= _benefit_of_doubt(model, settings) * room


def _benefit_of_doubt(model: Simplified, settings: Settings) -> float:
    """How far `foreseen_bytes` may overshoot for a sparse table or an ADD that does fit.

    Supports grow ever more slowly, and an ADD shares nodes that its tree would repeat. A run that
    goes ahead is still stopped as soon as it really outgrows the limit.
    """
    is_add = settings.representation == "add"
    if isinstance(settings.k, int):
        return 16 if is_add else 2
    # Zeros, and in an ADD merged or repeated values, can shrink a function by any amount.
    repetitive = len(np.unique(model.packed.log_entries)) <= len(model.factors)
    if model.constraints or (is_add and (settings.epsilon > 0 or repetitive)):
        return math.inf
    return 16 if is_add else 1


def operation_limit(settings: Settings, foreseen: int, memory: int) -> int | None:
    """The bytes for one operation, in a run that fits only if its ADDs share most of their nodes.

    Diagrams that fail to would take minutes to fill the whole of the memory.
    """
    if settings.representation != "add" or settings.k != "all" or foreseen <= memory:
        return None
    return min(memory, max(_SLOW_OPERATION, memory // _OPERATION_SHARE))


def refusal(
    problem: Problem, settings: Settings, budget: Budget, cause: str, pilot: Samples | None = None
) -> OutOfMemoryError:
    """The error for a run that does not fit: the `cause`, then settings that would."""

    def fits(**changes: int | str) -> bool:
        other = replace(settings, **changes)  # type: ignore[arg-type]
        try:
            return foreseen_bytes(problem, other, pilot, budget.untimed()) <= budget.memory
        except OutOfMemoryError:
            return False

    graph = problem.graph(settings.i_bound, budget.untimed())

    ways = []
    widest = min(graph.largest - 1, _WIDEST_SUGGESTED)
    if (bound := largest_that(lambda i: fits(i_bound=i), range(1, widest + 1))) is not None:
        ways.append(f"an i-bound of {bound}")
    if settings.method == "smp":
        below = 21 if isinstance(settings.k, str) else (settings.k - 1).bit_length()
        powers = [2**exponent for exponent in range(below)]
        if (k := largest_that(lambda k: fits(k=k), powers)) is not None:
            ways.append(f"k = {format_power(k)}")
        elif settings.representation != "sparse":
            most = powers if isinstance(settings.k, str) else [*powers, settings.k]
            if (k := largest_that(lambda k: fits(k=k, representation="sparse"), most)) is not None:
                ways.append(f"the sparse representation with k = {format_power(k)}")
    elif not ways and fits(representation="sparse", k=Settings.k):
        ways.append(f"the smp method on sparse tables with k = {format_power(Settings.k)}")
    if not ways:
        return OutOfMemoryError(f"{cause} No smaller i-bound would fit: raise the memory limit.")
    return OutOfMemoryError(f"{cause} It would fit with {', or with '.join(ways)}.")


def too_large(problem: Problem, settings: Settings, needed: int, budget: Budget) -> str:
    """The cause of a refusal that `foreseen_bytes` led to."""
    graph = problem.graph(settings.i_bound, budget)
    what = f"Clusters of up to {graph.largest} variables"
    if settings.representation == "table":
        entries = max(map(problem.simplified.entries, graph.clusters), default=0)
        what = f"Tables of up to {graph.largest} variables ({format_count(entries)} entries)"
    if not isinstance(settings.k, str):
        what += f" with k = {format_power(settings.k)}"
    return (
        f"{what} would need about {format_bytes(needed)}, "
        f"over the memory limit of {format_bytes(budget.memory)}."
    )


def largest_that(fits: Callable[[int], bool], values: Sequence[int]) -> int | None:
    """By bisection, a large one of the ascending values that fits."""
    found, low, high = None, 0, len(values)
    while low < high:
        middle = (low + high) // 2
        if fits(values[middle]):
            found, low = values[middle], middle + 1
        else:
            high = middle
    return found
