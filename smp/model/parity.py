"""Parity checks as linear equations over GF(2), where elimination does what SAT search cannot."""

import re
from collections.abc import Mapping, Sequence

from smp.budget import UNWATCHED, Budget
from smp.model.factors import Parity

_STAGE = "Solving the parity checks"


def solve_checks(
    checks: Sequence[Parity], preferred: Sequence[int], budget: Budget = UNWATCHED
) -> dict[int, Parity] | None:
    """Rewrite the checks so that each sets one dependent variable from independent ones.

    Returns each dependent variable's check, or None if the checks contradict each other.
    `preferred` lists every variable, those that should become dependent first.
    """
    # An equation is an integer: bit 0 is its right-hand side, and higher bits are more preferred.
    variables = [-1, *reversed(preferred)]
    bit_of = {variable: bit for bit, variable in enumerate(variables)}
    equations: dict[int, int] = {}
    for check in budget.paced(_STAGE, checks, every=128):
        equation = int(check.odd)
        for variable in check.scope:
            equation ^= 1 << bit_of[variable]
        while (pivot := equation.bit_length() - 1) in equations:
            equation ^= equations[pivot]
        if equation == 1:
            return None
        if equation:
            equations[pivot] = equation

    solved = {}
    earlier_pivots = 0
    for pivot in budget.paced(_STAGE, sorted(equations), every=128):
        for other in _set_bits(equations[pivot] & earlier_pivots):
            equations[pivot] ^= equations[other]
        earlier_pivots |= 1 << pivot
        scope = [variables[bit] for bit in _set_bits(equations[pivot] & ~1)]
        solved[variables[pivot]] = Parity(tuple(sorted(scope)), bool(equations[pivot] & 1))
    return solved


def clashing_bits(checks: Sequence[Parity], evidence: Mapping[int, int]) -> list[int] | None:
    """Observed variables whose values break a sum of the checks, none of which can be left out.

    It is empty if the checks contradict each other, and None if they allow the evidence.
    """
    variables = {v for check in checks for v in check.scope}
    # With the unobserved eliminated first, the equations that remain are about observations alone.
    solved = solve_checks(checks, sorted(variables, key=lambda v: (v in evidence, v)))
    if solved is None:
        return []
    broken = (
        list(check.scope)
        for variable, check in solved.items()
        if variable in evidence and sum(evidence[v] for v in check.scope) % 2 != check.odd
    )
    return min(broken, key=len, default=None)


def _set_bits(number: int) -> list[int]:
    return [one.start() for one in re.finditer("1", f"{number:b}"[::-1])]
