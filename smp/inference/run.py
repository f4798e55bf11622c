"""One run of any method, from the model to the marginals."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from smp import clock
from smp.budget import Budget, OutOfMemoryError, OutOfTimeError, Progress
from smp.compiled import Floats
from smp.errors import InputError
from smp.inference import costs
from smp.inference.algorithm import Initialiser, OperatorGraph
from smp.inference.exact import solve_exactly
from smp.inference.indexed import IndexedGraph
from smp.inference.passing import Convergence, StructuredGraph, pass_messages, rule_for
from smp.inference.problem import Problem, as_problem
from smp.inference.result import Result, all_marginals
from smp.inference.samplers import choose_sampler, draw
from smp.inference.settings import Settings
from smp.model import Model
from smp.representations import REPRESENTATIONS
from smp.sampling import Samples, given_samples

# Under a time limit, the share of what is left that may go to sampling, and then to messages.
_SAMPLING_SHARE = 0.5
_PASSING_SHARE = 0.9


def infer(
    model: Model | Problem,
    settings: Settings | None = None,
    *,
    samples: Samples | ArrayLike | None = None,
    progress: Progress | None = None,
) -> Result:
    """Estimate every variable's marginal, and Z.

    `samples` take the place of the sampler and of k: all of them are used. `progress` is called
    often with the current stage and the share of it done, and may raise to stop the run.
    """
    if not isinstance(settings, Settings | None):
        raise InputError(f"Expected smp.Settings(...), not {type(settings).__name__}.")
    run = _Run(model, settings or Settings(), progress)
    if run.settings.method == "exact":
        return run.exact()
    if run.settings.method == "ijgp":
        run.settings = replace(run.settings, representation="table", k="all", epsilon=0.0)
    elif samples is not None:
        run.use(samples)
    return run.samples_alone() if run.settings.method == "samples" else run.message_passing()


def draw_samples(
    model: Model | Problem, k: int, *, sampler: str = "auto", seed: int = 0
) -> Samples:
    """The k samples that `infer` would draw with this sampler and seed."""
    return _Run(model, Settings(k=k, sampler=sampler, seed=seed), None).draw(share=1.0)


def initialiser_for(
    model: Model | Problem, settings: Settings, progress: Progress | None
) -> Initialiser:
    """What Algorithm 1 starts from with these settings, refused as `infer` would refuse it."""
    run = _Run(model, settings, progress)
    run.check_that_it_fits()
    return run.initialiser()


def budget_for(settings: Settings, progress: Progress | None) -> Budget:
    """The budget of a run that starts now."""
    deadline = clock.now() + (settings.time_limit or math.inf)
    return Budget(deadline, int(settings.memory_limit * 2**20), progress)


class _Run:
    def __init__(self, model: Model | Problem, settings: Settings, progress: Progress | None):
        self.started = clock.now()
        self.settings = settings
        self.budget = budget_for(settings, progress)
        self.seconds: dict[str, float] = {}
        self.notes: list[str] = []
        self.samples: Samples | None = None
        self.operation_limit: int | None = None
        with self.timed("simplify"):
            self.problem = as_problem(model, self.budget)
        self.simplified = self.problem.simplified
        self.warnings = list(self.problem.model.notes)
        if forced := len(self.simplified.fixed) - len(self.problem.model.evidence):
            self.notes.append(f"Unobserved variables with only one possible value: {forced}.")

    @contextmanager
    def timed(self, part: str) -> Iterator[None]:
        started = clock.now()
        try:
            yield
        finally:
            self.seconds[part] = self.seconds.get(part, 0.0) + clock.now() - started

    def use(self, samples: Samples | ArrayLike) -> None:
        if isinstance(samples, Samples) and samples.model.digest == self.simplified.digest:
            self.samples = samples
        else:
            values = samples.values if isinstance(samples, Samples) else samples
            self.samples = given_samples(self.simplified, values, self.problem.model.names)
        self.settings = replace(self.settings, k=len(self.samples))

    def draw(self, share: float) -> Samples:
        if self.samples is not None:
            return self.samples
        settings = self.settings
        if isinstance(settings.k, str):
            raise InputError("Sampling needs a number for k, not all.")
        with self.timed("sampling"):
            if settings.sampler == "auto":
                sampler, why = choose_sampler(self.problem, self.budget)
                self.notes.append(f"The sampler is {sampler}, since {why}.")
            self.samples = draw(
                self.problem, settings.sampler, settings.k, settings.seed, self.budget, share
            )
        if settings.sampler == "gibbs" and self.simplified.constraints:
            self.warnings.append(
                "This model has zeros, which Gibbs sampling may be unable to cross. "
                "The search or auto sampler is safer."
            )
        if self.short_of_samples:
            self.warnings.append(
                f"The time limit left room for {len(self.samples):,} of the {settings.k:,} samples."
            )
        return self.samples

    @property
    def short_of_samples(self) -> bool:
        return self.samples is not None and len(self.samples) != self.settings.k

    def exact(self) -> Result:
        with self.timed("exact"):
            answer = solve_exactly(self.problem, self.budget)
        self.notes.append(answer.how)
        log_z = answer.log_z + self.simplified.log_constant
        return self.result(answer.log_marginals, log_z, z_kind="exact")

    def samples_alone(self, converged: bool = True) -> Result:
        samples = self.draw(_PASSING_SHARE)
        log_z = samples.log_z()
        return self.result(
            samples.log_marginals(self.budget.untimed()),
            log_z,
            z_kind=None if log_z is None else "importance estimate",
            converged=converged and not self.short_of_samples,
        )

    def message_passing(self) -> Result:
        settings = self.settings
        with self.timed("graph"):
            graph = self.problem.graph(settings.i_bound, self.budget)
        pilot = self.check_that_it_fits()
        start = self.initialiser()
        samples, rule = start.samples, rule_for(graph, settings)
        try:
            with self.timed("clusters"):
                engine = OperatorGraph if settings.representation == "add" else IndexedGraph
                state: StructuredGraph = engine(start, rule)
            with self.timed("messages"):
                reached = pass_messages(state, rule, settings, start.budget)
            with self.timed("marginals"):
                log_marginals, log_z = state.estimates(self.budget.untimed())
        except OutOfMemoryError as error:
            raise costs.refusal(self.problem, settings, self.budget, str(error), pilot) from None
        except OutOfTimeError:
            if samples is None:
                raise
            self.warnings.append(
                "The time limit passed before the clusters were built, "
                "so these marginals come from the samples alone."
            )
            return self.samples_alone(converged=False)

        self.warn_if_unconverged(reached)
        z_kind = "Bethe estimate"
        if graph.is_tree and reached.iterations > 0 and not (settings.epsilon and graph.edges):
            z_kind = "exact" if samples is None or not graph.clusters else "lower bound"
        return self.result(
            log_marginals,
            log_z + self.simplified.log_constant,
            z_kind=z_kind,
            converged=reached.converged and not self.short_of_samples,
            iterations=reached.iterations,
            residual=reached.residual,
            graph=graph,
            state=state,
            size=state.size(),
        )

    def initialiser(self) -> Initialiser:
        graph = self.problem.graph(self.settings.i_bound, self.budget)
        samples = None if self.settings.k == "all" else self.draw(_SAMPLING_SHARE)
        representation = REPRESENTATIONS[self.settings.representation]
        budget = self.budget.share(_PASSING_SHARE)
        return Initialiser(
            self.simplified, graph, representation, samples, budget, self.operation_limit
        )

    def check_that_it_fits(self) -> Samples | None:
        """Refuse a run that is sure not to fit. Returns the pilot samples, if it took any."""
        problem, settings, budget = self.problem, self.settings, self.budget
        if costs.surely_fits(problem, settings, budget):
            return None
        needed, pilot = costs.foreseen_bytes(problem, settings, budget=budget), None
        self.operation_limit = costs.operation_limit(settings, needed, budget.memory)
        if needed <= budget.memory:
            return None
        if settings.representation != "table":
            if isinstance(settings.k, int):
                count = min(settings.k, costs.PILOT_SAMPLES)
                with self.timed("sampling"):
                    pilot = self.samples or draw(
                        problem, settings.sampler, count, settings.seed, budget, _SAMPLING_SHARE / 2
                    )
                needed = costs.foreseen_bytes(problem, settings, pilot, budget)
            if costs.worth_trying(self.simplified, settings, needed, budget.memory):
                return pilot
        cause = costs.too_large(problem, settings, needed, budget)
        raise costs.refusal(problem, settings, budget, cause, pilot)

    def warn_if_unconverged(self, reached: Convergence) -> None:
        if reached.out_of_time:
            self.warnings.append(
                f"The time limit stopped the messages in iteration {reached.iterations + 1}."
            )
        elif not reached.converged and self.settings.tolerance > 0:
            self.warnings.append(
                f"The messages had not converged by iteration {reached.iterations}: one still "
                f"moved by {reached.residual:.2g}. More iterations or damping may help."
            )

    def result(
        self, log_marginals: Mapping[int, Floats], log_z: float | None, **details: Any
    ) -> Result:
        if self.samples is not None and not self.samples.burnt_in:
            self.warnings.append(
                "The time limit cut the chains' burn-in short, so with more time "
                "this seed would give other samples."
            )
        return Result(
            model=self.problem.model,
            settings=self.settings,
            marginals=all_marginals(self.simplified, log_marginals),
            log10_z=None if log_z is None else float(log_z / math.log(10)),
            seconds={"total": clock.now() - self.started, **self.seconds},
            samples=self.samples,
            notes=tuple(self.notes),
            warnings=tuple(self.warnings),
            **details,
        )
