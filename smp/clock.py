"""The clock of every time limit and timing. It stands still while its thread waits for a turn."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_waited = ContextVar("waited", default=0.0)  # each thread has its own


def now() -> float:
    """In seconds. Only readings of one thread can be compared."""
    return time.perf_counter() - _waited.get()


@contextmanager
def off_the_clock() -> Iterator[None]:
    """So that other visitors' work cannot make a run end early, and change its answer."""
    started = time.perf_counter()
    try:
        yield
    finally:
        _waited.set(_waited.get() + time.perf_counter() - started)
