"""Many runs of one model on a Dask cluster, whose workers have the same SMP installed."""

import logging
import queue
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import smp
from smp.errors import BudgetError, InputError
from smp.experiments.pool import by_stream
from smp.experiments.trials import Attempt, Runner
from smp.inference import Settings

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10.0
SECONDS_WITHOUT_WORKERS = 60.0
_POLL_SECONDS = 0.5
# Submitting a long sweep at once would keep its first runs from being saved.
_RUNS_AHEAD = 16  # for each worker


@contextmanager
def connect(address: str) -> Iterator["Client"]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs Dask, which is not installed: pip install "dask[distributed]"'
        ) from None
    # Given no address, Dask would start a cluster of its own.
    if not address.strip():
        raise InputError("A scheduler's address looks like tcp://HOST:8786, and cannot be empty.")
    # Dask logs a traceback for each failure that is reported here in a sentence.
    silenced = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}.") from None
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close()
    finally:
        logging.disable(silenced)


def run_on_dask(
    client: "Client", runner: Runner, wanted: Iterable[Settings]
) -> Generator[Attempt, None, None]:
    """As `run_on_cores`. Dask gives the runs of a lost worker to the others."""
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    askers = runner.distinct(wanted)
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    streams = deque(by_stream(askers))
    pending: set[Any] = set()
    workers: list[str] = []
    try:
        # A task's result, unlike scattered data, can be made again when its worker is lost.
        shared = client.submit(_kept, runner, smp.__version__, pure=False)
        while streams or pending:
            while streams and len(pending) < _RUNS_AHEAD * max(1, len(workers)):
                workers = _workers(client)
                for worker in (workers or [""])[: len(streams)]:
                    # Runs that share samples prefer one worker.
                    place = {"workers": [worker], "allow_other_workers": True} if worker else {}
                    stream = streams.popleft()
                    for future in client.map(_attempt, stream, runner=shared, pure=False, **place):
                        pending.add(future)
                        future.add_done_callback(finished.put)
            future = _next_finished(client, finished)
            outcome = _result(client, future)
            pending.remove(future)
            for settings in askers[outcome.settings]:
                yield replace(outcome, settings=settings)
    except KilledWorker:
        raise BudgetError(
            "One run ended several Dask workers in turn. They may need more memory, "
            "or may lack this version of SMP."
        ) from None
    except (OSError, CancelledError, ClosedClientError):
        raise InputError("The Dask scheduler stopped answering.") from None
    except ImportError as error:
        raise InputError(f"Install SMP on the Dask scheduler and workers: {error}.") from None


def _next_finished(client: "Client", finished: queue.SimpleQueue[Any]) -> Any:
    staffed = time.monotonic()
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=_POLL_SECONDS)
        if _workers(client):
            staffed = time.monotonic()
        elif time.monotonic() - staffed > SECONDS_WITHOUT_WORKERS:
            raise InputError(
                f"The Dask scheduler has had no worker for {SECONDS_WITHOUT_WORKERS:g} s."
            )


def _workers(client: "Client") -> list[str]:
    if client.status != "running" or client.scheduler is None:
        raise ConnectionError
    return list(client.nthreads())


def _result(client: "Client", future: Any) -> Attempt:
    """A run that finished on a worker that was then lost must be waited for again."""
    while True:
        try:
            return future.result(timeout=SECONDS_WITHOUT_WORKERS)
        except TimeoutError:
            if not _workers(client):
                raise InputError("The Dask scheduler has no worker left.") from None


def _kept(runner: Runner, version: str) -> Runner:
    if version != smp.__version__:
        raise InputError(f"A Dask worker has SMP {smp.__version__}, and this is SMP {version}.")
    return runner


def _attempt(settings: Settings, runner: Runner) -> Attempt:
    return runner.attempt(settings)
