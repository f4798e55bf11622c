"""Paths through a diagram, for showing it. Nodes are numbered level by level, the terminal last."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from smp.compiled import Floats
from smp.representations.evdd.diagram import Evdd


def first_nodes(diagram: Evdd) -> list[int]:
    """The number of each level's first node, of the terminal, and of all the nodes."""
    return list(accumulate([*diagram.widths, 1], initial=0))


def level_of(diagram: Evdd, node: int) -> int:
    return bisect_right(first_nodes(diagram), node) - 1


def path_arcs(diagram: Evdd, states: Sequence[int]) -> list[tuple[int, float]]:
    """The root with the log total; then the node that each state leads to, with its log weight."""
    first, found = first_nodes(diagram), [(0, diagram.log_scale)]
    for level, state in enumerate(states):
        log_weights, children = diagram.level(level)
        arc = found[-1][0] - first[level], state
        found.append((first[level + 1] + int(children[arc]), float(log_weights[arc])))
    return found


def masses_below(
    diagram: Evdd, top: int = 0, add: np.ufunc = np.logaddexp
) -> Iterator[tuple[int, Floats]]:
    """Each level from that of `top` down, with the log chance of reaching each node from there."""
    first, start = first_nodes(diagram), level_of(diagram, top)
    logs = np.where(np.arange(*first[start : start + 2]) == top, 0.0, -np.inf)
    for level in range(start, len(diagram.variables)):
        yield level, logs
        log_weights, children = diagram.level(level)
        flows, logs = (
            logs[:, None] + log_weights,
            np.full(first[level + 2] - first[level + 1], -np.inf),
        )
        add.at(logs, children[flows > -np.inf], flows[flows > -np.inf])
    yield len(diagram.variables), logs


def likeliest_path(diagram: Evdd, top: int = 0, end: int | None = None) -> dict[int, int]:
    """The states on the heaviest path from `top` to `end`, or else to the terminal."""
    end = diagram.size - 1 if end is None else end
    last, best = level_of(diagram, end), dict(masses_below(diagram, top, np.maximum))
    node, states = end - first_nodes(diagram)[last], {}
    for level in reversed(range(min(best), last)):
        log_weights, children = diagram.level(level)
        flows = np.where(children == node, best[level][:, None] + log_weights, -np.inf)
        node, states[diagram.variables[level]] = divmod(int(flows.argmax()), children.shape[1])
    return dict(reversed(states.items()))


def log_count_nonzero(diagram: Evdd) -> float:
    """The log of the number of assignments that have a value."""
    logs = np.zeros(1)
    for log_weights, children in map(diagram.level, reversed(range(len(diagram.variables)))):
        below = np.where(log_weights > -np.inf, logs[children], -np.inf)
        logs = np.logaddexp.reduce(below, axis=1)
    return float(logs[0]) if diagram.log_scale > -np.inf else -np.inf
