"""Records to JSON and back, by their annotations. What is read back is never trusted."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from smp.formats.json_fields import UNSHOWABLE, read_json, typed


def as_json(record: object) -> str:
    """On one line and in ASCII, so that no editor's choice of encoding can harm it."""
    return json.dumps(_plain(record), allow_nan=False, separators=(",", ":"))


def from_json(text: str, name: str, shape: Any) -> Any:
    return read_json(text, name, lambda found: typed(found, shape, (), shown=True))


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return UNSHOWABLE.sub("\ufffd", value)
    if is_dataclass(value):
        found = ((field, getattr(value, field.name)) for field in fields(value))
        return {field.name: _plain(item) for field, item in found if item != field.default}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value
