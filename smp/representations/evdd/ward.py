"""Ward's clustering (JASA 58, 1963): which candidates for a level become one node."""

import numpy as np

from smp.compiled import Floats, Ints, kernel

# Ward's table of costs is quadratic, so beyond this many for each group they are thinned first.
_MOST_A_GROUP = 3


@kernel
def _distances(features: Floats, point: int, first: int | np.int64, into: Floats) -> None:
    """Squared, from one point to those from `first` on. A point is a column."""
    into = into[first:]
    for other in range(len(into)):
        into[other] = 0.0
    for feature in range(len(features)):
        own, others = features[feature, point], features[feature, first:]
        for other in range(len(into)):
            into[other] += (others[other] - own) * (others[other] - own)


@kernel
def _ward(features: Floats, masses: Floats, groups: int) -> Ints:
    """Join the pair with the least m·m′/(m + m′) × |φ − φ′|² until `groups` are left."""
    count = len(masses)
    masses, costs = masses.copy(), np.empty((count, count))
    joined, partner, least = np.empty(count, np.int64), np.zeros(count, np.int64), np.zeros(count)
    for a in range(count):
        _distances(features, a, a, costs[a])
        for b in range(a + 1, count):
            costs[a, b] *= masses[a] * masses[b] / (masses[a] + masses[b])
            costs[b, a] = costs[a, b]
        joined[a], costs[a, a], least[a] = a, np.inf, -1.0
    left = count
    while left > groups:
        a, cost = 0, np.inf
        for other in range(count):
            if least[other] < cost:
                a, cost = other, least[other]
        b = partner[a]
        if costs[a, b] != cost:
            # A join never lowers a cost, so an outdated one is put right only when it comes up.
            cost = np.inf
            for other in range(count):
                if costs[a, other] < cost:
                    b, cost = other, costs[a, other]
            partner[a], least[a] = b, cost
            continue
        mass_a, mass_b, from_a, from_b = masses[a], masses[b], costs[a], costs[b]
        for other in range(count):
            mass = masses[other]
            both = (mass_a + mass) * from_a[other] + (mass_b + mass) * from_b[other]
            from_a[other] = (both - mass * cost) / (mass_a + mass_b + mass)
        for other in range(count):
            costs[other, a], costs[other, b] = from_a[other], np.inf
        masses[a], joined[b], least[b] = mass_a + mass_b, a, np.inf
        left -= 1
    for a in range(count):
        while joined[joined[a]] != joined[a]:
            joined[a] = joined[joined[a]]
    return joined


@kernel
def cluster(features: Floats, masses: Floats, groups: int) -> Ints:
    """Each point's group, named by one of its members. There are at most `groups`."""
    count, seeds = len(masses), 2 * groups
    if count <= _MOST_A_GROUP * groups:
        return _ward(features, masses, groups)
    # Each seed is the point that would cost most to leave with an earlier one.
    nearest, gaps, distances = np.zeros(count, np.int64), np.ones(count), np.empty(count)
    chosen = np.empty(seeds, np.int64)
    for seed in range(seeds):
        point, worst = 0, -1.0
        for other in range(count):
            if masses[other] * gaps[other] > worst:
                point, worst = other, masses[other] * gaps[other]
        chosen[seed] = point
        _distances(features, point, np.int64(0), distances)
        for other in range(count):
            if seed == 0 or distances[other] < gaps[other]:
                nearest[other], gaps[other] = seed, distances[other]
        nearest[point], gaps[point] = seed, -np.inf
    totals, means = np.zeros(seeds), np.zeros((len(features), seeds))
    for point in range(count):
        totals[nearest[point]] += masses[point]
    for feature in range(len(features)):
        for point in range(count):
            seed = nearest[point]
            means[feature, seed] += features[feature, point] * (masses[point] / totals[seed])
    joined = _ward(means, totals, groups)
    for point in range(count):
        nearest[point] = chosen[joined[nearest[point]]]
    return nearest
