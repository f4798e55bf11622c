"""What a process remembers for all visitors, up to a size.

Everything is filed under its model's digest, so only a visitor who holds a model can reach it.
"""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from smp import clock
from smp.budget import Budget, Progress, require_memory
from smp.cache import Cache
from smp.experiments.trials import Runner
from smp.inference import Problem
from smp.model import Model, TableFactor
from smp.ui.server.limits import CACHE_MB, MEMORY_LIMIT_MB, TIME_LIMIT_SECONDS

# Of Python's objects, for each variable and factor of a model and of its simplified copy.
_BYTES_A_PART = 1000
_KEPT_RUNS = 2000  # of one model, with as much room again for their samples


@cache
def _remembered() -> Cache[Runner]:
    return Cache(CACHE_MB * 2**20, lambda runner: _bytes_of(runner.problem.model) + runner.nbytes)


def usual_budget(progress: Progress | None) -> Budget:
    return Budget(clock.now() + TIME_LIMIT_SECONDS, int(MEMORY_LIMIT_MB * 2**20), progress)


def problem_of(model: Model, progress: Progress | None = None) -> Problem:
    """The model made ready for inference."""
    problem = copy.copy(_runner_of(model, progress).problem)
    problem.model = model  # an equal one of another visitor's may have another name
    return problem


@contextmanager
def runner_of(model: Model, progress: Progress | None) -> Iterator[Runner]:
    """With the runs that anyone has made on this model."""
    runner = _runner_of(model, progress)
    try:
        yield runner
    finally:
        _remember(runner)


def _runner_of(model: Model, progress: Progress | None) -> Runner:
    runner = _remembered().get(_key(model))
    if runner is None:
        budget = usual_budget(progress)
        require_memory(_bytes_of(model), budget.memory, "This model")
        room = _KEPT_RUNS * (2000 + 16 * sum(model.cardinalities))
        runner = Runner(Problem(model, budget), min(room, CACHE_MB * 2**20 // 2))
    _remember(runner)
    return runner


def _remember(runner: Runner) -> None:
    _remembered().put(_key(runner.problem.model), runner)


def _key(model: Model) -> tuple[object, ...]:
    """A run repeats its model's notes, which may name a visitor's file."""
    return model.digest, model.notes


def _bytes_of(model: Model) -> int:
    tables = sum(f.values.nbytes for f in model.factors if isinstance(f, TableFactor))
    return 2 * tables + _BYTES_A_PART * (len(model.variables) + len(model.factors))
