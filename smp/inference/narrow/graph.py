"""A structured cluster graph whose messages are merged down to a width as they are summed."""

from dataclasses import replace
from typing import Self

from smp.budget import OutOfMemoryError
from smp.inference.algorithm import potential
from smp.inference.inputs import Inputs
from smp.inference.operator_graph import OperatorGraph
from smp.inference.passing import Rule, Stages, require_possible
from smp.representations import Evdd, Function
from smp.representations.evdd.explanation import Merge, explain_merge

# For the exact stages of one message, which are only there to be looked at.
_SHOWN_MEMORY = 2**24


class NarrowGraph(OperatorGraph):
    def __init__(self, inputs: Inputs, rule: Rule) -> None:
        super().__init__(inputs, rule)
        self._costs: dict[tuple[int, int], float] = {}
        # Even, since a sampled support may be wider than the width. The clusters hold it anyway.
        for a, b, separator in inputs.edges():
            even = inputs.representation.ones(inputs.model.domain(separator), inputs.room)
            self.add_edge(a, b, even.normalised())
        for cluster in inputs.clusters():
            self._add(inputs, cluster)

    def _add(self, inputs: Inputs, cluster: int) -> None:
        self.add_cluster(potential(inputs, cluster))

    def next_message(self, sender: int, receiver: int, product: Function) -> Stages:
        """m(s→r) = merge(Σ potential × messages from all but r), judged by m(r→s)."""
        rule, opposite = self.rule, Evdd.of(self.messages[receiver, sender])
        message, cost = Evdd.of(product).merged(opposite, rule.width)
        if rule.damping:
            old = Evdd.of(self.messages[sender, receiver])
            message = message.combine(old, 1 - rule.damping, rule.damping)
            message, more = message.merged(opposite, rule.width)
            cost += more
        self._costs[sender, receiver] = cost
        message = message.scaled(-require_possible(message.log_total()))
        return Stages(product, message, message, message.floored(rule.log_floor))

    def send(self, sender: int, receiver: int, message: Function) -> float:
        """On a tree, returns what the message cost: see `Rule.settled`."""
        if not self.rule.one_pass:
            return super().send(sender, receiver, message)
        self.put(sender, receiver, message)
        return self.cost_of(sender, receiver)

    def cost_of(self, sender: int, receiver: int) -> float:
        return self.own_cost(sender, receiver)

    def own_cost(self, sender: int, receiver: int) -> float:
        """Of merging the latest such message itself."""
        return self._costs[sender, receiver]

    def cost_behind(self, sender: int, receiver: int) -> float:
        """Of merging the partial products that it was summed from."""
        return 0.0

    @property
    def merge_cost(self) -> float:
        return max(self._costs.values(), default=0.0)

    def copy(self) -> Self:
        other = super().copy()
        other._costs = dict(self._costs)
        return other

    def explained(self, sender: int, receiver: int) -> Merge:
        """The merge that the next such message would go through, before any damping."""
        product = Evdd.of(self.copy().product_for(sender, receiver))
        return explain_merge(product, Evdd.of(self.messages[receiver, sender]), self.rule.width)

    def exact_stages(self, sender: int, receiver: int, stages: Stages) -> Stages:
        """With the whole product and its exact sum, which a run never builds, if they are small."""
        others = [n for n in self.graph.neighbours[sender] if n != receiver]
        try:
            start = replace(Evdd.of(self.potential(sender)), memory=_SHOWN_MEMORY)
            product = self._times_incoming(start, sender, others)
            stages = replace(stages, product=product)
            summed = product.marginal(self.graph.separator(sender, receiver))
        except OutOfMemoryError:
            return stages
        return replace(stages, summed=summed.normalised())
