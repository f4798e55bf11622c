"""The cores of this machine.

ADD runs and the SAT sampler hold the GIL, so each further core gets a process. This process
computes too. It forks the others at once if it can, and otherwise starts them only when the work
has lasted long enough to pay for them.
"""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from smp import clock
from smp.experiments.executors import Core, Cores, Threaded
from smp.experiments.worker import WorkerProcess, can_fork

_SECONDS_ALONE = 0.3


def available_cores() -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text("ascii").split())
        cores = min(cores, math.ceil(quota / period))
    return cores


@contextmanager
def local_cores(work: Callable[..., Any], most: int) -> Iterator[Cores]:
    """Up to `most`. Leaving stops their work, as does the death of this process by any cause."""
    spare, later = min(most, available_cores()) - 1, clock.now() + _SECONDS_ALONE
    workers: list[WorkerProcess] = []

    def start(fork: bool) -> None:
        # If the machine allows no more processes, the others do the work.
        with suppress(OSError):
            while len(workers) < spare:
                workers.append(stack.enter_context(WorkerProcess(work, fork=fork)))

    def ready() -> list[Core]:
        nonlocal later
        if clock.now() > later:
            later = math.inf
            start(fork=False)
        return [here, *(worker for worker in workers if worker.started)]

    with ExitStack() as stack:
        here = stack.enter_context(Threaded())
        if can_fork():
            start(fork=True)
        yield ready
