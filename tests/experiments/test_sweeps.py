import math
from dataclasses import replace

import numpy as np
import pytest

from smp import InputError, Settings, infer, ising, marginal_error, sweep
from smp.experiments import summarise
from smp.experiments.sweeps import in_rounds, sweep_runs
from smp.experiments.trials import Runner
from smp.inference import Problem
from tests.oracles import enumerate_model, make_model

GRID = ising(rows=3, columns=4, observed=2, seed=1)


def test_error_measures_by_hand():
    model = make_model([2, 3, 2], [], {2: 0})
    exact = [[0.5, 0.5], [0.25, 0.75, 0.0], [1, 0]]
    error = marginal_error(model, exact, [[1.0, 0.0], [0.5, 0.5, 0.0], [0, 1]])
    first = 0.5 * math.log(0.5) + 0.5 * math.log(0.5 / 1e-12)
    second = 0.25 * math.log(0.5) + 0.75 * math.log(1.5)
    assert (error.kl, error.max_abs, error.missed) == (pytest.approx((first + second) / 2), 0.5, 1)
    with pytest.raises(InputError, match="each state"):
        marginal_error(model, exact, exact[:2])


@pytest.mark.parametrize(
    ("vary", "field", "values"),
    [
        ("i", "i_bound", [2, 3, "tree"]),
        ("k", "k", [32, 4, 64, "all"]),
        ("epsilon", "epsilon", [0, 0.07]),
    ],
)
def test_a_sweep_is_the_bias_and_variance_of_single_runs(vary, field, values):
    settings = Settings(i_bound=3, k=16, seed=7)
    points = sweep(GRID, vary=vary, values=values, runs=3, settings=settings).points
    exact = np.array(enumerate_model(GRID)[0])[list(GRID.unobserved)]
    assert [point.value for point in points] == values
    for point in points:
        runs = [
            infer(GRID, replace(settings, seed=7 + r, **{field: point.value})) for r in range(3)
        ]
        estimates = np.array([run.marginals for run in runs])[:, list(GRID.unobserved)]
        mean = estimates.mean(axis=0)
        kl = (exact * np.log(exact / np.maximum(estimates, 1e-12))).sum(axis=2).mean()
        assert point.bias2 == pytest.approx(((mean - exact) ** 2).mean())
        assert point.variance == pytest.approx(((estimates - mean) ** 2).mean())
        assert point.mse == pytest.approx(((estimates - exact) ** 2).mean())
        assert point.kl == pytest.approx(kl)


def test_runs_cross_the_axis_first_and_may_be_summarised_part_way():
    wanted = in_rounds([Settings(i_bound=i, k=8) for i in (2, 3)], 2)
    runs = list(sweep_runs(Runner(Problem(GRID)), wanted))
    assert [(run.value("i"), run.number) for run in runs] == [(2, 0), (3, 0), (2, 1), (3, 1)]
    points = summarise(GRID, "i", [2, 3, 4], runs[:3], exact=None)
    assert [(point.runs, point.bias2) for point in points] == [(2, None), (1, None)]
    assert points[1].variance == 0 < points[0].variance


@pytest.mark.parametrize(
    ("vary", "values", "runs"),
    [("j", [1], 1), ("k", [], 1), ("k", [4, 4], 1), ("i", [0], 1), ("k", [4], 0)],
)
def test_a_wrong_sweep_is_refused(vary, values, runs):
    with pytest.raises(InputError):
        sweep(GRID, vary=vary, values=values, runs=runs)


def test_a_sweep_of_the_width_ends_exact_and_computes_each_value_once(monkeypatch):
    model = ising(rows=4, columns=4, seed=1)
    settings = Settings(representation="evdd", i_bound="tree", k="all")
    made = []

    def counting(problem, settings, **more):
        made.append(settings.width)
        return infer(problem, settings, **more)

    monkeypatch.setattr("smp.experiments.trials.infer", counting)
    points = sweep(model, vary="width", values=[1, 2, "all"], runs=3, settings=settings).points
    assert made == [1, 2, "all"]
    assert points[0].kl > points[1].kl > 1e-12 > points[2].kl
    assert all(point.runs == 3 and point.variance < 1e-30 for point in points)


def test_a_sweep_of_the_width_refuses_another_representation_before_any_work():
    def progress(stage, done):
        raise AssertionError(stage)

    with pytest.raises(InputError, match="A width needs the representation evdd: ADDs"):
        sweep(GRID, vary="width", values=["all", 2], progress=progress)
