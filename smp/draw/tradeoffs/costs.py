"""Error against time or size, for each representation, with the frontier."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import plotly.graph_objects as go

from smp.draw import palette
from smp.draw.curve import NEGLIGIBLE, error_axis, name_value
from smp.draw.frame import tight_frame
from smp.draw.labels import format_value
from smp.draw.tradeoffs.parts import Measure, Trace, log_axis, name_run, run_id
from smp.experiments.decomposition import Cell, frontier
from smp.experiments.trials import Trial

_STYLES = ((palette.BLUE, "circle"), (palette.GREEN, "square"), (palette.ORANGE, "diamond"))


@dataclass(frozen=True)
class Cost:
    title: str
    of_run: Callable[[Trial], float]
    spell: Callable[[float], str]

    def of(self, cell: Cell) -> float:
        return fmean(self.of_run(dot.trial) for dot in cell.dots)


TIME = Cost("Time of one run", lambda trial: trial.seconds, lambda cost: f"{format_value(cost)} s")
SIZE = Cost(
    "Size of clusters and messages",
    lambda trial: trial.size.bytes,
    lambda cost: (
        f"{format_value(cost / 1000)} kB" if cost < 1e6 else f"{format_value(cost / 1e6)} MB"
    ),
)


def draw_costs(
    cells: Mapping[str, Sequence[Cell]], vary: str, cost: Cost, measure: Measure
) -> go.Figure:
    """`cells` are by the representation's name. Small marks are runs, and large ones means."""
    errors = [measure.of_run(dot) for some in cells.values() for c in some for dot in c.dots]
    costs = [cost.of_run(dot.trial) for some in cells.values() for c in some for dot in c.dots]
    # An exact run has no place on a logarithmic axis, and it is the one most worth seeing.
    log = bool(errors) and min(errors) > NEGLIGIBLE
    best = [cell for _, cell in _frontier(cells, cost, measure)]
    traces: list[Trace] = [
        {
            "name": "Frontier",
            "x": [cost.of(cell) for cell in best],
            "y": [measure.of(cell.point) for cell in best],
            "mode": "lines+markers",
            "line": {"color": palette.GREY, "shape": "hv", "width": 2},
            "marker": {"symbol": "circle-open", "size": 19},
            "hoverinfo": "skip",
        }
    ]
    for (name, some), (colour, symbol) in zip(cells.items(), _STYLES, strict=False):
        dots = [dot for cell in some for dot in cell.dots]
        shared: Trace = {"mode": "markers", "legendgroup": name}
        runs: Trace = {
            "name": f"{name} runs",
            "x": [cost.of_run(dot.trial) for dot in dots],
            "y": [measure.of_run(dot) for dot in dots],
            "text": [name_run(dot) for dot in dots],
            "customdata": [run_id(dot.trial.settings) for dot in dots],
            "marker": {"color": colour, "symbol": symbol, "size": 5, "opacity": 0.45},
            "showlegend": False,
            "hovertemplate": "%{y:.3g}<br>%{text}<br>Click to open this run<extra></extra>",
        }
        means: Trace = {
            "name": name,
            "x": [cost.of(cell) for cell in some],
            "y": [measure.of(cell.point) for cell in some],
            "text": [f"{name_value(vary, c.point.value)}, {cost.spell(cost.of(c))}" for c in some],
            "customdata": [run_id(cell.dots[0].trial.settings) for cell in some],
            "marker": {"color": colour, "symbol": symbol, "size": 10},
            "hovertemplate": "Mean %{y:.3g}<br>%{text}<br>Click to open its first run",
        }
        traces += [runs | shared, means | shared]
    layout = {
        "xaxis": log_axis(cost.title, costs, cost.spell),
        "yaxis": log_axis(measure.title, errors) if log else error_axis(measure.title, False),
        **tight_frame(),
        "hovermode": "closest",
        "dragmode": False,
    }
    return go.Figure(traces, layout)


def describe_costs(
    cells: Mapping[str, Sequence[Cell]], vary: str, cost: Cost, measure: Measure
) -> str:
    best = _frontier(cells, cost, measure)
    if not best:
        return ""
    holders = Counter(name for name, _ in best)
    shares = ", ".join(f"{name} {count}" for name, count in holders.most_common())
    held = f"{best[0][0]} holds the whole frontier"
    if len(holders) > 1:
        held = f"The frontier's {len(best)} points are shared ({shares})"
    name, cell = best[-1]
    return (
        f"{held}, and the lowest "
        f"{measure.noun}, {format_value(measure.of(cell.point))}, costs least with {name} at "
        f"{name_value(vary, cell.point.value)}: {cost.spell(cost.of(cell))}."
    )


def _frontier(
    cells: Mapping[str, Sequence[Cell]], cost: Cost, measure: Measure
) -> list[tuple[str, Cell]]:
    named = [(name, cell) for name, some in cells.items() for cell in some]
    costs, errors = [cost.of(c) for _, c in named], [measure.of(c.point) for _, c in named]
    return [named[index] for index in frontier(costs, errors)]
