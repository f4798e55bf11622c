"""The values of a sweep as they are typed: `2, 4, tree`, `2..12 by 2`, `2^4..2^12`."""

import math
import operator
import re
from collections.abc import Iterable
from itertools import accumulate, islice, repeat, takewhile
from types import MappingProxyType

from smp.errors import InputError
from smp.experiments.sweeps import Value
from smp.notation import format_power, parse_count, parse_number

MOST_VALUES = 24

_NAMES = MappingProxyType({"i": "The i-bound", "k": "k", "epsilon": "ε"})
_UNBOUNDED = MappingProxyType({"i": "tree", "k": "all"})
_BOUNDS = MappingProxyType({"i": (1, 1000), "k": (1, 2**20), "epsilon": (0, 1)})
_EXAMPLES = MappingProxyType({"i": "2..8, tree", "k": "2^4..2^10", "epsilon": "0, 2^-8..2^-1"})
_RANGE = re.compile(r"(.*?)\.{2,}(.*?)(?:\bby\b(.*))?")
_LONGEST_TEXT = 1000


def parse_values(text: str, vary: str) -> tuple[Value, ...]:
    """The distinct values in rising order. A range adds 1 to i, and doubles k and ε."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"That list is too long: a sweep takes at most {MOST_VALUES} values.")
    values: set[Value] = set()
    for part in filter(None, map(str.strip, text.split(","))):
        ends = _RANGE.fullmatch(part)
        values.update(_range(vary, *ends.groups()) if ends else [_value(part, vary)])
    if not values:
        raise InputError(f"The range is empty. Give some values, such as {_EXAMPLES[vary]}.")
    if len(values) > MOST_VALUES:
        raise InputError(f"That is {len(values)} values, and a sweep takes at most {MOST_VALUES}.")
    return in_order(values)


def in_order(values: Iterable[Value]) -> tuple[Value, ...]:
    """Each value once, with `tree` or `all` last."""
    return tuple(sorted(set(values), key=lambda v: math.inf if isinstance(v, str) else v))


def _value(text: str, vary: str) -> Value:
    return text.lower() if text.lower() == _UNBOUNDED.get(vary) else _number(text, vary)


def _number(text: str, vary: str) -> float:
    number = (parse_number if vary == "epsilon" else parse_count)(text, _NAMES[vary])
    least, most = _BOUNDS[vary]
    if not least <= number <= most:
        size = "large" if number > most else "small"
        beyond = f", or be {_UNBOUNDED[vary]}" if vary in _UNBOUNDED else ""
        raise InputError(
            f"{text} is too {size}. {_NAMES[vary]} may go from {least} to "
            f"{format_power(most)}{beyond}."
        )
    return number


def _range(vary: str, first: str, last: str, by: str | None) -> list[float]:
    first, last = first.strip(), last.strip()
    if not first or not last or _UNBOUNDED.get(vary) in (first, last):
        raise InputError(f"A range needs a number at each end, as in {_EXAMPLES[vary]}.")
    low, high = _number(first, vary), _number(last, vary)
    if low > high:
        raise InputError(f"The range {first}..{last} is reversed. Write it as {last}..{first}.")
    if low == 0:
        raise InputError(f"A range of ε multiplies, so list 0 apart, as in {_EXAMPLES[vary]}.")
    least = 1 if vary == "i" else 2
    step: float = least if by is None else parse_count(by.strip(), "The step")
    if not least <= step <= 2**100:
        raise InputError(f"The step must be from {least} to 2^100.")
    endless = accumulate(repeat(step), operator.add if vary == "i" else operator.mul, initial=low)
    values = list(islice(takewhile(lambda value: value <= high, endless), MOST_VALUES + 1))
    if len(values) > MOST_VALUES:
        raise InputError(
            f"The range {first}..{last} is too large: a sweep takes at most {MOST_VALUES} values. "
            "Shorten it, or end it with “by” and a longer step."
        )
    return values
