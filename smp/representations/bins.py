"""What quantising does to one function, bin by bin, for showing to people."""

import math
from dataclasses import dataclass

import numpy as np

from smp.representations.add import Add
from smp.representations.evdd import Evdd
from smp.representations.protocol import Function
from smp.representations.quantisation import quantise


@dataclass(frozen=True)
class Bin:
    log_values: tuple[float, ...]  # the normalised values that fell in it, ascending
    log_mean: float  # over assignments: what each of them became


@dataclass(frozen=True)
class Quantisation:
    bins: tuple[Bin, ...]  # ascending; each starts at its first value and is ε wide
    kl: float  # KL(function ‖ quantised function), in nats


def explain_quantisation(function: Function, epsilon: float) -> Quantisation:
    """For an ADD, the values in a bin are the leaves that merged."""
    normalised = (
        function.by_levels() if isinstance(function, Evdd) else Add.of(function)
    ).normalised()
    before, log_counts = normalised.log_values, normalised.log_counts()
    after = before.copy()
    if epsilon > 0:
        quantise(after, log_counts, math.log(epsilon))
    order = np.argsort(before)[np.count_nonzero(before == -np.inf) :]
    before, after, log_counts = before[order], after[order], log_counts[order]
    starts = np.flatnonzero(np.diff(after, prepend=-np.inf))
    members = np.split(before, starts)[1:]
    return Quantisation(
        bins=tuple(
            Bin(tuple(values.tolist()), float(after[start]))
            for values, start in zip(members, starts, strict=True)
        ),
        kl=max(0.0, float(np.exp(before + log_counts) @ (before - after))),
    )
