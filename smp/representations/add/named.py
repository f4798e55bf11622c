"""A diagram that carries its own variables, so that two of them can meet by name."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from smp.errors import InputError
from smp.model import Variable
from smp.representations.add.diagram import Add
from smp.representations.add.ordering import relabelled, reorder
from smp.representations.rows import Rows

# For each operation: room for some hundred thousand nodes.
WORKING_MEMORY = 2**27


@dataclass(frozen=True, eq=False)
class NamedAdd:
    diagram: Add  # over the variables 0, 1, …
    variables: tuple[Variable, ...]
    representation: ClassVar[Literal["add"]] = "add"

    @classmethod
    def of(cls, diagram: Add, variables: Sequence[Variable]) -> "NamedAdd":
        """From a diagram whose scope indexes `variables`."""
        own = replace(relabelled(diagram, range(len(diagram.scope))), memory=WORKING_MEMORY)
        return cls(own, tuple(variables[v] for v in diagram.scope))

    @classmethod
    def ones(cls, variables: Sequence[Variable]) -> "NamedAdd":
        domain = {v: len(variable.states) for v, variable in enumerate(variables)}
        return cls(Add.ones(domain, WORKING_MEMORY), tuple(variables))

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    def reordered(self, order: Sequence[int]) -> "NamedAdd":
        return NamedAdd(reorder(self.diagram, order), tuple(self.variables[v] for v in order))

    def product(self, other: "NamedAdd") -> "NamedAdd":
        own, others, variables = self._beside(other)
        return NamedAdd(own.product(others), variables)

    def divide(self, other: "NamedAdd") -> "NamedAdd":
        own, others, variables = self._beside(other)
        return NamedAdd(own.divide(others), variables)

    def sum_out(self, names: Collection[str]) -> "NamedAdd":
        summed = [v for v, name in enumerate(self.names) if name in names]
        return NamedAdd.of(self.diagram.sum_out(summed), self.variables)

    def support_of(self, samples: Rows) -> "NamedAdd":
        """1 at the assignments that the samples show, and 0 elsewhere."""
        rows = np.unique(samples, axis=0)
        support = Add.from_rows(self.diagram.domain, rows, np.zeros(len(rows)), WORKING_MEMORY)
        return replace(self, diagram=support)

    def quantised(self, epsilon: float) -> "NamedAdd":
        return replace(self, diagram=self.diagram.quantised(epsilon))

    def project(self, structure: "NamedAdd") -> "NamedAdd":
        """As for a message, variables that the structure lacks are summed out first."""
        others, own, variables = structure._beside(self._message_for(structure))
        return NamedAdd(own.project(others), variables)

    def kl_to(self, other: "NamedAdd") -> float:
        """KL(self ‖ other) in nats, both normalised, on the variables of `other`."""
        q, p, _ = other._beside(self._message_for(other))
        p = p.product(Add.ones(q.domain, q.memory)).normalised()
        if q.log_total() == -math.inf:
            return 0.0 if p.log_total() == -math.inf else math.inf
        own, others, log_shares = p._overlaps(q)
        possible = p.log_values[own] > -math.inf
        log_p, log_q = p.log_values[own][possible], q.normalised().log_values[others][possible]
        if (log_q == -math.inf).any():
            return math.inf
        log_counts = log_shares[possible] + sum(map(math.log, p.domain.values()))
        return max(0.0, float(np.exp(log_p + log_counts) @ (log_p - log_q)))

    def _message_for(self, other: "NamedAdd") -> "NamedAdd":
        return self.sum_out(set(self.names) - set(other.names))

    def _beside(self, other: "NamedAdd") -> tuple[Add, Add, tuple[Variable, ...]]:
        """Both diagrams under one order: this one's variables, then the other's new ones."""
        variables, labels = joint_variables(self.variables, other.variables)
        ordered = reorder(other.diagram, np.argsort(labels).tolist())
        return self.diagram, relabelled(ordered, sorted(labels)), variables


def joint_variables(
    own: Sequence[Variable], others: Sequence[Variable]
) -> tuple[tuple[Variable, ...], list[int]]:
    """The first variables and then the new ones; and the place of each of `others` among them."""
    known = {variable.name: variable for variable in own}
    for variable in others:
        if known.setdefault(variable.name, variable) != variable:
            raise InputError(f"The two functions give {variable.name} different states.")
    place = {name: v for v, name in enumerate(known)}
    return tuple(known.values()), [place[variable.name] for variable in others]
