"""Right answers on awkward models, in every method, representation, update rule and sampler."""

import itertools
import json
import math
import re
import sys
from functools import cache

import numpy as np
import pytest

from smp import (
    BudgetError,
    Clause,
    ImpossibleEvidenceError,
    Parity,
    Settings,
    TableFactor,
    infer,
    write_model,
)
from smp.cli import main
from smp.inference import Problem
from tests.inference.awkward_models import (
    HUGE,
    TINY,
    awkward_models,
    enumerate_exactly,
    sudoku,
    sudoku_solutions,
    tables,
)
from tests.oracles import assert_marginals, make_model, marginals_of

MODELS = awkward_models()
REPRESENTATIONS = ("table", "sparse", "add", "evdd")
UPDATES = ("sum-product", "belief-update")
FORMS = [{"representation": r, "update": u} for r in REPRESENTATIONS for u in UPDATES]
# No single change of value gets from one likely assignment of these to another.
TRAP_GIBBS = ("extreme ties, binary", "extreme ties, ternary", "a network of extremes")

every_model = pytest.mark.parametrize("name", MODELS)


@cache
def case(name):
    """The problem, its marginals, which of their values are possible, and log10 Z."""
    fractions, log10_z = enumerate_exactly(MODELS[name])
    marginals = [np.array(own, float) for own in fractions]
    return Problem(MODELS[name]), marginals, [p > 0 for own in fractions for p in own], log10_z


def assert_answer(result, marginals, log10_z, tolerance=1e-9):
    assert_marginals(result.marginals, marginals, tolerance)
    assert result.log10_z == pytest.approx(log10_z, abs=tolerance)


def unrestricted(i_bound, **more):
    """Every way of passing messages with nothing left out."""
    yield from (Settings(method="ijgp", i_bound=i_bound, update=u, **more) for u in UPDATES)
    yield from (Settings(i_bound=i_bound, k="all", **form, **more) for form in FORMS)
    yield Settings(i_bound=i_bound, k="all", representation="evdd", width=4096, **more)


def samplers_for(name):
    """Each sampler whose own distribution is the model's."""
    if case(name)[0].simplified.constraints:
        return ["importance"]
    return ["auto", "importance", "tempered"] + ["gibbs"] * (name not in TRAP_GIBBS)


@every_model
def test_exact_methods_match_enumeration(name):
    problem, marginals, possible, log10_z = case(name)
    for settings in (Settings(method="exact"), *unrestricted("tree")):
        result = infer(problem, settings)
        assert_answer(result, marginals, log10_z)
        found = np.concatenate(result.marginals)
        assert (found > 0).tolist() == possible, settings
        np.testing.assert_allclose(found, np.concatenate(marginals), rtol=1e-8, atol=1e-290)


@every_model
@pytest.mark.parametrize("more", [{}, {"damping": 0.3}, {"epsilon": 0.013}], ids=str)
def test_representations_agree_on_the_smallest_clusters(name, more):
    problem, _, possible, _ = case(name)
    for update in UPDATES:
        first, *others = (
            infer(
                problem,
                Settings(i_bound=1, k="all", iterations=4, representation=r, update=update, **more),
            )
            for r in REPRESENTATIONS
        )
        assert math.isfinite(first.log10_z)
        assert (np.concatenate(first.marginals)[possible] > 0).all()
        for result in others:
            assert_answer(result, first.marginals, first.log10_z, 1e-8)


@every_model
def test_enough_samples_on_a_tree_give_the_exact_answer(name):
    problem, marginals, _, log10_z = case(name)
    k = 2**14 if name == "hundreds of states" else 2**9
    for sampler in {*samplers_for(name), "auto", "search"}:
        samples = infer(problem, Settings(method="samples", sampler=sampler, k=k)).samples
        for form in FORMS:
            result = infer(problem, Settings(i_bound="tree", **form), samples=samples)
            assert_answer(result, marginals, log10_z, 1e-3 if k > 2**9 else 1e-9)


@every_model
def test_samples_alone_come_close(name):
    problem, marginals, _, log10_z = case(name)
    for sampler in samplers_for(name):
        result = infer(problem, Settings(method="samples", sampler=sampler, k=2**13))
        assert_marginals(result.marginals, marginals, 0.04)
        if result.sampler == "importance":
            assert result.log10_z == pytest.approx(log10_z, abs=0.03)


@pytest.mark.parametrize(
    "name", ["everything observed", "opposed extremes, ternary", "64 variables in a table"]
)
@pytest.mark.parametrize("method", ["smp", "ijgp", "exact", "samples"])
def test_the_command_line_prints_strict_json(name, method, tmp_path, monkeypatch, capsys):
    write_model(MODELS[name], path := tmp_path / "model.uai")
    line = ["smp", "infer", str(path), "--method", method, "-k", "4096", "--format", "json"]
    monkeypatch.setattr(sys, "argv", line)
    with pytest.raises(SystemExit, match="0"):
        main()
    report = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    _, marginals, _, log10_z = case(name)
    assert_marginals(report["marginals"], marginals, 0.05 if method == "samples" else 1e-9)
    if method != "samples":
        assert report["log10_z"] == pytest.approx(log10_z, abs=1e-9)


@pytest.mark.parametrize("strength", [1e20, 1e100, 1e130, 1e250, HUGE])
def test_loopy_messages_cross_from_plain_values_to_logarithms(strength):
    """Round a loop of strong ties the messages shrink at every iteration, past 1e-308."""
    pairs = list(itertools.combinations(range(4), 2))
    ties = [TableFactor(pair, [[1, 1 / strength], [1 / strength, 1]]) for pair in pairs]
    problem = Problem(make_model([2] * 4, [*ties, TableFactor([0], [1, 1e-9])]))
    plain, logs = (
        infer(problem, Settings(representation=r, i_bound=2, k="all", iterations=12, tolerance=0))
        for r in ("table", "add")
    )
    assert np.concatenate(plain.marginals).min() > 0
    np.testing.assert_allclose(plain.marginals, logs.marginals, rtol=1e-8)
    assert plain.log10_z == pytest.approx(logs.log10_z, abs=1e-8)


def test_a_star_of_many_extreme_arms():
    """Forty edges have the hub as separator, and their messages multiply to 1e-12000."""
    arms = [[[HUGE, HUGE], [TINY, TINY]], [[TINY, TINY], [HUGE, HUGE]]]
    factors = [TableFactor([0, v], np.multiply(arms[v % 2], [0.25, 0.75])) for v in range(1, 41)]
    problem = Problem(make_model([2] * 41, [*factors, TableFactor([0], [1, 4])]))
    for settings in (Settings(method="exact"), *unrestricted(2)):
        assert_answer(infer(problem, settings), [[0.2, 0.8]] + [[0.25, 0.75]] * 40, math.log10(5))


def test_a_chain_of_hundreds_of_states():
    model = tables([200, 120, 200], [[0, 1], [1, 2]])
    left, right = (factor.values for factor in model.factors)
    weights = [left @ right.sum(1), left.sum(0) * right.sum(1), left.sum(0) @ right]
    z = weights[0].sum()
    marginals, problem = [w / z for w in weights], Problem(model)
    for settings in (Settings(method="exact"), *unrestricted(Settings.i_bound)):
        assert_answer(infer(problem, settings), marginals, math.log10(z))


@pytest.mark.parametrize("sampler", ["auto", "importance"])
def test_a_table_of_a_million_entries_runs_at_the_defaults(sampler):
    table = np.random.default_rng(0).uniform(1e-12, 2e-12, (1000, 1000))
    table[:3, :2] = [[1, 2], [3, 4], [5, 5]]
    result = infer(
        make_model([1000, 1000], [TableFactor([0, 1], table)]), Settings(sampler=sampler)
    )
    z = table.sum()
    assert_answer(result, [table.sum(1) / z, table.sum(0) / z], math.log10(z), 1e-6)


def test_importance_draws_follow_sharp_beliefs_over_hundreds_of_states():
    peak = np.where(np.arange(500) == 7, 1.0, 1e-12)
    model = make_model([500] * 30, [TableFactor([v], peak) for v in range(30)])
    result = infer(model, Settings(method="samples", sampler="importance"))
    assert_answer(result, [peak] * 30, 0.0, 0.05)


def test_a_clause_over_many_valued_variables_is_never_made_a_table():
    factors = [Clause(range(8), [0] * 8), TableFactor([0], np.arange(1.0, 101))]
    result = infer(make_model([100] * 8, factors), Settings(method="samples", k=2**12))
    marginals = [np.arange(1, 101) / 5050] + [np.full(100, 0.01)] * 7
    assert_answer(result, marginals, math.log10(5050) + 14, 0.02)


def test_ijgp_on_a_loop_of_hundreds_of_states_names_a_bound_that_fits():
    problem = Problem(tables([200] * 4, list(itertools.combinations(range(4), 2))))
    with pytest.raises(BudgetError, match="It would fit with an i-bound of"):
        infer(problem, Settings(method="ijgp"))
    assert infer(problem, Settings(method="ijgp", i_bound=2)).converged


# A full grid, with each row a shift of the first.
GRID = "".join(
    str((3 * row + row // 3 + column) % 9 + 1) for row in range(9) for column in range(9)
)


def blanked(cells):
    return "".join("." if cell in cells else digit for cell, digit in enumerate(GRID))


def test_a_sudoku_with_one_solution():
    puzzle = blanked(np.random.default_rng(1).permutation(81)[:30])
    (solution,) = sudoku_solutions(puzzle)
    problem = Problem(sudoku(puzzle))
    methods = [Settings(method=method) for method in ("exact", "ijgp", "samples")]
    for settings in methods + [Settings(**form) for form in FORMS]:
        assert_marginals(infer(problem, settings).marginals, np.eye(9)[list(solution)])


def test_a_sudoku_with_many_solutions():
    puzzle = blanked(np.random.default_rng(3).permutation(81)[:54])
    solutions = sudoku_solutions(puzzle)
    assert len(solutions) > 10
    problem = Problem(sudoku(puzzle))
    marginals, log10_z = marginals_of(problem.model, dict.fromkeys(solutions, 1.0))
    assert_answer(infer(problem, Settings(method="exact")), marginals, log10_z)
    samples = infer(problem, Settings(method="samples", k=2**12)).samples
    assert set(map(tuple, samples.values.tolist())) == set(solutions)
    for form in FORMS[2:]:
        result = infer(problem, Settings(i_bound="tree", **form), samples=samples)
        assert_answer(result, marginals, log10_z)
    possible = np.concatenate(marginals) > 0
    for settings in (Settings(iterations=3), Settings(method="ijgp", i_bound=2, iterations=3)):
        assert (np.concatenate(infer(problem, settings).marginals)[possible] > 0).all()


def refusal(model, method="smp"):
    with pytest.raises(ImpossibleEvidenceError) as caught:
        infer(model, Settings(method=method))
    return str(caught.value)


@pytest.mark.parametrize("method", ["smp", "ijgp", "exact", "samples"])
def test_what_is_impossible_is_refused_by_every_method(method):
    clauses = [Clause([0, 1], values) for values in itertools.product((0, 1), repeat=2)]
    for factors in (clauses, [Clause([], [])], [TableFactor([], 0.0)], [Parity([0, 0], odd=True)]):
        for evidence in ({}, {2: 1}):
            model = make_model([2] * 3, factors, evidence)
            assert "The model is impossible" in refusal(model, method)
    everything = make_model([2] * 3, clauses[:1], {0: 0, 1: 0, 2: 1})
    assert refusal(everything, method).endswith("zero to v0 = 0 and v1 = 0.")


def test_a_clash_is_named_in_a_table_of_64_variables():
    table = np.reshape([0.0, 1, 2], [1] * 63 + [3])
    model = make_model(table.shape, [TableFactor(range(63, -1, -1), table.T)], {63: 0})
    assert refusal(model).endswith("zero to v63 = 0.")


def test_a_clash_is_named_in_a_sudoku():
    assert refusal(sudoku("5...5" + "." * 75 + "1")).endswith("zero to v0 = 4 and v4 = 4.")


def test_a_clash_is_named_in_a_code_that_search_cannot_refute():
    """Each hidden bit is in two checks, so all the checks sum to v0 + v1 + v2 = 0 (Tseitin)."""
    ends = np.random.default_rng(0).permutation(np.repeat(np.arange(4, 604), 2)).reshape(200, 6)
    checks = [Parity([*bits, n] if n < 3 else bits) for n, bits in enumerate(ends.tolist())]
    model = make_model([2] * 604, checks, {0: 1, 1: 0, 2: 0, 3: 1})
    assert re.findall(r"v\d+ = \d", refusal(model)) == ["v0 = 1", "v1 = 0", "v2 = 0"]
