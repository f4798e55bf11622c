"""Mixtures: rows of weights over the nodes in one level of a diagram, each row summing to 1.

Row r has the nodes `nodes[starts[r]:starts[r + 1]]`, with their weights in `parts`.
"""

import numpy as np

from smp.compiled import HASH_A, HASH_B, Floats, Indices, Ints, empty_slots, kernel
from smp.representations.evdd.weights import cell_of, over, plus, times

Mixtures = tuple[Ints, Indices, Floats]


@kernel
def push(
    mixtures: Mixtures, weights: Floats, children: Indices, states: int, below: int, split: bool
) -> tuple[Mixtures, Floats]:
    """Move each mixture down one level, whose arcs are given, to the `below` nodes of the next.

    With `split`, each state makes a row of its own. Also returns each row's total before it was
    scaled to 1; a row whose total is 0 is left out.
    """
    starts, nodes, parts = mixtures
    branches, rows = states if split else 1, len(starts) - 1
    room = min(starts[rows] * states, rows * branches * below)
    new_starts, totals = np.zeros(rows * branches + 1, np.int64), np.empty(rows * branches)
    new_nodes, new_parts, place = (
        np.empty(room, np.int32),
        np.empty(room),
        np.zeros(below, np.int64),
    )
    made = end = 0
    for row in range(rows):
        for branch in range(branches):
            start, total = end, 0.0
            for s in range(branch, branch + 1 if split else states):
                for entry in range(starts[row], starts[row + 1]):
                    arc = nodes[entry] * states + s
                    if weights[arc] == 0:
                        continue
                    part, child = times(parts[entry], weights[arc]), children[arc]
                    total = plus(total, part)
                    if place[child] > start:
                        new_parts[place[child] - 1] = plus(new_parts[place[child] - 1], part)
                    else:
                        new_nodes[end], new_parts[end] = child, part
                        end += 1
                        place[child] = end
            totals[row * branches + branch] = total
            if end > start:
                for entry in range(start, end):
                    new_parts[entry] = over(new_parts[entry], total)
                made += 1
                new_starts[made] = end
    return (new_starts[: made + 1], new_nodes, new_parts), totals


@kernel
def first_equals(mixtures: Mixtures) -> Ints:
    """For each row, the first that equals it, as told by a 64-bit hash that ignores order."""
    starts, nodes, parts = mixtures
    rows = len(starts) - 1
    slots, hashes, firsts = empty_slots(rows), np.empty(rows, np.int64), np.empty(rows, np.int64)
    for row in range(rows):
        mixed = np.int64(0)
        for entry in range(starts[row], starts[row + 1]):
            key = (cell_of(parts[entry]) + np.int64(nodes[entry]) * HASH_B) * HASH_A
            key = (key ^ (key >> 32)) * HASH_B
            mixed += key ^ (key >> 29)
        slot = mixed & (len(slots) - 1)
        while slots[slot] >= 0 and hashes[slots[slot]] != mixed:
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] < 0:
            slots[slot], hashes[row] = row, mixed
        firsts[row] = slots[slot]
    return firsts


@kernel
def renumber(groups: Ints) -> int:
    """Turn groups that are named by a member into 0, 1, 2, … and say how many there are."""
    numbers, count = np.zeros(len(groups), np.int64), 0
    for row in range(len(groups)):
        if numbers[groups[row]] == 0:
            count += 1
            numbers[groups[row]] = count
        groups[row] = numbers[groups[row]] - 1
    return count


@kernel
def blend(mixtures: Mixtures, groups: Ints, count: int, shares: Floats, width: int) -> Mixtures:
    """For each group, the sum of its rows, each times its share. The level has `width` nodes."""
    starts, nodes, parts = mixtures
    latest, earlier = np.zeros(count, np.int64), np.empty(len(groups), np.int64)
    for row in range(len(groups)):
        if shares[row] > 0:
            earlier[row], latest[groups[row]] = latest[groups[row]], row + 1
    room, place = min(starts[len(groups)], count * width), np.zeros(width, np.int64)
    new_starts, end = np.zeros(count + 1, np.int64), 0
    new_nodes, new_parts = np.empty(room, np.int32), np.empty(room)
    for group in range(count):
        start, row = end, latest[group] - 1
        while row >= 0:
            for entry in range(starts[row], starts[row + 1]):
                part, node = times(parts[entry], shares[row]), nodes[entry]
                if place[node] > start:
                    new_parts[place[node] - 1] = plus(new_parts[place[node] - 1], part)
                else:
                    new_nodes[end], new_parts[end] = node, part
                    end += 1
                    place[node] = end
            row = earlier[row] - 1
        new_starts[group + 1] = end
    return new_starts, new_nodes, new_parts
