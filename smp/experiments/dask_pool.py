"""The cores of a Dask cluster, whose workers have the same SMP installed."""

import logging
import math
import operator
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import smp
from smp import clock
from smp.errors import BudgetError, InputError
from smp.experiments.executors import Core, Cores, Threaded

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10.0
SECONDS_WITHOUT_WORKERS = 60.0
_POLL_SECONDS = 0.5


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


@contextmanager
def dask_cores(client: "Client", work: Callable[..., Any], most: int) -> Iterator[Cores]:
    """A core for each thread of each worker. Dask gives the runs of a lost worker to the others."""
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    cores: dict[tuple[str, int], Core] = {}
    present: list[Core] = []
    asked, staffed = -math.inf, clock.now()

    def ready() -> list[Core]:
        nonlocal asked, staffed
        if client.status != "running" or client.scheduler is None:
            raise ConnectionError
        if clock.now() - asked > _POLL_SECONDS:
            threads = [(at, n) for at, count in client.nthreads().items() for n in range(count)]
            for thread in threads[:most]:
                cores.setdefault(thread, _DaskCore(client, thread[0], work, sent))
            present[:], asked = (cores[thread] for thread in threads[:most]), clock.now()
            if present:
                staffed = asked
            elif asked - staffed > SECONDS_WITHOUT_WORKERS:
                raise InputError(
                    f"The Dask scheduler has had no worker for {SECONDS_WITHOUT_WORKERS:g} s."
                )
        return present

    try:
        # A task's result, unlike scattered data, can be made again when its worker is lost.
        sent = client.submit(_kept, work, smp.__version__, pure=False)
        yield ready
    except KilledWorker:
        raise BudgetError(
            "One run ended several Dask workers in turn. They may need more memory, "
            "or may lack this version of SMP."
        ) from None
    except (OSError, CancelledError, ClosedClientError):
        raise InputError("The Dask scheduler stopped answering.") from None
    except ImportError as error:
        raise InputError(f"Install SMP on the Dask scheduler and workers: {error}.") from None
    finally:
        for core in cores.values():
            core.shutdown(wait=False)


class _DaskCore(Threaded):
    """Its calls prefer one worker, where `work` remembers samples. Its thread awaits them."""

    def __init__(self, client: "Client", worker: str, work: Callable[..., Any], sent: Any) -> None:
        super().__init__()
        self._client, self._worker, self._work, self._sent = client, worker, work, sent
        self.progress = None

    def submit(self, function: Callable[..., Any], /, *args: Any, **named: Any) -> Future[Any]:
        named |= {"workers": [self._worker], "allow_other_workers": True, "pure": False}
        called = self._sent if function is self._work else function
        return super().submit(self._client.submit(operator.call, called, *args, **named).result)


def _kept(work: Callable[..., Any], version: str) -> Callable[..., Any]:
    if version != smp.__version__:
        raise InputError(f"A Dask worker has SMP {smp.__version__}, and this is SMP {version}.")
    return work
