"""Give a loaded model its family's record, where the structure of its factors shows one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from smp.generators.grids import grid_bonds
from smp.model import Clause, Factor, Model, Parity, TableFactor
from smp.model.families import BlockCode, CnfFormula, IsingGrid

# The picture of any model's graph shows this many variables whole, with their links.
_SMALL_FORMULA = 16


def with_family(model: Model) -> Model:
    """`model` as a code, a formula or a grid; or as it is, if it is none or has a record."""
    if model.family is not None or set(model.cardinalities) != {2}:
        return model
    # A family's picture has one legend for the states of all its variables.
    if len({variable.states for variable in model.variables}) > 1:
        return model
    # Fields, likelihoods, weights and folded-in observations have one variable, and tell nothing.
    links = [factor for factor in model.factors if len(factor.scope) > 1]
    if not links:
        return model
    count = len(model.variables)
    family: BlockCode | CnfFormula | IsingGrid | None = _code(links, count)
    if family is None and not model.directed:
        family = _grid(links, count) or _formula(links, count)
    return model if family is None else replace(model, family=family)


def _grid(links: Sequence[Factor], count: int) -> IsingGrid | None:
    """Tables on exactly the neighbouring pairs of a grid that is numbered row by row."""
    if not all(isinstance(link, TableFactor) and len(link.scope) == 2 for link in links):
        return None
    bonds = {(min(link.scope), max(link.scope)) for link in links}
    # The spin beneath the first has the number of columns as its index.
    for columns in sorted(b for a, b in bonds if a == 0)[:4]:
        if 1 < columns < count and count % columns == 0:
            for wrap in (False, True):
                if bonds == set(grid_bonds(count // columns, columns, wrap)):
                    return IsingGrid(count // columns, columns, wrap, (), tuple(sorted(bonds)), ())
    return None


def _code(links: Sequence[Factor], count: int) -> BlockCode | None:
    """Even parity checks, and otherwise only channel outputs that each hang from one bit."""
    checks, pairs = [], []
    for link in links:
        if isinstance(link, Clause):
            return None
        if _is_even_check(link):
            checks.append(link.scope)
        elif len(link.scope) == 2:
            pairs.append(link.scope)
        else:
            return None
    if all(len(check) == 2 for check in checks):
        return None
    if pairs:
        # Among noisy outputs, one without noise looks like a check on two bits.
        degree = Counter(variable for link in links for variable in link.scope)
        copies = {c for c in checks if len(c) == 2 and 1 in (degree[c[0]], degree[c[1]])}
        checks, pairs = [check for check in checks if check not in copies], [*pairs, *copies]
    checked = {variable for check in checks for variable in check}
    uses = Counter(variable for pair in pairs for variable in pair)
    outputs = set()
    for pair in pairs:
        ends = [variable for variable in pair if variable not in checked and uses[variable] == 1]
        if not ends:
            return None
        outputs.add(ends[-1])
    bits = tuple(v for v in range(count) if v not in outputs) if outputs else ()
    return BlockCode("", tuple(checks), "", 0.0, (), (), (), bits)


def _is_even_check(factor: TableFactor | Parity) -> bool:
    if len(set(factor.scope)) < len(factor.scope):
        return False
    if isinstance(factor, Parity):
        return not factor.odd
    entries = factor.values.ravel()
    if entries[1] or not entries[0]:
        return False
    return np.array_equal(factor.values, entries[0] * Parity(factor.scope).table(()))


def _formula(links: Sequence[Factor], count: int) -> CnfFormula | None:
    """Clauses, or tables that spell them out."""
    if count <= _SMALL_FORMULA:
        return None
    exclusions = []
    known: dict[bytes, tuple[int, ...] | None] = {}
    for link in links:
        if isinstance(link, Parity):
            return None
        if isinstance(link, Clause):
            excluded: tuple[int, ...] | None = link.excluded
        else:
            if (key := link.values.tobytes()) not in known:
                known[key] = _only_zero(link)
            excluded = known[key]
        if excluded is None:
            return None
        if excluded == (1, 1) and link.scope[0] != link.scope[1]:
            exclusions.append(link.scope)
    return CnfFormula(_connected_parts(exclusions))


def _only_zero(factor: TableFactor) -> tuple[int, ...] | None:
    """Where the table has its one zero, if all its other entries are equal."""
    zeros = np.argwhere(factor.values == 0)
    if len(zeros) != 1 or np.ptp(factor.values[factor.values > 0]):
        return None
    return tuple(zeros[0].tolist())


def _connected_parts(pairs: Iterable[Sequence[int]]) -> tuple[tuple[int, ...], ...]:
    # Building a networkx graph would take a good part of the time that reading the file does.
    neighbours = defaultdict(list)
    for a, b in pairs:
        neighbours[a].append(b)
        neighbours[b].append(a)
    parts = []
    for first in sorted(neighbours):
        part, reached = set(), {first}
        while reached := reached & neighbours.keys():
            part |= reached
            reached = {other for variable in reached for other in neighbours.pop(variable)}
        if part:
            parts.append(tuple(sorted(part)))
    return tuple(parts)
