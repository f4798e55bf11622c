"""Algorithm 1 against enumeration, and its two implementations against each other."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smp import Parity, Settings, TableFactor, infer, ising
from smp.budget import Budget
from smp.inference import Problem, draw_samples
from smp.inference.algorithm import algorithm_1
from smp.inference.inputs import Inputs
from smp.inference.planning import plan_run
from smp.inference.representations import REPRESENTATIONS
from smp.inference.run import prepare
from smp.representations import Add
from tests.oracles import (
    assert_marginals,
    enumerate_model,
    loopy_models,
    make_model,
    marginals_of,
    models,
    possible_assignments,
)

representations = pytest.mark.parametrize("representation", REPRESENTATIONS)
updates = pytest.mark.parametrize("update", ["sum-product", "belief-update"])
loopy_settings = st.builds(
    Settings,
    i_bound=st.integers(1, 4),
    k=st.sampled_from([3, 20, "all"]),
    epsilon=st.sampled_from([0.0, 0.0137, 0.113]),
    update=st.sampled_from(["sum-product", "belief-update"]),
    damping=st.sampled_from([0.0, 0.3]),
    sampler=st.just("search"),
    iterations=st.just(3),
    tolerance=st.just(0.0),
)


@representations
@updates
@given(model=models())
def test_a_junction_tree_without_loss_equals_enumeration(representation, update, model):
    settings = Settings(representation=representation, update=update, i_bound="tree", k="all")
    result = infer(model, replace(settings, damping=0.5))
    marginals, log10_z = enumerate_model(model)
    assert_marginals(result.marginals, marginals)
    assert result.log10_z == pytest.approx(log10_z, abs=1e-9)
    assert (result.z_kind, result.converged, result.iterations) == ("exact", True, 1)


@representations
@updates
@given(model=models(), data=st.data())
def test_with_samples_it_equals_enumeration_over_what_their_projections_allow(
    representation, update, model, data
):
    possible = possible_assignments(model)
    samples = data.draw(st.lists(st.sampled_from(sorted(possible)), min_size=1, max_size=8))
    settings = Settings(representation=representation, update=update, i_bound="tree")
    result = infer(model, settings, samples=samples)

    def allowed(x):
        return all(
            any(all(x[v] == sample[v] for v in scope) for sample in samples)
            for scope in result.graph.clusters
        )

    marginals, log10_z = marginals_of(model, {x: w for x, w in possible.items() if allowed(x)})
    assert_marginals(result.marginals, marginals)
    assert result.log10_z == pytest.approx(log10_z, abs=1e-9)


@given(model=loopy_models(), settings=loopy_settings)
def test_the_representation_never_changes_the_answer(model, settings):
    first, *others = (infer(model, replace(settings, representation=r)) for r in REPRESENTATIONS)
    for other in others:
        assert_marginals(other.marginals, first.marginals)
        assert other.log10_z == pytest.approx(first.log10_z, abs=1e-9)
        assert other.residual == pytest.approx(first.residual, abs=1e-9)


@pytest.mark.parametrize("representation", ["sparse", "table", "add"])
@given(model=loopy_models(), settings=loopy_settings)
def test_the_fast_path_sends_the_same_messages_as_the_operators(representation, model, settings):
    problem = Problem(model)
    problem.remember(
        f"ADD order, {settings.i_bound}", tuple
    )  # the file's, as the operators take it
    result = infer(problem, replace(settings, representation=representation))
    graph, kind = result.graph, REPRESENTATIONS[representation].function
    inputs = Inputs(problem.simplified, graph, kind, result.samples, Budget())
    slow, reached = algorithm_1(inputs, plan_run(prepare(problem, settings)).rule)
    assert reached.iterations == result.iterations
    for (sender, receiver), message in slow.messages.items():
        assert result.state.message(sender, receiver).distance(message) < 1e-10
    for cluster in range(len(graph.clusters)):
        assert result.state.potential(cluster).distance(slow.potential(cluster)) < 1e-8
        assert result.state.belief(cluster).distance(slow.belief(cluster)) < 1e-8
    assert result.size == slow.size()


def loopy_bp(model, sweeps):
    """Textbook belief propagation on a pairwise model, and its Bethe estimate of log10 Z."""
    unary = [np.ones(states) for states in model.cardinalities]
    pair = {}
    for factor in model.factors:
        if len(factor.scope) == 1:
            unary[factor.scope[0]] *= factor.values
        else:
            pair[factor.scope], pair[factor.scope[::-1]] = factor.values, factor.values.T
    messages = {edge: np.ones(2) for edge in pair}

    def cavity(v, without=None):
        return math.prod(
            (m for (a, b), m in messages.items() if b == v and a != without), start=unary[v]
        )

    for _ in range(sweeps):
        for a, b in pair:
            message = cavity(a, b) @ pair[a, b]
            messages[a, b] = message / message.sum()
    degrees = [sum(a == v for a, _ in pair) for v in range(len(unary))]
    log_z = sum(math.log10(cavity(a, b) @ pair[a, b] @ cavity(b, a)) for a, b in pair if a < b)
    log_z -= sum((degree - 1) * math.log10(cavity(v).sum()) for v, degree in enumerate(degrees))
    return [cavity(v) / cavity(v).sum() for v in range(len(unary))], log_z


@updates
@pytest.mark.parametrize("damping", [0.0, 0.5])
def test_ijgp_on_pairs_reaches_the_fixed_point_of_loopy_bp(update, damping):
    model = ising(rows=3, columns=3, coupling=0.8, observed=0, seed=4)
    settings = Settings(method="ijgp", i_bound=2, tolerance=1e-12, iterations=300)
    result = infer(model, replace(settings, update=update, damping=damping))
    marginals, log10_z = loopy_bp(model, 60)
    assert_marginals(result.marginals, marginals)
    assert (result.log10_z, result.z_kind) == (pytest.approx(log10_z), "Bethe estimate")
    assert result.converged


def test_tolerance_zero_runs_every_iteration_and_too_few_are_reported():
    model = ising(rows=3, columns=3, coupling=0.8, observed=0)
    settings = Settings(method="ijgp", i_bound=2)
    assert infer(model, replace(settings, iterations=80, tolerance=0)).iterations == 80
    cut_short = infer(model, replace(settings, iterations=2))
    assert not cut_short.converged
    assert "had not converged by iteration 2" in cut_short.warnings[0]


@representations
def test_example_2_the_samples_projected_on_a_cluster(representation):
    pairs = [TableFactor((0, 1), [[1, 2], [3, 4]]), TableFactor((1, 2), [[1, 2], [3, 4]])]
    samples = [(0, 1, 1), (1, 0, 0), (1, 0, 1)]
    settings = Settings(representation=representation, i_bound=2)
    result = infer(make_model([2, 2, 2], pairs), settings, samples=samples)
    potential = result.state.potential(result.graph.clusters.index((0, 1)))
    assert sorted(potential.nonzero_rows()[0].tolist()) == [[0, 1], [1, 0]]
    # Three features: ¬X1 ∧ X2, X1 ∧ ¬X2, and the rest at zero.
    assert sorted(np.exp(Add.of(potential).log_values)) == pytest.approx([0, 2, 3])


def test_on_a_tree_z_is_a_lower_bound_that_rises_with_k():
    model = ising(rows=3, columns=4, observed=0)
    results = [infer(model, Settings(i_bound="tree", k=k)) for k in (1, 8, 64)]
    bounds = [result.log10_z for result in results]
    assert bounds[0] < bounds[1] < bounds[2] <= enumerate_model(model)[1] + 1e-12
    assert {result.z_kind for result in results} == {"lower bound"}


@representations
@pytest.mark.parametrize("k", [64, "all"])
def test_products_beyond_the_range_of_a_float(representation, k):
    up, down = [1e-300, 1e300], [1e300, 1e-300]
    same = TableFactor((0, 1), [[1, 0], [0, 1]])
    tables = [TableFactor([0], up)] * 3 + [TableFactor([2], down)] * 3
    model = make_model([2] * 3, [*tables, same, Parity((1, 2)), TableFactor([1], [1, 3])])
    settings = Settings(representation=representation, i_bound=2, k=k)
    for result in (infer(model, settings), infer(model, Settings(method="exact"))):
        assert_marginals(result.marginals, [[0.25, 0.75]] * 3)
        assert result.log10_z == pytest.approx(math.log10(4))


def test_a_loopy_run_changes_to_logarithms_before_a_product_could_underflow():
    tied = [Parity(pair) for pair in itertools.combinations(range(5), 2)]
    model = make_model([2] * 5, [*tied, TableFactor([0], [1, 1e5])])
    for iterations in (1, 2, 3, 4):
        settings = Settings(i_bound=2, k="all", iterations=iterations, tolerance=0)
        slow, fast = (infer(model, replace(settings, representation=r)) for r in ("add", "table"))
        a, b, _ = slow.graph.edges[0]
        logs = [sorted(result.state.message(b, a).log_values) for result in (slow, fast)]
        assert logs[0] == pytest.approx(logs[1])
    assert logs[0][0] < -745


@pytest.mark.parametrize("representation", ["add", "sparse"])
def test_a_cluster_of_a_hundred_variables(representation):
    leaning = [TableFactor([v], [1, 2]) for v in range(100)]
    model = make_model([2] * 100, [Parity(range(100)), *leaning])
    samples = draw_samples(model, 30).values
    result = infer(model, Settings(representation=representation, i_bound=3), samples=samples)
    weights = {tuple(x): 2.0 ** int(x.sum()) for x in samples}
    assert result.graph.clusters == (tuple(range(100)),)
    assert_marginals(result.marginals, marginals_of(model, weights)[0])


def test_an_add_holds_a_wide_check_exactly():
    model = make_model([2] * 100, [Parity(range(100)), TableFactor([0], [1, 3])])
    result = infer(model, Settings(k="all"))
    assert_marginals(result.marginals, [[0.25, 0.75]] + [[0.5, 0.5]] * 99)
    assert result.log10_z == pytest.approx(math.log10(4 * 2**98))


@representations
def test_feedback_round_loops_never_makes_a_possible_value_zero(representation):
    tied = [Parity(pair) for pair in itertools.combinations(range(5), 2)]
    model = make_model([2] * 5, [*tied, TableFactor([0], [1, 2])])
    settings = Settings(representation=representation, i_bound=2, k="all", tolerance=0)
    result = infer(model, replace(settings, iterations=400 if representation != "add" else 40))
    assert all(0 < marginal[0] < 1e-100 for marginal in result.marginals)
    assert math.isfinite(result.log10_z)
