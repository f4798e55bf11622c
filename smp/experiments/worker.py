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
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, Generic, Protocol, TypeVar

_Task = TypeVar("_Task", contravariant=True)
_Answer = TypeVar("_Answer", covariant=True)

# How long a parent waits for its workers at a time. On Windows, Ctrl-C cannot interrupt a wait
# without a timeout.
POLL_SECONDS = 0.1


class Attempter(Protocol[_Task, _Answer]):
    """What a worker is loaded with. It is pickled, as are its tasks and answers."""

    def attempt(self, task: _Task, /) -> _Answer: ...


class WorkerLostError(Exception):
    """The process ended, or was killed."""


def can_fork() -> bool:
    """Another thread might hold a lock that the child would wait on for ever."""
    return sys.platform == "linux" and threading.active_count() == 1


class _Fork:
    """A copy of this process that serves, with as much of `Popen` as a Worker uses."""

    def __init__(self) -> None:
        (incoming, requests), (answers, outgoing) = os.pipe(), os.pipe()
        self._pid, self._ended = os.fork(), threading.Lock()
        if self._pid == 0:
            try:
                os.setsid()
                os.dup2(incoming, 0)
                os.dup2(outgoing, 1)
                # Holding the parent's pipes and locked files would keep them alive after it.
                os.closerange(3, 1 + max(map(int, os.listdir("/proc/self/fd"))))
                serve()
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


class Worker(Generic[_Task, _Answer]):
    def __init__(self, fork: bool = False) -> None:
        self._process = _Fork() if fork else _spawn()
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._requests, self._answers = self._process.stdin, self._process.stdout

    def load(self, attempter: Attempter[_Task, _Answer]) -> None:
        """Returns once the worker is ready, so that no run waits for its start."""
        self._send(attempter)
        self._receive()

    def run(self, batch: Sequence[_Task]) -> Iterator[_Answer]:
        self._send(batch)
        for _ in batch:
            yield self._receive()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for pipe in (self._requests, self._answers):
            with suppress(OSError):
                pipe.close()

    def _send(self, request: object) -> None:
        try:
            self._requests.write(pickle.dumps(request))
            self._requests.flush()
        except OSError as error:
            raise WorkerLostError from error

    def _receive(self) -> Any:
        try:
            return pickle.load(self._answers)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise WorkerLostError from error


def serve() -> None:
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
        attempter = requests.get()
        answer(None)
        while True:
            for task in requests.get():
                answer(attempter.attempt(task))
    finally:
        # The parent takes these runs back, and reports the error if it meets it too.
        os._exit(1)
