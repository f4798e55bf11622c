"""A figure's curves, from whichever of its runs have been made."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median

from smp.experiments.decomposition import frontier
from smp.experiments.paper.designs import FIGURES, METHODS, Config, Design
from smp.experiments.paper.measuring import TimedRun


@dataclass(frozen=True)
class PaperPoint:
    """The finished runs of one point, at its place on the axis."""

    x: float
    config: Config
    runs: tuple[TimedRun, ...]

    @property
    def kls(self) -> list[float]:
        return [run.kl for run in self.runs if run.kl is not None]

    @property
    def kl(self) -> float:
        return fmean(self.kls)

    @property
    def seconds(self) -> float:
        return fmean(run.seconds for run in self.runs)

    @property
    def unconverged(self) -> int:
        return sum(not run.converged for run in self.runs)

    @property
    def missed(self) -> int:
        return max(run.missed for run in self.runs)


@dataclass(frozen=True)
class PaperPanel:
    """One figure for one family."""

    figure: int
    design: Design
    # By method. Figure 5 keeps junction trees apart, as "sparse tree" and "add tree".
    curves: Mapping[str, Sequence[PaperPoint]]

    @property
    def axis(self) -> str:
        return FIGURES[self.figure]


def panel_of(figure: int, design: Design, outcomes: Iterable[TimedRun]) -> PaperPanel:
    """`outcomes` are of one family. Figure 5 chooses among all of them, whichever they were for."""
    finished: dict[Config, list[TimedRun]] = defaultdict(list)
    for outcome in outcomes:
        if outcome.kl is not None:
            finished[outcome.config].append(outcome)
    curves: dict[str, list[PaperPoint]] = defaultdict(list)
    if FIGURES[figure] == "time":
        for config, runs in finished.items():
            name = config.method + (" tree" if config.i == "tree" else "")
            curves[name].append(PaperPoint(fmean(run.seconds for run in runs), config, tuple(runs)))
        return PaperPanel(
            figure, design, {name: _frontier(spots) for name, spots in curves.items()}
        )
    for x, point in design.along(figure).items():
        for method in METHODS:
            if runs := finished[config := point.as_run_by(method)]:
                curves[method].append(PaperPoint(x, config, tuple(runs)))
    return PaperPanel(figure, design, dict(curves))


def _frontier(spots: Sequence[PaperPoint]) -> list[PaperPoint]:
    return [spots[n] for n in frontier([spot.x for spot in spots], [spot.kl for spot in spots])]


@dataclass(frozen=True)
class Twins:
    """Runs made both on ADDs and on sparse tables, with the same settings and samples."""

    count: int
    widest_gap: float  # between their KL divergences
    slowdown: float  # the median of the ADD's time over the sparse table's


def twins_of(outcomes: Iterable[TimedRun]) -> Twins | None:
    found = {
        (run.family, run.config, run.seed): (run.kl, run.seconds)
        for run in outcomes
        if run.kl is not None
    }
    pairs = [
        (add, sparse)
        for (family, config, seed), add in found.items()
        if config.method == "add"
        and (sparse := found.get((family, config.as_run_by("sparse"), seed)))
    ]
    # A coarse clock can time a run at zero.
    ratios = [add[1] / sparse[1] for add, sparse in pairs if sparse[1] > 0]
    if not ratios:
        return None
    return Twins(len(pairs), max(abs(add[0] - sparse[0]) for add, sparse in pairs), median(ratios))
