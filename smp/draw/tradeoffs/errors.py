"""The error along one setting: runs, their mean and band, its two parts, and other curves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any

import plotly.graph_objects as go

from smp.draw import palette
from smp.draw.curve import NEGLIGIBLE, WIDEST_LINEAR_RANGE, curve_layout
from smp.draw.labels import plotly_text, shorten
from smp.draw.tradeoffs.parts import (
    BEST_MARKER,
    BIAS,
    KL,
    SQUARED,
    VARIANCE,
    Measure,
    Trace,
    log_axis,
    overlay_line,
    run_dots,
)
from smp.experiments import Point
from smp.experiments.decomposition import BiasSplit, Cell
from smp.experiments.ranges import in_order
from smp.inference.setting_row import Value

# The runs that a point needs before each layer is drawn.
_RUNS_FOR_MEAN, _RUNS_FOR_PARTS = 2, 3
_KEPT_COLOURS = ("#9467bd", "#a0714f", "#17becf", "#a5a51e")
MOST_KEPT = len(_KEPT_COLOURS)
_BAR_WIDTH = 0.5
# An overlay this many times below SMP's lowest point leaves the frame rather than flatten SMP.
_DEEPEST_OVERLAY = 100


@dataclass(frozen=True)
class Curve:
    """The cells that have a run so far, in the order of the `values`."""

    vary: str
    values: tuple[Value, ...]
    current: Value
    cells: Sequence[Cell]
    overlays: Mapping[str, Sequence[Cell]]

    @property
    def points(self) -> list[Point]:
        return [cell.point for cell in self.cells]

    def layout(self, values: Sequence[Value], title: str, log: bool = False) -> dict[str, Any]:
        layout = curve_layout(self.vary, values, self.current, title, log)
        layout["xaxis"]["range"] = [-0.5, len(values) - 0.5]
        layout["legend"]["traceorder"] = "normal"
        for shape in layout.get("shapes", []):
            shape |= {"name": f"Now: {shape['name']}", "layer": "below"}
        return layout | {"hovermode": "closest", "dragmode": False}


@dataclass(frozen=True)
class KeptCurve:
    """A curve kept for comparison, perhaps of another model."""

    label: str
    vary: str
    points: tuple[Point, ...]


def draw_errors(
    curve: Curve, measure: Measure, kept_curves: Sequence[KeptCurve] = (), always_log: bool = False
) -> go.Figure:
    coloured = zip(kept_curves, _KEPT_COLOURS, strict=False)
    kept = [(one, colour) for one, colour in coloured if one.vary == curve.vary]
    values = in_order([*curve.values, *(p.value for one, _ in kept for p in one.points)])
    averaged = [cell for cell in curve.cells if cell.point.runs >= _RUNS_FOR_MEAN]
    lines = [trace for one, colour in kept for trace in _kept_line(one, colour, values, measure)]
    overlays = [
        overlay_line(name, cells, values, [measure.of(cell.point) for cell in cells])
        for name, cells in curve.overlays.items()
        if cells
    ]
    dots = run_dots(curve.cells, values, measure.of_run)

    own = [measure.of(point) for point in curve.points] + _heights(lines)
    lowest, highest = min(own, default=0.0), max(own + _heights(overlays), default=0.0)
    log = always_log or NEGLIGIBLE < lowest < highest / WIDEST_LINEAR_RANGE
    parts = [] if measure is KL else _parts(averaged, values, measure)
    layout = curve.layout(values, measure.title, log)
    layout["barmode"] = "stack"
    if log:
        near = [height for height in _heights(overlays) if height > lowest / _DEEPEST_OVERLAY]
        heights = near + _heights([*dots, *lines, *parts[:1]])
        layout["yaxis"] = log_axis(measure.title, heights)
    mean = _mean(averaged, values, measure)
    return go.Figure([*parts, *mean[:2], *overlays, *lines, *dots, *mean[2:]], layout)


def draw_bias_split(curve: Curve, splits: Mapping[Value, BiasSplit]) -> go.Figure:
    places = [curve.values.index(value) for value in splits]
    parts = (
        ("The graph and ε", "graph", palette.VERMILION),
        ("Missing samples", "samples", palette.BLUE),
        ("Cross term", "cross", palette.GREY),
    )
    traces = [
        _bars(name, places, [getattr(split, field) for split in splits.values()], colour)
        for name, field, colour in parts
    ]
    total = {
        "name": BIAS.title,
        "x": [curve.values.index(point.value) for point in curve.points],
        "y": [point.bias2 for point in curve.points],
        "mode": "lines+markers",
        "line": {"color": palette.ORANGE, "width": 3},
        "hovertemplate": "Bias²: %{y:.3g}<extra></extra>",
    }
    layout = curve.layout(curve.values, "Bias² and its parts") | {"barmode": "relative"}
    return go.Figure([*traces, total], layout)


def _heights(traces: Sequence[Trace]) -> list[float]:
    return [height for trace in traces for height in trace["y"]]


def _bars(name: str, places: Sequence[int], heights: Sequence[float], colour: str) -> Trace:
    return {
        "type": "bar",
        "name": name,
        "x": places,
        "y": heights,
        "width": _BAR_WIDTH,
        "marker": {"color": colour, "opacity": 0.5},
        "hovertemplate": f"{name}: %{{y:.3g}}<extra></extra>",
    }


def _parts(cells: Sequence[Cell], values: Sequence[Value], measure: Measure) -> list[Trace]:
    points = [cell.point for cell in cells if cell.point.runs >= _RUNS_FOR_PARTS]
    places = [values.index(point.value) for point in points]
    parts = [(BIAS, palette.ORANGE)] * (measure is SQUARED) + [(VARIANCE, palette.GREEN)]
    return [
        _bars(part.title, places, [part.of(point) for point in points], colour)
        for part, colour in parts
        if points
    ]


def _mean(cells: Sequence[Cell], values: Sequence[Value], measure: Measure) -> list[Trace]:
    """The band, the mean and the best point."""
    if not cells:
        return []
    places = [values.index(cell.point.value) for cell in cells]
    means = [measure.of(cell.point) for cell in cells]
    lows, highs = zip(*(_band(list(map(measure.of_run, c.dots))) for c in cells), strict=True)
    best = means.index(min(means))
    return [
        {
            "name": "± 2 standard errors",
            "x": places + places[::-1],
            "y": [*lows, *highs[::-1]],
            "mode": "none",
            "fill": "toself",
            "fillcolor": "rgba(47, 143, 208, 0.18)",
            "hoverinfo": "skip",
        },
        {
            "name": "Mean",
            "x": places,
            "y": means,
            "mode": "lines",
            "line": {"color": palette.BLUE, "width": 3},
            "hovertemplate": "Mean: %{y:.3g}<extra></extra>",
        },
        {
            "name": "Lowest" if measure is VARIANCE else "Best",
            "x": [places[best]],
            "y": [means[best]],
            "mode": "markers",
            "marker": dict(BEST_MARKER),
            "hoverinfo": "skip",
        },
    ]


def _band(errors: Sequence[float]) -> tuple[float, float]:
    """Two standard errors about the mean, kept within the runs so that it is never negative."""
    mean, reach = fmean(errors), 2 * stdev(errors) / math.sqrt(len(errors))
    return max(mean - reach, min(errors)), min(mean + reach, max(errors))


def _kept_line(
    kept: KeptCurve, colour: str, values: Sequence[Value], measure: Measure
) -> list[Trace]:
    name = plotly_text(shorten(kept.label, 60))
    if any(getattr(point, measure.field) is None for point in kept.points):
        if measure is KL:
            return []
        name, measure = f"{name} (variance only)", VARIANCE
    return [
        {
            "name": name,
            "x": [values.index(point.value) for point in kept.points],
            "y": [measure.of(point) for point in kept.points],
            "mode": "lines+markers",
            "line": {"color": colour, "width": 2.5},
            "hovertemplate": "Kept: %{y:.3g}<extra></extra>",
        }
    ]
