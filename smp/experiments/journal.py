"""A locked file of JSON lines that only grows, so that a kill can tear its last line at most."""

import errno
import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from smp.errors import InputError


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.open("a+b")
        try:
            _lock(self._file.fileno())
        except OSError as error:
            # Any other error is from a file system without locks.
            if error.errno in (errno.EACCES, errno.EAGAIN):
                self._file.close()
                raise InputError(f"Another sweep is writing to {path} now.") from None

    def read(self) -> bytes:
        self._file.seek(0)
        return self._file.read()

    def clear(self) -> None:
        self._cut(0)

    def drop_torn_line(self) -> None:
        """Remove a last line that was not written to its end, so that the next starts afresh."""
        self._cut(self.read().rfind(b"\n") + 1)

    def append(self, entry: dict[str, Any]) -> None:
        self._file.write(json.dumps(entry).encode() + b"\n")
        self._file.flush()

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()

    def _cut(self, length: int) -> None:
        self._file.truncate(length)
        self._file.seek(0, os.SEEK_END)


def whole_entries(data: bytes) -> list[dict[str, Any]]:
    """The lines that were written to their end, and are not damaged."""
    entries = []
    for line in data.split(b"\n")[:-1]:
        with suppress(ValueError, RecursionError):
            entries.append(json.loads(line))
    return [entry for entry in entries if isinstance(entry, dict)]


def _lock(descriptor: int) -> None:
    """The system lets go of the lock when this process ends, however it ends."""
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, 0, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
