"""A cluster taken apart into a tree of joints, so that no product has more than two large terms.

This is Shenoy's binary join tree (IJAR 17, 1997), inside one cluster. Its leaves are the cluster's
terms: the messages that come in, and the parts of its potential.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

# From one end to the other. A term is an end from 0 up, and a joint is a negative one.
Link = tuple[int, int]

# Partners that are tried for the smallest term, which keeps a cluster with thousands quick.
_MOST_TRIED = 48


@dataclass
class Joints:
    near: dict[int, list[int]] = field(default_factory=dict)  # by joint: the ends that it joins
    # By the link from each joint but the last to a later one: the variables on both sides of it.
    inner: dict[Link, frozenset[int]] = field(default_factory=dict)
    joint_of: dict[int, int] = field(default_factory=dict)  # by term
    last_joint: dict[int, int] = field(default_factory=dict)  # by variable


def joints_of(terms: Sequence[frozenset[int]], bits: Sequence[float]) -> Joints:
    """Join the smallest term with the partner that leaves the least, until three are left.

    A variable is summed out as soon as no other term has it. `bits` is the log of its states.
    """
    joints, mentions = Joints(), Counter(chain(*terms))

    def size(scope: frozenset[int]) -> float:
        return sum(map(bits.__getitem__, scope))

    def left_by(a: frozenset[int], b: frozenset[int]) -> frozenset[int]:
        return frozenset(v for v in a | b if mentions[v] > (v in a) + (v in b))

    def join(ends: Sequence[tuple[float, int, frozenset[int]]]) -> int:
        joint = -1 - len(joints.near)
        joints.near[joint] = [end for _, end, _ in ends]
        for _, end, scope in ends:
            joints.last_joint |= dict.fromkeys(scope, joint)
            if end < 0:
                joints.near[end].append(joint)
                joints.inner[end, joint] = scope
            else:
                joints.joint_of[end] = joint
        return joint

    waiting = [(size(scope), term, scope) for term, scope in enumerate(terms)]
    while len(waiting) > 3:
        waiting.sort(key=lambda one: one[0])
        first = waiting.pop(0)
        partner = min(waiting[:_MOST_TRIED], key=lambda one: size(left_by(first[2], one[2])))
        waiting.remove(partner)
        scope = left_by(first[2], partner[2])
        mentions.subtract([*first[2], *partner[2]])
        mentions.update(scope)
        waiting.append((size(scope), join([first, partner]), scope))
    join(waiting)
    return joints
