"""Many runs of one model on all of this machine's cores.

ADD runs and the SAT sampler hold the GIL, so each further core gets a process. This process
computes too. It forks the others at once if it can, and otherwise starts them only when the work
has lasted long enough to pay for them.
"""

import math
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from smp.experiments.trials import Attempt, Runner
from smp.experiments.worker import POLL_SECONDS, Worker, WorkerLostError, can_fork
from smp.inference import Problem, Settings

_SECONDS_ALONE = 0.3
# Quick runs are handed out several at a time, or a worker would mostly wait for its next one.
_BATCH_SECONDS = 0.2


def available_cores() -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text("ascii").split())
        cores = min(cores, math.ceil(quota / period))
    return cores


def run_on_cores(
    problem: Problem | Runner, wanted: Iterable[Settings], *, cores: int | None = None
) -> Generator[Attempt, None, None]:
    """Yield a Trial, or the Failure of a refused run, for each of `wanted` as it finishes.

    Closing the generator stops the work. So does the death of this process, however it dies.
    """
    runner = problem if isinstance(problem, Runner) else Runner(problem)
    askers = runner.distinct(wanted)
    pool = _Pool(runner, list(askers))
    try:
        pool.start(min(cores or available_cores(), len(askers)))
        for _ in askers:
            outcome = pool.next_outcome()
            for settings in askers[outcome.settings]:
                yield replace(outcome, settings=settings)
    finally:
        pool.stop()


def by_stream(wanted: Iterable[Settings]) -> list[list[Settings]]:
    """The runs that can share samples, the largest k first since the rest are its prefixes."""
    streams: dict[Hashable, list[Settings]] = {}
    for settings in wanted:
        streams.setdefault((settings.sampler, settings.seed), []).append(settings)
    return [
        sorted(stream, key=lambda one: -one.k if isinstance(one.k, int) else 0)
        for stream in streams.values()
    ]


class _StoppedError(Exception):
    pass


class _Pool:
    """A thread for each core, which computes here or waits for its worker."""

    def __init__(self, runner: Runner, wanted: Sequence[Settings]) -> None:
        self._runner = runner
        self._untouched = deque(map(deque, by_stream(wanted)))
        self._begun: list[deque[Settings]] = []
        self._outcomes: queue.SimpleQueue[Attempt | Exception] = queue.SimpleQueue()
        self._workers: list[Worker[Settings, Attempt]] = []
        self._threads: list[threading.Thread] = []
        self._changed = threading.Condition()
        self._stopped = threading.Event()

    def start(self, cores: int) -> None:
        with suppress(OSError):
            for _ in range(cores - 1 if can_fork() else 0):
                self._workers.append(Worker(fork=True))
        jobs: list[Callable[[], None]] = [self._compute_here]
        jobs += (partial(self._feed, worker) for worker in self._workers)
        jobs += [self._start_a_worker] * (cores - len(jobs))
        for job in jobs[:cores]:
            self._threads.append(threading.Thread(target=self._guard, args=(job,), daemon=True))
            self._threads[-1].start()

    def next_outcome(self) -> Attempt:
        while True:
            with suppress(queue.Empty):
                outcome = self._outcomes.get(timeout=POLL_SECONDS)
                if isinstance(outcome, Exception):
                    raise outcome
                return outcome

    def stop(self) -> None:
        with self._changed:
            self._stopped.set()
            self._changed.notify_all()
        for worker in self._workers:
            worker.kill()
        for thread in self._threads:
            thread.join(timeout=1.0)

    def _guard(self, job: Callable[[], None]) -> None:
        try:
            job()
        except Exception as error:
            self._outcomes.put(error)

    def _check(self, stage: str = "", done: float = 0.0) -> None:
        if self._stopped.is_set():
            raise _StoppedError

    def _compute_here(self) -> None:
        stream: deque[Settings] = deque()
        while True:
            stream, (settings,) = self._take(stream, 1)
            self._outcomes.put(self._runner.attempt(settings, self._check))

    def _start_a_worker(self) -> None:
        self._stopped.wait(_SECONDS_ALONE)
        with self._changed:
            if self._stopped.is_set() or not (self._untouched or any(self._begun)):
                return
            try:
                worker: Worker[Settings, Attempt] = Worker()
            except OSError:
                return  # The machine allows no more processes; the others do the work.
            self._workers.append(worker)
        self._feed(worker)

    def _feed(self, worker: Worker[Settings, Attempt]) -> None:
        stream: deque[Settings] = deque()
        batch: deque[Settings] = deque()
        count = 1
        try:
            worker.load(self._runner)
            while True:
                stream, batch = self._take(stream, count)
                started, taken = time.perf_counter(), len(batch)
                for outcome in worker.run(list(batch)):
                    batch.popleft()
                    self._outcomes.put(outcome)
                count = math.ceil(_BATCH_SECONDS * taken / (time.perf_counter() - started))
        except WorkerLostError:
            with self._changed:
                self._begun.append(batch)
                self._changed.notify_all()
        finally:
            worker.close()

    def _take(self, stream: deque[Settings], count: int) -> tuple[deque[Settings], deque[Settings]]:
        """Runs from the same stream as before, else a new one, else the longest of another core.

        With none left it waits, since a lost worker's runs come back.
        """
        with self._changed:
            self._check()
            while not stream:
                self._begun = [other for other in self._begun if other]
                if self._untouched:
                    stream = self._untouched.popleft()
                    self._begun.append(stream)
                elif self._begun:
                    stream = max(self._begun, key=len)
                else:
                    self._changed.wait()
                    self._check()
            # Towards the end, leave some for the other cores.
            count = min(count, len(stream) if self._untouched else math.ceil(len(stream) / 2))
            return stream, deque(stream.popleft() for _ in range(count))
