"""Build the wheel as a release would, and run it where the checkout cannot be imported."""

import os
import site
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Without `site`, no .pth file is read, and it is one of those that leads to the checkout.
ISOLATED = ("-S", "-P")


@dataclass(frozen=True)
class Installation:
    folder: Path
    files_at_first: dict[Path, int]

    @property
    def environment(self):
        """The installed package, then this environment's copies of its dependencies."""
        return {"PYTHONPATH": os.pathsep.join([str(self.folder), *site.getsitepackages()])}

    @property
    def command(self):
        """Python's arguments for the `smp` script that pip made."""
        return (*ISOLATED, str(next((self.folder / "bin").glob("smp*"))))

    def smp(self, *arguments, folder, **environment):
        return python(*self.command, *arguments, folder=folder, **self.environment, **environment)

    def evaluate(self, program, folder, **environment):
        output = python(*ISOLATED, "-c", program, folder=folder, **self.environment, **environment)
        return output.decode("ascii").strip()

    def assert_untouched(self):
        assert files_in(self.folder) == self.files_at_first


def python(*arguments, folder, **environment):
    """What a fresh interpreter prints, as bytes."""
    finished = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=os.environ | environment, capture_output=True
    )
    assert finished.returncode == 0, (finished.stdout + finished.stderr).decode(errors="replace")
    return finished.stdout


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def install_wheel(scratch, name):
    """The wheel is built from the source archive, so a file that either one lacks is missed."""
    build = ("-m", "hatchling", "build", "--directory", str(scratch), "--target")
    python(*build, "sdist", folder=ROOT)
    with tarfile.open(next(scratch.glob("*.tar.gz"))) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(scratch / "source")
    python(*build, "wheel", folder=next((scratch / "source").iterdir()))
    wheel, folder = next(scratch.glob("*.whl")), scratch / name
    python("-m", "pip", "install", "--no-deps", "--no-index", "-t", folder, wheel, folder=scratch)
    return Installation(folder, files_in(folder))
