"""Whether ADDs should test their variables in the file's order, or in one chosen from the graph."""

from collections.abc import Callable, Sequence

from smp.budget import Budget
from smp.clusters.join_graph import JoinGraph
from smp.model.simplify import Simplified

# The stretch foretells sizes only roughly, and diagrams in the file's order are shown as they are.
_CLEAR_GAIN = 0.95


def add_order(
    model: Simplified, graph: JoinGraph, chosen: Callable[[], tuple[int, ...]], budget: Budget
) -> tuple[int, ...]:
    """The `chosen` order if it stretches the factors clearly less than the file's; else nothing."""
    target = _CLEAR_GAIN * _stretch(model, graph, model.free, budget)
    if sum(len(factor.scope) - 1 for factor in model.factors) >= target:
        return ()  # no order could
    order = chosen()
    return order if _stretch(model, graph, order, budget) < target else ()


def _stretch(model: Simplified, graph: JoinGraph, order: Sequence[int], budget: Budget) -> int:
    """The levels between each factor's first and last variable in its cluster's diagram, in all.

    Across those levels, the diagram has to remember what the factor has seen.
    """
    place, total = {v: place for place, v in enumerate(order)}, 0
    clusters = budget.paced("Ordering the diagrams", graph.clusters, every=256)
    for scope, factors in zip(clusters, graph.factors, strict=True):
        level = {v: level for level, v in enumerate(sorted(scope, key=place.__getitem__))}
        for number in factors:
            levels = [level[v] for v in model.factors[number].scope]
            total += max(levels) - min(levels)
    return total
