"""Typed values out of JSON text, with errors that name the file, the line and the field."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from types import MappingProxyType
from typing import Any, TypeVar, get_args, get_origin

from smp.errors import InputError
from smp.formats import limits
from smp.formats.tokens import NONZERO, fault, quoted

Path = tuple[str | int, ...]
_Value = TypeVar("_Value")

# What no text file of another format can put in a name, and no page or drawing can show.
UNSHOWABLE = re.compile(r"[\x00-\x08\x0e-\x1f\ud800-\udfff]")
_MOST_CONTAINERS = 3 * (limits.MAX_FACTORS + limits.MAX_VARIABLES)
_BETWEEN_VALUES = re.compile(r"[\s,:]*")
_WORDS = MappingProxyType(
    {
        bool: "true or false",
        int: "a whole number",
        float: "a number that a float can hold",
        str: "text",
        list: "a list",
        dict: "an object",
    }
)


class FieldError(Exception):
    """The value at `path` is wrong. `cause` reads on from its name."""

    def __init__(self, path: Path, cause: str) -> None:
        self.path, self.cause = path, cause


def read_json(text: str, name: str, build: Callable[[Any], _Value]) -> _Value:
    """What `build` makes of the text's value. Its FieldError becomes an InputError."""
    if text.count("[") + text.count("{") > _MOST_CONTAINERS:
        raise InputError(f"{name} has over the limit of {_MOST_CONTAINERS:,} lists and objects.")
    try:
        found = json.loads(text, object_pairs_hook=_object, parse_float=_float)
    except json.JSONDecodeError as error:
        cut = error.msg.startswith("Unterminated") or not text[error.pos :].strip()
        cause = "the file ends too soon. Is it cut off?" if cut else f"broken JSON: {error.msg}."
        raise fault(name, error.lineno, cause) from None
    except RecursionError:
        raise InputError(f"{name} has lists or objects nested too deeply.") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except ValueError:
        raise InputError(f"{name} has a number with too many digits.") from None
    try:
        return build(found)
    except FieldError as error:
        field = "".join(f"[{p}]" if isinstance(p, int) else f".{p:.30}" for p in error.path)
        line = _line_of(text, error.path)
        raise fault(name, line, f"{field[1:] or 'the file'} {error.cause}") from None


def typed(value: Any, shape: Any, path: Path) -> Any:
    """`value` as `shape`: a plain type, a tuple of one shape, or a dataclass of shapes."""
    if isinstance(shape, type) and is_dataclass(shape):
        own = fields(shape)
        needed = [field.name for field in own if field.default is MISSING]
        require_keys(value, needed, [field.name for field in own], path)
        given = (field for field in own if field.name in value)
        return shape(**{f.name: typed(value[f.name], f.type, (*path, f.name)) for f in given})
    if get_origin(shape) is tuple:
        kinds, items = get_args(shape), typed(value, list, path)
        if kinds[-1] is not ... and len(items) != len(kinds):
            raise FieldError(path, f"must have {len(kinds)} items, not {len(items):,}.")
        return tuple(typed(item, kinds[0], (*path, n)) for n, item in enumerate(items))
    if shape is float and type(value) is int and abs(value) < 1e308:
        value = float(value)
    if type(value) is not shape or (shape is float and not math.isfinite(value)):
        raise FieldError(path, f"must be {_WORDS[shape]}.")
    if shape is str and UNSHOWABLE.search(value):
        raise FieldError(path, "has a control character, or half of a surrogate pair.")
    return value


def require_keys(value: Any, needed: list[str], allowed: list[str], path: Path) -> None:
    """An unknown key is refused, since it may be a misspelt one that matters."""
    for key in typed(value, dict, path):
        if key not in allowed:
            raise FieldError(path, f"has the unknown key {quoted(ascii(key)[1:-1])}.")
    for key in needed:
        if key not in value:
            raise FieldError(path, f"lacks the key '{key}'.")


def indices(value: Any, count: int, path: Path) -> list[int]:
    """A list of whole numbers below `count`."""
    for n, item in enumerate(value if type(value) is tuple else typed(value, list, path)):
        if type(item) is not int or not 0 <= item < count:
            raise FieldError((*path, n), f"must be a whole number from 0 to {count - 1:,}.")
    return list(value)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"an object has the key {quoted(ascii(key)[1:-1])} twice.")
        found[key] = value
    return found


def _float(word: str) -> float:
    """NaN for a number that would round to an impossible 0."""
    value = float(word)
    return math.nan if value == 0 and NONZERO.match(word) else value


def _line_of(text: str, path: Path) -> int:
    """The line where the value at `path` begins."""
    decoder = json.JSONDecoder()

    def skip(start: int) -> int:
        between = _BETWEEN_VALUES.match(text, start)
        return between.end() if between else start

    position = skip(0)
    for step in path:
        position = skip(position + 1)
        if isinstance(step, int):
            for _ in range(step):
                position = skip(decoder.raw_decode(text, position)[1])
            continue
        while True:
            key, end = decoder.raw_decode(text, position)
            position = skip(end)
            if key == step:
                break
            position = skip(decoder.raw_decode(text, position)[1])
    return text.count("\n", 0, position) + 1
