"""The named values of a link, read one by one, so that a bad one costs only itself."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from smp.draw.labels import shorten
from smp.errors import InputError, SMPError
from smp.notation import format_power, parse_count, parse_number

_Value = TypeVar("_Value")
_Default = TypeVar("_Default")

_LONGEST_QUOTED = 40
_LONGEST_REASON = 240


class Fields:
    def __init__(self, values: Mapping[str, str]) -> None:
        self._unread = dict(values)
        self.problems: list[str] = []  # each a sentence or two of plain text

    def __contains__(self, name: str) -> bool:
        return name in self._unread

    def take(
        self, name: str, parse: Callable[[str], _Value], default: _Default
    ) -> _Value | _Default:
        """The value, parsed; or `default` if it is absent or if `parse` refuses it."""
        if (text := self._unread.pop(name, None)) is None:
            return default
        try:
            return parse(text)
        except SMPError as error:
            self.problems.append(problem(name, text, str(error)))
            return default

    def discard(self, prefixes: tuple[str, ...]) -> None:
        """Drop in silence what belongs to a value that has been reported."""
        self._unread = {n: v for n, v in self._unread.items() if not n.startswith(prefixes)}

    def take_rest(self) -> dict[str, str]:
        rest, self._unread = self._unread, {}
        return rest

    def refuse_rest(self) -> None:
        for name, text in self.take_rest().items():
            self.problems.append(problem(name, text, "This page has no such setting."))


def problem(name: str, text: str, reason: str) -> str:
    quoted = f"{shorten(name, _LONGEST_QUOTED)}={shorten(text, _LONGEST_QUOTED)}"
    return f"{quoted} was not used. {shorten(reason, _LONGEST_REASON)}"


def one_of(options: Mapping[str, _Value]) -> Callable[[str], _Value]:
    """A parser for the keys of `options`."""

    def parse(text: str) -> _Value:
        if text not in options:
            raise InputError(f"It must be one of: {', '.join(options)}.")
        return options[text]

    return parse


def some_of(options: Mapping[str, _Value]) -> Callable[[str], list[_Value]]:
    """A parser for any number of the keys of `options`, between commas."""
    return lambda text: [one_of(options)(word) for word in text.split(",") if word]


def whole(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not least <= (count := parse_count(text, "It")) <= most:
            raise InputError(f"It must be from {least:,} to {most:,}.")
        return count

    return parse


def switch(text: str) -> bool:
    return one_of({"true": True, "false": False})(text)


def number(text: str) -> float:
    return parse_number(text, "It")


def pairs(text: str) -> dict[int, int]:
    """`3:1,17:0`, as `spell_pairs` writes it."""
    found = [re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})", pair) for pair in text.split(",") if pair]
    read = {int(pair[1]): int(pair[2]) for pair in found if pair}
    if len(read) < len(found):
        raise InputError("It must give each variable once, as in 3:1,17:0.")
    return read


def spell_pairs(values: Mapping[int, int]) -> str:
    return ",".join(f"{variable}:{state}" for variable, state in values.items())


def spell(value: float | str) -> str:
    """Text that reads back as exactly this value."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        spellings = f"{value:g}", format_power(value), repr(value)
        return min((text for text in spellings if number(text) == value), key=len)
    return str(value)


def by_word(titles: Iterable[str]) -> dict[str, str]:
    """Each title by its first word in lower case."""
    return {title.split()[0].lower(): title for title in titles}
