"""The compiled loop over ADDs, and the order of their variables."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import smp
from smp import Clause, Model, Parity, Settings, TableFactor, Variable, infer
from smp.budget import Budget
from smp.clusters.add_order import add_order
from smp.generators import sample_models
from smp.inference import Problem
from smp.inference.algorithm import algorithm_1
from smp.inference.operator_graph import OperatorGraph
from smp.inference.packed_adds import add_algorithm_1, graph
from smp.inference.packed_adds.graph import PackedAdds
from smp.inference.packed_adds.ordered import OrderedAdds
from smp.inference.planning import plan_run
from smp.inference.run import prepare
from smp.inference.solvers import sampled_inputs
from smp.inference.trace import Trace
from smp.representations import Add
from smp.representations.add.ordering import ascending
from tests.inference.test_algorithm import loopy_settings
from tests.oracles import loopy_models

CLASSROOM = ["ising-classroom", "coding-classroom", "planning-classroom"]


def planned(model, settings):
    run = prepare(model, settings)
    plan = plan_run(run)
    return sampled_inputs(run, plan), plan.rule


def shuffled(model):
    order = np.random.default_rng(0).permutation(len(model.variables))
    places = np.argsort(order)

    def moved(factor):
        scope = places[list(factor.scope)]
        is_table = isinstance(factor, TableFactor)
        return TableFactor(scope, factor.values) if is_table else replace(factor, scope=scope)

    return Model([model.variables[v] for v in order], list(map(moved, model.factors)))


def assert_same_run(inputs, rule):
    """Returns the state of the ADDs' own algorithm."""
    (fast, reached), (slow, expected) = add_algorithm_1(inputs, rule), algorithm_1(inputs, rule)
    assert reached.iterations == expected.iterations
    assert reached.residual == pytest.approx(expected.residual, abs=1e-12)
    pairs = [(fast.message(*ends), message) for ends, message in slow.messages.items()]
    for cluster in range(len(inputs.graph.clusters)):
        pairs += [(fast.potential(cluster), slow.potential(cluster))]
        pairs += [(fast.belief(cluster), slow.belief(cluster))]
    for found, wanted in pairs:
        assert list(found.domain.items()) == list(wanted.domain.items())
        assert found.log_total() == pytest.approx(wanted.log_total(), abs=1e-11)
        assert found.normalised().distance(wanted.normalised()) < 1e-11
    (marginals, log_z), (wanted, wanted_log_z) = fast.estimates(), slow.estimates()
    assert log_z == pytest.approx(wanted_log_z, abs=1e-11)
    assert marginals.keys() == wanted.keys()
    for v, logs in marginals.items():
        shares = [np.exp(own - np.logaddexp.reduce(own)) for own in (logs, wanted[v])]
        np.testing.assert_allclose(*shares, rtol=1e-10)
    return fast


@pytest.mark.parametrize("neighbours", [0, 32], ids=["operators", "packed"])
@given(model=loopy_models(), settings=loopy_settings, random=st.randoms())
def test_any_order_gives_the_functions_of_algorithm_1(neighbours, model, settings, random):
    inputs, rule = planned(model, settings)
    order = tuple(random.sample(inputs.model.free, len(inputs.model.free)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(graph, "_MOST_NEIGHBOURS", neighbours)
        assert_same_run(replace(inputs, order=order), rule)


@pytest.mark.parametrize("name", CLASSROOM)
def test_the_classroom_samples_are_packed_even_over_many_calls(name, monkeypatch):
    monkeypatch.setattr(graph, "_WORK_A_CALL", 2000)
    sample = sample_models()[name]
    inputs, rule = planned(sample.recipe.build(), Settings(**sample.suggested))
    state = assert_same_run(replace(inputs, order=()), rule)
    assert isinstance(state, PackedAdds)
    assert state.size() == algorithm_1(inputs, rule)[0].size()


def test_a_run_that_magnifies_rounding_keeps_every_bit():
    settings = Settings(i_bound=5, k=8, epsilon=0.01, update="belief-update", iterations=20)
    inputs, rule = planned(shuffled(smp.planning(packages=1)), settings)
    assert inputs.order
    found, wanted = (run(inputs, rule)[0].estimates()[1] for run in (add_algorithm_1, algorithm_1))
    assert found == wanted


def test_a_run_that_might_outgrow_its_memory_is_left_to_the_operators():
    inputs, rule = planned(smp.ising(), Settings(i_bound=4, k=256))
    state, _ = add_algorithm_1(replace(inputs, order=(), budget=Budget(memory=200_000)), rule)
    assert isinstance(state, OperatorGraph)


@pytest.mark.parametrize(
    "model",
    [
        smp.planning(packages=2, trucks=2),
        smp.coding(bits=60, local=True, channel="bit-flip"),
        smp.ising(),
    ],
    ids=["planning", "coding", "grid"],
)
def test_shuffled_variables_give_adds_about_as_small(model):
    settings = Settings(i_bound="tree", k="all")
    assert infer(shuffled(model), settings).size.bytes < 1.1 * infer(model, settings).size.bytes


def test_a_chosen_order_shrinks_the_run_and_what_is_shown_still_ascends():
    problem, settings = Problem(shuffled(smp.planning())), Settings(i_bound="tree", k=64)
    result, trace = infer(problem, settings), Trace(problem, settings)
    assert isinstance(result.state, OrderedAdds)
    assert result.size.bytes < algorithm_1(*planned(problem, settings))[0].size().bytes
    for cluster, scope in enumerate(result.graph.clusters):
        shown = result.potential(cluster)
        assert shown.variables == tuple(problem.model.variables[v] for v in scope)
        assert trace.potential(cluster).scope == scope
        assert shown.size == trace.potential(cluster).size


def test_the_files_order_is_kept_where_it_is_better():
    pairs = [Parity((v, v + 1)) for v in range(0, 16, 2)]
    variables = [Variable(f"v{v}", "01") for v in range(16)]
    model = Model(variables, [Clause(range(16), [0] * 16), *pairs])
    inputs, rule = planned(model, Settings(i_bound="tree", k="all"))
    parted = (*range(0, 16, 2), *range(1, 16, 2))
    kept, other = (add_algorithm_1(replace(inputs, order=o), rule)[0] for o in ((), parted))
    assert 10 * kept.size().bytes < other.size().bytes
    assert inputs.order == add_order(inputs.model, inputs.graph, lambda: parted, Budget()) == ()

    # Here the factors are stretched as they come, but another order would stretch them more.
    problem = Problem(smp.planning())
    worse = tuple(np.random.default_rng(0).permutation(problem.simplified.free).tolist())
    assert add_order(problem.simplified, problem.graph("tree"), lambda: worse, Budget()) == ()


def test_a_diagram_with_too_many_rows_to_list_is_put_in_order():
    domain, variables = dict.fromkeys(range(60), 2), list(range(159, 99, -1))
    excluded = [1] * 20 + [0] * 40
    found = ascending(Add.from_factor(Clause(range(60), excluded), domain), variables)
    wanted = Add.from_factor(Clause(variables[::-1], excluded[::-1]), found.domain)
    assert found.scope == tuple(range(100, 160))
    assert (found.size, found.distance(wanted)) == (wanted.size, 0)
