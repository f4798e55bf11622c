"""An edge-valued diagram that carries its own variables, with the operators of `NamedAdd`."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from smp.budget import OutOfMemoryError, require_memory
from smp.compiled import Floats, Indices
from smp.errors import InputError
from smp.model import Variable
from smp.notation import format_bytes
from smp.representations.add import Add
from smp.representations.add.named import WORKING_MEMORY, NamedAdd, joint_variables
from smp.representations.evdd.diagram import Evdd
from smp.representations.evdd.explanation import Merge, explain_merge
from smp.representations.evdd.ordering import relabelled, reorder
from smp.representations.logspace import log_sum_groups
from smp.representations.protocol import Function
from smp.representations.rows import Rows

_BYTES_A_PAIR = 64


@dataclass(frozen=True, eq=False)
class NamedEvdd:
    """The other operand of an operator may be in either form."""

    diagram: Evdd  # over the variables 0, 1, …, from the root down
    variables: tuple[Variable, ...]
    representation: ClassVar[Literal["evdd"]] = "evdd"

    @classmethod
    def of(cls, diagram: Evdd, variables: Sequence[Variable]) -> "NamedEvdd":
        """From a diagram whose scope indexes `variables`. It keeps its order."""
        own = replace(relabelled(diagram, range(len(diagram.scope))), memory=WORKING_MEMORY)
        return cls(own, tuple(variables[v] for v in diagram.variables))

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    def as_nodes(self) -> tuple[Add, Floats]:
        """The nodes as an ADD's arrays, whose one leaf is the total; and their log weights."""
        diagram, first, below = self.diagram, 1, 0
        blank = Add.ones(diagram.domain).nodes
        nodes = blank.repeat(diagram.size, axis=0)
        logs = np.zeros((diagram.size, blank.shape[1] - 1))
        for level in reversed(diagram.variables):
            log_weights, children = diagram.level(level)
            rows, states = slice(first, first + len(children)), children.shape[1]
            nodes[rows, 0], nodes[rows, 1 : 1 + states] = level, below + children
            logs[rows, :states], below, first = log_weights, first, rows.stop
        return Add(diagram.domain, nodes, np.array([diagram.log_scale])), logs

    def reordered(self, order: Sequence[int]) -> "NamedEvdd":
        return NamedEvdd(reorder(self.diagram, order), tuple(self.variables[v] for v in order))

    def product(self, other: "Named") -> "NamedEvdd":
        own, others, variables = self._beside(other)
        return NamedEvdd(own.product(others), variables)

    def divide(self, other: "Named") -> "NamedEvdd":
        own, others, variables = self._beside(other)
        return NamedEvdd(own.divide(others), variables)

    def sum_out(self, names: Collection[str]) -> "NamedEvdd":
        summed = [v for v, name in enumerate(self.names) if name in names]
        return NamedEvdd.of(self.diagram.sum_out(summed), self.variables)

    def support_of(self, samples: Rows) -> "NamedEvdd":
        """1 at the assignments that the samples show, and 0 elsewhere."""
        rows = np.unique(samples, axis=0)
        support = Evdd.from_rows(self.diagram.domain, rows, np.zeros(len(rows)), WORKING_MEMORY)
        return replace(self, diagram=support)

    def draw_rows(self, count: int, seed: int) -> Rows:
        """The samples that `draw_rows` takes from its ADD."""
        if self.diagram.log_scale == -math.inf:
            raise InputError("Cannot draw samples from a function that is zero everywhere.")
        chances = np.random.default_rng(seed).random((count, len(self.variables)))
        rows, at = np.empty(chances.shape, np.uint16), np.zeros(count, np.int32)
        for v, (log_weights, children) in enumerate(map(self.diagram.level, self.diagram.scope)):
            totals = np.exp(log_weights[at]).cumsum(axis=1)
            rows[:, v] = (totals <= chances[:, v, None] * totals[:, -1:]).sum(axis=1)
            at = children[at, rows[:, v]]
        return rows

    def quantised(self, epsilon: float) -> "NamedEvdd":
        if epsilon == 0:
            return replace(self, diagram=self.diagram.normalised())
        return as_evdd(as_add(self).quantised(epsilon))

    def project(self, structure: "Named") -> "NamedEvdd":
        """Only the structure is needed as an ADD, for its leaves."""
        features, own = as_add(structure).diagram, self._spread_over(structure)

        def below(level: int, at: Indices, _: Floats) -> Indices:
            arcs = features.nodes[at, 1 : 1 + features.domain[level]]
            return np.where(features.nodes[at, :1] == level, arcs, at[:, None])

        leaves, log_shares = _walk_beside(own, features.root, below)
        masses = log_sum_groups(log_shares, leaves, len(features.log_values)) + own.log_scale
        means = np.where(features.log_values > -np.inf, masses - features.log_counts(), -np.inf)
        return as_evdd(NamedAdd(features.with_values(means), structure.variables))

    def kl_to(self, other: "Named") -> float:
        """KL(self ‖ other) in nats, both normalised, on the variables of `other`."""
        p, q, terms = self._spread_over(other), as_evdd(other).diagram, []
        if -math.inf in (p.log_scale, q.log_scale):
            return 0.0 if p.log_scale == -math.inf else math.inf

        def below(level: int, at: Indices, log_flows: Floats) -> Indices:
            log_weights, children = q.level(level)
            possible = log_flows > -np.inf
            log_p = (log_flows - np.logaddexp.reduce(log_flows, axis=1, keepdims=True))[possible]
            ratios = log_p - log_weights[at][possible]
            terms.append(np.exp(log_flows[possible]) @ ratios if ratios.max() < np.inf else np.inf)
            return children[at]

        _walk_beside(p, 0, below)
        return max(0.0, float(sum(terms)))

    def merge(self, width: int, opposite: "Named | None" = None) -> Merge:
        """Over the same variables, with at most `width` nodes in a level."""
        against = as_evdd(opposite or NamedAdd.ones(()))._spread_over(self)
        return explain_merge(self.diagram, against, min(width, self.diagram.width))

    def _spread_over(self, other: "Named") -> Evdd:
        """As a function of exactly the other's variables."""
        ones = as_evdd(NamedAdd.ones(other.variables))
        return ones.product(self.sum_out(set(self.names) - set(other.names))).diagram

    def _beside(self, other: "Named") -> tuple[Evdd, Evdd, tuple[Variable, ...]]:
        """Both diagrams under one order: this one's variables, then the other's new ones."""
        variables, labels = joint_variables(self.variables, other.variables)
        ordered = reorder(as_evdd(other).diagram, np.argsort(labels).tolist())
        return self.diagram, relabelled(ordered, sorted(labels)), variables


Named = NamedAdd | NamedEvdd


def named(function: Function, variables: Sequence[Variable]) -> Named:
    """A function whose scope indexes `variables`: edge-valued if it is, and otherwise an ADD."""
    if type(function) is Evdd:
        return NamedEvdd.of(function, variables)
    return NamedAdd.of(Add.of(function), variables)


def combined(own: Named, operator: Literal["product", "divide", "project"], other: Named) -> Named:
    """Edge-valued if either operand is."""
    return getattr(own if isinstance(other, NamedAdd) else as_evdd(own), operator)(other)


def as_evdd(function: Named) -> NamedEvdd:
    if isinstance(function, NamedEvdd):
        return function
    return NamedEvdd(Evdd.of(function.diagram), function.variables)


def as_add(function: Named) -> NamedAdd:
    if isinstance(function, NamedAdd):
        return function
    try:
        return NamedAdd(function.diagram.by_levels(), function.variables)
    except OutOfMemoryError:
        raise OutOfMemoryError(
            f"This needs the function as an ADD, with a leaf for each of its values, and that "
            f"would take over {format_bytes(function.diagram.memory)} to build."
        ) from None


def _walk_beside(
    diagram: Evdd, root: int, below: Callable[[int, Indices, Floats], Indices]
) -> tuple[Indices, Floats]:
    """Carry the diagram's mass down another diagram, with one row for each pair of their nodes.

    `below` takes a level, the other's nodes and the log mass on their arcs, and gives the arcs'
    ends. Returns where the mass comes to rest in the other diagram, and its log shares.
    """
    own, others, logs = np.zeros(1, np.int64), np.array([root], np.int32), np.zeros(1)
    for level, (log_weights, children) in enumerate(map(diagram.level, diagram.variables)):
        needed = len(own) * children.shape[1] * _BYTES_A_PAIR
        require_memory(needed, diagram.memory, "Comparing the two diagrams")
        flows = logs[:, None] + log_weights[own]
        ends = children[own].astype(np.int64) << 32 | below(level, others, flows)
        pairs, groups = np.unique(ends[flows > -np.inf], return_inverse=True)
        logs = log_sum_groups(flows[flows > -np.inf], groups.astype(np.int32), len(pairs))
        own, others = pairs >> 32, pairs.astype(np.int32)
    return others, logs
