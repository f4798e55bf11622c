"""The paper's Theorems 2 to 4 on a grid that can be enumerated."""

import numpy as np
import pytest

from smp import Settings, infer, ising, sweep
from tests.oracles import enumerate_model

GRID = ising(rows=3, columns=3)
EXACT = enumerate_model(GRID)[0]


def points(vary, values, runs, **settings):
    chosen = Settings(representation="sparse", **settings)
    return sweep(GRID, vary=vary, values=values, runs=runs, settings=chosen, exact=EXACT).points


def test_theorem_2_no_message_falls_outside_its_edges_support():
    result = infer(GRID, Settings(representation="table", i_bound=3, k=8))
    for a, b, separator in result.graph.edges:
        sampled = {tuple(row) for row in result.samples.values[:, separator].tolist()}
        for sender, receiver in ((a, b), (b, a)):
            lossless = result.state.belief(sender).marginal(separator)
            for function in (lossless, result.state.message(sender, receiver)):
                assert set(map(tuple, function.nonzero_rows()[0].tolist())) == sampled
    assert any(len(result.samples.project(s)) < 2 ** len(s) for _, _, s in result.graph.edges)


def test_theorem_3_the_asymptotic_bias_ends_at_zero_on_a_junction_tree():
    loopy, tree = points("i", [2, "tree"], 1, k="all")
    assert tree.bias2 < 1e-24 < 1e-8 < loopy.bias2


@pytest.mark.parametrize("seed", [0, 100])
def test_theorem_3_the_variance_rises_with_the_clusters(seed):
    # With only a handful of samples even pairs are poorly covered, and the order can turn round.
    pairs, triples, tree = points("i", [2, 3, "tree"], 20, k=64, seed=seed)
    assert 0 < 2 * pairs.variance < triples.variance < tree.variance


def test_theorem_4_the_variance_falls_with_k_and_the_bias_meets_its_limit():
    few, more, many, limit = points("k", [4, 32, 4096, "all"], 10, i_bound=2)
    assert few.variance > more.variance > many.variance
    assert many.bias2 == pytest.approx(limit.bias2, rel=0.01)


def test_theorem_4s_rate_is_that_of_the_samples_alone():
    few, many = points("k", [64, 1024], 40, method="samples")
    assert np.sqrt(few.variance / many.variance) == pytest.approx(4, rel=0.35)
