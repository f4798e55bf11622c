"""What diagrams cost beside tables, and one of our products beside CUDD's, as ratios in one run.

The times need an idle machine. Each is the least of several, with the kernels already compiled.
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import smp
from smp.generators import SampleModel, sample_models
from smp.inference import Problem
from smp.inference.representations import REPRESENTATIONS
from smp.representations import Add
from smp.representations.rows import all_rows

CLASSROOM = [sample for name, sample in sample_models().items() if name.endswith("-classroom")]
STRUCTURED = [sample for sample in sample_models().values() if "representation" in sample.suggested]
# Of the two random functions that are multiplied.
VARIABLES = (6, 10, 14, 18, 20)


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def least(rounds: int, *timed: Callable[[], float]) -> list[float]:
    """They take turns, so that a change of load falls on all alike. The first round is dropped."""
    return np.min([[one() for one in timed] for _ in range(1 + rounds)][1:], axis=0).tolist()


def print_table(heads: list[str], rows: list[list[object]]) -> None:
    lines = [heads, ["---"] * len(heads), *rows]
    print(*("| " + " | ".join(map(str, line)) + " |" for line in lines), "", sep="\n", flush=True)


def print_times(rounds: int) -> None:
    rows: list[list[object]] = []
    for sample in CLASSROOM:
        model = sample.recipe.build()
        for label, values in (
            ("suggested", sample.suggested),
            ("-i tree -k all", {"i_bound": "tree", "k": "all"}),
        ):
            rows.append([f"`{sample.name}`", label])
            both = [smp.Settings(**values, representation=name) for name in ("sparse", "add")]
            for start in (model, Problem(model)):
                runs = (partial(seconds, partial(smp.infer, start, settings)) for settings in both)
                sparse, add = least(rounds, *runs)
                rows[-1] += [f"{1e3 * sparse:.1f}", f"{1e3 * add:.1f}", f"{add / sparse:.2f}"]
    times = ["sparse, ms", "ADD, ms", "ratio"]
    starts = [f"{start}: {head}" for start in ("From a model", "Prepared") for head in times]
    print_table(["Sample", "Settings", *starts], rows)


def bytes_row(sample: SampleModel) -> list[object]:
    problem, settings = Problem(sample.recipe.build()), smp.Settings(**sample.suggested)
    sizes = {
        name: smp.infer(problem, settings.changed(representation=name)).size.bytes
        for name in REPRESENTATIONS
    }
    plain = min(sizes["table"], sizes["sparse"])
    cells = [f"{size / 1e3:,.1f} ({size / plain:.3g})" for size in sizes.values()]
    return [f"`{sample.name}`", settings.width, *cells]


def print_bytes() -> None:
    print("In kB, and as a multiple of the smaller kind of table, at the suggested settings.\n")
    heads = ["Sample", "EVDD's width", *(form.label for form in REPRESENTATIONS.values())]
    print_table(heads, list(map(bytes_row, CLASSROOM + STRUCTURED)))


def as_bdd(manager: Any, diagram: Add) -> Any:
    made = [manager.true if value == 0 else manager.false for value in diagram.log_values]
    for variable, low, high in diagram.nodes[len(made) :].tolist():
        made.append(manager.ite(manager.var(f"x{variable}"), made[high], made[low]))
    return made[-1]


def cudd_seconds(cudd: Any, a: Add, b: Add) -> float:
    """In a new manager, which cannot remember the answer."""
    manager = cudd.BDD()
    manager.configure(reordering=False)
    manager.declare(*(f"x{variable}" for variable in a.domain))
    operands, made = [as_bdd(manager, a), as_bdd(manager, b)], []
    taken = seconds(lambda: made.append(operands[0] & operands[1]))
    if made[0] != as_bdd(manager, a.product(b)):
        raise AssertionError("The two products differ.")
    return taken


def print_products(rounds: int) -> None:
    try:
        from dd import cudd
    except ImportError:
        print("The products are skipped: this installation of dd has no dd.cudd.")
        return
    print("The product of two random 0/1 functions. dd has no ADDs, so CUDD's are BDDs.\n")
    rows: list[list[object]] = []
    rng = np.random.default_rng(0)
    for count in VARIABLES:
        domain, every = dict.fromkeys(range(count), 2), all_rows([2] * count)
        a, b = (Add.from_rows(domain, every, rng.choice([0, -math.inf], 2**count)) for _ in "ab")
        timed = partial(seconds, partial(a.product, b)), partial(cudd_seconds, cudd, a, b)
        ours, theirs = least(rounds, *timed)
        times = [f"{1e3 * ours:.3g}", f"{1e3 * theirs:.3g}", f"{ours / theirs:.2f}"]
        rows.append([count, f"{a.product(b).size:,}", *times])
    print_table(["Variables", "Nodes of the product", "Ours, ms", "dd.cudd, ms", "Ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["times", "bytes", "products"])
    parser.add_argument("--rounds", type=int, default=7, help="the least time of these is shown")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    if options.only in (None, "times"):
        print_times(options.rounds)
    if options.only in (None, "bytes"):
        print_bytes()
    if options.only in (None, "products"):
        print_products(options.rounds)


if __name__ == "__main__":
    main()
