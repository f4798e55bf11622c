"""One run of one point: its error, and the CPU time that it would take on its own."""

from dataclasses import dataclass

from smp import clock
from smp.budget import OutOfTimeError, Progress
from smp.errors import BudgetError
from smp.experiments.measures import Marginals, error_of_values, unobserved_values
from smp.experiments.paper.designs import Config
from smp.experiments.trials import Runner
from smp.inference import Problem
from smp.model import Model

# Enough to keep ten streams of 2^20 samples of a 20×20 grid, so that none is drawn twice.
_RUNNER_BYTES = 2**30


@dataclass(frozen=True)
class TimedRun:
    """A line of runs.jsonl, which unlike a Trial has CPU times and no marginals.

    A run that did not finish has a `refusal` and no `kl`.
    """

    family: str
    config: Config
    seed: int
    seconds: float  # of CPU, with the drawing of its samples
    drawing: float = 0.0  # the part of `seconds` that went to the samples
    kl: float | None = None
    missed: int = 0
    converged: bool = False
    refusal: str | None = None
    out_of_time: bool = False


class PaperModel:
    """A model with its exact marginals. Work that all its runs share is left out of their times."""

    def __init__(self, family: str, problem: Problem, exact: Marginals, sampler: str) -> None:
        self.family, self.problem, self.sampler = family, problem, sampler
        self._marginals = exact
        self._exact = unobserved_values(problem.model, exact)
        self._runner = Runner(problem, _RUNNER_BYTES)
        # By seed: the most samples drawn so far, and the CPU seconds that they took.
        self._drawn: dict[int, tuple[int, float]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        """Another process gets the model, and none of what is remembered."""
        return _fresh_model, (self.family, self.problem.model, self._marginals, self.sampler)

    def measure(
        self, config: Config, seed: int, longest: float, progress: Progress | None = None
    ) -> TimedRun:
        """Gives up after `longest` CPU seconds: a run cut short would not be the one named."""
        self.problem.graph(config.i)
        deadline = clock.cpu() + longest

        def watch(stage: str, done: float) -> None:
            if progress is not None:
                progress(stage, done)
            if clock.cpu() > deadline:
                raise _TooSlow

        started, drawing = clock.cpu(), 0.0
        try:
            if config.k:
                drawing = self._draw(config.k, seed, watch)
                started = clock.cpu()
            trial = self._runner.run(config.settings(self.sampler, seed), watch)
        except (_TooSlow, BudgetError) as error:
            slow = isinstance(error, _TooSlow | OutOfTimeError)
            reason = f"It was stopped after {longest:.3g} s." if slow else str(error)
            seconds = drawing + clock.cpu() - started
            return TimedRun(
                self.family, config, seed, seconds, drawing, refusal=reason, out_of_time=slow
            )
        # On Windows this clock ticks every 16 ms, and zero has no place on a logarithmic axis.
        seconds = max(drawing + clock.cpu() - started, 1e-4)
        found = error_of_values(self.problem.model, self._exact, trial.estimate)
        return TimedRun(
            self.family, config, seed, seconds, drawing, found.kl, found.missed, trial.converged
        )

    def _draw(self, k: int, seed: int, progress: Progress) -> float:
        """Have the runner hold k samples. Returns their share of what its stream cost to draw."""
        if not self._drawn:
            # The first draw also builds the sampler's proposal, which all runs share.
            self._runner.run(Config("samples", k=1).settings(self.sampler, seed), progress)
        count, seconds = self._drawn.get(seed, (0, 0.0))
        if count < k:
            started = clock.cpu()
            self._runner.run(Config("samples", k=k).settings(self.sampler, seed), progress)
            self._drawn[seed] = count, seconds = k, clock.cpu() - started
        return seconds * k / count


def _fresh_model(family: str, model: Model, exact: Marginals, sampler: str) -> PaperModel:
    return PaperModel(family, Problem(model), exact, sampler)


class _TooSlow(Exception):
    """Not a BudgetError, which the engine would catch to return an unfinished answer."""
