"""The values of a sweep as they are typed: `2, 4, tree`, `2..12 by 2`, `2^4..2^12`."""

import math
import operator
import re
from collections.abc import Iterable
from itertools import accumulate, islice, repeat, takewhile

from smp.errors import InputError
from smp.inference.setting_row import Setting, Value
from smp.inference.settings import SWEEPABLE
from smp.notation import format_power, parse_count, parse_number

MOST_VALUES = 24

_RANGE = re.compile(r"(.*?)\.{2,}(.*?)(?:\bby\b(.*))?")
_LONGEST_TEXT = 1000


def parse_values(text: str, vary: str) -> tuple[Value, ...]:
    """The distinct values in rising order. A range doubles or adds 1, by the setting's row."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"That list is too long: a sweep takes at most {MOST_VALUES} values.")
    row, values = SWEEPABLE[vary], set[Value]()
    for part in filter(None, map(str.strip, text.split(","))):
        ends = _RANGE.fullmatch(part)
        values.update(_range(row, *ends.groups()) if ends else [_value(part, row)])
    if not values:
        raise InputError(f"The range is empty. Give some values, such as {_example(row)}.")
    if len(values) > MOST_VALUES:
        raise InputError(f"That is {len(values)} values, and a sweep takes at most {MOST_VALUES}.")
    return in_order(values)


def in_order(values: Iterable[Value]) -> tuple[Value, ...]:
    """Each value once, with `tree` or `all` last."""
    return tuple(sorted(set(values), key=lambda v: math.inf if isinstance(v, str) else v))


def _example(row: Setting) -> str:
    assert row.sweep is not None
    return row.sweep.example


def _value(text: str, row: Setting) -> Value:
    return text.lower() if text.lower() == row.unbounded else _number(text, row)


def _number(text: str, row: Setting) -> float:
    number = (parse_number if row.kind is float else parse_count)(text, row.title)
    least, most = row.least, min(row.most, row.most_in_app)
    if not least <= number <= most:
        size = "large" if number > most else "small"
        beyond = f", or be {row.unbounded}" if row.unbounded else ""
        raise InputError(
            f"{text} is too {size}. {row.title} may go from {least} to "
            f"{format_power(most)}{beyond}."
        )
    return number


def _range(row: Setting, first: str, last: str, by: str | None) -> list[float]:
    first, last = first.strip(), last.strip()
    if not first or not last or row.unbounded in (first, last):
        raise InputError(f"A range needs a number at each end, as in {_example(row)}.")
    low, high = _number(first, row), _number(last, row)
    if low > high:
        raise InputError(f"The range {first}..{last} is reversed. Write it as {last}..{first}.")
    if low == 0 and row.powers:
        raise InputError(
            f"A range of {row.symbol} multiplies, so list 0 apart, as in {_example(row)}."
        )
    least = 2 if row.powers else 1
    step: float = least if by is None else parse_count(by.strip(), "The step")
    if not least <= step <= 2**100:
        raise InputError(f"The step must be from {least} to 2^100.")
    endless = accumulate(repeat(step), operator.mul if row.powers else operator.add, initial=low)
    values = list(islice(takewhile(lambda value: value <= high, endless), MOST_VALUES + 1))
    if len(values) > MOST_VALUES:
        raise InputError(
            f"The range {first}..{last} is too large: a sweep takes at most {MOST_VALUES} values. "
            "Shorten it, or end it with “by” and a longer step."
        )
    return values
