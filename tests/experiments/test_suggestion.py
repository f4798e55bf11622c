"""The settings that a new model starts on give a good answer, whatever came before them."""

import pytest

import smp
from smp.budget import UNWATCHED, Budget
from smp.experiments.suggestion import suggest
from smp.inference import Problem

BEFORE = smp.Settings(representation="evdd", i_bound=2, k=4, epsilon=0.5, width=1, seed=7)


def suggested(model, budget=UNWATCHED):
    return suggest(Problem(model), budget).apply(BEFORE)


def error(model, exact):
    return smp.marginal_error(model, exact, smp.infer(model, suggested(model)).marginals).kl


@pytest.mark.parametrize(("side", "width", "most"), [(4, "all", 1e-12), (14, 8, 1e-5)])
def test_a_grid_opens_exact_or_nearly(side, width, most):
    grid = smp.ising(rows=side, columns=side)
    assert (suggested(grid).width, suggested(grid).seed) == (width, 7)
    assert error(grid, smp.infer(grid, smp.Settings(method="exact")).marginals) < most


def test_a_large_formula_opens_on_a_sampled_tree(public_data):
    files = smp.read_files(*public_data.glob("planning/log-3.cnf*"))
    assert error(files.model, files.marginals) < 1e-3


def test_without_time_for_a_junction_tree_the_clusters_are_bounded():
    settings = suggested(smp.ising(rows=4, columns=4), Budget(deadline=-1.0))
    assert (settings.i_bound, settings.k, settings.width) == (6, 1024, "all")
