"""A run that is under way: what a method is given, and what it hands back."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from smp import clock
from smp.budget import Budget
from smp.compiled import Floats
from smp.errors import InputError
from smp.inference.problem import Problem
from smp.inference.samplers import choose_sampler, draw
from smp.sampling import Samples

if TYPE_CHECKING:
    from smp.inference.settings import Settings


@dataclass(frozen=True)
class Answer:
    log_marginals: Mapping[int, Floats]  # of the free variables, not normalised
    log_z: float | None = None
    z_kind: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)  # further fields of the Result


@dataclass
class Computation:
    problem: Problem
    settings: "Settings"
    budget: Budget
    started: float
    samples: Samples | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def timed(self, part: str) -> Iterator[None]:
        started = clock.now()
        try:
            yield
        finally:
            self.seconds[part] = self.seconds.get(part, 0.0) + clock.now() - started

    def draw(self, share: float) -> Samples:
        """The samples that were given, or else k drawn in this share of the time that is left."""
        if self.samples is not None:
            return self.samples
        k, sampler = self.settings.k, self.settings.sampler
        if isinstance(k, str):
            raise InputError("Sampling needs a number for k, not all.")
        with self.timed("sampling"):
            if sampler == "auto":
                chosen, why = choose_sampler(self.problem, self.budget)
                self.notes.append(f"The sampler is {chosen}, since {why}.")
            self.samples = draw(self.problem, sampler, k, self.settings.seed, self.budget, share)
        if sampler == "gibbs" and self.problem.simplified.constraints:
            self.warnings.append(
                "This model has zeros, which Gibbs sampling may be unable to cross. "
                "The search or auto sampler is safer."
            )
        if self.short_of_samples:
            self.warnings.append(
                f"The time limit left room for {len(self.samples):,} of the {k:,} samples."
            )
        return self.samples

    @property
    def short_of_samples(self) -> bool:
        return self.samples is not None and len(self.samples) != self.settings.k
