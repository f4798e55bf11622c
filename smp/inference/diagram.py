"""The public face of an ADD: variables by name, and operators that return new diagrams."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smp.budget import require_memory
from smp.errors import InputError
from smp.inference.settings import Settings
from smp.model import Model, Variable
from smp.representations import Add, Function
from smp.representations.add.named import WORKING_MEMORY, NamedAdd
from smp.representations.add.nodes import LEAF, reduce

_LARGEST_LOG = 1e100


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """A reduced, ordered ADD. Two diagrams' variables of one name are the same variable."""

    _named: NamedAdd

    def __post_init__(self) -> None:
        if not isinstance(self._named, NamedAdd):
            raise InputError("Make a Diagram with Diagram.from_formulas or Diagram.from_nodes.")

    @classmethod
    def from_formulas(cls, text: str) -> "Diagram":
        """From weighted formulas, as the Diagrams page takes them."""
        # Here, so that only those who write formulas wait for dd to load.
        from smp.representations.add.formulas import read_formulas

        return cls(read_formulas(expect(text, str, "weighted formulas as text")))

    @classmethod
    def from_nodes(
        cls,
        variables: Sequence[Variable],
        leaves: Sequence[float | None],
        tests: Sequence[Sequence[int]],
    ) -> "Diagram":
        """Nodes are numbered from 0: the leaves, then the tests, with the root last.

        A leaf is the natural logarithm of its value, or None for zero. A test is a variable's
        index, and then an earlier node for each of its states.
        """
        return cls(add_from_nodes(variables, leaves, tests))

    def __repr__(self) -> str:
        return f"<Diagram: {self.size} nodes over {len(self.variables)} variables>"

    @property
    def variables(self) -> tuple[Variable, ...]:
        """From the root down."""
        return self._named.variables

    @property
    def size(self) -> int:
        return self._named.diagram.size

    @property
    def log10_values(self) -> tuple[float, ...]:
        """Of the leaves, ascending."""
        return tuple(sorted((self._named.diagram.log_values / math.log(10)).tolist()))

    @property
    def log10_total(self) -> float:
        return float(self._named.diagram.log_total() / math.log(10))

    def value(self, assignment: Mapping[str, str | int]) -> float:
        """States go by name or by index. Variables that the diagram lacks are ignored."""
        expect(assignment, Mapping, "a dictionary of states by variable name")
        if missing := [name for name in self._named.names if name not in assignment]:
            raise InputError(f"The assignment gives no state for {missing[0]}.")
        own = {name: assignment[name] for name in self._named.names}
        row = list(Model(self.variables, []).observe(own).evidence.values())
        with np.errstate(over="ignore"):
            return float(np.exp(self._named.diagram.log_at(np.array([row], np.uint16))[0]))

    def product(self, other: "Diagram") -> "Diagram":
        return Diagram(self._named.product(_add_of(other)))

    def divide(self, other: "Diagram") -> "Diagram":
        return Diagram(self._named.divide(_add_of(other)))

    def project(self, structure: "Diagram") -> "Diagram":
        return Diagram(self._named.project(_add_of(structure)))

    def sum_out(self, names: Iterable[str]) -> "Diagram":
        expect(names, Iterable, "the names of variables")
        names = [names] if isinstance(names, str) else list(names)
        if unknown := [name for name in names if name not in self._named.names]:
            raise InputError(f"The diagram has no variable named {unknown[0]}.")
        return Diagram(self._named.sum_out(names))

    def restrict(self, samples: ArrayLike) -> "Diagram":
        """Zero wherever no sample falls. A sample is a row with a state's index a variable."""
        states = [len(variable.states) for variable in self.variables]
        try:
            rows = np.asarray(samples)
        except ValueError:  # rows of different lengths
            rows = np.empty(0)
        fits = rows.ndim == 2 and rows.shape[1] == len(states)
        if not (fits and np.isin(rows, range(2**16)).all() and (rows < states).all()):
            raise InputError("Each sample needs the index of a state for each variable.")
        return Diagram(self._named.product(self._named.support_of(rows.astype(np.uint16))))

    def quantise(self, epsilon: float) -> "Diagram":
        """Normalised, with the values in each bin of width ε replaced by their mean."""
        quantised = self._named.diagram.quantised(Settings(epsilon=epsilon).epsilon)
        return Diagram(replace(self._named, diagram=quantised))


def expect(value: Any, kind: Any, what: str) -> Any:
    """An argument of a public function, which must be of this kind."""
    if not isinstance(value, kind):
        raise InputError(f"Expected {what}, not {type(value).__name__}.")
    return value


def _add_of(diagram: Diagram) -> NamedAdd:
    return expect(diagram, Diagram, "a Diagram")._named


def named_add(function: Function, model: Model) -> NamedAdd:
    """A function of the model's variables, in any representation, as an ADD of its own."""
    return NamedAdd.of(Add.of(function), model.variables)


def add_from_nodes(
    variables: Sequence[Variable], leaves: Sequence[float | None], tests: Sequence[Sequence[int]]
) -> NamedAdd:
    """Every index is checked, since the kernels check none."""
    for items, kind, what in (
        (variables, Variable, "Variables"),
        (leaves, (Real, NoneType), "leaves, each a number or None"),
        (tests, Collection, "tests, each a list of indices"),
    ):
        for item in expect(items, Collection, f"a list of {what}"):
            expect(item, kind, what)
    ones = NamedAdd.ones(Model(variables, []).variables)
    log_values = np.array([-math.inf if leaf is None else leaf for leaf in leaves], np.float64)
    if not (len(leaves) and ((abs(log_values) < _LARGEST_LOG) | (log_values == -math.inf)).all()):
        raise InputError("A diagram needs leaves, each a finite logarithm or None.")
    shape = len(leaves) + len(tests), ones.diagram.nodes.shape[1]
    require_memory(4 * math.prod(shape), WORKING_MEMORY, "This diagram")
    nodes = np.full(shape, -1, np.int32)
    nodes[: len(leaves), 0] = LEAF
    tested, reached = [LEAF] * len(leaves), {len(nodes) - 1}
    for number, test in enumerate(tests, len(leaves)):
        variable, *children = test if len(test) else [-1]
        if not (
            all(isinstance(index, Integral) for index in test)
            and len(children) == ones.diagram.domain.get(variable)
            and all(0 <= child < number and tested[child] > variable for child in children)
        ):
            raise InputError(
                f"Node {number} must name a variable and, for each of its states, "
                "an earlier node that is a leaf or tests a later variable."
            )
        nodes[number, : len(test)] = test
        tested.append(variable)
        reached.update(children)
    if len(reached) < len(nodes):
        raise InputError("Every node of a diagram must lie below the last one, its root.")
    nodes, log_values = reduce(nodes, log_values)
    return replace(ones, diagram=replace(ones.diagram, nodes=nodes, log_values=log_values))
