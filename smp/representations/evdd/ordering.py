"""Another variable order, reached by swapping neighbouring levels and never by listing rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smp.compiled import Floats, Indices
from smp.errors import BudgetError
from smp.representations.evdd.diagram import ASCENDING, Evdd
from smp.representations.evdd.levels import FIRST, KEY, STATES, reduce_logs

_Level = tuple[Floats, Indices]

# Effort is counted in arcs made, so that results do not depend on the machine.
_MOST_EFFORT = 3_000_000
_EFFORT_OF_A_SWAP = 100
# Log weights that agree to this many places differ only by rounding.
_PLACES = 11


def relabelled(diagram: Evdd, labels: Sequence[int]) -> Evdd:
    """The same diagram with the ascending `labels` in place of its variables."""
    levels = diagram.levels.copy()
    levels[:-1, KEY] = labels
    return replace(diagram, levels=levels, order=ASCENDING)


def reorder(diagram: Evdd, order: Sequence[int]) -> Evdd:
    """The diagram that tests `order` from the root down, as its variables 0, 1, …"""
    now, made = list(diagram.variables), relabelled(diagram, range(len(order)))
    if now == list(order):
        return made
    levels, effort = list(map(diagram.level, range(len(now)))), 0
    for target, variable in enumerate(order):
        source = now.index(variable)
        now.insert(target, now.pop(source))
        for lower in range(source, target, -1):
            effort += levels[lower - 1][0].size * levels[lower][0].shape[1] + _EFFORT_OF_A_SWAP
            if effort > _MOST_EFFORT:
                nodes = sum(len(children) for _, children in levels)
                raise BudgetError(
                    "One diagram must take the other's variable order, and that is too costly "
                    f"to reach: the work stopped at {nodes:,} nodes."
                )
            levels[lower - 1 : lower + 1] = _swapped(*levels[lower - 1 : lower + 1])
    made.levels[:-1, STATES] = [children.shape[1] for _, children in levels]
    made.levels[1:, FIRST] = np.cumsum([children.size for _, children in levels])
    logs, children = (np.concatenate(arcs, axis=None) for arcs in zip(*levels, strict=True))
    return Evdd(*reduce_logs(made.levels, logs, children), memory=made.memory).scaled(
        made.log_scale
    )


def _swapped(upper: _Level, lower: _Level) -> tuple[_Level, _Level]:
    # Entry [n, y, x] is for node n when the upper variable is x and the lower one is y.
    logs = (upper[0][..., None] + lower[0][upper[1]]).swapaxes(1, 2)
    children = np.where(logs > -np.inf, lower[1][upper[1]].swapaxes(1, 2), 0)
    sums = np.logaddexp.reduce(logs, axis=2)
    possible = sums > -np.inf
    logs, children = logs[possible] - sums[possible][:, None], children[possible]
    # Adding 0 turns -0 into 0, since rows are compared by their bytes.
    keys = np.ascontiguousarray(np.column_stack([logs.round(_PLACES) + 0.0, children]))
    rows = keys.view(f"V{keys[0].nbytes}").ravel()
    _, firsts, numbers = np.unique(rows, return_index=True, return_inverse=True)
    arcs = np.zeros(sums.shape, np.int32)
    arcs[possible] = numbers
    return (sums, arcs), (logs[firsts], children[firsts])
