"""Arithmetic on weights, which is as quick as on plain floats but never underflows.

A weight is 0, or a positive float that stands for itself, or a negative float: the natural
logarithm of a value too small to multiply safely.
"""

import numpy as np

from smp.compiled import Floats, kernel, log_add

_LEAST_PLAIN = 1e-150
_LEAST_PLAIN_LOG = -345.0


@kernel
def from_log(log_value: float) -> float:
    if log_value > _LEAST_PLAIN_LOG or log_value == -np.inf:
        return np.exp(log_value)
    return log_value


@kernel
def log_of(weight: float) -> float:
    return weight if weight < 0 else np.log(weight)


@kernel
def times(a: float, b: float) -> float:
    product = a * b
    if product > _LEAST_PLAIN and a > 0:
        return product
    return 0.0 if a == 0 or b == 0 else from_log(log_of(a) + log_of(b))


@kernel
def over(a: float, b: float) -> float:
    """For a no greater than b."""
    if a >= 0 and b > 0 and (a == 0 or a > _LEAST_PLAIN * b):
        return a / b
    return from_log(log_of(a) - log_of(b))


@kernel
def plus(a: float, b: float) -> float:
    if (a >= 0 and b >= 0) or a == 0 or b == 0:
        return a + b
    return from_log(log_add(log_of(a), log_of(b)))


@kernel
def cell_of(weight: float) -> np.int64:
    """The same number for nearly all weights that differ only by rounding."""
    dropped = 12 if weight > 0 else 4
    return (np.float64(weight).view(np.int64) + (1 << (dropped - 1))) >> dropped


def logs_of(weights: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.where(weights < 0, weights, np.log(np.abs(weights)))
