"""Paths through a diagram: of one assignment, to one node, or drawn at random."""

import itertools
from collections.abc import Mapping

import numpy as np

from smp.errors import InputError
from smp.representations.add.diagram import Add
from smp.representations.protocol import Function
from smp.representations.rows import Rows


def every_row(diagram: Function) -> Rows:
    """All assignments of a small function, in a table's order; a constant has one, empty."""
    return np.array(list(itertools.product(*map(range, diagram.domain.values()))), np.uint16)


def path_of(diagram: Add, assignment: Mapping[int, int]) -> list[int]:
    """The nodes that `assignment` passes, from the root to its leaf."""
    path = [diagram.root]
    while not diagram.is_leaf(node := path[-1]):
        path.append(diagram.children(node)[assignment[diagram.variable(node)]])
    return path


def outcomes_leading_to(diagram: Add, node: int, top: int | None = None) -> dict[int, int]:
    """The outcomes along one path from `top`, or else from the root, down to `node`."""
    top = diagram.root if top is None else top
    children = diagram.nodes[:, 1:]
    # The last entry takes the padding, -1.
    parent = np.full(diagram.size + 1, -1)
    reached = np.array([top])
    while len(reached) and node != top and parent[node] < 0:
        below = children[reached].ravel()
        new = (below >= 0) & (parent[below] < 0)
        parent[below[new]] = np.repeat(reached, children.shape[1])[new]
        reached = np.unique(below[new])
    if node != top and parent[node] < 0:
        raise InputError(f"Node {node} does not lie below node {top}.")
    outcomes = {}
    while node != top:
        above = int(parent[node])
        outcomes[diagram.variable(above)] = diagram.children(above).index(node)
        node = above
    return dict(sorted(outcomes.items()))


def draw_rows(diagram: Add, count: int, seed: int) -> Rows:
    """Independent samples in proportion to the function. A smaller count gives a prefix."""
    nodes, log_means = diagram.nodes, np.full(diagram.size, -np.inf)
    log_means[: len(diagram.log_values)] = diagram.log_values
    for variable, states in reversed(list(diagram.domain.items())):
        level = np.flatnonzero(nodes[:, 0] == variable)
        below = log_means[nodes[level, 1 : 1 + states]]
        log_means[level] = np.logaddexp.reduce(below, axis=1) - np.log(states)
    if log_means[diagram.root] == -np.inf:
        raise InputError("Cannot draw samples from a function that is zero everywhere.")
    chances = np.random.default_rng(seed).random((count, len(diagram.domain)))
    rows, at = np.empty(chances.shape, np.uint16), np.full(count, diagram.root)
    for column, (variable, states) in enumerate(diagram.domain.items()):
        children = np.where(nodes[at, :1] == variable, nodes[at, 1 : 1 + states], at[:, None])
        weights = log_means[children]
        totals = np.exp(weights - weights.max(axis=1, keepdims=True)).cumsum(axis=1)
        rows[:, column] = (totals <= chances[:, column, None] * totals[:, -1:]).sum(axis=1)
        at = children[np.arange(count), rows[:, column]]
    return rows
