"""Algorithm 1 of the paper, operator by operator, on any representation.

    generate k samples                              smp.sampling
    project them on each cluster and each edge      Initialiser.support
    multiply each factor into a cluster             Initialiser.potential
    pass messages, and quantise each with ε         OperatorGraph.iterate, OperatorGraph.stages
    until convergence                               passing.pass_messages

Tables and sparse tables normally run on `indexed.py`, which is tested to give the same messages.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from smp.budget import UNWATCHED, Budget, require_memory
from smp.clusters import JoinGraph
from smp.compiled import Floats
from smp.inference.passing import Rule, Size, require_possible
from smp.model import Factor, TableFactor
from smp.model.packed import offsets
from smp.model.simplify import Simplified
from smp.representations import Function, table_size
from smp.representations.logspace import least_finite
from smp.sampling import Samples

# Entries. As an ADD, a whole table over two variables of 1,000 states would take 4 GB.
_LARGE_TABLE = 2**12


@dataclass(frozen=True, eq=False)
class Initialiser:
    """The lines of Algorithm 1 that come before message passing. No samples means k = all."""

    model: Simplified
    graph: JoinGraph
    representation: type[Function]
    samples: Samples | None
    budget: Budget
    # The bytes for one operation on a function, if that is less than the whole budget.
    operation_limit: int | None = None

    @property
    def _room(self) -> int:
        return self.operation_limit or self.budget.memory

    def support(self, scope: Sequence[int]) -> Function:
        """Project the samples on a cluster or an edge: 1 where one falls, and 0 elsewhere."""
        domain = self.model.domain(scope)
        if self.samples is None:
            return self.representation.ones(domain, self._room)
        rows = self.samples.project(scope)
        return self.representation.from_rows(domain, rows, np.zeros(len(rows)), self._room)

    def potential(self, cluster: int) -> Function:
        """Multiply the cluster's support by each factor that it holds."""
        scope = self.graph.clusters[cluster]
        factors = [self.model.factors[number] for number in self.graph.factors[cluster]]
        if self.samples is None:
            # Start from nothing and widen last, so that zeros prune before anything is listed.
            product = self.support(())
        else:
            product = self.support(scope)
            # Every sample satisfies every clause and check, so they would change nothing.
            factors = [factor for factor in factors if isinstance(factor, TableFactor)]
        for factor in factors:
            self.budget.check("Building the clusters", cluster / len(self.graph.clusters))
            product = product.product(self._function(factor))
        unmentioned = [v for v in scope if v not in product.domain]
        return product.product(self.support(unmentioned)) if unmentioned else product

    def _function(self, factor: Factor) -> Function:
        """The factor in this representation; of a large table, only what the samples touch."""
        domain, memory = self.model.domain(factor.scope), self._room
        if self.samples and isinstance(factor, TableFactor) and factor.values.size > _LARGE_TABLE:
            rows = self.samples.project(factor.scope)
            logs = np.log(factor.values[tuple(rows.T)])
            return self.representation.from_rows(domain, rows, logs, memory)
        return self.representation.from_factor(factor, domain, memory)

    def potentials(self) -> list[Function]:
        potentials, held = [], 0
        for cluster in self.budget.paced("Building the clusters", range(len(self.graph.clusters))):
            potentials.append(self.potential(cluster))
            held += potentials[-1].nbytes
            require_memory(held, self.budget.memory, f"The first {cluster + 1} clusters")
        return potentials

    def first_messages(self) -> dict[tuple[int, int], Function]:
        """Each message starts out even over its edge's support."""
        messages, held = {}, 0
        for a, b, separator in self.budget.paced("Building the edges", self.graph.edges):
            messages[a, b] = messages[b, a] = self.support(separator).normalised()
            held += messages[a, b].nbytes
            require_memory(held, self.budget.memory, "The first messages")
        return messages


@dataclass(frozen=True)
class Stages:
    """One message on its way."""

    product: Function  # the sender's potential times its incoming messages
    summed: Function  # summed down to the edge's variables, normalised, and damped if asked
    quantised: Function
    message: Function  # under belief-update, divided by the opposite message


class OperatorGraph:
    """Message passing with the sum, product and division operators of one representation."""

    def __init__(self, initialiser: Initialiser, rule: Rule) -> None:
        self.graph = initialiser.graph
        self.rule = rule
        self.potentials = initialiser.potentials()
        self.messages = initialiser.first_messages()

    def iterate(self, budget: Budget, done: float) -> float:
        residual, held = 0.0, self.size().bytes
        for sender, receivers in self.graph.visits:
            for receiver, product in self._products(sender, receivers):
                budget.check("Passing messages", done)
                old = self.messages[sender, receiver]
                new = self.stages(sender, receiver, product).message
                self.messages[sender, receiver] = new
                residual = max(residual, new.distance(old))
                held += new.nbytes - old.nbytes
                require_memory(held, budget.memory, "The clusters and their messages")
        return residual

    def stages(self, sender: int, receiver: int, product: Function) -> Stages:
        """Compute a message from the sender's product, without sending it.

        Sum-product: m(s→r) = Q(Σ potential × messages from all but r).
        Belief-update: m(s→r) = Q(Σ potential × all messages) / m(r→s).
        """
        rule, opposite = self.rule, self.messages[receiver, sender]
        summed = product.marginal(self.graph.separator(sender, receiver))
        if rule.damping:
            old = self.messages[sender, receiver]
            old = old.product(opposite) if rule.belief_update else old
            summed = summed.combine(old, 1 - rule.damping, rule.damping)
        summed = summed.scaled(-require_possible(summed.log_total()))
        message = quantised = summed.quantised(rule.epsilon) if rule.epsilon else summed
        if rule.belief_update:
            message = quantised.divide(opposite).normalised()
        return Stages(product, summed, quantised, _floored(message, rule.log_floor))

    def product_for(self, sender: int, receiver: int) -> Function:
        """The product behind one message, multiplied in the very order that `iterate` uses."""
        receivers = [
            n for n in self.graph.neighbours[sender] if (n > sender) == (receiver > sender)
        ]
        return next(self._products(sender, receivers, only=receiver))[1]

    def _products(
        self, sender: int, receivers: Sequence[int], only: int | None = None
    ) -> Iterator[tuple[int, Function]]:
        """The sender's product for each receiver, sharing the work that they have in common."""
        if self.rule.belief_update:
            belief = self.belief(sender)
            yield from ((receiver, belief) for receiver in receivers)
            return

        def leave_one_out(common: Function, some: Sequence[int]) -> Iterator[tuple[int, Function]]:
            if len(some) == 1:
                yield some[0], common
                return
            left, right = some[: len(some) // 2], some[len(some) // 2 :]
            for half, rest in ((left, right), (right, left)):
                if only is None or only in half:
                    yield from leave_one_out(self._times_incoming(common, sender, rest), half)

        others = [n for n in self.graph.neighbours[sender] if n not in receivers]
        common = self._times_incoming(self.potentials[sender], sender, others)
        yield from leave_one_out(common, receivers)

    def _times_incoming(self, function: Function, cluster: int, senders: Sequence[int]) -> Function:
        incoming = (self.messages[sender, cluster] for sender in senders)
        return reduce(lambda product, message: product.product(message), incoming, function)

    def potential(self, cluster: int) -> Function:
        return self.potentials[cluster]

    def message(self, sender: int, receiver: int) -> Function:
        return self.messages[sender, receiver]

    def belief(self, cluster: int) -> Function:
        neighbours = list(self.graph.neighbours[cluster])
        return self._times_incoming(self.potentials[cluster], cluster, neighbours)

    def estimates(self, budget: Budget = UNWATCHED) -> tuple[dict[int, Floats], float]:
        marginals: dict[int, Floats] = {}
        log_z = 0.0
        for cluster, residents in enumerate(
            budget.paced("Reading the marginals", self.graph.residents)
        ):
            belief = self.belief(cluster)
            log_z += require_possible(belief.log_total())
            marginals |= zip(residents, belief.log_marginals(residents), strict=True)
        for a, b, _ in budget.paced("Estimating Z", self.graph.edges):
            log_z -= require_possible(self.messages[a, b].product(self.messages[b, a]).log_total())
        return marginals, log_z

    def size(self) -> Size:
        return Size(
            clusters=sum(potential.size for potential in self.potentials),
            messages=sum(message.size for message in self.messages.values()),
            largest_cluster=max((potential.size for potential in self.potentials), default=0),
            bytes=sum(f.nbytes for f in (*self.potentials, *self.messages.values())),
            clusters_as_tables=sum(map(table_size, self.potentials)),
        )


def _floored(message: Function, log_floor: float) -> Function:
    values = message.log_values
    if least_finite(values, offsets([len(values)]))[0] >= log_floor:
        return message
    return message.with_values(np.where(values > -math.inf, np.maximum(values, log_floor), values))
