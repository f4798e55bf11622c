"""Limits on time and memory. The clock is a fake one, so nothing here depends on speed."""

import re
from dataclasses import replace

import numpy as np
import pytest

from smp import (
    BudgetError,
    Clause,
    InputError,
    Model,
    Settings,
    Variable,
    coding,
    draw_samples,
    infer,
    ising,
)
from smp.inference import Problem
from smp.inference.exact.buckets import plan_buckets

GRID = ising(rows=12, columns=12, coupling=0.5, observed=0)


@pytest.fixture
def run_out_at(monkeypatch):
    """Make a progress callback that moves the clock on at the nth report of a stage."""
    now = [0.0]
    monkeypatch.setattr("smp.clock.now", lambda: now[0])

    def make(stage, nth, seconds):
        reports = []

        def progress(reported, _):
            reports.append(reported)
            if reported == stage and reports.count(stage) == nth:
                now[0] += seconds

        return progress

    return make


@pytest.mark.parametrize("representation", ["add", "sparse"])
def test_at_the_time_limit_the_latest_marginals_are_returned(run_out_at, representation):
    settings = Settings(representation=representation, k=64, time_limit=10, tolerance=0)
    result = infer(GRID, settings, progress=run_out_at("Passing messages", 4, 11))
    assert not result.converged
    assert result.iterations < 2
    assert "time limit stopped the messages" in result.warnings[0]
    assert np.sum(result.marginals, axis=1) == pytest.approx(1)


def test_sampling_leaves_time_for_messages(run_out_at):
    settings = Settings(representation="sparse", i_bound="tree", k=2**14, time_limit=10)
    result = infer(GRID, settings, progress=run_out_at("Drawing samples", 2, 6))
    assert (result.iterations, result.converged) == (1, False)
    assert f"room for {len(result.samples):,} of the 16,384 samples" in result.warnings[0]


def test_without_time_for_clusters_the_samples_answer(run_out_at):
    late = run_out_at("Building the clusters", 1, 11)
    result = infer(GRID, Settings(k=64, time_limit=10), progress=late)
    assert not result.converged
    assert "samples alone" in result.warnings[0]
    np.testing.assert_allclose(np.array(result.marginals)[:, 1], result.samples.values.mean(axis=0))


def test_exact_inference_never_returns_a_partial_answer(run_out_at):
    late = run_out_at("Eliminating variables", 5, 11)
    with pytest.raises(BudgetError, match="time limit"):
        infer(GRID, Settings(method="exact", time_limit=10), progress=late)


@pytest.mark.parametrize(
    "settings",
    [
        Settings(method="ijgp", i_bound="tree", memory_limit=1),
        Settings(representation="table", i_bound=13, k=16, memory_limit=1),
        Settings(representation="sparse", i_bound="tree", k=2**14, memory_limit=1),
        Settings(representation="sparse", i_bound="tree", k="all", memory_limit=1),
        Settings(representation="add", i_bound="tree", k="all", memory_limit=1),
    ],
)
def test_a_refusal_names_settings_that_do_fit(settings):
    settings = replace(settings, iterations=1, sampler="gibbs")
    with pytest.raises(BudgetError, match=r"limit of 1,024 kB|limit allows one") as refusal:
        infer(GRID, settings)
    bound = int(re.search(r"an i-bound of (\d+)", str(refusal.value))[1])
    assert infer(GRID, replace(settings, i_bound=bound)).size.bytes <= 2**20


def test_raising_from_the_progress_callback_stops_a_run():
    def stop(stage, _):
        if stage == "Passing messages":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        infer(GRID, Settings(k=16), progress=stop)


@pytest.mark.parametrize(
    "wrong",
    [
        {"i_bound": 0},
        {"k": 2.5},
        {"k": "every"},
        {"epsilon": -0.1},
        {"epsilon": float("nan")},
        {"damping": 1},
        {"seed": -1},
        {"iterations": 0},
        {"time_limit": 0},
        {"method": "magic"},
    ],
)
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(InputError, match=re.escape(str(*wrong.values()))):
        Settings(**wrong)


@pytest.mark.parametrize(
    ("settings", "stages"),
    [
        (
            Settings(k=16, iterations=1),
            [
                "Simplifying the model",
                "Linking the variables",
                "Building the join graph",
                "Estimating the memory",
                "Measuring the couplings",
                "Reading the marginals",
            ],
        ),
        (Settings(representation="sparse", sampler="importance"), ["Guiding the sampler"]),
        (Settings(method="ijgp"), ["Reading the marginals", "Estimating Z"]),
        (Settings(method="samples"), ["Averaging the samples"]),
        (Settings(method="exact"), ["Planning exact inference"]),
    ],
)
def test_the_stages_that_grow_with_the_model_report_progress(settings, stages):
    reported = set()
    infer(ising(rows=3, columns=3), settings, progress=lambda stage, _: reported.add(stage))
    assert reported >= set(stages)


@pytest.mark.parametrize("sampler", ["gibbs", "tempered"])
def test_a_burn_in_that_the_clock_cut_short_is_owned_up_to(run_out_at, sampler):
    settings = Settings(method="samples", sampler=sampler, k=4, time_limit=10)
    assert not infer(GRID, settings).warnings
    hurried = infer(GRID, settings, progress=run_out_at("Burning in the chains", 1, 3))
    assert "burn-in short" in hurried.warnings[0]


def one_clause(width):
    variables = [Variable(f"x{v}") for v in range(width)]
    return Model(variables, [Clause(range(width), [0] * width)])


@pytest.mark.parametrize(
    ("model", "cause"),
    [(one_clause(200), "links between the variables"), (GRID, "join graph so far")],
)
def test_the_graphs_count_against_the_memory_limit(monkeypatch, model, cause):
    monkeypatch.setattr("smp.budget._UNCOUNTED_GRAPH", 0)
    with pytest.raises(BudgetError, match=cause):
        infer(model, Settings(i_bound="tree", memory_limit=0.1))


def test_a_problem_keeps_only_its_latest_graphs(monkeypatch):
    monkeypatch.setattr("smp.inference.problem._GRAPHS_BYTES", 1)
    problem = Problem(GRID)
    first = problem.graph(3)
    assert problem.graph(3) is first
    problem.graph(4)
    assert problem.graph(3) is not first
    assert problem.graph(3).edges == first.edges


def test_no_plan_is_made_for_tables_beyond_any_machine():
    problem = Problem(one_clause(60))
    plan = plan_buckets(problem.simplified, problem.orders().cheapest, 2**30)
    assert (plan.buckets, plan.width, plan.entries) == ((), 60, 2**61 - 2)
    # Whatever the limit, the answer then comes from counting.
    result = infer(problem, Settings(method="exact", memory_limit=1e30))
    assert result.log10_z == pytest.approx(np.log10(2.0**60 - 1))


@pytest.mark.large
def test_diagrams_that_do_not_shrink_are_stopped_long_before_they_fill_the_memory(monkeypatch):
    monkeypatch.setattr("smp.inference.planning._SLOW_OPERATION", 1)
    settings = Settings(i_bound="tree", k="all", epsilon=2**-100, memory_limit=4)
    with pytest.raises(BudgetError, match="an i-bound of") as refusal:
        infer(GRID, settings)
    nodes = int(re.search(r"grew past ([\d,]+) nodes", str(refusal.value))[1].replace(",", ""))
    assert nodes < 2**22 / 16 / 48


def test_a_guide_too_large_for_tables_is_done_without(monkeypatch):
    code = coding(bits=12)
    guided = draw_samples(code, 4096)
    monkeypatch.setattr("smp.inference.samplers._MOST_GUIDE_BYTES", 0)
    unguided = draw_samples(code, 4096)
    assert not np.array_equal(guided.values, unguided.values)
    exact = infer(code, Settings(method="exact")).log10_z
    assert unguided.log_z() / np.log(10) == pytest.approx(exact, abs=0.1)
