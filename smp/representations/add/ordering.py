"""Other variable orders, reached by swapping neighbouring levels (Rudell, 1993).

An `Add` tests its variables in ascending order, so a reordered one is relabelled: its variable j
is the j-th of the new order. Swaps list no assignments, and their effort is bounded.
"""

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from smp.errors import BudgetError, InputError
from smp.representations.add.diagram import Add
from smp.representations.add.nodes import reduce
from smp.representations.logspace import log_sum

# Effort is counted in arcs passed over, so that results do not depend on the machine.
DEFAULT_EFFORT = 60_000_000
_EFFORT_OF_A_SWAP = 4_000
_BYTES_AN_ARC = 32
# Sifting turns back once the diagram has grown by this factor.
_MOST_GROWTH = 2
_ROWS_A_NODE = 4


@dataclass(frozen=True)
class Sifted:
    diagram: Add  # relabelled
    order: tuple[int, ...]  # the original variables, from the root down
    swaps: int
    settled: bool  # false if the effort ran out while there were still moves to try


def relabelled(diagram: Add, labels: Sequence[int]) -> Add:
    """The same diagram with the ascending `labels` in place of its variables."""
    nodes, inner = diagram.nodes.copy(), slice(len(diagram.log_values), None)
    nodes[inner, 0] = np.array(labels, np.int32)[np.searchsorted(diagram.scope, nodes[inner, 0])]
    domain = dict(zip(labels, diagram.domain.values(), strict=True))
    return replace(diagram, domain=domain, nodes=nodes)


def reorder(diagram: Add, order: Sequence[int], effort: int = DEFAULT_EFFORT) -> Add:
    """The diagram that tests `order` from the root down, as its variables 0, 1, …"""
    if sorted(order) != list(diagram.scope):
        raise InputError("An order must name each of the function's variables once.")
    levels = _Levels(diagram, effort)
    for target, variable in enumerate(order):
        for level in range(levels.order.index(variable), target, -1):
            levels.swap(level - 1)
    return levels.diagram


def ascending(diagram: Add, variables: Sequence[int]) -> Add:
    """The same function of `variables`, which name its levels from the root down, as an `Add`."""
    levels = np.argsort(variables)
    domain = dict(sorted(zip(variables, diagram.domain.values(), strict=True)))
    log_rows = log_sum(diagram.log_counts()[diagram.log_values > -np.inf])
    # Samples leave few rows, and each of the many swaps would pass over all of their nodes.
    if log_rows <= math.log(_ROWS_A_NODE * diagram.size):
        with suppress(BudgetError):
            rows, log_values = diagram.nonzero_rows()
            return Add.from_rows(domain, rows[:, levels], log_values, diagram.memory)
    order = [diagram.scope[level] for level in levels]
    return relabelled(reorder(diagram, order, sys.maxsize), list(domain))


def sift(diagram: Add, effort: int = DEFAULT_EFFORT) -> Sifted:
    """Move each variable in turn to its best level, until no such move helps.

    That is a local minimum, never larger than `diagram`; the best order is NP-hard to find.
    """
    levels = _Levels(diagram, effort)
    best, settled = (levels.diagram, levels.order), False
    try:
        while not settled:
            before = best[0].size
            widths = np.bincount(best[0].nodes[len(diagram.log_values) :, 0])
            fullest_first = np.argsort(-widths, kind="stable")[: np.count_nonzero(widths)]
            for variable in [best[1][level] for level in fullest_first]:
                start, level = best, best[1].index(variable)
                for way in (range(level, len(diagram.scope) - 1), range(level - 1, -1, -1)):
                    levels.diagram, levels.order = start
                    for upper in way:
                        levels.swap(upper)
                        if levels.diagram.size < best[0].size:
                            best = levels.diagram, levels.order
                        elif levels.diagram.size > _MOST_GROWTH * best[0].size:
                            break
            settled = best[0].size == before
    except BudgetError:
        pass  # the best order so far stands
    return Sifted(*best, levels.swaps, settled)


class _Levels:
    """A diagram on its way to another order."""

    def __init__(self, diagram: Add, effort: int) -> None:
        self.diagram = relabelled(diagram, range(len(diagram.scope)))
        self.order = diagram.scope
        self.effort = effort
        self.swaps = 0

    def swap(self, upper: int) -> None:
        """Exchange the variables at levels `upper` and `upper` + 1."""
        old, lower = self.diagram, upper + 1
        nodes, upper_states, lower_states = old.nodes, old.domain[upper], old.domain[lower]
        uppers = np.flatnonzero(nodes[:, 0] == upper)
        arcs = (old.size + len(uppers) * lower_states) * nodes.shape[1]
        self.effort -= arcs + _EFFORT_OF_A_SWAP
        if self.effort < 0 or arcs * _BYTES_AN_ARC > old.memory:
            raise BudgetError(
                f"That order is too costly to reach: the work stopped after {self.swaps:,} swaps "
                f"of neighbouring variables, at {old.size:,} nodes."
            )
        # grandchildren[n, x, y] is where node n leads when the two variables are x and y.
        children = nodes[uppers, 1 : 1 + upper_states]
        grandchildren = np.where(
            nodes[children, :1] == lower, nodes[children, 1 : 1 + lower_states], children[..., None]
        )
        added = np.full((len(uppers) * lower_states, nodes.shape[1]), -1, np.int32)
        added[:, 0] = lower
        added[:, 1 : 1 + upper_states] = grandchildren.swapaxes(1, 2).reshape(-1, upper_states)
        swapped = np.concatenate([nodes, added])
        swapped[uppers, 1:] = -1
        swapped[uppers, 1 : 1 + lower_states] = np.arange(old.size, len(swapped)).reshape(
            -1, lower_states
        )
        swapped[np.flatnonzero(nodes[:, 0] == lower), 0] = upper

        domain = {**old.domain, upper: lower_states, lower: upper_states}
        self.diagram = Add(domain, *reduce(_used(swapped, old.root), old.log_values), old.memory)
        order = self.order
        self.order = (*order[:upper], order[lower], order[upper], *order[lower + 1 :])
        self.swaps += 1


def _used(nodes: np.ndarray, root: int) -> np.ndarray:
    """Without the nodes that lost their last parent in a swap. Their children all have others."""
    # The last entry takes the padding, -1.
    kept = np.zeros(len(nodes) + 1, bool)
    kept[nodes[:, 1:]] = kept[root] = True
    renamed = np.cumsum(kept, dtype=np.int32) - 1
    renamed[-1] = -1
    used = nodes[kept[:-1]]
    used[:, 1:] = renamed[used[:, 1:]]
    return used
