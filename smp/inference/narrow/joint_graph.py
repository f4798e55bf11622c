"""Narrow message passing with k = all, where the products inside a cluster need a bound too.

A cluster's potential is kept in parts, and its terms are multiplied two at a time, at the joints
of `joints.py`. What passes between two joints is a message like any other: summed as early as it
can be, merged to the width, and judged by the one that comes the other way.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import chain
from typing import Self

from smp.budget import UNWATCHED, Budget
from smp.compiled import Floats
from smp.inference.inputs import Inputs
from smp.inference.narrow.graph import NarrowGraph
from smp.inference.narrow.joints import Joints, Link, joints_of
from smp.inference.passing import Rule, Size, require_possible
from smp.representations import Evdd, Function

NARROWEST_PART, _WIDEST_PART = 8, 512
_NODES_A_PART = 2**13
# Passes over the joints of a cluster that has no neighbour to make it repeat them.
_LONE_PASSES = 2
_JOINTS_A_REPORT = 4


def part_width(variables: int, width: int) -> int:
    """The widest that a potential's first part may grow. Factors are best multiplied exactly."""
    return max(width, NARROWEST_PART, min(_WIDEST_PART, _NODES_A_PART // max(1, variables)))


@dataclass
class _JointedCluster:
    """Its terms are the messages from its `neighbours`, and then the `parts` of its potential."""

    neighbours: list[int]
    parts: list[Evdd]
    joints: Joints
    messages: dict[Link, Evdd]
    own_links: list[Link]  # those with only parts behind them, the earliest first
    costs: dict[Link, float] = field(default_factory=dict)
    fresh: set[Link] = field(default_factory=set)  # made from the terms as they now are
    has_news: bool = False  # a message has come since `own_links` were judged

    def copy(self) -> "_JointedCluster":
        return replace(
            self, messages=dict(self.messages), costs=dict(self.costs), fresh=set(self.fresh)
        )


class JointGraph(NarrowGraph):
    def __init__(self, inputs: Inputs, rule: Rule) -> None:
        self._clusters: list[_JointedCluster] = []
        self._model, self._budget = inputs.model, inputs.budget
        self._bits = [math.log2(states) for states in inputs.model.cardinalities]
        super().__init__(inputs, rule)

    def _add(self, inputs: Inputs, cluster: int) -> None:
        def even(scope: Sequence[int] | frozenset[int]) -> Evdd:
            return Evdd.of(inputs.support(sorted(scope)))

        scope, neighbours = self.graph.clusters[cluster], list(self.graph.neighbours[cluster])
        parts: list[Evdd] = []
        widest = part_width(len(scope), self.rule.width)
        factors = sorted(map(Evdd.of, inputs.factors(cluster)), key=Evdd.keys)
        for factor in factors:
            inputs.budget.check("Building the clusters", cluster / len(self.graph.clusters))
            if parts and (both := parts[-1].product_within(factor, widest)):
                parts[-1] = both
            else:
                widest = max(NARROWEST_PART, self.rule.width) if parts else widest
                parts.append(factor)
        terms = [frozenset(self.graph.separator(cluster, n)) for n in neighbours]
        # A message's variables must be in the product that it is summed from.
        shared = {v for v, count in Counter(chain(*terms)).items() if count > 1}
        missing = set(scope).difference(shared, *(part.variables for part in parts))
        if missing or (not parts and len(terms) < 2):
            parts[:1] = [reduce(Evdd.product, parts[:1], even(list(missing)))]
        joints = joints_of(terms + [frozenset(part.variables) for part in parts], self._bits)
        messages, own_links, own = {}, [], set(range(len(terms), len(terms) + len(parts)))
        for (a, b), between in joints.inner.items():
            messages[a, b] = messages[b, a] = even(between)
            if own.issuperset(joints.near[a][:2]):
                own.add(a)
                own_links.append((a, b))
        self._clusters.append(_JointedCluster(neighbours, parts, joints, messages, own_links))
        self._grow(sum(function.nbytes for function in (*parts, *messages.values())))

    def _term(self, cluster: int, end: int, joint: int) -> Evdd:
        """What comes into a joint from one of its ends."""
        own = self._clusters[cluster]
        if end >= len(own.neighbours):
            return own.parts[end - len(own.neighbours)]
        if end >= 0:
            return Evdd.of(self.messages[own.neighbours[end], cluster])
        # Without recursion, since joints may form a chain of thousands.
        outdated = [] if (end, joint) in own.fresh else [(end, joint)]
        for a, b in outdated:
            near = own.joints.near[a]
            outdated += ((n, a) for n in near if n < 0 and n != b and (n, a) not in own.fresh)
        for done, link in enumerate(reversed(outdated)):
            if done % _JOINTS_A_REPORT == _JOINTS_A_REPORT - 1:
                self._budget.report("Multiplying within a cluster", done / len(outdated))
            self._renew(cluster, *link)
        return own.messages[end, joint]

    def _renew(self, cluster: int, a: int, b: int) -> None:
        """Past the time limit, an old message will do, and a first one is made narrow."""
        own, late = self._clusters[cluster], self._budget.seconds_left < 0
        self.cut_short |= late
        if not (late and (a, b) in own.costs):
            width = 1 if late else self.rule.width
            new, own.costs[a, b] = self._product(cluster, a, b).merged(own.messages[b, a], width)
            new = new.scaled(-require_possible(new.log_total()))
            self._grow(new.nbytes - own.messages[a, b].nbytes)
            own.messages[a, b] = new
        own.fresh.add((a, b))

    def _product(self, cluster: int, joint: int, left_out: int) -> Evdd:
        ends = self._clusters[cluster].joints.near[joint]
        return reduce(Evdd.product, [self._term(cluster, n, joint) for n in ends if n != left_out])

    def _judge_again(self, cluster: int) -> None:
        """Merged products of parts never change, but what they should be judged by does."""
        own = self._clusters[cluster]
        if own.has_news and any(own.costs.get(link) for link in own.own_links):
            for a, b in own.own_links:
                self._term(cluster, b, a)
            own.fresh.clear()
        own.has_news = False

    def put(self, sender: int, receiver: int, message: Function) -> Function:
        own = self._clusters[receiver]
        own.has_news, term = True, own.neighbours.index(sender)
        changed = [(term, own.joints.joint_of[term])]
        for end, joint in changed:
            onward = [(joint, n) for n in own.joints.near[joint] if n != end]
            changed += (link for link in onward if link in own.fresh)
        own.fresh.difference_update(changed)
        return super().put(sender, receiver, message)

    def _products(
        self, sender: int, receivers: Sequence[int], only: int | None = None
    ) -> Iterator[tuple[int, Function]]:
        self._judge_again(sender)
        own = self._clusters[sender]
        for receiver in receivers if only is None else [only]:
            term = own.neighbours.index(receiver)
            yield receiver, self._product(sender, own.joints.joint_of[term], term)

    def cost_of(self, sender: int, receiver: int) -> float:
        return max([super().cost_of(sender, receiver), *self._clusters[sender].costs.values()])

    def cost_behind(self, sender: int, receiver: int) -> float:
        own = self._clusters[sender]
        term = own.neighbours.index(receiver)
        links = [(own.joints.joint_of[term], term)]
        for joint, onward in links:
            links += ((n, joint) for n in own.joints.near[joint] if n < 0 and n != onward)
        return sum(own.costs.get(link, 0.0) for link in links)

    def cluster_nodes(self, cluster: int) -> int:
        return sum(part.size for part in self._clusters[cluster].parts)

    @property
    def merge_cost(self) -> float:
        inner = (cost for own in self._clusters for cost in own.costs.values())
        return max([super().merge_cost, *inner])

    def _read(self, cluster: int) -> tuple[dict[int, Floats], float]:
        """The residents' log marginals, and the log of the belief's total."""
        own = self._clusters[cluster]
        for _ in range(0 if own.neighbours else _LONE_PASSES):
            for a, b in own.own_links:
                self._term(cluster, a, b)
            own.has_news = True
            self._judge_again(cluster)
        read_at: dict[int, list[int]] = {}
        for v in self.graph.residents[cluster]:
            read_at.setdefault(own.joints.last_joint[v], []).append(v)
        marginals: dict[int, Floats] = {}
        log_total = 0.0
        for joint, ends in own.joints.near.items():
            # The last term is never multiplied in. A message brings no variable of its own.
            last = min(ends, key=lambda end: (end >= len(own.neighbours), -end))
            term = self._term(cluster, last, joint)
            others = [self._term(cluster, end, joint) for end in ends if end != last]
            if last >= len(own.neighbours):
                others.append(term.order.ones(term.domain, term.memory))
            product = reduce(Evdd.product, others)
            log_sum, found = product.against(term, variables := read_at.get(joint, []))
            log_total += require_possible(log_sum)
            marginals.update(zip(variables, found, strict=True))
        for a, b in own.joints.inner:
            log_total -= require_possible(own.messages[a, b].against(own.messages[b, a], ())[0])
        return marginals, log_total

    def resident_marginals(self, cluster: int) -> list[Floats]:
        # Looking must not change what later merges are judged by.
        own, held = self._clusters[cluster], self._held
        self._clusters[cluster] = own.copy()
        marginals = self._read(cluster)[0]
        self._clusters[cluster], self._held = own, held
        return [marginals[v] for v in self.graph.residents[cluster]]

    def estimates(self, budget: Budget = UNWATCHED) -> tuple[dict[int, Floats], float]:
        marginals: dict[int, Floats] = {}
        log_z = 0.0
        for cluster in budget.paced("Reading the marginals", range(len(self._clusters))):
            found, log_total = self._read(cluster)
            marginals |= found
            log_z += log_total
        for a, b, _ in budget.paced("Estimating Z", self.graph.edges):
            there, back = Evdd.of(self.messages[a, b]), Evdd.of(self.messages[b, a])
            log_z -= require_possible(there.against(back, ())[0])
        self._budget = UNWATCHED  # the run is over, and later questions must not meet its callback
        return marginals, log_z

    def potential(self, cluster: int) -> Function:
        """All of it, which a run never builds."""
        parts, domain = (
            self._clusters[cluster].parts,
            self._model.domain(self.graph.clusters[cluster]),
        )
        like = parts[0] if parts else Evdd.of(next(iter(self.messages.values())))
        return reduce(Evdd.product, parts, like.order.ones(domain, like.memory))

    def belief(self, cluster: int) -> Function:
        neighbours = self._clusters[cluster].neighbours
        return self._times_incoming(self.potential(cluster), cluster, neighbours)

    def size(self) -> Size:
        """A cluster holds the parts of its potential, and the messages between its joints."""
        held = [[*own.parts, *own.messages.values()] for own in self._clusters]
        nodes = [sum(function.size for function in functions) for functions in held]
        return Size(
            clusters=sum(nodes),
            messages=sum(message.size for message in self.messages.values()),
            largest_cluster=max(nodes, default=0),
            bytes=self._held,
            clusters_as_tables=sum(map(self._model.entries, self.graph.clusters)),
        )

    def copy(self) -> Self:
        other = super().copy()
        other._clusters, other._budget = [own.copy() for own in self._clusters], UNWATCHED
        return other
