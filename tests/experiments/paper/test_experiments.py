import math
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import smp
from smp.errors import InputError
from smp.experiments.paper.curves import panel_of, twins_of
from smp.experiments.paper.designs import CLASSROOM_SIZE, PAPER_SIZE, Axes, Config
from smp.experiments.paper.measuring import PaperModel, TimedRun
from smp.experiments.paper.saved_runs import SavedRuns
from smp.experiments.paper.schedule import Schedule, run_schedule
from smp.inference import Problem
from tests.oracles import enumerate_model

GRID = smp.ising(rows=3, columns=3, observed=1, seed=2)
EXACT = enumerate_model(GRID)[0]
SMALL = replace(CLASSROOM_SIZE["ising"], axes=Axes((4, 32), (0.25,), (2, 3), (2, "tree"), (8,)))
FROZEN = Path(__file__).with_name("runs-v1.jsonl")


def paper_model():
    return PaperModel("ising", Problem(GRID), EXACT, "gibbs")


def made_up(config, seed=0, seconds=1.0, kl=0.5, **more):
    return TimedRun("ising", config, seed, seconds, kl=kl, **more)


@pytest.mark.parametrize(
    ("family", "captions"),
    [
        ("ising", [(9, 2**-40), (6, 2**5), (2**14, 2**-30)]),
        ("coding", [(12, 2**-100), (12, 2**16), (2**18, 2**-35)]),
        ("planning", [(15, 2**-40), (12, 2**16), (2**16, 2**-35)]),
    ],
)
def test_the_settings_are_those_of_the_papers_captions(family, captions):
    design = PAPER_SIZE[family]
    assert {(c.i, c.epsilon) for c in design.along(2).values()} == {captions[0]}
    assert {(c.i, c.k) for c in design.along(3).values()} == {captions[1]}
    assert {(c.k, c.epsilon) for c in design.along(4).values()} == {captions[2]}
    assert [c.i for c in design.along(4).values()] == [3, 6, 9, 12, 15]


def test_a_figure_is_the_mean_of_ten_single_runs_against_enumeration():
    schedule = Schedule({"ising": SMALL.configs(2)})
    outcomes = list(run_schedule(schedule, {"ising": paper_model()}, math.inf, math.inf))
    curves = panel_of(2, SMALL, outcomes).curves

    def kl(**settings):
        found = smp.infer(GRID, smp.Settings(i_bound=6, sampler="gibbs", **settings)).marginals
        terms = [EXACT[v] @ np.log(EXACT[v] / np.maximum(found[v], 1e-12)) for v in GRID.unobserved]
        return np.mean(terms)

    expected = [np.mean([kl(k=k, epsilon=2**-40, seed=s) for s in range(10)]) for k in (4, 32)]
    for method in ("sparse", "add"):
        assert [spot.kl for spot in curves[method]] == pytest.approx(expected)
    assert [len(spot.runs) for spot in curves["ijgp"]] == [1, 1]
    assert curves["ijgp"][0].kl == pytest.approx(kl(method="ijgp"), abs=1e-12)
    assert twins_of(outcomes).count == 20


@pytest.mark.large
def test_two_cores_give_the_runs_of_one():
    def errors(cores):
        schedule = Schedule({"ising": SMALL.configs(4)})
        runs = run_schedule(schedule, {"ising": paper_model()}, 600, 600, cores=cores)
        return sorted((run.config, run.seed, run.kl) for run in runs)

    assert errors(2) == errors(1) != []


def test_a_run_is_charged_for_samples_that_it_reuses():
    shared = paper_model()
    large = shared.measure(Config("sparse", 2, 4096), 0, math.inf)
    small = shared.measure(Config("sparse", 3, 1024), 0, math.inf)
    assert small.drawing == pytest.approx(large.drawing / 4)
    assert small.seconds >= small.drawing


def test_a_run_over_its_time_gives_no_error_figure():
    outcome = paper_model().measure(Config("sparse", 2, 4096), 0, -1.0)
    assert (outcome.kl, outcome.out_of_time) == (None, True)


def test_a_run_that_outlasts_the_budget_is_dropped():
    readings = iter([0.0, 0.0])
    schedule, models = Schedule({"ising": [Config("sparse", 2, 64)]}), {"ising": paper_model()}
    assert not list(run_schedule(schedule, models, 1, 60, clock=lambda: next(readings, 2.0)))


def drain(schedule, cost, longest=math.inf):
    order = []
    while task := schedule.take(longest):
        order.append(task[1:])
        schedule.record(made_up(*task[1:], seconds=cost(task[1])))
    return order


def test_the_whole_axis_comes_before_any_repeat_and_adds_wait():
    configs = PAPER_SIZE["ising"].configs(4)
    order = drain(Schedule({"ising": configs}), lambda config: 30 if config.method == "add" else 1)
    quick = {(config, 0) for config in configs if config.method != "add"}
    assert set(order[: len(quick)]) == quick
    assert len(set(order)) == len(order)
    assert Counter(config for config, _ in order) == {config: config.runs for config in configs}


def test_samples_once_drawn_no_longer_delay_the_points_that_share_them():
    drawn, sharing, cheap = (
        Config("samples", k=4096),
        Config("sparse", 3, 4096),
        Config("sparse", 3, 8),
    )
    schedule = Schedule({"ising": [drawn, sharing, cheap]})
    schedule.record(made_up(cheap, seconds=0.1))
    schedule.record(made_up(drawn, seconds=90.0, drawing=90.0))
    assert schedule.take(math.inf) == ("ising", sharing, 0)


def test_points_beyond_a_slow_one_are_not_begun():
    configs = [Config("sparse", 3, k) for k in (8, 64, 512)]
    order = drain(Schedule({"ising": configs}), lambda config: config.k, longest=50)
    assert Counter(config.k for config, _ in order) == {8: 10, 64: 1}


def test_resuming_repeats_only_a_run_that_was_stopped():
    config = Config("sparse", 3, 8)
    stopped = made_up(config, 1, kl=None, refusal="stopped", out_of_time=True)
    schedule = Schedule({"ising": [config]}, [made_up(config, 0), stopped, made_up(config, 2)])
    assert [seed for _, seed in drain(schedule, lambda _: 1)] == [1, *range(3, 10)]


def test_figure_5_keeps_what_nothing_quicker_beats_and_trees_apart():
    points = [(2, 1.0, 0.5), (3, 2.0, 0.6), (4, 3.0, 0.1), ("tree", 0.5, 0.01)]
    runs = [made_up(Config("sparse", i, 8), 0, seconds, kl) for i, seconds, kl in points]
    curves = panel_of(5, SMALL, runs).curves
    assert [(spot.x, spot.kl) for spot in curves["sparse"]] == [(1.0, 0.5), (3.0, 0.1)]
    assert [spot.kl for spot in curves["sparse tree"]] == [0.01]


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "runs.jsonl"
    path.write_bytes(FROZEN.read_bytes())
    return path


def reopen(path, *added):
    with closing(SavedRuns(path, {"ising": "abc"}, smp.__version__)) as runs:
        for outcome in added:
            runs.add(outcome)
    return runs


def test_version_1_is_read_and_a_line_cut_by_a_kill_is_dropped(saved):
    saved.write_bytes(saved.read_bytes() + b'{"method": "spa')
    new = made_up(Config("ijgp", 3))
    reopen(saved, new)
    first, refused, last = reopen(saved).outcomes
    assert first == TimedRun("ising", Config("sparse", "tree", 32, 0.25), 3, 0.5, 0.125, 0.75, 2)
    assert (refused.kl, refused.refusal, last) == (None, "Too large.", new)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"abc"', '"xyz"', "other models"),
        ('"version": 1', '"version": 2', "not version 1"),
        ("0.75", "NaN", "Line 2"),
        ('"seed": 3', '"seed": "3"', "Line 2"),
        ('"k": 0, ', "", "Line 3"),
    ],
)
def test_a_wrong_file_is_refused_and_left_alone(saved, old, new, message):
    saved.write_text(text := saved.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        reopen(saved)
    assert saved.read_text() == text
