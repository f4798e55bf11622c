"""Records to JSON and back, by their annotations. What is read back is never trusted."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from smp.errors import SMPError
from smp.formats.json_fields import UNSHOWABLE, FieldError, Path, require_keys, typed

# Far enough below a float's range for any axis to be drawn round it.
_LARGEST = 1e200
_LONGEST_TEXT = 10_000


def as_json(record: object) -> str:
    """On one line and in ASCII, so that no editor's choice of encoding can harm it."""
    return json.dumps(_plain(record), allow_nan=False, separators=(",", ":"))


def showable(text: str) -> str:
    return UNSHOWABLE.sub("\ufffd", text)


def read_shape(value: Any, shape: Any, path: Path, most: int | None = None) -> Any:
    """As `typed`, with unions, literals, mappings, and `Annotated[shape, its greatest length]`.

    A record's own `SMPError` is reported at its place.
    """
    origin, parts = get_origin(shape), get_args(shape)
    if origin is Annotated:
        return read_shape(value, parts[0], path, parts[1])
    if origin in (Union, UnionType):
        if value is None and NoneType in parts:
            return None
        return read_shape(value, type(value) if type(value) in parts else parts[0], path, most)
    if origin is Literal:
        if typed(value, str, path) not in parts:
            raise FieldError(path, f"must be one of: {', '.join(parts)}.")
        return value
    if isinstance(shape, type) and is_dataclass(shape):
        return _record(value, shape, path)
    if shape is str:
        return _within(typed(value, str, path), most or _LONGEST_TEXT, "characters", path)
    if origin is Mapping:
        return {
            _key(key, parts[0], path): read_shape(item, parts[1], (*path, key))
            for key, item in _within(typed(value, dict, path), most, "items", path).items()
        }
    if origin in (tuple, Sequence):
        items = _within(typed(value, list, path), most, "items", path)
        if origin is tuple and parts[-1] is not ... and len(items) != len(parts):
            raise FieldError(path, f"must have {len(parts)} items, not {len(items):,}.")
        return tuple(read_shape(item, parts[0], (*path, n)) for n, item in enumerate(items))
    if abs(number := typed(value, shape, path)) > _LARGEST:
        raise FieldError(path, "is too large a number.")
    return number


def _record(value: Any, shape: Any, path: Path) -> Any:
    own = fields(shape)
    needed = [f.name for f in own if f.default is MISSING and f.default_factory is MISSING]
    require_keys(value, needed, [f.name for f in own], path)
    given = (f for f in own if f.name in value)
    parts = {f.name: read_shape(value[f.name], f.type, (*path, f.name)) for f in given}
    try:
        return shape(**parts)
    except SMPError as error:
        raise FieldError(path, f"cannot be used. {error}") from None


def _key(key: str, shape: Any, path: Path) -> str:
    try:
        return read_shape(key, shape, path)
    except FieldError as error:
        raise FieldError(path, f"has the key {key[:30]!a}, which {error.cause}") from None


def _within(value: Any, most: int | None, unit: str, path: Path) -> Any:
    if most is not None and len(value) > most:
        raise FieldError(path, f"has {len(value):,} {unit}, and may have {most:,}.")
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return showable(value)
    if is_dataclass(value):
        found = ((field, getattr(value, field.name)) for field in fields(value))
        return {field.name: _plain(item) for field, item in found if item != field.default}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value
