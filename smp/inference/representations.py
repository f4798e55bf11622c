"""The registry of representations: what each is called, how it runs, and what it costs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

from smp.budget import Budget
from smp.clusters import JoinGraph
from smp.inference.algorithm import algorithm_1
from smp.inference.indexed import indexed_algorithm_1, wiring_bytes
from smp.inference.inputs import Inputs
from smp.inference.passing import Convergence, Rule, StructuredGraph
from smp.model.simplify import Simplified
from smp.representations import Add, Function, SparseTable, Table

# The most assignments to a scope that can be non-zero.
RowCount = Callable[[Sequence[int]], int]


def _measured(graph: JoinGraph, size: RowCount, budget: Budget) -> tuple[list[int], int]:
    """Of each cluster, and of all the edges."""
    scopes = [*graph.clusters, *(separator for _, _, separator in graph.edges)]
    sizes = list(map(size, budget.paced("Estimating the memory", scopes, every=64)))
    return sizes[: len(graph.clusters)], sum(sizes[len(graph.clusters) :])


def row_bytes(model: Simplified, graph: JoinGraph, rows: RowCount, budget: Budget) -> int:
    cluster_rows, edge_rows = _measured(graph, rows, budget)
    return wiring_bytes(cluster_rows, list(map(len, graph.neighbours)), edge_rows)


def tree_bytes(model: Simplified, graph: JoinGraph, rows: RowCount, budget: Budget) -> int:
    """Of diagrams that share no node."""

    def diagram_bytes(scope: Sequence[int]) -> int:
        # A level has no more nodes than rows, or than assignments above it.
        count, nodes, above = rows(scope), 0, 1
        for variable in scope:
            nodes += above
            above = min(count, above * model.cardinalities[variable])
        return (nodes + count) * 4 * (1 + max(model.domain(scope).values())) + 16 * count

    clusters, edges = _measured(graph, diagram_bytes, budget)
    return sum(clusters) + 2 * edges + 16 * max(clusters, default=0)


@dataclass(frozen=True)
class Representation:
    name: str  # as it is typed
    label: str  # on a button
    plural: str  # in a sentence
    unit: str  # what its size counts
    function: type[Function]
    # The most bytes that a graph's clusters and messages can take.
    held_bytes: Callable[[Simplified, JoinGraph, RowCount, Budget], int] = row_bytes
    # Algorithm 1, or a faster form of it for this representation.
    algorithm: Callable[[Inputs, Rule], tuple[StructuredGraph, Convergence]] = algorithm_1
    dense: bool = False  # it holds every assignment, so neither zeros nor samples shrink it
    shares_nodes: bool = False  # so it may take far less than `held_bytes`


_ENTRIES = (
    Representation("add", "ADD", "ADDs", "ADD nodes", Add, tree_bytes, shares_nodes=True),
    Representation(
        "sparse",
        "Sparse",
        "sparse tables",
        "sparse rows",
        SparseTable,
        algorithm=indexed_algorithm_1,
    ),
    Representation(
        "table",
        "Table",
        "tables",
        "table entries",
        Table,
        algorithm=indexed_algorithm_1,
        dense=True,
    ),
)
REPRESENTATIONS: Mapping[str, Representation] = MappingProxyType({r.name: r for r in _ENTRIES})

# With samples, the one that takes the least time.
QUICKEST = REPRESENTATIONS["sparse"]
