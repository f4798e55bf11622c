"""The one clock, in seconds. Every time limit and timing reads `now`, unless it says why not."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_waited = ContextVar("waited", default=0.0)  # each thread has its own


def now() -> float:
    """Stands still while its thread waits for a turn, so compare only readings of one thread."""
    return wall() - _waited.get()


def wall() -> float:
    """Never stands still: for how long a person has waited, and to compare between threads."""
    return time.perf_counter()


def cpu() -> float:
    """This thread's own work: for marks and the paper's plots, which no other load may change."""
    return time.thread_time()


@contextmanager
def off_the_clock() -> Iterator[None]:
    """So that other visitors' work cannot make a run end early, and change its answer."""
    started = wall()
    try:
        yield
    finally:
        _waited.set(_waited.get() + wall() - started)
