"""What a curve shows, and whether the paper's Theorems 3 and 4 hold on it, from its data alone."""

from collections.abc import Mapping, Sequence
from itertools import combinations

from smp.draw.chart import NEGLIGIBLE
from smp.draw.curve import CLEAR_FACTOR, SYMBOLS, describe_curve, name_value
from smp.draw.labels import format_value
from smp.draw.tradeoffs.parts import (
    BIAS,
    IJGP,
    KL,
    SAMPLES_ALONE,
    UNRESTRICTED,
    VARIANCE,
    Curve,
    Measure,
)
from smp.experiments import Point
from smp.experiments.decomposition import BiasSplit
from smp.inference.setting_row import Value
from smp.inference.settings import SWEEPABLE

# A variance from a few runs is noisy, so a smaller change is not called a rise or a fall.
_CLEAR_CHANGE = 1.25


def describe_errors(curve: Curve, measure: Measure) -> str:
    points = curve.points
    if not points:
        return ""
    if measure is KL:
        return _describe_kl(curve) + _beyond_the_width(curve, measure)
    if measure is VARIANCE and max(point.runs for point in points) < 2:
        return "A variance needs at least two runs."
    if len(points) == 1:
        at = name_value(curve.vary, points[0].value)
        return f"The {measure.noun} at {at} is {format_value(measure.of(points[0]))}."
    shape, verdict = describe_curve(points, curve.vary), judge_theorem(curve)
    told = f"{shape.removesuffix('.')}; {verdict}." if verdict else shape
    return told + _beyond_the_width(curve, measure)


def judge_theorem(curve: Curve) -> str:
    """Theorem 3's bias is that at k = all, so it is judged on that curve only."""
    points = [point for point in curve.points if point.runs > 1]
    if (row := SWEEPABLE[curve.vary]).part == "samples":
        theorem, claims = "Theorem 4", [_trend("the variance", points, VARIANCE, False, curve.vary)]
    else:
        limit = [cell.point for cell in curve.overlays.get(UNRESTRICTED, ())]
        if curve.cells and curve.cells[0].dots[0].trial.settings.k == "all":
            limit, points = [point for point in curve.points if point.bias2 is not None], []
        finer = bool(row.unbounded)  # a larger bound acts as a larger cluster, unlike a larger ε
        theorem = "Theorem 3"
        claims = [
            _trend("the variance", points, VARIANCE, finer, curve.vary),
            _trend("the bias at k = all", limit, BIAS, not finer, curve.vary),
        ]
    if curve.has_width:
        trends = " and ".join(words for _, words in filter(None, claims))
        if not trends or curve.vary == "epsilon":
            return ""
        return f"{trends} (the paper's theorems do not cover a width)"
    agreeing, opposing = (
        " and ".join(words for holds, words in filter(None, claims) if holds == side)
        for side in (True, False)
    )
    verdicts = [f"as {theorem} says, {agreeing}"] if agreeing else []
    verdicts += [f"against {theorem}, {opposing}"] if opposing else []
    return ", but ".join(verdicts)


def describe_split(splits: Mapping[Value, BiasSplit], vary: str, loss: str = "ε") -> str:
    biased = {v: split for v, split in splits.items() if split.graph + split.samples > NEGLIGIBLE}
    if not biased:
        return "There is no bias to split, to rounding, at any point." if splits else ""
    sampled = [value for value, split in biased.items() if split.samples > split.graph]
    if len(sampled) in (0, len(biased)):
        cause = "missing samples" if sampled else f"the graph and {loss}"
        return f"Wherever there is bias to split, more of it comes from {cause}."
    where = ", ".join(name_value(vary, value) for value in sampled)
    return (
        f"Missing samples cause more bias at {where}, "
        f"and the graph and {loss} cause more elsewhere."
    )


def _beyond_the_width(curve: Curve, measure: Measure) -> str:
    """Where more width no longer helps, the other dials that are losing something."""
    if curve.vary != "width" or len(curve.cells) < 2 or measure is VARIANCE:
        return ""
    before, last = map(measure.of, curve.points[-2:])
    settings = curve.cells[-1].dots[0].trial.settings
    lossy = [vary for vary in "ik" if isinstance(getattr(settings, SWEEPABLE[vary].name), int)]
    if not lossy or last <= NEGLIGIBLE or before > _CLEAR_CHANGE * last:
        return ""
    free = " and ".join(name_value(vary, SWEEPABLE[vary].unbounded) for vary in lossy)
    return f" More width has stopped helping: choose {free} to see the width alone."


def _trend(
    what: str, points: Sequence[Point], measure: Measure, should_rise: bool, vary: str
) -> tuple[bool, str] | None:
    """Whether the measure moves only the way that it should, and how to say what it does."""
    if len(points) < 2 or max(map(measure.of, points)) <= NEGLIGIBLE:
        return None

    def gain(pair: tuple[Point, Point]) -> float:
        before, after = (max(measure.of(point), NEGLIGIBLE) for point in pair)
        return after / before if should_rise else before / after

    expected, contrary = ("rises", "falls") if should_rise else ("falls", "rises")
    worst = min(combinations(points, 2), key=gain)
    overall = gain((points[0], points[-1])) > _CLEAR_CHANGE
    if gain(worst) < 1 / _CLEAR_CHANGE:
        start, end = (name_value(vary, point.value) for point in worst)
        though = f" (though it {expected} overall)" if overall else ""
        return False, f"{what} {contrary} from {start} to {end}{though}"
    if overall:
        return True, f"{what} {expected} as {SYMBOLS[vary]} grows"
    return False, f"{what} hardly changes"


def _describe_kl(curve: Curve) -> str:
    best = min(curve.points, key=KL.of)
    rivals = {
        name: min(KL.of(cell.point) for cell in cells)
        for name, cells in curve.overlays.items()
        if cells and name in (IJGP, SAMPLES_ALONE)
    }
    clauses = []
    for name, kl in rivals.items():
        own, other = max(KL.of(best), NEGLIGIBLE), max(kl, NEGLIGIBLE)
        standing = "level with"
        if max(own, other) > CLEAR_FACTOR * min(own, other):
            standing = "better than" if own < other else "worse than"
        rival = name if name == IJGP else "the samples alone"
        clauses.append(f"{standing} the best of {rival} ({format_value(kl)})")
    at = name_value(curve.vary, best.value)
    lowest = f"The mean KL is lowest at {at} ({format_value(KL.of(best))})"
    return f"{lowest}, which is {' and '.join(clauses)}." if clauses else f"{lowest}."
