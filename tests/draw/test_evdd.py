import math

import numpy as np
import pytest

from smp.draw.evdd import (
    MOST_ACROSS,
    MOST_LEVELS,
    EvddLayout,
    describe_path,
    draw_evdd,
    fold_evdd,
    sketch_evdd,
)
from smp.draw.forms import format_log_bytes, forms_of
from smp.draw.palette import GREY, ORANGE
from smp.model import Clause, TableFactor, Variable
from smp.representations import Add, Evdd, SparseTable, Table
from smp.representations.evdd import EvddOrder
from smp.representations.evdd.paths import likeliest_path

VARIABLES = [Variable(f"x{v}", "01") for v in range(300)]


def from_values(values, order=()):
    factor = TableFactor(tuple(range(values.ndim)), values)
    return EvddOrder(order).from_factor(factor, dict(enumerate(values.shape)))


def sketch(diagram, marks=None, **folding):
    return sketch_evdd(diagram, VARIABLES, fold_evdd(diagram, **folding), marks)


def test_arcs_carry_conditional_probabilities_and_nodes_their_masses():
    diagram = from_values(np.array([[1.0, 3.0], [0.0, 12.0]]))
    drawn = sketch(diagram, {(1,): ORANGE})
    assert (drawn.rows, drawn.total) == (("x0", "x1"), "16")
    below = {(node.mass, node.colour) for node in drawn.nodes if node.row == 1}
    assert below == {(0.25, GREY), (0.75, ORANGE)}
    labels = sorted(placed.label for placed in EvddLayout(drawn).arcs())
    assert labels == ["0.25", "0.25", "0.75", "0.75", "1"]
    assert describe_path(diagram, {0: 0, 1: 1}) == "The lit path: 16 × 0.25 × 0.75 = 3."


def test_the_likeliest_path_is_the_largest_entry_in_any_order():
    values = np.random.default_rng(0).random((2, 3, 2, 2))
    largest = np.unravel_index(values.argmax(), values.shape)
    assert likeliest_path(from_values(values, [2, 0, 3, 1])) == dict(enumerate(largest))


def test_a_tall_diagram_is_folded_and_opens_further_down():
    clause = Evdd.from_factor(Clause(tuple(range(300)), (0,) * 300), dict.fromkeys(range(300), 2))
    folding = fold_evdd(clause)
    assert len(sketch(clause).rows) == MOST_LEVELS + 1
    assert folding.hidden == clause.size - len(sketch(clause).nodes)
    assert sketch(clause, top=folding.folded[0]).rows[0] == f"x{MOST_LEVELS}"


def test_a_wide_row_shows_its_heaviest_nodes_and_then_the_next():
    diagram = from_values(np.random.default_rng(1).random((2,) * 9))
    first, second = ([n.mass for n in sketch(diagram, page=p).nodes if n.row == 7] for p in (0, 1))
    assert len(first) == len(second) == MOST_ACROSS
    assert min(first) >= max(second)
    assert sum(first + second) == pytest.approx(1, abs=1e-3)
    assert "+64…" in draw_evdd(sketch(diagram)).source


@pytest.mark.parametrize("value", [0.0, 2.0])
def test_a_constant_is_drawn(value):
    constant = Evdd.ones({}).scaled(math.log(value) if value else -math.inf)
    assert f"total {value:g}" in draw_evdd(sketch(constant)).source


@pytest.mark.parametrize("form", [Table, SparseTable, Add, Evdd])
def test_the_four_sizes_are_those_of_the_four_functions(form):
    diagram = from_values(np.random.default_rng(2).integers(0, 3, (2, 3, 4)).astype(float))
    made = [kind.of(diagram) for kind in (Table, SparseTable, Add, Evdd)]
    for size, function in zip(forms_of(form.of(diagram)).sizes, made, strict=True):
        assert math.exp(size.log_count) == pytest.approx(function.size)
        assert math.exp(size.log_bytes) == pytest.approx(function.nbytes)


def test_forms_too_large_to_make_are_counted_where_they_can_be():
    product, rng = Evdd.ones({}), np.random.default_rng(3)
    for v in range(80):
        product = product.product(Evdd.from_factor(TableFactor((v,), rng.random(2)), {v: 2}))
    table, sparse, add, evdd = forms_of(product).sizes
    assert table.log_count == pytest.approx(80 * math.log(2)) == sparse.log_count
    assert format_log_bytes(table.log_bytes) == "9.7e24 bytes"
    assert (add.log_count, evdd.log_count) == (None, math.log(81))
