"""A merged diagram beside the exact one: which nodes became which, and the error that it made."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from smp.budget import require_memory
from smp.compiled import Floats, Indices
from smp.representations.evdd.diagram import Evdd
from smp.representations.evdd.explanation import Merge
from smp.representations.rows import Rows

# These diagrams are only there to be looked at.
_MEMORY = 2**24
_BYTES_A_PAIR = 64
_MOST_FOLLOWED = 64


def nodes_on(diagram: Evdd, states: Sequence[int]) -> list[int]:
    """From the root down, the node of each level that these states lead to."""
    nodes = [0]
    for level, state in enumerate(states):
        nodes.append(int(diagram.level(level)[1][nodes[-1], state]))
    return nodes


def is_even(diagram: Evdd) -> bool:
    levels = (diagram.level(level)[0] for level in range(len(diagram.variables)))
    return diagram.width <= 1 and all(logs.max() - logs.min() < 1e-12 for logs in levels)


def became(exact: Evdd, merged: Evdd, level: int) -> dict[tuple[int, ...], int]:
    """For a level of `exact`: a path to each node, and the node of `merged` that it became.

    A node whose paths lead to several is left out, and so are all but the heaviest.
    """
    ours, theirs, masses, paths = next(islice(_pairs(exact, merged), level, None))
    alone = np.flatnonzero(np.bincount(ours)[ours] == 1)
    heaviest = alone[np.argsort(-masses[alone], kind="stable")[:_MOST_FOLLOWED]]
    return {tuple(paths[pair].tolist()): int(theirs[pair]) for pair in heaviest}


def divergence(exact: Evdd, merged: Evdd) -> float:
    """KL(exact ‖ merged) in nats, both normalised. `merged` must allow all that `exact` does."""
    total = 0.0
    for level, (ours, theirs, masses, _) in enumerate(_pairs(exact, merged)):
        logs, other_logs = exact.level(level)[0][ours], merged.level(level)[0][theirs]
        pair, _ = arcs = np.nonzero(logs > -np.inf)
        total += float((masses[pair] * np.exp(logs[arcs])) @ (logs[arcs] - other_logs[arcs]))
    return max(0.0, total)


def errors_under_opposite(merge: Merge) -> tuple[float, float]:
    """KL(sum × opposite ‖ merged × opposite): of this merge, and of one judged by an even function.

    Raises `OutOfMemoryError` if the exact sum is large.
    """
    source, opposite = replace(merge.source, memory=_MEMORY), merge.opposite
    even = source.order.ones(opposite.domain)
    exact = Evdd.of(source.marginal(opposite.scope).product(opposite))
    unjudged = merge.source.merged(even, merge.width)[0]
    first, second = (Evdd.of(one.product(opposite)) for one in (merge.result, unjudged))
    return divergence(exact, first), divergence(exact, second)


def _pairs(exact: Evdd, merged: Evdd) -> Iterator[tuple[Indices, Indices, Floats, Rows]]:
    """By level: each pair of nodes that a path reaches, its mass in `exact`, and one path."""
    ours, theirs, masses = np.zeros(1, np.int32), np.zeros(1, np.int32), np.ones(1)
    paths = np.empty((1, 0), np.uint16)
    for level in range(len(exact.variables)):
        yield ours, theirs, masses, paths
        (logs, children), others = exact.level(level), merged.level(level)[1]
        require_memory(len(ours) * logs.shape[1] * _BYTES_A_PAIR, 4 * _MEMORY, "This comparison")
        pair, state = np.nonzero(logs[ours] > -np.inf)
        masses = masses[pair] * np.exp(logs[ours[pair], state])
        keys = children[ours[pair], state].astype(np.int64) << 32 | others[theirs[pair], state]
        keys, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        paths = np.column_stack([paths[pair[firsts]], state[firsts].astype(np.uint16)])
        ours, theirs = (keys >> 32).astype(np.int32), (keys & 2**32 - 1).astype(np.int32)
        masses = np.bincount(numbers, masses).astype(np.float64)
