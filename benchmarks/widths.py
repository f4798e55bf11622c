"""Edge-valued diagrams with a width, on a junction tree with k = all. Prints Markdown tables.

    python benchmarks/widths.py DATA [--prototype SCRIPT] [--only SECTION …]

DATA is as for engine.py, with hard/ too. SCRIPT is a NumPy version of the method to compare with.
"""

import argparse
import json
import random
import re
import sys
import tempfile
from functools import partial
from pathlib import Path

from engine import Benchmark, header, row
from measuring import Instance, Marginals, measure_smp, read_mar, run, smp

SAMPLES = Path(__file__).parents[1] / "sample_models"
REPEATS = 3


def options(width: int) -> str:
    return f"--representation evdd -i tree -k all --width {width}"


class Widths(Benchmark):
    prototype: Path | None = None

    def shuffled(self, instance: Instance) -> Instance:
        """A grid's file and its answers, with the variables numbered at random."""
        assert instance.reference is not None
        words, exact = instance.model.read_text("ascii").split(), read_mar(instance.reference)
        new = random.Random(0).sample(range(len(exact)), len(exact))
        at = 3 + len(exact)
        for _ in range(int(words[at - 1])):
            scope = slice(at + 1, at + 1 + int(words[at]))
            words[scope], at = [str(new[int(v)]) for v in words[scope]], scope.stop
        model = self.scratch / f"{instance.model.stem} shuffled.uai"
        model.write_text(" ".join(words), "ascii")
        answers = (f"2 {p} {q}" for _, (p, q) in sorted(zip(new, exact, strict=True)))
        reference = model.with_suffix(".MAR")
        reference.write_text(f"MAR {len(exact)} {' '.join(answers)}", "ascii")
        return Instance(model, None, reference)

    def rows(self, cases: list[tuple[Instance, int]], repeats: int = REPEATS) -> None:
        header("Model", "Width")
        for instance, width in cases:
            measure = partial(measure_smp, instance, options(width), repeats)
            row(instance.model.stem, str(width), measure)

    def grids(self) -> None:
        """The public grids, as given and shuffled"""
        given = [self.public(f"Grids_{number}.uai") for number in (15, 16)]
        every = [one for grid in given for one in (grid, self.shuffled(grid))]
        self.rows([(grid, width) for grid in every for width in (16, 32)])

    def others(self) -> None:
        """Other families"""
        names = ["Segmentation_11", "linkage_14", "ObjectDetection_20", "Pedigree_11"]
        samples = ["planning-classroom", "coding-classroom", "coding-large"]
        models = [self.public(f"{name}.uai") for name in names]
        models += [Instance(SAMPLES / f"{n}.uai", None, SAMPLES / f"{n}.uai.MAR") for n in samples]
        self.rows([(model, width) for model in models for width in (32, 64)])

    def losses(self) -> None:
        """Where it loses"""
        models = [self.public(name) for name in ("DBN_13.uai", "log-3.cnf")]
        self.rows([(model, width) for model in models for width in (16, 64)], repeats=1)

    def large(self) -> None:
        """Generated grids with couplings to 2"""
        grids = {
            n: self.generated(f"{n}×{n}", f"--rows {n} --columns {n} --coupling 2", solve=False)
            for n in (25, 40, 50, 100)
        }
        cases = [(grids[40], 16), (grids[40], 32), *((grids[n], 8) for n in (25, 50, 100))]
        self.rows(cases, repeats=1)

        def marginals(how: str) -> Marginals:
            report = smp("infer", grids[40].model, *how.split(), "--format", "json")[0]
            return json.loads(report)["marginals"]

        def compare(what: str, a: Marginals, b: Marginals) -> None:
            gaps = [abs(p[0] - q[0]) for p, q in zip(a, b, strict=True)]
            print(f"- {what}: at most {max(gaps):.1e}, and {sum(gaps) / len(gaps):.1e} on average")

        narrow, tempered = marginals(options(16)), "--method samples --sampler tempered -k 2^16"
        first, second = (marginals(f"{tempered} --seed {seed}") for seed in (0, 1))
        print("\nDifferences between marginals on the 40×40 grid:\n")
        compare("width 16 and width 32", narrow, marginals(options(32)))
        compare("width 16 and 2^16 tempered samples", narrow, first)
        compare("two such tempered runs", first, second)

    def against_numpy(self) -> None:
        """Inference seconds beside the NumPy version"""
        for name, width in [("Grids_15.uai", 16), ("Grids_16.uai", 32)] if self.prototype else []:
            grid = self.public(name)
            printed = run([sys.executable, self.prototype, grid.model, width, "--grid", 20])[0]
            theirs = float(re.findall(r"([\d.]+) s", printed)[-1])
            ours = measure_smp(grid, options(width), REPEATS).inference
            print(f"- {name}, width {width}: {ours:.2f} and {theirs:.1f} ({theirs / ours:.0f}×)")


def main() -> None:
    sections = ["grids", "others", "losses", "large", "against_numpy"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--prototype", type=Path)
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Widths(arguments.data, None, Path(scratch))
        benchmark.prototype = arguments.prototype
        measure_smp(benchmark.public("Pedigree_11.uai"), options(4))  # untimed, to compile
        for section in (getattr(benchmark, name) for name in arguments.only):
            print(f"\n### {section.__doc__}\n")
            section()


if __name__ == "__main__":
    main()
