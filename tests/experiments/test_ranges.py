import pytest

from smp.course.fields import spell
from smp.errors import InputError
from smp.experiments.ranges import parse_values


@pytest.mark.parametrize(
    ("vary", "text", "values"),
    [
        ("i", "tree, 2..4, 3", (2, 3, 4, "tree")),
        ("i", "3 .. 16 by 3,", (3, 6, 9, 12, 15)),
        ("k", "2^4..2^6, ALL", (16, 32, 64, "all")),
        ("k", "10..1e3 by 10", (10, 100, 1000)),
        ("epsilon", "0.125..0.5, 0", (0.0, 0.125, 0.25, 0.5)),
        ("epsilon", "2^-100..2^-20 by 2^40", (2.0**-100, 2.0**-60, 2.0**-20)),
        ("epsilon", "2^-1070..1 by 2^100", tuple(2.0**p for p in range(-1070, 0, 100))),
    ],
)
def test_values_are_read_in_order_and_read_back(vary, text, values):
    assert parse_values(text, vary) == values
    assert parse_values(",".join(map(spell, values)), vary) == values


@pytest.mark.parametrize(
    ("vary", "text", "cause"),
    [
        ("i", " , ", "empty"),
        ("i", "8..2", r"reversed. Write it as 2\.\.8"),
        ("epsilon", "2^-1..2^-9", "reversed"),
        ("i", "1..1000", "too large: a sweep takes at most 24"),
        ("i", "1..10^12", "too large"),
        ("i", "1..20, 30..40", "31 values"),
        ("epsilon", "1e-320..1", "too large"),
        ("k", "2^40", r"may go from 1 to 2\^20, or be all"),
        ("k", "0", "too small"),
        ("k", "tree", "must be a number"),
        ("k", "2.5", "whole number"),
        ("k", "2..8 by 1", "step"),
        ("i", "2..tree", "number at each end"),
        ("i", "2..", "number at each end"),
        ("epsilon", "0..1", "list 0 apart"),
        ("epsilon", "nan", "must be a number"),
        ("i", "1," * 5000, "too long"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(vary, text, cause):
    with pytest.raises(InputError, match=cause):
        parse_values(text, vary)
