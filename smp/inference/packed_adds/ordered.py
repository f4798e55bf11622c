"""A run on ADDs that test their variables in a chosen order.

An `Add` tests its variables in ascending order, so the run calls each by its place in the order.
What it hands out is put back into the model's own numbering.
"""

from dataclasses import dataclass, replace

import numpy as np

from smp.budget import UNWATCHED, Budget
from smp.clusters import JoinGraph
from smp.compiled import Floats
from smp.inference.algorithm import algorithm_1
from smp.inference.inputs import Inputs
from smp.inference.packed_adds.graph import PackedAdds
from smp.inference.passing import Convergence, Rule, Size, StructuredGraph
from smp.model import Clause, Factor, Parity, TableFactor
from smp.model.simplify import Simplified
from smp.representations import Add, Function
from smp.representations.add.ordering import ascending
from smp.representations.rows import Layout


def add_algorithm_1(inputs: Inputs, rule: Rule) -> tuple[StructuredGraph, Convergence]:
    if rule.belief_update and rule.epsilon:
        # Such a run may never settle, and then another order of rounding gives another answer.
        return algorithm_1(inputs, rule)
    model = inputs.model
    order = (*inputs.order, *model.fixed) if inputs.order else range(len(model.cardinalities))
    places = np.argsort(order)

    def placed() -> Inputs:
        return _renumbered(inputs, list(order), places.tolist()) if inputs.order else inputs

    state: StructuredGraph
    may_pack = inputs.graph.clusters and not rule.belief_update
    if may_pack and (packed := PackedAdds(inputs, places)).fits():
        if inputs.samples is None:
            packed.build_from_factors(placed())
        else:
            packed.build_from_samples(inputs.samples)
        state, convergence = packed, packed.run(rule)
    else:
        state, convergence = algorithm_1(placed(), rule)
    return (OrderedAdds(state, inputs.order) if inputs.order else state), convergence


@dataclass(frozen=True, eq=False)
class OrderedAdds(StructuredGraph):
    """Its size is that of the diagrams that the run held."""

    placed: StructuredGraph
    order: tuple[int, ...]

    def potential(self, cluster: int) -> Function:
        return self._ascending(self.placed.potential(cluster))

    def message(self, sender: int, receiver: int) -> Function:
        return self._ascending(self.placed.message(sender, receiver))

    def belief(self, cluster: int) -> Function:
        return self._ascending(self.placed.belief(cluster))

    def estimates(self, budget: Budget = UNWATCHED) -> tuple[dict[int, Floats], float]:
        marginals, log_z = self.placed.estimates(budget)
        return {self.order[place]: logs for place, logs in marginals.items()}, log_z

    def size(self) -> Size:
        return self.placed.size()

    def _ascending(self, function: Function) -> Add:
        return ascending(Add.of(function), [self.order[place] for place in function.domain])


def _renumbered(inputs: Inputs, order: list[int], places: list[int]) -> Inputs:
    model, graph, samples = inputs.model, inputs.graph, inputs.samples

    def placed(scope: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(map(places.__getitem__, scope)))

    def moved(factor: Factor) -> Factor:
        axes = sorted(range(len(factor.scope)), key=lambda axis: places[factor.scope[axis]])
        if isinstance(factor, Clause):
            return Clause(placed(factor.scope), tuple(factor.excluded[axis] for axis in axes))
        if isinstance(factor, Parity):
            return Parity(placed(factor.scope), factor.odd)
        return TableFactor(placed(factor.scope), factor.values.transpose(axes))

    model = Simplified(
        model.digest,
        tuple(model.cardinalities[v] for v in order),
        tuple(map(moved, inputs.budget.paced("Ordering the diagrams", model.factors, every=1024))),
        {places[v]: value for v, value in model.fixed.items()},
        model.log_constant,
    )
    graph = JoinGraph(
        tuple(map(placed, graph.clusters)),
        tuple((a, b, placed(separator)) for a, b, separator in graph.edges),
        graph.factors,
        {places[v]: cluster for v, cluster in graph.home.items()},
    )
    if samples is not None:
        layout = Layout(*(column[order] for column in samples.layout))
        samples = replace(samples, model=model, layout=layout)
    return replace(inputs, model=model, graph=graph, samples=samples, order=())
