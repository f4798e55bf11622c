"""The work behind curves and comparisons, in a form that a worker process can be sent."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from smp import clock
from smp.budget import Progress, require_memory
from smp.compiled import Floats
from smp.errors import BudgetError
from smp.experiments import Run
from smp.experiments.sweeps import KNOBS, Value
from smp.experiments.trials import Runner, Trial
from smp.experiments.tuning import tune
from smp.inference import Result, Settings, infer
from smp.model import Model
from smp.sampling import Samples
from smp.ui.pool.shared import problem_of, runner_of
from smp.ui.server.limits import MEMORY_LIMIT_MB, SWEEP_RESULTS_MB, SWEEP_SECONDS

RUNS_PER_POINT = 10

# Up to this many variables a model is of classroom size, and its axes stop sooner.
_CLASSROOM_VARIABLES = 100
_EPSILONS = (0.0, 2.0**-12, 2.0**-8, 2.0**-5, 2.0**-3, 2.0**-1)


@dataclass(frozen=True)
class Estimate:
    """The little that is kept of a run that is only there to be compared with."""

    marginals: tuple[Floats, ...]
    converged: bool = True


@dataclass(frozen=True)
class Skipped:
    """A value at which a run did not fit its budget."""

    value: Value
    reason: str


@dataclass(frozen=True)
class CurvePlan:
    """Equal plans give equal curves, so a plan is also its curve's key."""

    vary: str
    values: tuple[Value, ...]
    settings: Settings
    runs: int = RUNS_PER_POINT


@dataclass(frozen=True)
class Finished:
    """Run `number` of a cell: its settings, with the seed raised by that number."""

    cell: Settings
    number: int
    trial: Trial


@dataclass(frozen=True)
class Refused:
    """A cell at which a run did not fit its budget."""

    cell: Settings
    reason: str


def usual_values(model: Model, vary: str) -> tuple[Value, ...]:
    small = len(model.unobserved) <= _CLASSROOM_VARIABLES
    axes: dict[str, tuple[Value, ...]] = {
        "i": (2, 3, 4, 6, 8, "tree") if small else (3, 6, 9, 12, 15, "tree"),
        "k": tuple(2**power for power in (range(2, 13, 2) if small else range(4, 15, 2))),
        "epsilon": _EPSILONS,
    }
    return axes[vary]


def turned(settings: Settings, vary: str, value: Value) -> Settings:
    return replace(settings, **{KNOBS[vary]: value})  # type: ignore[arg-type]


def quickest(settings: Settings) -> Settings:
    """The same answer at the least cost: once there are samples, that is on sparse tables."""
    return settings if settings.k == "all" else replace(settings, representation="sparse")


def plan_curve(model: Model, settings: Settings, vary: str) -> CurvePlan:
    values = usual_values(model, vary)
    # The setting on the axis does not matter to the curve, so it must not change the key.
    return CurvePlan(vary, values, quickest(turned(settings, vary, values[0])))


def estimate(
    model: Model, settings: Settings, samples: Samples | None, progress: Progress
) -> list[Estimate]:
    result = infer(problem_of(model, progress), settings, samples=samples, progress=progress)
    return [Estimate(result.marginals, result.converged)]


def tuned(model: Model, seconds: float, seed: int, progress: Progress) -> list[Result]:
    problem = problem_of(model, progress)
    result = tune(problem, seconds, seed=seed, memory_limit=MEMORY_LIMIT_MB, progress=progress)
    return [replace(result, state=None)]


def curve_runs(
    model: Model, plan: CurvePlan, progress: Progress, seconds: float = SWEEP_SECONDS
) -> Iterator[Run | Skipped]:
    values = {turned(plan.settings, plan.vary, value): value for value in plan.values}
    for item in run_in_rounds(model, list(values), plan.runs, progress, seconds):
        if isinstance(item, Refused):
            yield Skipped(values[item.cell], item.reason)
        else:
            yield Run(values[item.cell], item.number, item.trial)


def run_in_rounds(
    model: Model,
    cells: Sequence[Settings],
    runs: int,
    progress: Progress,
    seconds: float = SWEEP_SECONDS,
) -> Iterator[Finished | Refused]:
    """First the runs that are known already, then rounds of the cells until `seconds` pass.

    A cell over budget is dropped.
    """
    deadline, held = clock.now() + seconds, 0
    with runner_of(model, progress) as runner:
        for item in _rounds(runner, cells, runs, progress, deadline):
            held += item.trial.nbytes if isinstance(item, Finished) else 0
            require_memory(held, int(SWEEP_RESULTS_MB * 2**20), "Keeping more runs")
            yield item


def _rounds(
    runner: Runner, cells: Sequence[Settings], runs: int, progress: Progress, deadline: float
) -> Iterator[Finished | Refused]:
    # A cell's runs are made in order, so those that are known come first.
    known = dict.fromkeys(cells, 0)
    for cell in cells:
        while known[cell] < runs and (trial := runner.finished(_nth(cell, known[cell]))):
            yield Finished(cell, known[cell], trial)
            known[cell] += 1
    for number in range(runs):
        for cell in [cell for cell, count in known.items() if count <= number]:
            try:
                yield Finished(cell, number, runner.run(_nth(cell, number), progress))
            except BudgetError as error:
                del known[cell]
                yield Refused(cell, str(error))
            if clock.now() > deadline:
                return


def _nth(cell: Settings, number: int) -> Settings:
    return replace(cell, seed=cell.seed + number)
