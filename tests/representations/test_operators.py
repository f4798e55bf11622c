"""Every operator of every representation against the same operation on NumPy arrays."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smp import Clause, InputError, Parity, TableFactor
from smp.budget import OutOfMemoryError
from smp.inference.representations import REPRESENTATIONS
from tests.oracles import ENTRIES, factor_value

STATES = {0: 2, 2: 3, 3: 2, 5: 4}
pytestmark = pytest.mark.parametrize(
    "kind", [r.function for r in REPRESENTATIONS.values()], ids=REPRESENTATIONS
)
subsets = st.sets(st.sampled_from(sorted(STATES)))


@st.composite
def arrays(draw, scope=None):
    """An array with one axis for each of STATES, of length 1 where the variable is absent."""
    scope = draw(subsets) if scope is None else scope
    shape = [states if v in scope else 1 for v, states in STATES.items()]
    size = math.prod(shape)
    return np.reshape(draw(st.lists(ENTRIES, min_size=size, max_size=size)), shape)


def build(kind, array):
    domain = {v: n for v, n in zip(STATES, array.shape, strict=True) if n > 1}
    return kind.from_factor(TableFactor(list(domain), array.squeeze()), domain)


def values(function):
    rows = list(itertools.product(*map(range, function.domain.values())))
    logs = function.log_at(np.array(rows, np.uint16).reshape(len(rows), len(function.domain)))
    return np.exp(logs).reshape([function.domain.get(v, 1) for v in STATES])


def assert_holds(function, expected):
    np.testing.assert_allclose(values(function), expected, rtol=1e-12, strict=True)
    # Canonical: no larger than the same function built directly.
    assert function.size == build(type(function), expected).size


@given(a=arrays(), b=arrays())
def test_product(kind, a, b):
    assert_holds(build(kind, a).product(build(kind, b)), a * b)


@given(a=arrays(), b=arrays())
def test_division_undoes_product_and_zero_over_zero_is_zero(kind, a, b):
    assert_holds(build(kind, a * b).divide(build(kind, b)), a * (b > 0))


@given(a=arrays(), b=arrays())
def test_division_is_refused_exactly_when_it_is_undefined(kind, a, b):
    if ((a > 0) & (b == 0)).any():
        with pytest.raises(InputError, match="divisor is zero"):
            build(kind, a).divide(build(kind, b))
    else:
        assert_holds(build(kind, a).divide(build(kind, b)), a / np.where(b > 0, b, 1))


@given(a=arrays(), b=arrays())
def test_geometric_mean(kind, a, b):
    assert_holds(build(kind, a).combine(build(kind, b), 0.75, 0.25), a**0.75 * b**0.25)


@given(a=arrays(), summed=subsets)
def test_sum(kind, a, summed):
    axes = tuple(axis for axis, v in enumerate(STATES) if v in summed)
    assert_holds(build(kind, a).sum_out(summed), a.sum(axis=axes, keepdims=True))


@given(a=arrays())
def test_total_and_marginals(kind, a):
    function = build(kind, a)
    assert math.exp(function.log_total()) == pytest.approx(a.sum())
    for v, logs in zip(function.scope, function.log_marginals(function.scope), strict=True):
        others = tuple(axis for axis, other in enumerate(STATES) if other != v)
        np.testing.assert_allclose(np.exp(logs), a.sum(axis=others), rtol=1e-12)


@given(a=arrays({0, 2}), b=arrays({0, 2}))
def test_distance(kind, a, b):
    assert build(kind, a).distance(build(kind, b)) == pytest.approx(np.abs(a - b).sum() / 2)
    assert build(kind, a).distance(build(kind, 2 * a)) == pytest.approx(a.sum() / 2)


@given(a=arrays())
def test_conversion(kind, a):
    for target in REPRESENTATIONS.values():
        assert_holds(target.function.of(build(kind, a)), a)


@given(a=arrays({0, 2}) | arrays({0, 2, 5}), structure=arrays({0, 2, 5}))
def test_projection_is_the_mean_over_each_feature(kind, a, structure):
    spread = np.broadcast_to(a, structure.shape)
    expected = np.zeros(structure.shape)
    for value in set(structure.flat) - {0}:
        expected[structure == value] = spread[structure == value].mean()
    assert_holds(build(kind, a).project(build(kind, structure)), expected)


@given(a=arrays({0, 2, 3}), structure=arrays({0, 2, 3}), seed=st.integers(0, 99))
def test_theorem_1_no_other_leaf_values_have_a_smaller_kl(kind, a, structure, seed):
    structure = structure + 1
    p = (a + 0.1) / (a + 0.1).sum()
    best = values(build(kind, p).project(build(kind, structure)))

    def kl(q):
        return (p * np.log(p * q.sum() / q)).sum()

    rng = np.random.default_rng(seed)
    features = np.unique(structure, return_inverse=True)[1].reshape(p.shape)
    for spread in (0.001, 0.03, 1.0):
        rival = best * np.exp(rng.normal(0, spread, features.max() + 1))[features]
        assert kl(best) <= kl(rival) + 1e-14


def fewest_bins(ascending, epsilon):
    """By trying every way to cut the values into runs."""
    if not ascending:
        return 0
    ends = [end for end, value in enumerate(ascending, 1) if value - ascending[0] <= epsilon]
    return 1 + min(fewest_bins(ascending[end:], epsilon) for end in ends)


@given(a=arrays({0, 2}), b=arrays({2, 3}), epsilon=st.sampled_from([0.0113, 0.0377, 0.151, 1.0]))
def test_quantisation_uses_the_fewest_bins_and_their_means(kind, a, b, epsilon):
    p = a + b * (a > 0)
    if not p.any():
        return
    p /= p.sum()
    q = values(build(kind, 5 * p).quantised(epsilon))
    assert np.array_equal(q == 0, p == 0)
    labels = np.round(q, 12)
    for label in set(labels[p > 0]):
        members = p[labels == label]
        assert np.ptp(members) <= epsilon
        assert label == pytest.approx(members.mean())
    assert len(set(labels[p > 0])) == fewest_bins(sorted(set(p[p > 0])), epsilon)


def test_bins_are_cut_from_the_smallest_value(kind):
    function = kind.from_factor(TableFactor([0], [0.2, 0.3, 0.4, 0.1]), {0: 4})
    quantised = np.exp(function.quantised(0.25).log_marginals([0])[0])
    np.testing.assert_allclose(quantised, [0.2, 0.2, 0.4, 0.2])


def test_a_tiny_epsilon_merges_only_tiny_values(kind):
    tiny = [1.0, 2.0**-110, 3 * 2.0**-110, 2.0**-90]
    logs = kind.from_factor(TableFactor([0], tiny), {0: 4}).quantised(2.0**-100).log_marginals([0])
    np.testing.assert_allclose(logs[0] / math.log(2), [0, -109, -109, -90], atol=1e-9)


def test_a_possible_value_never_rounds_to_zero(kind):
    function = kind.from_factor(TableFactor([0], [1e-300, 1e300]), {0: 2})
    cubed = function.product(function).product(function).normalised()
    assert cubed.log_marginals([0])[0][0] / math.log(10) == pytest.approx(-1800)


@pytest.mark.parametrize(
    "factor",
    [Clause((0, 2, 5), (1, 0, 3)), Parity((0, 3), True), Parity((0, 3)), Parity((3,), True)],
)
def test_structured_factors_equal_their_enumerated_twins(kind, factor):
    domain = {v: STATES[v] for v in factor.scope}
    rows = itertools.product(*map(range, domain.values()))
    twin = [factor_value(factor, dict(zip(domain, row, strict=True))) for row in rows]
    shape = [domain.get(v, 1) for v in STATES]
    assert_holds(kind.from_factor(factor, domain), np.reshape(twin, shape))


def test_a_product_too_large_for_memory_is_refused(kind):
    rng = np.random.default_rng(0)
    a, b = (
        kind.from_factor(TableFactor(s, rng.random([2] * 7)), dict.fromkeys(s, 2), memory=2**17)
        for s in (range(0, 14, 2), range(1, 14, 2))
    )
    with pytest.raises(OutOfMemoryError, match="14 variables"):
        a.product(b)


def test_example_1_an_edge_that_drops_a_possible_value_has_infinite_kl(kind):
    cluster = kind.from_factor(Clause((0, 1, 2), (0, 0, 0)), {0: 2, 1: 2, 2: 2}).scaled(math.log(5))
    exact = cluster.sum_out([2])
    edge = kind.from_factor(TableFactor((0, 1), [[1, 0], [0, 0]]), {0: 2, 1: 2})
    rows = np.array([[0, 0], [0, 1], [1, 0], [1, 1]], np.uint16)
    np.testing.assert_allclose(np.exp(exact.log_at(rows)), [5, 10, 10, 10])
    np.testing.assert_allclose(np.exp(exact.project(edge).log_at(rows)), [5, 0, 0, 0])
