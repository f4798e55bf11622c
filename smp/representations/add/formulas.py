"""Weighted formulas to a diagram, and leaves back to formulas, by way of dd's BDDs.

A variable of n states is ⌈log₂ n⌉ bits of a BDD. Each call has a BDD manager of its own.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from dd import autoref

from smp.errors import BudgetError
from smp.model import Variable
from smp.representations.add.diagram import Add
from smp.representations.add.named import NamedAdd
from smp.representations.add.nodes import LEAF, reduce
from smp.representations.add.syntax import (
    MOST_CHARACTERS,
    ParsedFormula,
    Script,
    declarations,
    format_weight,
    parse_script,
    quoted,
)
from smp.representations.evdd.diagram import Evdd
from smp.representations.evdd.named import Named, NamedEvdd, as_add

# dd is plain Python, so these keep one call to a few seconds. An operation on two BDDs may visit
# every pair of their nodes, and recurses once for each bit.
_MOST_PAIRS = 400_000
_MOST_NODES_BUILT = 20_000_000
_MOST_ARCS_READ = 6_000
_MOST_BITS_READ = 300
_MOST_TERMS = 16
# Terms are shortened only where trying each state of each variable is cheap.
_MOST_WIDENING_WORK = 6_000
_MOST_LEAVES_WRITTEN = 32
_MOST_NODES_WRITTEN = 150

_Form = TypeVar("_Form", Add, Evdd)
Term = dict[int, set[int]]  # a conjunction: the states that it allows each variable


@dataclass(frozen=True)
class Feature:
    """The assignments that reach one leaf."""

    formula: str
    complete: bool  # false if `formula` has only the first terms of a long disjunction
    models: int


def read_formulas(text: str) -> NamedAdd:
    """An assignment gets the product of the weights of the formulas that hold, or 0 if none do."""
    script = parse_script(text)
    if script.summed:  # the ADD before the sum can be far larger than the one after it
        return as_add(_read_edge_valued(text))
    return NamedAdd(_multiplied(script, Add.of), tuple(script.variables))


def read_as(representation: str, text: str) -> Named:
    return read_formulas(text) if representation == "add" else _read_edge_valued(text)


def _read_edge_valued(text: str) -> NamedEvdd:
    """As `read_formulas`, without ever making the function's ADD."""
    script = parse_script(text)
    return NamedEvdd(_multiplied(script, Evdd.of), tuple(script.variables)).sum_out(script.summed)


def _multiplied(script: Script, form: Callable[[Add], _Form]) -> _Form:
    built = _build(NamedAdd.ones(script.variables).diagram, script.formulas, form)
    if isinstance(built, ParsedFormula):
        remedy = "Another variable order" + (", or the edge-valued form," if form == Add.of else "")
        built.line.fail(0, f"the diagram grows too large here. {remedy} may help.")
    return built


def read_leaf(function: NamedAdd, leaf: int) -> Feature:
    diagram = function.diagram
    is_leaf = np.arange(len(diagram.log_values)) == leaf
    indicator = diagram.with_values(np.where(is_leaf, 0.0, -np.inf))
    tested = {v: diagram.domain[v] for v in np.unique(indicator.nodes[:, 0]).tolist() if v != LEAF}
    arcs = int(np.count_nonzero(indicator.nodes[:, 1:] >= 0))
    if arcs > _MOST_ARCS_READ or sum(map(_bit_count, tested.values())) > _MOST_BITS_READ:
        raise BudgetError(
            f"This leaf's formula is too large to write: it has {indicator.size:,} nodes "
            f"over {len(tested):,} variables."
        )
    bits = _Bits(tested)
    feature = bits.from_indicator(indicator)
    untested = math.prod(states for v, states in diagram.domain.items() if v not in tested)
    terms, complete = bits.cover(indicator, feature)
    words = [_write_term(term, function.variables, len(terms) > 1) for term in terms]
    return Feature(" | ".join(words), complete, bits.count(feature) * untested)


def write_formulas(function: NamedAdd) -> str | None:
    """Text that `read_formulas` turns into `function`; None if it would be long."""
    log_values, lines = function.diagram.log_values, declarations(function.variables)
    if len(log_values) > _MOST_LEAVES_WRITTEN or function.diagram.size > _MOST_NODES_WRITTEN:
        return None
    for leaf in np.flatnonzero((log_values > -np.inf) | (len(log_values) == 1)).tolist():
        try:
            feature = read_leaf(function, leaf)
        except BudgetError:
            return None
        if not feature.complete:
            return None
        lines.append(f"{feature.formula} : {format_weight(log_values[leaf])}")
    text = "\n".join(lines)
    return text if len(text) <= MOST_CHARACTERS else None


def _build(
    ones: Add, formulas: Sequence[ParsedFormula], form: Callable[[Add], _Form]
) -> _Form | ParsedFormula:
    """The function, or the formula at which it grew too large.

    No error leaves here: its traceback would keep BDD nodes alive past their manager.
    """
    bits, product, uncovered, built = _Bits(ones.domain), form(ones), ones, 0
    for formula in formulas:
        try:
            holds = bits.to_indicator(bits.evaluate(formula.tree), ones)
            is_true = holds.log_values == 0
            weighted = holds.with_values(np.where(is_true, formula.log_weight, 0.0))
            product = product.product(form(weighted))
            uncovered = uncovered.product(_negated(holds))
            built += product.size + uncovered.size
            if formula is formulas[-1]:
                product = product.product(form(_negated(uncovered)))
        except BudgetError:
            return formula
        if built > _MOST_NODES_BUILT:
            return formula
    return product


def _negated(indicator: Add) -> Add:
    return indicator.with_values(np.where(indicator.log_values == 0, -np.inf, 0.0))


def _bit_count(states: int) -> int:
    return (states - 1).bit_length()


def _write_term(term: Term, variables: Sequence[Variable], bracketed: bool) -> str:
    literals = []
    for v, allowed in sorted(term.items()):
        name, states = quoted(variables[v].name), variables[v].states
        if name.isdecimal():
            name = f"`{name}`"
        barred = set(range(len(states))) - allowed
        if states == ("0", "1"):
            literals.append(name if 1 in allowed else f"~{name}")
        elif len(barred) < len(allowed):
            literals += [f"{name} != {quoted(states[x])}" for x in sorted(barred)]
        else:
            options = " | ".join(f"{name} = {quoted(states[x])}" for x in sorted(allowed))
            literals.append(f"({options})" if len(allowed) > 1 else options)
    text = " & ".join(literals) or "True"
    return f"({text})" if bracketed and len(literals) > 1 else text


class _Bits:
    """BDDs over the binary codes of a domain's variables, in the same order."""

    def __init__(self, domain: Mapping[int, int]) -> None:
        self.domain = domain
        self.names = {v: [f"b{v}_{j}" for j in range(_bit_count(n))] for v, n in domain.items()}
        self.owner = {name: v for v, names in self.names.items() for name in names}
        self.bdd = autoref.BDD()
        self.bdd.declare(*self.owner)
        self.pairs = 0

    def code(self, variable: int, state: int) -> dict[str, bool]:
        return {name: bool(state >> j & 1) for j, name in enumerate(self.names[variable])}

    def term(self, term: Term) -> Any:
        conjunction = self.bdd.true
        for variable, allowed in sorted(term.items(), reverse=True):
            options = self.bdd.false
            for state in allowed:
                options |= self.bdd.cube(self.code(variable, state))
            conjunction &= options
        return conjunction

    def valid(self) -> Any:
        """The codes that stand for states."""
        return self.term({v: set(range(n)) for v, n in self.domain.items()})

    def count(self, node: Any) -> int:
        return int(self.bdd.count(node, len(self.owner))) if self.owner else 1

    def evaluate(self, tree: Any) -> Any:
        """The BDD of a syntax tree. A long chain is a deep tree, so this does not recurse."""
        waiting, parents_first, values = [tree], [], []
        while waiting:
            parents_first.append(waiting.pop())
            waiting += getattr(parents_first[-1], "operands", [])
        for node in reversed(parents_first):
            if node.type == "bool":
                values.append(self.bdd.true if node.value == "True" else self.bdd.false)
            elif node.type == "var":
                variable, state = map(int, node.value[1:].split("_"))
                values.append(self.term({variable: {state}}))
            else:
                values, operands = values[: -len(node.operands)], values[-len(node.operands) :]
                self._spend(math.prod(map(len, operands)))
                values.append(self.bdd.apply(node.operator, *operands))
        return values[0]

    def to_indicator(self, root: Any, ones: Add) -> Add:
        """The diagram that is 1 where `root` holds and 0 elsewhere."""
        found, row_of = [root], {int(root): 0}
        nodes: list[list[int]] = []
        for node in found:
            row = [LEAF if node.var is None else self.owner[node.var]]
            for state in range(self.domain.get(row[0], 0)):
                child, code = node, self.code(row[0], state)
                while child.var in code:
                    branch = child.high if code[child.var] else child.low
                    child = ~branch if child.negated else branch
                if row_of.setdefault(int(child), len(found)) == len(found):
                    found.append(child)
                row.append(row_of[int(child)])
            self._spend(len(row))
            nodes.append(row + [-1] * (ones.nodes.shape[1] - len(row)))
        log_values = np.array([0.0 if node == self.bdd.true else -np.inf for node in found])
        return Add(ones.domain, *reduce(np.array(nodes, np.int32), log_values), ones.memory)

    def from_indicator(self, indicator: Add) -> Any:
        """False on codes that stand for no state, so that its models are assignments."""
        made = [self.bdd.true if value == 0 else self.bdd.false for value in indicator.log_values]
        for node in range(len(made), indicator.size):
            choice = self.bdd.false
            for state, child in enumerate(indicator.children(node)):
                choice |= self.term({indicator.variable(node): {state}}) & made[child]
            made.append(choice)
        return made[-1] & self.valid()

    def cover(self, indicator: Add, feature: Any) -> tuple[list[Term], bool]:
        """Terms whose disjunction is `feature`, and whether they were few enough to finish."""
        work = (len(feature) + len(self.owner) * 10) * sum(self.domain.values())
        widen, outside = work <= _MOST_WIDENING_WORK, ~feature & self.valid()
        left, terms = feature, list[Term]()
        while left != self.bdd.false and len(terms) < _MOST_TERMS:
            model, node, term = self._first_model(left), indicator.root, {}
            while not indicator.is_leaf(node):
                variable, children = indicator.variable(node), indicator.children(node)
                node = children[model[variable]]
                term[variable] = {x for x, child in enumerate(children) if child == node}
            terms.append(self._widened(term, outside) if widen else term)
            left &= ~self.term(terms[-1])
        return sorted(terms, key=list), left == self.bdd.false

    def _first_model(self, node: Any) -> dict[int, int]:
        model = dict.fromkeys(self.domain, 0)
        while node.var is not None:
            low, high = (~node.low, ~node.high) if node.negated else (node.low, node.high)
            if low == self.bdd.false:
                variable = self.owner[node.var]
                model[variable] |= 1 << self.names[variable].index(node.var)
            node = high if low == self.bdd.false else low
        return model

    def _widened(self, term: Term, outside: Any) -> Term:
        """`term` with every further state that keeps it clear of `outside`: a prime implicant."""
        for variable, allowed in term.items():
            others = self.term({v: states for v, states in term.items() if v != variable})
            barred = others & outside
            for state in set(range(self.domain[variable])) - allowed:
                if barred & self.term({variable: {state}}) == self.bdd.false:
                    allowed.add(state)
        return {v: allowed for v, allowed in term.items() if len(allowed) < self.domain[v]}

    def _spend(self, pairs: int) -> None:
        self.pairs += pairs
        if self.pairs > _MOST_PAIRS:
            raise BudgetError("The formulas' BDDs are too large.")
