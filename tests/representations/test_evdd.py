"""Edge-valued diagrams in any order, and the merge, against NumPy arrays."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smp import Clause, Parity, TableFactor
from smp.budget import OutOfMemoryError
from smp.representations import Add, Evdd
from smp.representations.evdd import EvddOrder
from smp.representations.evdd.explanation import explain_merge
from smp.representations.evdd.ward import cluster

STATES = (2, 3, 2, 4, 2)
ALL = tuple(range(len(STATES)))
orders = st.permutations(ALL).map(EvddOrder)
scopes = st.sets(st.sampled_from(ALL)).map(sorted)
seeds = st.integers(0, 2**32)


def random_array(rng, scope, zeros=0.3, spread=2.0):
    shape = [n if v in scope else 1 for v, n in enumerate(STATES)]
    array = np.exp(rng.normal(0, spread, shape)) * (rng.random(shape) >= zeros)
    array.flat[0] = 1.0
    return array


def build(order, array):
    domain = {v: n for v, n in enumerate(array.shape) if n > 1}
    return order.from_factor(TableFactor(list(domain), array.squeeze()), domain)


def logs(function):
    rows = list(itertools.product(*map(range, function.domain.values())))
    found = function.log_at(np.array(rows, np.uint16).reshape(len(rows), len(function.domain)))
    return found.reshape([function.domain.get(v, 1) for v in ALL])


def summed(array, kept):
    return array.sum(axis=tuple(v for v in ALL if v not in kept), keepdims=True)


def assert_holds(function, expected):
    np.testing.assert_allclose(np.exp(logs(function)), expected, rtol=1e-11, strict=True)


@given(order=orders, other=orders, first=scopes, second=scopes, seed=seeds)
def test_the_operators_hold_in_any_order(order, other, first, second, seed):
    rng = np.random.default_rng(seed)
    a, b = random_array(rng, first), random_array(rng, second)
    product = build(order, a).product(build(other, b))
    assert_holds(product, a * b)
    assert_holds(product.divide(build(order, b)), a * (b > 0))
    assert_holds(product.marginal(first), summed(a * b, first))
    assert_holds(Add.of(product), a * b)
    assert_holds(order.from_add(product.by_levels(), product.domain), a * b)
    np.testing.assert_allclose([level.sum() for level in product.masses()], 1)

    log_total, marginals = product.against(build(order, b), first)
    assert math.exp(log_total) == pytest.approx((a * b * b).sum())
    for v, found in zip(first, marginals, strict=True):
        np.testing.assert_allclose(np.exp(found), summed(a * b * b, [v]).ravel(), rtol=1e-11)


@given(order=orders, kept=scopes, width=st.integers(1, 6), seed=seeds, zeros=st.floats(0, 0.8))
def test_a_merge_keeps_to_the_width_and_keeps_total_and_support(order, kept, width, seed, zeros):
    rng = np.random.default_rng(seed)
    source, opposite = random_array(rng, ALL, zeros), random_array(rng, kept, zeros)
    message, cost = build(order, source).merged(build(order, opposite), width)
    exact, found = summed(source, kept), logs(message)
    assert message.width <= width
    assert (found[exact > 0] > -np.inf).all()
    assert (np.exp(found) * opposite).sum() == pytest.approx((exact * opposite).sum(), rel=1e-9)
    if cost == 0:
        assert_holds(message, exact)


@given(order=orders, width=st.integers(1, 3), seed=seeds)
def test_a_merge_loses_no_value_however_small(order, width, seed):
    rng = np.random.default_rng(seed)
    extreme = build(order, random_array(rng, ALL, spread=150))
    source = extreme.product(extreme).product(extreme)
    opposite = build(order, random_array(rng, ALL[1:], spread=150))
    possible = np.isfinite(logs(source)).any(axis=0, keepdims=True)
    found = logs(source.merged(opposite.product(opposite), width)[0])
    assert np.isfinite(found[possible]).all()


def test_the_opposite_message_decides_which_nodes_are_kept_apart():
    rows = np.array([[0.9, 0.1], [0.5, 0.5], [0.1, 0.9]])
    source = Evdd.from_factor(TableFactor([0, 1], rows), {0: 3, 1: 2})
    for spared, rest in ((0, [1, 2]), (2, [0, 1])):
        weights = np.full((3, 2), 1e-3)
        weights[[spared, 1]] = 1.0
        opposite = Evdd.from_factor(TableFactor([0, 1], weights), source.domain)
        (level,) = explain_merge(source, opposite, 2).levels
        groups = sorted(sorted(member.path[0] for member in group) for group in level.groups)
        assert groups == sorted([[spared], rest])


@given(order=orders, width=st.integers(1, 4), seed=seeds)
def test_the_explanation_is_of_the_merge_that_was_made(order, width, seed):
    rng = np.random.default_rng(seed)
    source, opposite = (build(order, random_array(rng, scope)) for scope in (ALL, ALL[1:]))
    merge, (message, cost) = explain_merge(source, opposite, width), source.merged(opposite, width)
    assert (merge.cost, merge.result.weights.tolist()) == (cost, message.weights.tolist())
    members = [[one for group in level.groups for one in group] for level in merge.levels]
    assert sum(one.cost for level in members for one in level) == pytest.approx(cost)

    def node_at(path):
        node = 0
        for level, state in enumerate(path):
            node = message.level(level)[1][node, state]
        return node

    for level, candidates in zip(merge.levels, members, strict=True):
        assert len(level.groups) == width < len(candidates)
        assert sum(one.posterior for one in candidates) == pytest.approx(1)
        assert all(len({node_at(one.path) for one in group}) == 1 for group in level.groups)


@given(seed=seeds, groups=st.integers(3, 6))
def test_ward_joins_as_the_textbook_does(seed, groups):
    rng = np.random.default_rng(seed)
    points, masses = rng.random((9, 3)), np.exp(rng.normal(0, 3, 9))
    sets = [[point] for point in range(9)]

    def cost(pair):
        (m, a), (n, b) = ((masses[s].sum(), np.average(points[s], 0, masses[s])) for s in pair)
        return m * n / (m + n) * np.square(a - b).sum()

    while len(sets) > groups:
        a, b = min(itertools.combinations(sets, 2), key=cost)
        sets = [s for s in sets if s not in (a, b)] + [sorted(a + b)]
    found = cluster(points.T.copy(), masses, groups)
    assert sorted(np.flatnonzero(found == g).tolist() for g in set(found)) == sorted(sets)


def test_structure_stays_small_at_any_width():
    rng, domain = np.random.default_rng(0), dict.fromkeys(range(200), 2)
    order = EvddOrder(rng.permutation(200).tolist())
    assert order.from_factor(Parity(domain), domain).size == 2 * 200
    assert order.from_factor(Clause(domain, rng.integers(2, size=200)), domain).size == 2 * 200
    product = order.ones({})
    for v in domain:
        product = product.product(order.from_factor(TableFactor([v], rng.random(2)), {v: 2}))
    assert product.size == 201
    with pytest.raises(OutOfMemoryError, match="An ADD of 200 variables"):
        product.order.ones({}, 2**20).product(product).by_levels()


def test_a_noisy_or_is_small_where_its_effect_is_absent_or_its_causes_are_alike():
    causes = np.array(list(itertools.product((0, 1), repeat=12)))
    absent = np.prod(np.linspace(0.2, 0.9, 12) ** causes, axis=1).reshape([2] * 12)
    assert Evdd.from_factor(TableFactor(range(12), absent), dict.fromkeys(range(12), 2)).width == 1
    absent = 0.95 * np.prod(0.6**causes, axis=1)
    table = np.column_stack([absent, 1 - absent]).reshape([2] * 13)
    assert Evdd.from_factor(TableFactor(range(13), table), dict.fromkeys(range(13), 2)).width == 13


def test_with_too_many_paths_the_distance_is_bounded_from_above():
    domain = dict.fromkeys(range(40), 2)
    even = Evdd.ones(domain).normalised()
    tilted = even.product(Evdd.from_factor(TableFactor([0], [0.8, 1.2]), {0: 2}))
    assert 0.1 <= even.distance(tilted) < 0.11
    assert even.distance(even) < 1e-6
