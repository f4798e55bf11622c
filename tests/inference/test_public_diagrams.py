"""Diagram, Result's functions and replay, against enumeration and worked examples."""

import math
from itertools import product

import numpy as np
import pytest

import smp
from smp import Diagram, InputError, Settings, Variable
from tests.oracles import assert_marginals, enumerate_model, possible_assignments

GRID = smp.ising(rows=2, columns=3)
F = "~A : 3\nA & ~B : 7"  # 3, 3, 7, 0


def table(diagram, names="AB"):
    rows = product((0, 1), repeat=len(names))
    return [diagram.value(dict(zip(names, row, strict=True))) for row in rows]


def test_the_operators_give_the_values_worked_by_hand():
    f, g = Diagram.from_formulas(F), Diagram.from_formulas("B : 2\n~B : 5")
    assert (f.size, [v.name for v in f.variables]) == (5, ["A", "B"])
    assert f.log10_total == pytest.approx(math.log10(13))
    assert f.log10_values == pytest.approx((-math.inf, math.log10(3), math.log10(7)))
    assert table(f.product(g)) == pytest.approx([15, 6, 35, 0])
    assert table(f.divide(g)) == pytest.approx([0.6, 1.5, 1.4, 0])
    assert table(f.sum_out("B"), "A") == pytest.approx([6, 7])
    assert table(f.restrict([[0, 1], [1, 1], [0, 1]])) == pytest.approx([0, 3, 0, 0])
    assert table(f.quantise(0.5)) == pytest.approx([1 / 3, 1 / 3, 1 / 3, 0])
    assert table(f.project(Diagram.from_formulas("B : 1\n~B : 2")), "B") == pytest.approx([10, 3])


def test_nodes_are_reduced():
    variables = [Variable("A"), Variable("B", ["x", "y", "z"])]
    tree = Diagram.from_nodes(variables, [0.0, 0.0, None], [[1, 0, 1, 0], [1, 2, 2, 0], [0, 3, 4]])
    assert tree.size == 4
    assert [tree.value({"A": a, "B": b}) for a in "01" for b in "xyz"] == [1, 1, 1, 0, 0, 1]


@pytest.mark.parametrize(
    ("leaves", "tests"),
    [
        ([], []),
        ([math.nan], []),
        ([0.0, 1.0], []),
        ([0.0], [[]]),
        ([0.0], [[0, 0]]),
        ([0.0], [[2, 0, 0]]),
        ([0.0], [[0, 0, 1]]),
        ([0.0], [[0, 0, -1]]),
        ([0.0], [[0, 0, 0.5]]),
        ([0.0, 1.0], [[0, 0, 1], [1, 2, 0]]),
    ],
)
def test_nodes_that_make_no_diagram_are_refused(leaves, tests):
    with pytest.raises(InputError):
        Diagram.from_nodes([Variable("A"), Variable("B")], leaves, tests)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda f: f.value({"A": 0}),
        lambda f: f.value({"A": 0, "B": 2}),
        lambda f: f.sum_out(["C"]),
        lambda f: f.restrict([[0, 2]]),
        lambda f: f.restrict([[0, -1]]),
        lambda f: f.restrict([0, 1]),
        lambda f: f.quantise(-1),
        lambda _: smp.infer(GRID, Settings(method="exact")).belief(0),
        lambda _: smp.infer(GRID).potential(-1),
        lambda _: smp.infer(GRID).message(0, 0),
        lambda _: smp.replay(GRID, steps=10**6),
        lambda _: smp.replay(GRID, steps=-1),
        lambda _: smp.replay(GRID, {"k": 4}, steps=1),
        lambda _: smp.replay(GRID, Settings(method="ijgp"), steps=1),
        lambda _: smp.replay(GRID, steps=1, sent=[(0, 1)]),
        lambda _: smp.replay(GRID, steps=1, sent={"1": (0, 1)}),
        lambda _: smp.replay(GRID, steps=1, sent={1: 0}),
        lambda _: Diagram(F),
        lambda _: Diagram.from_formulas(3),
        lambda _: Diagram.from_nodes(["A"], [0, 1], [[0, 0, 1]]),
        lambda _: Diagram.from_nodes([Variable("A")], ["a", 1], [[0, 0, 1]]),
        lambda _: Diagram.from_nodes([Variable("A")], [0, 1], [0, 0, 1]),
        lambda f: f.product(2),
        lambda f: f.value(3),
        lambda f: f.sum_out(0),
        lambda f: f.restrict([[0], [0, 1]]),
    ],
)
def test_a_mistake_gets_our_own_error(mistake):
    with pytest.raises(InputError):
        mistake(Diagram.from_formulas(F))


@pytest.mark.parametrize("representation", ["add", "sparse", "table"])
def test_a_junction_tree_s_functions_are_those_of_enumeration(representation):
    result = smp.infer(GRID, Settings(i_bound="tree", k="all", representation=representation))
    weights = possible_assignments(GRID)
    total, clusters = sum(weights.values()), result.graph.clusters
    for assignment, weight in weights.items():
        named = dict(zip(GRID.names, assignment, strict=True))
        potentials = [result.potential(c).value(named) for c in range(len(clusters))]
        assert math.prod(potentials) == pytest.approx(weight)
        for cluster, scope in enumerate(clusters):
            alike = [w for a, w in weights.items() if all(a[v] == assignment[v] for v in scope)]
            assert result.belief(cluster).value(named) == pytest.approx(sum(alike) / total)
    a, b, shared = result.graph.edges[0]
    assert [v.name for v in result.message(a, b).variables] == [GRID.names[v] for v in shared]


def test_a_replay_reaches_the_exact_marginals_of_a_tree_only_at_its_end():
    settings, exact = Settings(i_bound="tree", k="all"), enumerate_model(GRID)[0]
    start = smp.replay(GRID, settings, steps=0)
    end = smp.replay(GRID, settings, steps=2 * len(start.graph.edges))
    assert_marginals(end.marginals, exact)
    assert (start.converged, end.converged) == (False, True)
    assert not np.allclose(np.concatenate(start.marginals), np.concatenate(exact))

    a, b, _ = start.graph.edges[-1]
    by_hand = smp.replay(GRID, settings, steps=1, sent={1: (b, a)})
    assert (start.message(b, a).size, by_hand.message(a, b).size) == (1, 1)
    assert by_hand.message(b, a).size > 1


def test_the_names_to_sum_out_may_come_from_a_generator():
    assert table(Diagram.from_formulas(F).sum_out(name for name in "A"), "B") == pytest.approx(
        [10, 3]
    )
