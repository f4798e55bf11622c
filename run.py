"""Start SMP, or run its tests, with nothing installed but Python.

    python run.py [options of smp app]
    python run.py test [--quick] [options of pytest]

Everything that is needed goes into the folder .venv beside this file.
"""

# So that an older Python gets as far as being told that it is too old.
from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# tests/conftest.py makes the groups. A later `-n 0` runs everything in one process.
TWO_WORKERS = ("--numprocesses=logical", "--maxprocesses=2", "--dist=loadgroup")


def run_module(*arguments: str, folder: Path | None = ROOT) -> int:
    return subprocess.call([str(PYTHON), "-P", "-m", *arguments], cwd=folder)


def install(*extras: str) -> None:
    """Install the project with these extras, unless the same requirements are there already."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    digest = hashlib.sha256(wanted + os.fsencode(ROOT)).hexdigest()[:16]
    stamps = [ENVIRONMENT / f"installed-{digest}-{part}" for part in ("app", *extras)]
    if PYTHON.exists() and all(stamp.exists() for stamp in stamps):
        return
    print("Installing what SMP needs into .venv. This takes a minute or two, once.", flush=True)
    try:
        if not PYTHON.exists():
            venv.create(ENVIRONMENT, clear=True, symlinks=os.name != "nt")
    except OSError as error:
        sys.exit(f"{ENVIRONMENT} cannot be made: {error.strerror}. See docs/install.md.")
    if not pip_install("--editable", f".[{','.join(extras)}]" if extras else "."):
        sys.exit("The installation failed; the lines above say why.")
    link_by_relative_path()
    for stamp in stamps:
        stamp.touch()


def link_by_relative_path() -> None:
    """Python 3.11 reads a .pth file in the locale's encoding, which may garble a full path."""
    for link in ENVIRONMENT.glob("*/**/site-packages/*_smp.pth"):
        link.write_text(os.path.relpath(ROOT, link.parent), encoding="ascii")


def pip_install(*arguments: str) -> bool:
    # The newest Numba has no wheel for an Intel Mac, and building it takes LLVM.
    command = ["install", "--prefer-binary", "--quiet", "--disable-pip-version-check", *arguments]
    if not sys.dont_write_bytecode:
        # Python compiles the few modules that are used as it imports them.
        command.append("--no-compile")
    if any(PYTHON.parent.glob("pip*")) or run_module("ensurepip", "--default-pip") == 0:
        return run_module("pip", *command) == 0
    # Debian and Ubuntu ship Python without ensurepip, but their own pip can fill an environment.
    outer_pip = [sys.executable, "-m", "pip", "--python", str(PYTHON), *command]
    if subprocess.call(outer_pip, cwd=ROOT) == 0:
        return True
    print("On Debian or Ubuntu, first run: sudo apt install python3-venv", file=sys.stderr)
    return False


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("SMP needs Python 3.11 or later.")
    if arguments[:1] != ["test"]:
        install()
        # From the user's own folder, which is where the paths among the options begin.
        return run_module("smp", "app", *arguments, folder=None)
    install("test")
    needs_browser = "--quick" not in arguments and not shutil.which("chromium")
    if needs_browser and run_module("playwright", "install", "chromium"):
        print("Chromium could not be installed, so the browser tests cannot run.", file=sys.stderr)
    return run_module("pytest", *TWO_WORKERS, *arguments[1:])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
