"""The tuner's choices. Its clock is a fake one that each report of progress moves on."""

import numpy as np
import pytest

from smp import BudgetError, Settings, draw_samples, infer, ising, marginal_error, planning, tune
from tests.oracles import assert_marginals, enumerate_model


@pytest.fixture
def clock(monkeypatch):
    class Clock:
        now = 0.0

        def tick(self, stage, _):
            self.now += 0.02 if stage == "Drawing samples" else 0.0002

    fake = Clock()
    monkeypatch.setattr("smp.clock.now", lambda: fake.now)
    return fake


def kl(model, result):
    exact = infer(model, Settings(method="exact")).marginals
    return marginal_error(model, exact, result.marginals).kl


def test_exact_inference_is_chosen_where_it_fits(clock):
    model = ising(rows=3, columns=3)
    result = tune(model, 1, progress=clock.tick)
    assert "Chose exact inference" in result.notes[0]
    assert_marginals(result.marginals, enumerate_model(model)[0])


@pytest.mark.parametrize("coupling", [0.2, 2.0, 8.0])
def test_without_room_for_exact_it_keeps_time_beats_poor_choices_and_can_be_repeated(
    clock, coupling
):
    model = ising(rows=16, columns=16, coupling=coupling, seed=1)
    result = tune(model, 10, memory_limit=3, progress=clock.tick)
    assert clock.now <= 12
    assert result.settings.method != "exact"
    assert any("Exact inference cannot finish" in note for note in result.notes)
    assert kl(model, result) < kl(model, infer(model, Settings(method="ijgp", i_bound=3)))
    assert_marginals(infer(model, result.settings).marginals, result.marginals, 1e-3)


def test_the_averages_of_search_samples_are_never_trusted(clock):
    model = planning(packages=4, trucks=2, cities=2)
    result = tune(model, 8, memory_limit=1.5, progress=clock.tick)
    assert (result.settings.method, result.settings.i_bound, result.sampler) == (
        "smp",
        "tree",
        "search",
    )
    assert any("of fresh ones fall outside" in note for note in result.notes)
    assert not any("averages" in note for note in result.notes)


def test_too_little_time_is_an_error(clock):
    with pytest.raises(BudgetError, match="time"):
        tune(ising(rows=16, columns=16), 0.001, progress=clock.tick)


def test_the_share_of_fresh_samples_outside_the_supports():
    model, scopes = ising(rows=3, columns=3, coupling=0.2), [(0, 1, 2), (2, 5, 8)]
    own, fresh = (draw_samples(model, 12, seed=seed) for seed in (0, 1))
    outside = [
        any(not (own.values[:, scope] == sample[list(scope)]).all(axis=1).any() for scope in scopes)
        for sample in fresh.values
    ]
    assert 0 < own.share_outside(fresh, scopes) == np.mean(outside) < 1
