"""Repeat a run over seeds while one setting varies."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from types import MappingProxyType

import numpy as np

from smp.budget import Progress
from smp.compiled import Floats
from smp.errors import InputError
from smp.experiments.measures import (
    Marginals,
    bias_and_variance,
    error_of_values,
    unobserved_values,
)
from smp.experiments.trials import Runner, Trial
from smp.inference import Problem, Settings, infer
from smp.inference.problem import as_problem
from smp.model import Model

Value = int | float | str

# What can be varied, and the field of Settings that it sets.
KNOBS = MappingProxyType({"i": "i_bound", "k": "k", "epsilon": "epsilon"})


@dataclass(frozen=True, eq=False)
class Run:
    """Run r at a value is the computation of `infer` with that value and the seed plus r."""

    value: Value
    number: int
    trial: Trial


@dataclass(frozen=True)
class Point:
    """The runs at one value. Without exact marginals, only the variance is known."""

    value: Value
    runs: int
    unconverged: int
    variance: float
    bias2: float | None = None
    mse: float | None = None
    kl: float | None = None  # the mean over runs
    missed: int | None = None  # the most in any run


@dataclass(frozen=True, eq=False)
class Sweep:
    vary: str
    settings: Settings
    points: tuple[Point, ...]


def sweep(
    model: Model | Problem,
    *,
    vary: str,
    values: Sequence[Value],
    runs: int = 10,
    settings: Settings | None = None,
    exact: Marginals | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Bias², variance and KL at each value of "i", "k" or "epsilon".

    `exact` defaults to the result of exact inference.
    """
    problem, settings = as_problem(model), settings or Settings()
    finished = sweep_runs(problem, vary, values, runs, settings, progress=progress)
    if exact is None:
        exact = infer(problem, replace(settings, method="exact"), progress=progress).marginals
    return Sweep(vary, settings, summarise(problem.model, values, finished, exact))


def sweep_runs(
    problem: Problem | Runner,
    vary: str,
    values: Sequence[Value],
    runs: int,
    settings: Settings,
    *,
    progress: Progress | None = None,
) -> Iterator[Run]:
    """Yield each run as it finishes, one across the whole axis before any second one."""
    at = settings_at(vary, values, settings)
    if not isinstance(runs, int) or runs < 1:
        raise InputError(f"A sweep needs at least one run at each value, not {runs}.")
    runner = problem if isinstance(problem, Runner) else Runner(problem)
    return (
        Run(value, number, runner.run(replace(fixed, seed=fixed.seed + number), progress))
        for number in range(runs)
        for value, fixed in at.items()
    )


def settings_at(vary: str, values: Sequence[Value], settings: Settings) -> dict[Value, Settings]:
    """The settings of the first run at each value."""
    if vary not in KNOBS:
        raise InputError(f"A sweep varies one of {', '.join(KNOBS)}, not '{vary}'.")
    if len(values) == 0 or len(set(values)) < len(values):
        raise InputError("A sweep needs at least one value, and each value once.")
    return {value: replace(settings, **{KNOBS[vary]: value}) for value in values}  # type: ignore[arg-type]


def summarise(
    model: Model, values: Sequence[Value], runs: Iterable[Run], exact: Marginals | None
) -> tuple[Point, ...]:
    """One point for each of the values that has a run so far."""
    runs_at: dict[Value, list[Run]] = {value: [] for value in values}
    for run in runs:
        runs_at[run.value].append(run)
    truth = None if exact is None else unobserved_values(model, exact)
    return tuple(_point(model, value, some, truth) for value, some in runs_at.items() if some)


def _point(model: Model, value: Value, runs: Sequence[Run], exact: Floats | None) -> Point:
    bias2, variance = bias_and_variance(np.stack([run.trial.estimate for run in runs]), exact)
    point = Point(value, len(runs), sum(not run.trial.converged for run in runs), variance)
    if exact is None or bias2 is None:
        return point
    errors = [error_of_values(model, exact, run.trial.estimate) for run in runs]
    return replace(
        point,
        bias2=bias2,
        mse=bias2 + variance,
        kl=fmean(error.kl for error in errors),
        missed=max(error.missed for error in errors),
    )
