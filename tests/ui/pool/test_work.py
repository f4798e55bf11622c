from collections import Counter
from dataclasses import replace

import pytest

from smp import BudgetError
from smp.experiments.trials import Failure, Trial
from smp.generators import Recipe
from smp.inference import Settings
from smp.ui.pool import work
from smp.ui.pool.work import CurvePlan, plan_curve, run_in_rounds

MODEL = Recipe("ising", {"rows": 14, "columns": 14, "coupling": 0.2}).build()


def curve_runs(plan, **more):
    return list(run_in_rounds(MODEL, plan.cells, plan.runs, lambda stage, done: None, **more))


def test_a_plan_changes_only_with_what_changes_its_curve():
    settings = Settings()
    plan = plan_curve(MODEL, settings, "i")
    assert plan == plan_curve(MODEL, replace(settings, i_bound=11, representation="table"), "i")
    for change in ({"k": 8}, {"epsilon": 0.5}, {"seed": 1}):
        assert plan != plan_curve(MODEL, replace(settings, **change), "i")


def test_a_value_over_budget_is_dropped_and_the_others_go_on():
    settings = Settings(representation="table", k="all", iterations=2, memory_limit=1)
    plan = CurvePlan("i", (2, "tree", 3), settings, runs=3)
    items = curve_runs(plan)
    assert Counter(item.value("i") for item in items if isinstance(item, Trial)) == {2: 3, 3: 3}
    (skipped,) = (item for item in items if isinstance(item, Failure))
    assert skipped.value("i") == "tree"
    assert "memory limit" in str(skipped.error)


def test_when_time_is_up_no_run_is_begun_and_the_next_try_goes_on_from_there():
    plan = CurvePlan("k", (2, 4), Settings(i_bound=2, iterations=2))
    order = [(2, 0), (4, 0), (2, 1)]
    for count in (1, 2, 3):
        runs = curve_runs(plan, seconds=-1)
        assert [(run.value("k"), run.number) for run in runs] == order[:count]


def test_a_sweep_stops_when_its_results_outgrow_their_room(monkeypatch):
    monkeypatch.setattr(work, "SWEEP_RESULTS_MB", 0.01)
    with pytest.raises(BudgetError, match="Keeping more runs"):
        (curve_runs(CurvePlan("k", (3,), Settings(i_bound=2, iterations=2))))
