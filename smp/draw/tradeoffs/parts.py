"""What the figures share: the measures of error, and single runs as dots that can be clicked."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from smp.draw import palette
from smp.draw.curve import NEGLIGIBLE, error_axis, name_value
from smp.draw.labels import format_value
from smp.experiments import Point
from smp.experiments.decomposition import Cell, Dot
from smp.experiments.sweeps import KNOBS
from smp.inference import Settings
from smp.inference.setting_row import Value

Trace = dict[str, Any]

IJGP, SAMPLES_ALONE, UNRESTRICTED = "IJGP", "Samples alone", "k = all"
# The colour, dash and symbol of each curve that is laid over SMP's.
OVERLAYS = MappingProxyType(
    {
        IJGP: (palette.GREY, "dash", "square"),
        SAMPLES_ALONE: (palette.PURPLE, "dashdot", "triangle-up"),
        UNRESTRICTED: (palette.VERMILION, "dot", "diamond"),
    }
)
BEST_MARKER = MappingProxyType(
    {"symbol": "star", "size": 17, "color": "#f0e442", "line": {"color": "#444", "width": 1}}
)
_DOTS_WIDTH = 0.36


@dataclass(frozen=True)
class Measure:
    field: str  # of Point
    title: str
    noun: str

    def of(self, point: Point) -> float:
        return getattr(point, self.field)

    def of_run(self, dot: Dot) -> float:
        return (dot.kl or 0.0) if self.field == "kl" else dot.squared


SQUARED = Measure("mse", "Squared error", "mean squared error")
KL = Measure("kl", "KL", "mean KL")
BIAS = Measure("bias2", "Bias²", "bias²")
VARIANCE = Measure("variance", "Variance", "variance")


def run_id(settings: Settings) -> str:
    """What a click on a run reports: enough to tell it from the others in its figure."""
    knobs = [getattr(settings, field) for field in KNOBS.values()]
    return " ".join(map(str, [settings.method, settings.representation, *knobs, settings.seed]))


def name_knobs(settings: Settings, knobs: Sequence[str] = tuple(KNOBS)) -> str:
    return ", ".join(name_value(vary, getattr(settings, KNOBS[vary])) for vary in knobs)


def name_run(dot: Dot) -> str:
    settings = dot.trial.settings
    faults = ("" if dot.trial.converged else ", unconverged") + (
        f", missed {dot.missed}" if dot.missed else ""
    )
    return f"{name_knobs(settings)}, seed {settings.seed}{faults}"


def run_dots(
    cells: Sequence[Cell], values: Sequence[Value], height: Callable[[Dot], float]
) -> list[Trace]:
    """Each run as a dot, and over it a ring if it is unconverged and a cross if it missed."""
    placed = [
        (values.index(cell.point.value) + _scatter(number), dot)
        for cell in cells
        for number, dot in enumerate(cell.dots)
    ]
    ring = {"symbol": "circle-open", "size": 12, "color": palette.VERMILION}
    cross = {"symbol": "x-thin-open", "size": 10, "color": palette.VERMILION}
    kinds = (
        ("Runs", placed, {"size": 7, "color": palette.BLUE, "opacity": 0.75}),
        ("Unconverged", [(x, dot) for x, dot in placed if not dot.trial.converged], ring),
        ("Missed a value", [(x, dot) for x, dot in placed if dot.missed], cross),
    )
    return [
        {
            "name": name,
            "x": [x for x, _ in some],
            "y": [height(dot) for _, dot in some],
            "text": [name_run(dot) for _, dot in some],
            "customdata": [run_id(dot.trial.settings) for _, dot in some],
            "mode": "markers",
            "marker": marker,
            "hovertemplate": "%{y:.3g}<br>%{text}<br>Click to open this run<extra></extra>",
        }
        for name, some, marker in kinds
        if some
    ]


def overlay_line(
    name: str, cells: Sequence[Cell], values: Sequence[Value], heights: Sequence[float]
) -> Trace:
    """A hollow marker is unconverged. The samples alone have no messages to open."""
    colour, dash, symbol = OVERLAYS[name]
    clickable = name != SAMPLES_ALONE
    return {
        "name": name,
        "x": [values.index(cell.point.value) for cell in cells],
        "y": list(heights),
        "text": [", unconverged" if cell.point.unconverged else "" for cell in cells],
        "customdata": [run_id(cell.dots[0].trial.settings) if clickable else "" for cell in cells],
        "mode": "lines+markers",
        "line": {"color": colour, "dash": dash, "width": 2},
        "marker": {
            "symbol": [symbol + ("-open" if cell.point.unconverged else "") for cell in cells],
            "size": 10 if name == IJGP else 8,
        },
        "hovertemplate": f"{name}: %{{y:.3g}}%{{text}}<extra></extra>",
    }


def log_axis(
    title: str, heights: Sequence[float], spell: Callable[[float], str] = format_value
) -> dict[str, Any]:
    """A logarithmic axis that spans the heights. Zero, to rounding, lies beyond it."""
    shown = [height for height in heights if height > NEGLIGIBLE] or [1.0]
    low, high = math.log10(min(shown)) - 0.25, math.log10(max(shown)) + 0.15
    leads = (1, 2, 5) if high - low < 2.2 else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1, 1 if high - low < 8 else 2)
    ticks = [lead * 10.0**power for power in powers for lead in leads]
    spelt = {"tickvals": ticks, "ticktext": list(map(spell, ticks))}
    return error_axis(title, True) | {"range": [low, high], "tickmode": "array", **spelt}


def _scatter(number: int) -> float:
    """Golden-ratio steps spread any number of dots evenly, and never move the earlier ones."""
    return ((number * 0.618 + 0.2) % 1 - 0.5) * _DOTS_WIDTH
