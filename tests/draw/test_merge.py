"""The picture of a merge, against sums over tables."""

import re

import numpy as np
import pytest

from smp.draw.merge import (
    GROUP_COLOURS,
    MOST_GROUPS,
    coloured_groups,
    draw_merged_level,
    merge_marks,
)
from smp.model import TableFactor, Variable
from smp.representations import Evdd
from smp.representations.evdd.comparison import errors_under_opposite, is_even, nodes_on
from smp.representations.evdd.explanation import explain_merge


def diagram(values):
    factor = TableFactor(tuple(range(values.ndim)), values)
    return Evdd.from_factor(factor, dict(enumerate(values.shape)))


def table(function):
    shape = tuple(function.domain.values())
    return np.exp(function.log_at(np.array(list(np.ndindex(shape)), np.uint16))).reshape(shape)


def random_merge(shape, width):
    source, opposite = np.random.default_rng(0).random((2, *shape)) ** 3
    source[(0,) * len(shape)] = 0
    return source, opposite, explain_merge(diagram(source), diagram(opposite), width)


def test_both_errors_are_the_divergences_of_the_tables():
    source, opposite, merge = random_merge((2, 3, 2, 3), 2)
    even = diagram(np.ones(source.shape))
    assert is_even(even)
    assert not is_even(merge.opposite)
    p = source * opposite / (source * opposite).sum()
    expected = []
    for merged in (merge.result, merge.source.merged(even, 2)[0]):
        q = table(merged) * opposite
        expected.append(p[p > 0] @ np.log(p[p > 0] / q[p > 0] * q.sum()))
    assert errors_under_opposite(merge) == pytest.approx(expected)


def test_the_bars_are_the_shares_without_and_with_the_opposite_and_names_stay_text():
    source, opposite, merge = random_merge((2, 2, 3), 2)
    (level,) = merge.levels
    variables = [Variable("<b>", ("<i>", '"')), Variable("B"), Variable("C", ("x", "y", "z"))]
    picture = draw_merged_level(merge, level, variables)
    shares = [values.sum(2) / values.sum() for values in (source, source * opposite)]
    expected = [100 * s[one.path] for group in level.groups for one in group for s in shares]
    shown = list(map(float, re.findall(r"</i>([^%]+)%", picture)))
    assert shown == pytest.approx(expected, rel=0.05)
    assert "&lt;b&gt; = &lt;i&gt;, B" in picture
    assert "<i>" not in picture


def test_joined_nodes_have_the_colour_of_the_node_that_they_became():
    _, _, merge = random_merge((2, 2, 2, 2, 2), 3)
    level = merge.levels[0]
    for function in (merge.source, merge.result):
        expected = {
            nodes_on(function, one.path)[-1]: colour
            for group, colour in zip(coloured_groups(level), GROUP_COLOURS, strict=False)
            for one in group
        }
        marks = merge_marks(function, merge, level)
        assert {nodes_on(function, path)[-1]: c for path, c in marks.items()} == expected != {}


def test_a_wide_level_sums_the_rows_that_it_leaves_out():
    _, _, merge = random_merge((2,) * 9, 40)
    picture = draw_merged_level(merge, merge.levels[-1], [Variable(name) for name in "ABCDEFGHI"])
    shown = np.array(re.findall(r"</i>([^%]+)%", picture), float).reshape(-1, 2)
    assert picture.count("<tbody") == MOST_GROUPS + 1
    assert shown.sum(0) == pytest.approx([100, 100], abs=1.5)
