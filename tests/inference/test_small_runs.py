import pytest

from smp import Settings, infer
from smp.generators import sample_models
from smp.inference.indexed import small_runs


@pytest.mark.parametrize("sample", ["ising-tiny", "coding-classroom", "planning-tiny"])
@pytest.mark.parametrize("i_bound", [1, 3, "tree"])
@pytest.mark.parametrize("rule", [{}, {"epsilon": 0.02}, {"update": "belief-update"}])
def test_one_call_gives_the_bits_of_the_loop_over_clusters(monkeypatch, sample, i_bound, rule):
    model = sample_models()[sample].recipe.build()
    settings = Settings(representation="sparse", i_bound=i_bound, k=24, iterations=3, **rule)
    at_once = infer(model, settings)
    monkeypatch.setattr(small_runs, "_MOST_WORK", 0)
    in_turn = infer(model, settings)
    assert at_once.state._small is not None
    assert in_turn.state._small is None
    assert (at_once.log10_z, at_once.size) == (in_turn.log10_z, in_turn.size)
    assert list(map(list, at_once.marginals)) == list(map(list, in_turn.marginals))
    assert at_once.belief(0).log10_values == in_turn.belief(0).log10_values
