"""A function that is too long for formulas, as the text that a link holds: its nodes, packed."""

import base64
import zlib

from smp.course.notebook.entries import Operand
from smp.course.notebook.findings import pin_operand
from smp.course.notebook.shapes import as_json, from_json
from smp.errors import InputError
from smp.inference.diagram import from_nodes
from smp.representations.evdd.named import Named

_MOST_NODES = 4000
_MOST_CHARACTERS = 25_000  # so that f and g both fit in a link
_MOST_UNPACKED_BYTES = 2**18


def pack_function(name: str, function: Named) -> str | None:
    """None if it is too large."""
    if function.diagram.size > _MOST_NODES:
        return None
    data = as_json(pin_operand(name, function, "")).encode()
    text = base64.urlsafe_b64encode(zlib.compress(data)).decode().rstrip("=")
    return text if len(data) < _MOST_UNPACKED_BYTES and len(text) <= _MOST_CHARACTERS else None


def unpack_function(text: str) -> Named:
    damaged = InputError("It is cut short or altered.")
    stream = zlib.decompressobj()
    try:
        data = base64.urlsafe_b64decode(text + "==")
        unpacked = stream.decompress(data, _MOST_UNPACKED_BYTES).decode()
    except (ValueError, zlib.error):
        raise damaged from None
    if not stream.eof:
        raise damaged
    return from_nodes(*from_json(unpacked, "Its diagram", Operand).nodes)
