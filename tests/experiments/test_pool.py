import os
import threading
from dataclasses import replace

import numpy as np
import pytest

from smp import BudgetError, Settings, infer, ising
from smp.experiments import pool
from smp.experiments.measures import unobserved_values
from smp.experiments.sweeps import in_rounds, sweep_runs
from smp.experiments.trials import Failure, Runner
from smp.experiments.worker import WorkerProcess
from smp.inference import Problem

GRID = ising(rows=3, columns=3, observed=1)
WANTED = [Settings(i_bound=2, k=k, seed=seed) for seed in range(4) for k in (4, 16, "all")]


def run_on_cores(monkeypatch, cores, *more):
    monkeypatch.setattr(pool, "available_cores", lambda: cores)
    wanted = in_rounds([*more, *WANTED[:3]], 4)
    return list(sweep_runs(Runner(Problem(GRID)), wanted, pool=pool.local_cores))


@pytest.mark.parametrize("lost", [False, True])
@pytest.mark.parametrize("fork", [False, True])
def test_a_worker_computes_what_infer_does_and_may_be_lost(monkeypatch, lost, fork):
    if not fork:
        monkeypatch.setattr(pool, "can_fork", lambda: False)
    answered, parent = threading.Event(), os.getpid()
    submit, attempt = WorkerProcess.submit, Runner.attempt

    def submit_there(self, *arguments):
        if answered.is_set() and lost:
            self._process.kill()
        future = submit(self, *arguments)
        future.add_done_callback(lambda _: answered.set())
        return future

    def attempt_here(self, *arguments):
        assert os.getpid() != parent or answered.wait(120)
        return attempt(self, *arguments)

    monkeypatch.setattr(WorkerProcess, "submit", submit_there)
    monkeypatch.setattr(Runner, "attempt", attempt_here)
    trials = run_on_cores(monkeypatch, 2)
    assert sorted(WANTED.index(trial.settings) for trial in trials) == list(range(len(WANTED)))
    for trial in trials:
        alone = unobserved_values(GRID, infer(GRID, trial.settings).marginals)
        assert np.array_equal(trial.estimate, alone)


def test_quick_work_spawns_no_process_and_a_refusal_stops_no_other_run(monkeypatch):
    monkeypatch.setattr(pool, "_SECONDS_ALONE", 600)
    monkeypatch.setattr(pool, "can_fork", lambda: False)
    monkeypatch.setattr(pool, "WorkerProcess", None)
    outcomes = run_on_cores(monkeypatch, 4, Settings(k=2**30))
    (failure,) = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    assert isinstance(failure.error, BudgetError)
    assert len(outcomes) == len(WANTED) + 1


def test_a_seed_draws_its_samples_once(monkeypatch):
    drawn = []

    def watched(problem, settings, samples, progress):
        if samples is None:
            drawn.append(settings)
        return infer(problem, settings, samples=samples, progress=progress)

    monkeypatch.setattr("smp.experiments.trials.infer", watched)
    run_on_cores(monkeypatch, 1)
    largest = [settings for settings in WANTED if settings.k == 16]
    assert sorted(drawn, key=repr) == sorted([*largest, replace(WANTED[0], k="all")], key=repr)


def test_affinity_limits_the_cores(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: {3}, raising=False)
    assert pool.available_cores() == 1
