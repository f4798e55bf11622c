"""The files inside a notebook: gzip in base64, each known by the SHA-256 of that text."""

import base64
import gzip
import hashlib
import io
import zlib
from collections.abc import Mapping
from dataclasses import replace

from smp.compiled import Floats
from smp.course.scene import Upload
from smp.errors import InputError
from smp.formats import format_marginals, format_native, parse_marginals
from smp.formats.decoding import decode
from smp.formats.native import parse_native
from smp.model import Model
from smp.notation import format_bytes

# A browser must be able to send one back whole, and Streamlit takes 25 MB at a time.
MOST_FILE_BYTES = 16 * 2**20
_SMALL_BYTES = 2**18


def key_of(packed: str) -> str:
    return hashlib.sha256(packed.encode("ascii", "replace")).hexdigest()


def pack_model(model: Model) -> str:
    """Without its evidence, which is a scene's, so that all entries on one model share it."""
    return _pack(format_native(replace(model, evidence={})))


def pack_marginals(marginals: tuple[Floats, ...]) -> str:
    return _pack(format_marginals(marginals))


def unpack_upload(
    upload: Upload, packed: str, evidence: Mapping[int, int] | None, exact: str | None
) -> tuple[Model, tuple[Floats, ...] | None]:
    """The model with this evidence, and its exact marginals if they were packed too."""
    name = f"The notebook's copy of {upload.name}"
    model = parse_native(decode(unpack_bytes(packed), name), name)
    upload.check(model, name)
    model = replace(model, evidence=evidence or {})
    if exact is None:
        return model, None
    return model, parse_marginals(unpack_bytes(exact), "The notebook's exact marginals", model)


def unpack_bytes(packed: str) -> bytes:
    """Still in gzip, which every reader unpacks within the limits of an upload."""
    try:
        return base64.b64decode(packed, validate=True)
    except ValueError:
        raise InputError("A file inside the notebook is damaged: it is not base64.") from None


def is_large(packed: str) -> bool:
    """Whether it may unpack to more than can be read in a moment."""
    try:
        with gzip.open(io.BytesIO(base64.b64decode(packed))) as stream:
            return len(stream.read(_SMALL_BYTES + 1)) > _SMALL_BYTES
    except (OSError, EOFError, ValueError, zlib.error):
        return True


def check_packed(key: str, packed: str) -> None:
    if len(packed) > MOST_FILE_BYTES or key_of(packed) != key:
        raise InputError("A file inside the notebook is damaged: it does not match its key.")
    unpack_bytes(packed)


def _pack(text: str) -> str:
    packed = base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()
    if len(packed) > MOST_FILE_BYTES:
        raise InputError(
            f"Packed, it takes {format_bytes(len(packed))}, "
            f"and a notebook's limit for one file is {format_bytes(MOST_FILE_BYTES)}."
        )
    return packed
