"""Diagram in its edge-valued form, and mixed with ADDs, against NumPy."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import smp
from smp import BudgetError, Diagram, InputError, Settings, Variable
from smp.course.notebook.findings import pin_operand
from smp.representations.add.paths import draw_rows
from smp.representations.evdd.named import as_evdd

STATES = {"A": 2, "B": 3, "C": 2, "D": 1, "E": 2}
SHAPE, NAMES = tuple(STATES.values()), list(STATES)


@st.composite
def functions(draw, values=(0, 1, 2, 3, 0.5, 7)):
    """A diagram in any form and order, and its table with an axis for each of STATES."""
    names = draw(st.permutations(NAMES))[: draw(st.integers(0, len(NAMES)))]
    shape = [STATES[name] for name in names]
    count = math.prod(shape)
    entries = draw(st.lists(st.sampled_from(values), min_size=count, max_size=count))
    tests, below = [], list(range(count))
    for v, states in reversed(list(enumerate(shape))):
        first = count + len(tests)
        tests += [[v, *below[n : n + states]] for n in range(0, len(below), states)]
        below = list(range(first, count + len(tests)))
    variables = [Variable(name, list(map(str, range(STATES[name])))) for name in names]
    diagram = Diagram.from_nodes(variables, [math.log(x) if x else None for x in entries], tests)
    table = np.reshape(entries, shape).transpose(np.argsort(names) if names else [])
    table = table.reshape([n if name in names else 1 for name, n in STATES.items()])
    return diagram.as_evdd() if draw(st.booleans()) else diagram, table.astype(float)


def table_of(diagram):
    values = [diagram.value(dict(zip(NAMES, row, strict=True))) for row in np.ndindex(SHAPE)]
    return np.reshape(values, SHAPE)


def assert_holds(diagram, table):
    np.testing.assert_allclose(table_of(diagram), np.broadcast_to(table, SHAPE), rtol=1e-9)


def names_of(diagram):
    return [variable.name for variable in diagram.variables]


def summed_to(table, diagram):
    others = tuple(axis for axis, name in enumerate(NAMES) if name not in names_of(diagram))
    return table.sum(others, keepdims=True)


@given(functions())
def test_either_conversion_keeps_the_function(function):
    f, table = function
    for converted, form in [(f.as_evdd(), "evdd"), (f.as_evdd().as_add(), "add")]:
        assert (converted.representation, converted.variables) == (form, f.variables)
        assert_holds(converted, table)
        assert 10**converted.log10_total == pytest.approx(table.sum())
        assert 10 ** np.array(converted.log10_values) == pytest.approx(np.unique(table))


@given(functions(), functions())
def test_products_and_quotients_agree_with_numpy(first, second):
    (f, a), (g, b) = first, second
    assert_holds(f.product(g), a * b)
    assert f.product(g).representation == max(f.representation, g.representation)
    if ((a > 0) & (b == 0)).any():
        with pytest.raises(InputError, match="Cannot divide"):
            f.divide(g)
    else:
        assert_holds(f.divide(g), a / np.where(b > 0, b, 1))


@given(functions(), st.sets(st.sampled_from(NAMES)), st.integers(0, 4))
def test_sums_restrictions_and_bins_agree_with_numpy(function, names, count):
    f, table = function[0].as_evdd(), function[1]
    names &= set(names_of(f))
    assert_holds(f.sum_out(names), table.sum(tuple(map(NAMES.index, names)), keepdims=True))
    rows = np.random.default_rng(count).integers(table.shape, size=(count, len(NAMES)))
    kept = np.zeros(table.shape)
    kept[tuple(rows.T)] = 1
    assert_holds(f.restrict(rows[:, list(map(NAMES.index, names_of(f)))]), table * kept)
    for epsilon in (0, 0.0371):
        assert_holds(f.quantise(epsilon), table_of(f.as_add().quantise(epsilon)))


@given(functions(), functions())
def test_projection_and_its_kl_agree_with_numpy(first, second):
    (f, a), (g, b) = first, second
    spread, means = np.broadcast_to(summed_to(a, g), b.shape), np.zeros(b.shape)
    for value in set(b.flat) - {0}:
        means[b == value] = spread[b == value].mean()
    assert_holds(f.project(g), means)
    if spread.any() and b.any():
        p, q = (spread / spread.sum())[spread > 0], (b / b.sum())[spread > 0]
        kl = p @ np.log(p / q) if q.all() else math.inf
        assert as_evdd(f._named).kl_to(g._named) == pytest.approx(kl, abs=1e-9)


@given(functions(), st.none() | functions(values=(1, 2, 9)), st.integers(1, 4))
def test_a_merge_keeps_the_width_the_support_and_the_total(function, opposite, width):
    (f, table), (g, weights) = function, opposite or (None, np.ones([1] * len(NAMES)))
    merged, weights = f.merge(width, g), summed_to(weights, f)
    assert (merged.representation, merged.variables) == ("evdd", f.variables)
    assert merged.width <= width
    after = table_of(merged)[tuple(map(slice, table.shape))]
    assert (after[table > 0] > 0).all()
    assert (after * weights).sum() == pytest.approx((table * weights).sum())
    assert_holds(f.merge(10**30, g), table)


@given(functions())
def test_an_edge_valued_diagram_comes_back_from_its_nodes_and_samples_as_its_add(function):
    f, table = function[0].as_evdd(), function[1]
    again = Diagram.from_nodes(*pin_operand("f", f._named, "").nodes)
    assert (again.representation, again.size) == ("evdd", f.size)
    assert_holds(again, table)
    if table.any():
        assert (f._named.draw_rows(9, 1) == draw_rows(f.as_add()._named.diagram, 9, 1)).all()


def test_weights_multiply_along_a_path_that_skips_a_variable():
    variables, leaves, tests = [Variable("A"), Variable("C")], [0.0, 1.0], [[1, 0, 1], [0, 2, 1]]
    f = Diagram.from_nodes(variables, leaves, tests, [[None, 2.0], [4.0, 8.0]])
    assert_holds(f, np.exp([[-np.inf, 7], [9, 9]]).reshape(2, 1, 2, 1, 1))
    for weights in ([[0, 0]], [[0, 0], [0]], [[0, 0], [0, math.nan]], [0, 0], "ab", 3):
        with pytest.raises(InputError):
            Diagram.from_nodes(variables, leaves, tests, weights)


@pytest.mark.parametrize("form", ["add", "evdd"])
def test_formulas_can_sum_out_a_hidden_variable(form):
    f = Diagram.from_formulas("A & h : 2\n~h : 3\nC : 5\n sum out: h", form)
    assert (f.representation, names_of(f)) == (form, ["A", "C"])
    assert_holds(f, np.reshape([[3, 20], [5, 25]], (2, 1, 2, 1, 1)))
    with pytest.raises(InputError, match=r"Line 2, column 10: .* named h"):
        Diagram.from_formulas("A : 2\nsum out: h", form)
    with pytest.raises(InputError, match="add or evdd"):
        Diagram.from_formulas("A : 2", "table")


def chain(names):
    links = [Diagram.from_formulas(f"True : 1\n{a} <-> {b} : 3") for a, b in pairwise(names)]
    product = links[0].as_evdd()
    for number, link in enumerate(links[1:], 2):
        product = product.product(link).product(
            Diagram.from_formulas(f"True : 1\n{names[number]} : {1 + math.sqrt(number) / 7}")
        )
    return product


def test_sixty_variables_meet_in_opposite_orders_without_their_add():
    names = [f"x{n}" for n in range(60)]
    f, g, zeros = chain(names), chain(names[::-1]), dict.fromkeys(names, 0)
    both = f.product(g)
    assert (f.size, f.width) == (120, 2)
    assert "times the weights on its path" in f._repr_svg_()
    assert both.size < 2 * f.size
    assert both.value(zeros) == pytest.approx(9.0**59)
    on_one = f.project(Diagram.from_formulas("x9 : 1\n~x9 : 2"))
    assert on_one.log10_total == pytest.approx(f.log10_total)
    for needs_leaves in (f.as_add, lambda: f.log10_values, lambda: f.quantise(0.1)):
        with pytest.raises(BudgetError, match="as an ADD"):
            needs_leaves()
    with pytest.raises(BudgetError, match="variable order"):
        f.product(chain([names[n] for n in np.random.default_rng(0).permutation(60)]))


@pytest.mark.parametrize(
    "arguments", [(0,), (1.5,), ("all",), (True,), (2, "g"), (2, [[0.5, 0.5]])]
)
def test_a_merge_refuses_what_is_no_width_or_no_diagram(arguments):
    with pytest.raises(InputError):
        Diagram.from_formulas("A | B : 2").merge(*arguments)


def test_an_edge_valued_run_gives_edge_valued_functions():
    grid, exact = smp.ising(rows=3, columns=3), {"i_bound": "tree", "k": "all"}
    settings = Settings(representation="evdd", **exact)
    result = smp.infer(grid, settings)
    a, b, _ = result.graph.edges[len(result.graph.edges) // 2]
    replayed = smp.replay(grid, settings, steps=2 * len(result.graph.edges))
    for run in (result, replayed):
        belief = run.belief(a)
        assert {d.representation for d in (belief, run.potential(a), run.message(a, b))} == {"evdd"}
        name, *others = names_of(belief)
        weights = [belief.sum_out(others).value({name: state}) for state in (0, 1)]
        truth = smp.infer(grid, Settings(method="exact")).marginal(name)
        assert weights == pytest.approx(list(truth.values()))
    assert smp.infer(grid, Settings(**exact)).belief(0).representation == "add"
