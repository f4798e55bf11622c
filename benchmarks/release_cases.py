"""What against_release.py asks of each tree, through the public API of whichever `smp` is imported.

With `results` it prints every case's result as JSON, and with `seconds` each workload's time.
"""

import json
import random
import sys
import time
from dataclasses import asdict
from itertools import product

import numpy as np

import smp

RUNS_PER_MODEL = 100
CHOICES = {
    "method": ["smp"] * 7 + ["ijgp", "exact", "samples"],
    "representation": ["table", "sparse", "add"],
    "sampler": ["auto", "gibbs", "tempered", "importance", "search"],
    "update": ["sum-product", "belief-update"],
    "epsilon": [0, 0, 2**-20, 0.01],
    "damping": [0, 0, 0.3],
    "k": [8, 64, 512, "all"],
    "i_bound": [2, 3, 5, "tree"],
    "iterations": [3, 20],
    "seed": [0, 1, 2],
}
SWEEPS = {"i": [2, 4, "tree"], "k": [16, 128, "all"], "epsilon": [0, 0.001, 0.05]}


def many_valued(directed: bool) -> smp.Model:
    """Ten variables of two to four states, each tied to two earlier ones, with a few zeros."""
    rng = np.random.default_rng(int(directed))
    sizes = rng.integers(2, 5, 10)
    variables = [smp.Variable(f"v{v}", list("abcd"[:size])) for v, size in enumerate(sizes)]
    factors = []
    for child in range(10):
        scope = [*rng.permutation(child)[:2].tolist(), child]
        values = rng.random(sizes[scope])
        values[..., 1:] *= values[..., 1:] > 0.15
        factors.append(smp.TableFactor(scope, values / values.sum(axis=-1, keepdims=True)))
    return smp.Model(variables, factors, {5: 0, 9: 0} if directed else {}, directed=directed)


def described(model: smp.Model, settings: dict) -> dict:
    try:
        result = smp.infer(model, smp.Settings(**settings))
    except smp.SMPError as error:
        return {"refused": f"{type(error).__name__}: {error}"}
    plain = ("log10_z", "z_kind", "iterations", "converged", "sampler", "notes", "warnings")
    return {
        "marginals": [marginal.tolist() for marginal in result.marginals],
        "clusters": result.graph.clusters,
        "edges": result.graph.edges,
        **{name: getattr(result, name) for name in plain},
    }


def results() -> dict[str, dict]:
    models = {
        "grid": smp.ising(rows=4, columns=4, seed=1),
        "observed torus": smp.ising(rows=4, columns=4, wrap=True, observed=3, coupling=3),
        "Hamming code": smp.coding(code="hamming", bits=7),
        "low-density code": smp.coding(code="ldpc", bits=18, channel="bit-flip"),
        "plans": smp.planning(packages=1, trucks=1, planes=1, cities=2, horizon=5),
        "Bayesian network": many_valued(directed=True),
        "Markov network": many_valued(directed=False),
    }
    rng, found = random.Random(0), {}
    for (name, model), _ in product(models.items(), range(RUNS_PER_MODEL)):
        settings = {field: rng.choice(values) for field, values in CHOICES.items()}
        found[f"{name} with {settings}"] = described(model, settings)
    for name, (vary, values) in product(("grid", "Bayesian network"), SWEEPS.items()):
        sweep = smp.sweep(
            models[name], vary=vary, values=values, runs=3, settings=smp.Settings(i_bound=3, k=64)
        )
        found[f"{name} along {vary}"] = {"points": [asdict(point) for point in sweep.points]}
    return found


def seconds() -> dict[str, float]:
    small, medium, large = (smp.ising(rows=side, columns=side) for side in (4, 8, 16))
    sparse = smp.Settings(representation="sparse", i_bound=4, k=256)
    fixed = {"iterations": 10, "tolerance": 0}
    workloads = {
        "Small sparse run": lambda: smp.infer(small, sparse),
        "ADD run": lambda: smp.infer(medium, smp.Settings(epsilon=2**-20, **fixed)),
        "IJGP": lambda: smp.infer(large, smp.Settings(method="ijgp", i_bound=10, **fixed)),
        "Exact": lambda: smp.infer(large, smp.Settings(method="exact")),
        "Sweep": lambda: smp.sweep(medium, vary="i", values=[2, 4, 6], runs=3, settings=sparse),
    }
    least = {}
    for name, workload in workloads.items():
        workload()  # loads the kernels
        times = []
        while sum(times) < 0.5:
            started = time.perf_counter()
            workload()
            times.append(time.perf_counter() - started)
        least[name] = min(times)
    return least


if __name__ == "__main__":
    print(json.dumps({"results": results, "seconds": seconds}[sys.argv[1]]()))
