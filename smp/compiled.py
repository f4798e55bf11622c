"""The one way the engine's inner loops are compiled, and where the machine code is kept."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from smp.locations import PACKAGE, private_cache

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]

_Loop = TypeVar("_Loop", bound=Callable[..., Any])

# Odd multipliers with well-mixed bits, below 2^63 so that they are int64 with or without the JIT.
HASH_A = 0x2545F4914F6CDD1D
HASH_B = 0x5851F42D4C957F2D


def kernel(loop: _Loop) -> _Loop:
    """Compile `loop` with Numba: cached on disk, and free of the GIL so visitors run side by side.

    Never `parallel=True`, which can abort the process when two threads enter a kernel.
    """
    if not numba.config.DISABLE_JIT:
        return cast(_Loop, _compile(loop))

    # Compiled code wraps hashes round and takes log(0) in silence; match that.
    @functools.wraps(loop)
    def interpreted(*arguments: Any) -> Any:
        with np.errstate(over="ignore", divide="ignore"):
            return loop(*arguments)

    return cast(_Loop, interpreted)


def _compile(loop: Callable[..., Any]) -> Any:
    # Numba reads this setting as it decorates. Other users of Numba in the process keep theirs.
    theirs = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_CacheLocator.__name__}"
    try:
        return numba.njit(cache=cache_folder() is not None, nogil=True, error_model="numpy")(loop)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = theirs


def kernel_sources() -> list[bytes]:
    """The text of every file that defines a kernel."""
    sources = (path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))
    return [source for source in sources if b"\n@kernel" in source]


@functools.cache
def cache_folder() -> Path | None:
    """Where compiled kernels are kept. With None, each process compiles them afresh.

    Numba watches only a kernel's own file, and would go on using the old code of a kernel that it
    calls in another. So the folder is named after all of them.
    """
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    digest.update(b"".join(kernel_sources()))
    return private_cache(f"kernels-{digest.hexdigest()[:16]}")


class _CacheLocator:
    """Numba's protocol for placing a kernel's files. Its own locators write beside the source."""

    def __init__(self, module: str, source_file: str) -> None:
        self._module, self._py_file = module, source_file

    @classmethod
    def from_function(cls, loop: Callable[..., Any], source_file: str) -> Self:
        return cls(loop.__module__, source_file)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def ensure_cache_path(self) -> None:
        # The user may have emptied their caches while the app runs.
        Path(self.get_cache_path()).mkdir(mode=0o700, parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return Path(self.get_cache_path()).name

    def get_disambiguator(self) -> str:
        return self._module


@kernel
def empty_slots(count: int) -> Indices:
    """An open-addressing hash table, at most half full with `count` keys; -1 marks a free slot."""
    size = 16
    while size < 2 * count:
        size *= 2
    slots = np.empty(size, np.int32)
    for slot in range(size):
        slots[slot] = -1
    return slots


@kernel
def log_add(a: float, b: float) -> float:
    """log(exp(a) + exp(b))."""
    if a < b:
        a, b = b, a
    if b == -np.inf:
        return a
    return a + np.log1p(np.exp(b - a))
