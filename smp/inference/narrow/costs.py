"""The memory of a run with a width: its messages, and the largest product that it may build."""

import math
from collections.abc import Callable, Sequence

from smp.budget import Budget
from smp.clusters import JoinGraph
from smp.inference.narrow.joint_graph import NARROWEST_PART, part_width
from smp.model import TableFactor
from smp.model.simplify import Simplified
from smp.representations.evdd.judging import MARGINALS

_BYTES_A_DIAGRAM = 600  # of Python's objects
# A part of a potential seldom holds fewer.
_FACTORS_A_PART = 3


def _nodes(states: Sequence[int], width: int) -> int:
    return min(len(states) * width, 2 * math.prod(states) // min(states, default=1))


def diagram_bytes(states: Sequence[int], width: int) -> int:
    arcs = min(sum(states) * width, 2 * math.prod(states))
    return _BYTES_A_DIAGRAM + 24 * len(states) + 12 * arcs


def narrow_bytes(
    model: Simplified,
    graph: JoinGraph,
    rows: Callable[[Sequence[int]], int],
    budget: Budget,
    width: int,
) -> int:
    def states_of(scope: Sequence[int]) -> list[int]:
        return [model.cardinalities[v] for v in scope]

    edges = budget.paced("Estimating the memory", graph.edges, every=64)
    held, scratch = 2 * sum(diagram_bytes(states_of(scope), width) for _, _, scope in edges), 0
    for cluster, scope in enumerate(budget.paced("Estimating the memory", graph.clusters, 64)):
        states, factors = states_of(scope), [model.factors[f] for f in graph.factors[cluster]]
        entries = math.prod(states)
        if (widest := rows(scope)) < entries:  # sampled, so every product is within its support
            held += diagram_bytes(states, widest)
        else:
            own = [f.values.size // 2 if isinstance(f, TableFactor) else 2 for f in factors]
            part = max(min(math.prod(own), part_width(len(scope), width)), *own, 1)
            joints = max(0, len(graph.neighbours[cluster]) + len(own) // _FACTORS_A_PART - 3)
            held += diagram_bytes(states, part) + 3 * joints * diagram_bytes(states, width)
            widest = min(entries, max(part, width) * max(NARROWEST_PART, width))
        # The product with its copies; a row for each of its nodes; and the mixtures of one level.
        opposite = min(width, entries)
        table = 16 * _nodes(states, widest) * (MARGINALS + opposite)
        mixtures = 32 * min(opposite * max(states) * (widest + opposite), entries * opposite)
        scratch = max(scratch, 6 * diagram_bytes(states, widest), table, mixtures)
    # Few products come near their bound, so it alone must not get a run refused untried.
    return held + min(scratch, 2 * budget.memory)
