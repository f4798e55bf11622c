"""What a merge did, level by level, for showing to people."""

from collections import defaultdict
from dataclasses import dataclass

from smp.representations.evdd.diagram import Evdd
from smp.representations.evdd.merge import ARC, COST, LEVEL, NODE, OWN_MASS, POSTERIOR

_MOST_RECORDED = 2**16


@dataclass(frozen=True)
class MergeCandidate:
    """A node that the level would have had, given the merges above it."""

    path: tuple[int, ...]  # one way to it: the state of each variable above, from the root down
    own_mass: float  # its share of the message alone
    posterior: float  # its share of the message times the opposite message
    cost: float  # its posterior times its squared distance from its group's mean


@dataclass(frozen=True)
class MergedLevel:
    level: int  # of the result, whose root is at level 0
    # The candidates that became each node, the likeliest first. One alone was left as it was.
    groups: tuple[tuple[MergeCandidate, ...], ...]


@dataclass(frozen=True)
class Merge:
    result: Evdd
    cost: float
    levels: tuple[MergedLevel, ...]  # only those that were too wide
    source: Evdd
    opposite: Evdd
    width: int


def explain_merge(source: Evdd, opposite: Evdd, width: int) -> Merge:
    """`source.merged(opposite, width)`, with its decisions."""
    result, cost, record = source.recorded_merge(opposite, width, _MOST_RECORDED)
    paths: dict[tuple[int, int], tuple[int, ...]] = {(0, 0): ()}
    groups: dict[int, dict[int, list[MergeCandidate]]] = defaultdict(lambda: defaultdict(list))
    # Level by level, the likeliest first, so that a node is known by its likeliest member's path.
    for row in sorted(record.tolist(), key=lambda row: (row[LEVEL], -row[POSTERIOR])):
        level, node = int(row[LEVEL]), int(row[NODE])
        parent, state = divmod(int(row[ARC]), result.domain[result.variables[level - 1]])
        path = (*paths[level - 1, parent], state)
        paths.setdefault((level, node), path)
        if row[COST] >= 0:
            candidate = MergeCandidate(path, row[OWN_MASS], row[POSTERIOR], row[COST])
            groups[level][node].append(candidate)
    levels = (MergedLevel(n, tuple(map(tuple, nodes.values()))) for n, nodes in groups.items())
    return Merge(result, cost, tuple(levels), source, opposite, width)
