"""Where the app's files are, in a checkout or an installed package, and where SMP may write."""

import os
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent

# Holds `app.py`, `pages/`, `lessons/` and `sample_models/`. It may be read-only.
APP_ROOT = PACKAGE / "_app" if (PACKAGE / "_app").is_dir() else PACKAGE.parent


def private_cache(name: str) -> Path | None:
    """A cache folder that this user can write to and others cannot, or None if there is none."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        with suppress(OSError):
            return _claim(Path(chosen) / "smp" / name)
    with suppress(OSError, RuntimeError):
        # For a user with no home folder, this raises or is a relative path that begins with ~.
        usual = platformdirs.user_cache_path("smp", appauthor=False)
        if usual.is_absolute():
            return _claim(usual / name)
    return None


def _claim(folder: Path) -> Path:
    folder = Path(os.path.realpath(folder))
    for step in (*reversed(folder.parents), folder):
        if not step.is_dir():
            step.mkdir(mode=0o700, exist_ok=True)
        if _others_can_change(step, is_cache=step == folder):
            raise PermissionError(f"Other users can change {step}.")
    # A full disk still takes an empty file.
    with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
        probe.write(bytes(4096))
    return folder


def _others_can_change(folder: Path, is_cache: bool) -> bool:
    """A cache holds pickles, so whoever can write to it, or swap it, can run code as this user."""
    if sys.platform == "win32":
        # Mode bits say nothing there, and a user's AppData is private.
        return False
    status = folder.stat()
    if is_cache:
        return status.st_uid != os.geteuid() or bool(status.st_mode & (stat.S_IWGRP | stat.S_IWOTH))
    # In a sticky folder such as /tmp, others can add entries but cannot replace ours.
    open_to_all = status.st_mode & stat.S_IWOTH and not status.st_mode & stat.S_ISVTX
    return status.st_uid not in (0, os.geteuid()) or bool(open_to_all)
