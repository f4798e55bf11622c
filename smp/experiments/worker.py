"""A process that computes runs for its parent, and ends when the pipe between them closes.

It is a fresh interpreter, or where that is safe a fork, which saves a second of imports. Unlike a
child of `multiprocessing`, it does not run the parent's script again, and never sees the terminal's
Ctrl-C.
"""

import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import Any

from smp.errors import SMPError
from smp.experiments.executors import Core, Threaded

_Work = Callable[..., Any]


class WorkerLostError(BrokenExecutor):
    """The process ended, or was killed."""


def can_fork() -> bool:
    """Another thread might hold a lock that the child would wait on for ever."""
    return sys.platform == "linux" and threading.active_count() == 1


class _Fork:
    """A copy of this process that serves, with as much of `Popen` as is used here."""

    def __init__(self, work: _Work) -> None:
        (incoming, requests), (answers, outgoing) = os.pipe(), os.pipe()
        self._pid, self._ended = os.fork(), threading.Lock()
        if self._pid == 0:
            try:
                os.setsid()
                os.dup2(incoming, 0)
                os.dup2(outgoing, 1)
                # Holding the parent's pipes and locked files would keep them alive after it.
                os.closerange(3, 1 + max(map(int, os.listdir("/proc/self/fd"))))
                serve(work)
            finally:
                os._exit(1)
        os.close(incoming)
        os.close(outgoing)
        self.stdin, self.stdout = os.fdopen(requests, "wb"), os.fdopen(answers, "rb")

    def kill(self) -> None:
        # Only once: after the wait, its number may be another process's.
        if self._ended.acquire(blocking=False):
            os.kill(self._pid, signal.SIGKILL)
            os.waitpid(self._pid, 0)

    def wait(self) -> None:
        """`kill` has waited already."""


def _spawn() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


class WorkerProcess(Core):
    """It is given `work` once, so calls of `work` send only their arguments and share its memory.

    All must be fit to pickle. A call may raise an SMPError; any other ends the process.
    `prepare` is called in a fresh interpreter before it counts as started.
    """

    def __init__(self, work: _Work, fork: bool = False, prepare: _Work | None = None) -> None:
        self._work, self._reader = work, Threaded()
        self._process = _Fork(work) if fork else _spawn()
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._requests, self._answers = self._process.stdin, self._process.stdout
        self._loading = None if fork else self._reader.submit(self._load, prepare)

    @property
    def started(self) -> bool:
        """Until then `submit` waits, and a run had better go to another core."""
        return self._loading is None or self._loading.done()

    def submit(self, function: _Work, /, *args: Any, **named: Any) -> Future[Any]:
        # The future tells of a lost process.
        with suppress(WorkerLostError):
            if self._loading is not None:
                self._loading.result()
            self._send((None if function is self._work else function, args, named))
        return self._reader.submit(self._receive)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        self._process.kill()
        self._process.wait()
        self._reader.shutdown(wait)
        for pipe in (self._requests, self._answers):
            with suppress(OSError):
                pipe.close()

    def _load(self, prepare: _Work | None) -> None:
        self._send((self._work, prepare))
        self._receive()

    def _send(self, request: object) -> None:
        try:
            self._requests.write(pickle.dumps(request))
            self._requests.flush()
        except OSError as error:
            raise WorkerLostError from error

    def _receive(self) -> Any:
        try:
            answer = pickle.load(self._answers)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self._process.kill()
            raise WorkerLostError from error
        if isinstance(answer, SMPError):
            raise answer
        return answer


def serve(work: Any = None) -> None:
    gc.freeze()
    # The pipes move off the standard streams, which libraries may print to or probe.
    incoming, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(incoming))
        finally:
            os._exit(0)

    def answer(outcome: object) -> None:
        answers.write(pickle.dumps(outcome))
        answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    try:
        if work is None:
            work, prepare = requests.get()
            answer(prepare and prepare())
        while True:
            function, args, named = requests.get()
            try:
                answer((function or work)(*args, **named))
            except SMPError as error:
                answer(error)
    finally:
        # The parent takes these runs back, and reports the error if it meets it too.
        os._exit(1)
