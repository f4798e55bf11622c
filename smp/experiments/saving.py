"""A sweep that is saved as it goes, and resumed after any kind of stop.

Each finished run, with its marginals, is appended at once to the journal FILE.runs. FILE itself
has only the figures, and is replaced whole from time to time, so a reader never finds it torn.
"""

import base64
import json
import os
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from smp import clock
from smp.compiled import Floats
from smp.errors import InputError
from smp.experiments.journal import Journal, whole_entries
from smp.experiments.measures import Marginals
from smp.experiments.ranges import in_order
from smp.experiments.records import (
    SweepRecord,
    current_versions,
    format_sweep,
    make_record,
    parse_sweep,
)
from smp.experiments.sweeps import with_value
from smp.experiments.trials import Trial, nth
from smp.formats.files import writing
from smp.formats.json_fields import FieldError, typed
from smp.formats.limits import MAX_BYTES
from smp.inference import Settings
from smp.inference.passing import Size
from smp.inference.setting_row import Value
from smp.inference.settings import IMPLIED, SWEEPABLE
from smp.model import Model

JOURNAL_FORMAT, JOURNAL_VERSION = "smp-sweep-runs", 1

# FILE is replaced at most this often, and for at most this share of the time.
_SECONDS_BETWEEN_WRITES = 0.5
_WRITING_SHARE = 0.02
# Enough of a file's start to hold the format's name in JSON, or the first columns in CSV.
_OPENING_BYTES = 46
# What the journal holds of a Trial just as it is.
_PLAIN_FIELDS = ("converged", "iterations", "log10_z", "seconds")
# FILE shows only these parts of a Size, so an older journal may lack any other.
_SHOWN_SIZES = ("clusters", "messages", "bytes")
# Marks the runs whose bytes are those of each function's own arrays.
_BYTES_MARK = "own_bytes"


@dataclass
class SweepSoFar:
    model: Model
    vary: str
    values: Sequence[Value]
    settings: Settings
    samples_digest: str | None = None
    exact: Marginals | None = None
    runs: dict[tuple[Value, int], Trial] = field(default_factory=dict)

    def first_at(self, value: Value) -> Settings:
        return with_value(self.settings, self.vary, value)

    def add(self, run: Trial) -> None:
        self.runs[run.value(self.vary), run.number] = run

    def set_exact(self, exact: Marginals) -> None:
        self.exact = exact

    def record(self, runs: Collection[Trial]) -> SweepRecord:
        values = list(self.values)
        if earlier := {run.value(self.vary) for run in runs} - set(values):
            values = list(in_order([*values, *earlier]))
        record = make_record(self.model, self.vary, values, self.settings, runs, self.exact)
        return replace(record, samples_digest=self.samples_digest)


def _identity(record: SweepRecord) -> dict[str, Any]:
    """What two sweeps must agree on to share their runs."""
    settings = asdict(record.settings)
    # The memory limit decides whether there is an answer, never what it is.
    del settings[SWEEPABLE[record.vary].name], settings["memory_limit"]
    return {
        "model": record.digest,
        "vary": record.vary,
        "samples": record.samples_digest,
    } | settings


class SavedSweep:
    """On entry, `sweep` gains the runs that were saved. Nobody else's file is ever changed."""

    def __init__(self, path: Path, form: str, sweep: SweepSoFar) -> None:
        self.path, self.sweep, self._form = path, sweep, form
        self.warnings: list[str] = []
        # Runs that FILE lists and the journal lacks. FILE stays as it is until they are back.
        self.to_repeat: list[tuple[Value, int]] = []
        self.counted_otherwise = 0  # saved runs whose bytes do not compare with a new run's
        self._identity = _identity(sweep.record([]))
        self._target = Path(os.path.realpath(path))
        self._next_write = 0.0
        self._fresh = False

    def __enter__(self) -> Self:
        with writing(self.path):
            if self._target.exists() and not self._target.is_file():
                raise InputError(f"{self.path} is not an ordinary file.")
            beside = self._beside(".runs")
            existed = beside.exists()
            self._journal = Journal(beside)
            try:
                self._open()
            except BaseException:
                self._journal.close()
                if not existed:
                    beside.unlink()
                raise
        return self

    def __exit__(self, *error: object) -> None:
        try:
            with writing(self.path):
                self._write()
        finally:
            self._journal.close()
        if self._fresh and not self.sweep.runs:
            self._target.unlink(missing_ok=True)
            self._journal.path.unlink(missing_ok=True)

    def add(self, run: Trial) -> None:
        size = {name: min(int(n), int(sys.float_info.max)) for name, n in vars(run.size).items()}
        entry: dict[str, Any] = {"value": run.value(self.sweep.vary), "number": run.number}
        entry |= {"estimate": _pack(run.estimate), "size": size, "warnings": run.warnings}
        entry |= {name: getattr(run, name) for name in _PLAIN_FIELDS}
        entry |= {"converged": bool(run.converged), "iterations": int(run.iterations)}
        with writing(self.path):
            self._journal.append(entry | {_BYTES_MARK: True})
            self.sweep.add(run)
            if clock.now() >= self._next_write:
                # On Windows, a program that has FILE open blocks this. A later write will tell.
                with suppress(PermissionError):
                    self._write()

    def set_exact(self, exact: Marginals) -> None:
        with writing(self.path):
            self._journal.append({"exact": _pack(np.concatenate([np.empty(0), *exact]))})
        self.sweep.set_exact(exact)

    def _open(self) -> None:
        data = self._journal.read()
        mark = json.dumps({"format": JOURNAL_FORMAT})[:-1].encode()
        if not mark.startswith(data[: len(mark)]):
            raise self._refusal(f"{self._journal.path} is in the way, and is not from a sweep")
        header, *entries = whole_entries(data) or [{}]
        theirs = self._with_implied(header.get("sweep"))
        if header.get("format_version", JOURNAL_VERSION) != JOURNAL_VERSION:
            raise self._refusal(f"{self._journal.path} is from another version of SMP")
        listed = self._listed_runs(header, has_runs=any("number" in entry for entry in entries))
        if theirs == self._identity and self._target.exists():
            self._journal.drop_torn_line()
            for entry in entries:
                # A damaged entry is as good as a missing one.
                with suppress(KeyError, TypeError, ValueError, FieldError):
                    self._restore(entry)
            if header.get("versions") != current_versions():
                self.warnings.append(f"{self.path} was begun with other versions of the software.")
        else:
            self._fresh = not listed
            self._journal.clear()
            start = {"format": JOURNAL_FORMAT, "format_version": JOURNAL_VERSION}
            self._journal.append(start | {"sweep": self._identity, "versions": current_versions()})
        self.to_repeat = [run for run in listed if run not in self.sweep.runs]
        if self.to_repeat:
            self.warnings.append(
                f"{self._journal.path.name} lacks the marginals of {len(self.to_repeat):,} of the "
                f"runs in {self.path}, so those are computed again."
            )
        self._write()
        self._next_write = 0.0

    def _listed_runs(self, header: dict[str, Any], has_runs: bool) -> list[tuple[Value, int]]:
        """The runs in FILE, which must be of this sweep."""
        if not self._target.exists():
            return []
        with self._target.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if not data:
            return []
        try:
            record = parse_sweep(data, str(self.path))
        except InputError as error:
            # Our own file, cut off or still without a run, is made again from its journal.
            opening = format_sweep(self.sweep.record([]), self._form).encode()
            if not (header and opening.startswith(data[:_OPENING_BYTES])):
                raise self._refusal(str(error).rstrip(".")) from None
            if has_runs:
                self._require_same(self._with_implied(header.get("sweep")))
            return []
        self._require_same(_identity(record))
        return [(run.value, run.number) for run in record.runs]

    def _with_implied(self, stored: object) -> dict[str, Any]:
        """A journal's identity, with the settings that came after it was begun."""
        implied = {name: IMPLIED[name] for name in self._identity if name in IMPLIED}
        return implied | stored if isinstance(stored, dict) else {}

    def _require_same(self, theirs: dict[str, Any]) -> None:
        for name, mine in self._identity.items():
            if theirs.get(name) != mine:
                whole = {"model": "another model or other evidence", "samples": "other samples"}
                what = whole.get(name, f"{name} = {theirs.get(name)}, not {mine}")
                raise self._refusal(f"{self.path} holds a sweep with {what}")

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{cause}. It was left as it is: choose another file, or remove it.")

    def _restore(self, entry: dict[str, Any]) -> None:
        model = self.sweep.model
        if "exact" in entry:
            flat = _unpack(entry["exact"], sum(model.cardinalities))
            self.sweep.set_exact(np.split(flat, np.cumsum(model.cardinalities))[:-1])
            return
        length = sum(model.cardinalities[v] for v in model.unobserved)
        read = (f for f in fields(Trial) if f.name in ("number", *_PLAIN_FIELDS))
        plain = {f.name: typed(entry[f.name], f.type, ()) for f in read}
        plain["warnings"] = tuple(entry["warnings"])
        unshown = {f.name: 0 for f in fields(Size) if f.name not in _SHOWN_SIZES}
        size = typed(unshown | entry["size"], Size, ())
        settings = nth(self.sweep.first_at(entry["value"]), plain["number"])
        self.sweep.add(Trial(settings, _unpack(entry["estimate"], length), size=size, **plain))
        self.counted_otherwise += _BYTES_MARK not in entry

    def _write(self) -> None:
        if any(run not in self.sweep.runs for run in self.to_repeat):
            return
        started = clock.now()
        self._journal.sync()
        draft = self._beside(".runs.tmp")
        with draft.open("wb") as file:
            file.write(
                format_sweep(self.sweep.record(self.sweep.runs.values()), self._form).encode()
            )
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._target)
        pause = max(_SECONDS_BETWEEN_WRITES, (clock.now() - started) / _WRITING_SHARE)
        self._next_write = started + pause

    def _beside(self, ending: str) -> Path:
        return self._target.with_name(self._target.name + ending)


def _pack(values: Floats) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _unpack(text: str, length: int) -> Floats:
    return np.frombuffer(base64.b64decode(text, validate=True), "<f8").reshape(length)
