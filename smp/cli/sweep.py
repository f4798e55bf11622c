"""`smp sweep`."""

import hashlib
import re
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from smp.budget import DEFAULT_MEMORY, Progress, require_memory
from smp.cli.options import (
    EvidenceFile,
    ModelFile,
    MoreFiles,
    ReferenceFile,
    SamplesFile,
    option,
    with_channel,
    with_settings,
)
from smp.cli.progress import progress_bar
from smp.cli.report import warn
from smp.errors import BudgetError, InputError
from smp.experiments.dask_pool import connect, dask_cores
from smp.experiments.measures import Marginals
from smp.experiments.pool import local_cores
from smp.experiments.records import SweepRecord, format_sweep
from smp.experiments.saving import SavedSweep, SweepSoFar
from smp.experiments.sweeps import left_out_by_width, settings_at, sweep_runs
from smp.experiments.trials import Failure, Runner, Trial
from smp.formats import Channel, read_files, read_samples
from smp.formats.limits import MAX_VARIABLES
from smp.inference import Problem, Settings, infer
from smp.inference.run import budget_for
from smp.inference.setting_row import Value
from smp.inference.settings import SWEEPABLE
from smp.notation import format_count, format_power, parse_count

MOST_VALUES = 1_000
MOST_RUNS = 100_000  # over all values
EXACT_SECONDS = 30.0


@with_settings
@with_channel
def sweep_command(
    model_file: ModelFile,
    more_files: MoreFiles = None,
    *,
    vary: Annotated[Literal[tuple(SWEEPABLE)], typer.Option(help="The setting to vary.")],  # type: ignore[valid-type]
    values: Annotated[str, option(takes="A,B,C", does="Its values, such as 2^4,2^8,all.")],
    runs: Annotated[str, option(takes="R", does="Runs at each value; run r has seed S+r.")] = "10",
    evidence: EvidenceFile = None,
    settings: Settings,
    samples_file: SamplesFile = None,
    reference: ReferenceFile = None,
    scheduler: Annotated[
        str | None, option(takes="ADDRESS", does="A Dask scheduler, in place of local cores.")
    ] = None,
    output: Annotated[
        Path | None,
        option("-o", "--output", takes="FILE", does="Save to, and resume from, a .json or .csv."),
    ] = None,
    output_format: Annotated[
        Literal["text", "json", "csv"], typer.Option("--format", help="What to print.")
    ] = "text",
    channel: Channel,
) -> None:
    """Measure bias, variance and KL while k, the i-bound, epsilon or the width varies."""
    axis = _parse_values(vary, values)
    settings_at(vary, axis, settings)  # which refuses a width that the representation lacks
    count = _parse_runs(runs, len(axis))
    if samples_file is not None and vary == "k":
        others = " or ".join(other for other in SWEEPABLE if other != vary)
        raise InputError(f"--samples-file fixes k, so a sweep over it can vary only {others}.")
    files = read_files(
        model_file, *(more_files or ()), evidence=evidence, reference=reference, channel=channel
    )
    model = files.model
    exact: Marginals | None = files.marginals
    given = None if samples_file is None else read_samples(samples_file, model)
    budget = budget_for(replace(settings, time_limit=None), None)
    kept = 8 * sum(model.cardinalities) * count * len(axis)
    require_memory(kept, max(budget.memory, DEFAULT_MEMORY), "The marginals of so many runs")
    sweep = SweepSoFar(model, vary, axis, settings)
    if given is not None:
        sweep.settings = replace(settings, k=len(given))
        sweep.samples_digest = hashlib.sha256(given.astype("<u2").tobytes()).hexdigest()
    wanted = [(value, number) for number in range(count) for value in axis]

    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connect(scheduler))
        saved = None
        if output is not None:
            saved = SavedSweep(output, _file_format(output, output_format), sweep)
            stack.enter_context(saved)
            _describe_resumption(saved, wanted)
        store = saved or sweep
        progress = stack.enter_context(progress_bar()) or (lambda stage, done: None)
        runner = Runner(Problem(model, budget), given=given)
        if len(axis) > 1 and settings.method not in SWEEPABLE[vary].methods:
            warn(f"The method {settings.method} ignores {vary}, so every point is the same.")
        for note in dict.fromkeys(
            note for value in axis for note in left_out_by_width(sweep.first_at(value), [vary])
        ):
            warn(note)
        if exact is None and sweep.exact is None:
            exact = _exact_marginals(runner.problem, settings, progress)
        if exact is not None:
            store.set_exact(exact)

        every = dict.fromkeys([*wanted, *(saved.to_repeat if saved else ())])
        firsts = {value: sweep.first_at(value) for value in {value for value, _ in every}}
        left = [(firsts[value], n) for value, n in every if (value, n) not in sweep.runs]
        pool = partial(dask_cores, client) if client else local_cores
        attempts = stack.enter_context(closing(sweep_runs(runner, left, pool=pool)))
        for done in range(len(every) - len(left), len(every)):
            progress(f"{done:,} of {len(every):,} runs", done / len(every))
            if isinstance(run := next(attempts), Failure):
                kind = BudgetError if isinstance(run.error, BudgetError) else InputError
                raise kind(f"At {vary} = {format_power(run.value(vary))}: {run.error}")
            store.add(run)

    asked = [sweep.runs[run] for run in wanted]
    if saved and 0 < saved.counted_otherwise < len(sweep.runs):
        warn(
            f"{saved.counted_otherwise:,} of the runs in {saved.path} are from a version that "
            "counted bytes differently. Their errors compare with the rest, but not their bytes."
        )
    _repeat_warnings(vary, asked, model.notes)
    record = sweep.record(asked)
    text = _as_text(record) if output_format == "text" else format_sweep(record, output_format)
    print(text, end="")


def _parse_values(vary: str, text: str) -> list[Value]:
    words = [word.strip() for word in text.split(",")]
    if not all(words):
        raise InputError(f"--values needs values with one comma between each two, not '{text}'.")
    if len(words) > MOST_VALUES:
        raise InputError(f"--values takes at most {MOST_VALUES:,} values, not {len(words):,}.")
    row, typed = SWEEPABLE[vary], dict[Value, str]()
    for word in words:
        value = row.parse(word, f"--values for {vary}" if row.unbounded else "Each of --values")
        if vary == "i" and isinstance(value, int) and value > MAX_VARIABLES:
            raise InputError(f"No model has {word} variables. For no bound, put tree in --values.")
        if value in typed:
            raise InputError(f"--values has the same value twice: {typed[value]} and {word}.")
        typed[value] = word
    return list(map(row.checked, typed))


def _parse_runs(text: str, values: int) -> int:
    count = parse_count(text, "--runs")
    if count < 1:
        raise InputError(f"--runs must be at least 1, not {text}.")
    if count * values > MOST_RUNS:
        raise InputError(
            f"That is {format_count(count * values)} runs in all, and the most is {MOST_RUNS:,}. "
            "Lower --runs, or give fewer --values."
        )
    return count


def _file_format(output: Path, printed: str) -> str:
    form = {".json": "json", ".csv": "csv"}.get(output.suffix.lower(), printed)
    if form == "text":
        raise InputError(f"Name the output .json or .csv, not {output}, or give --format json|csv.")
    return form


def _describe_resumption(saved: SavedSweep, wanted: Sequence[tuple[Value, int]]) -> None:
    if done := sum(run in saved.sweep.runs for run in wanted):
        print(f"Resuming {saved.path}: {done:,} of {len(wanted):,} runs are done.", file=sys.stderr)
    for warning in saved.warnings:
        warn(warning)


def _exact_marginals(problem: Problem, settings: Settings, progress: Progress) -> Marginals | None:
    seconds = max(EXACT_SECONDS, settings.time_limit or 0.0)
    limited = replace(settings, method="exact", time_limit=seconds)
    try:
        return infer(problem, limited, progress=progress).marginals
    except BudgetError as error:
        warn(f"Without exact marginals (--reference), only the variance is measured. {error}")
        return None


def _repeat_warnings(vary: str, runs: Sequence[Trial], of_the_model: Sequence[str]) -> None:
    """Each kind of warning once, though its figures differ from run to run."""
    for note in of_the_model:
        warn(note)
    kinds: dict[str, list[tuple[Trial, str]]] = {}
    for run in runs:
        for warning in run.warnings:
            if warning not in of_the_model:
                kinds.setdefault(re.sub(r"\d[\d.,e+-]*", "", warning), []).append((run, warning))
    for alike in kinds.values():
        run, warning = alike[0]
        first = f"{vary} = {format_power(run.value(vary))} with seed {run.settings.seed}"
        warn(f"In {len(alike):,} of {len(runs):,} runs, such as {first}: {warning}")


def _as_text(record: SweepRecord) -> str:
    rows = [(record.vary, "runs", "KL", "MSE", "bias²", "variance", "unconverged", "missed")]
    for point in record.points:
        errors = (point.kl, point.mse, point.bias2, point.variance)
        kl, mse, bias2, variance = ("-" if error is None else f"{error:.3g}" for error in errors)
        missed = "-" if point.missed is None else str(point.missed)
        value, unconverged = format_power(point.value), str(point.unconverged)
        rows.append((value, str(point.runs), kl, mse, bias2, variance, unconverged, missed))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(str.rjust, row, widths)) + "\n" for row in rows)
