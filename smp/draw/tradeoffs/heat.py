"""The error over two settings at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import plotly.graph_objects as go

from smp.draw.curve import CLEAR_FACTOR, NEGLIGIBLE, SYMBOLS, knob_axis, name_value
from smp.draw.frame import tight_frame
from smp.draw.labels import format_setting, format_value
from smp.draw.tradeoffs.parts import BEST_MARKER, VARIANCE, Measure, name_knobs, run_id
from smp.experiments.decomposition import Cell
from smp.inference.setting_row import Value

# Dark text is legible on all of it, in either theme.
_COLOURS = ((0, "#eef6fc"), (0.5, "#f6d58a"), (1, "#e8803a"))
_INK = "#1c2530"
_MOST_LABELLED_COLUMNS = 12


@dataclass(frozen=True)
class Grid:
    """The cells that have a run so far, by their column's value and their row's."""

    across: str
    columns: tuple[Value, ...]
    up: str
    rows: tuple[Value, ...]
    cells: Mapping[tuple[Value, Value], Cell]


def draw_heat_map(grid: Grid, measure: Measure) -> go.Figure:
    """Colours are logarithmic, and zero takes that of the least error above it."""
    errors = {place: measure.of(cell.point) for place, cell in grid.cells.items()}
    floor = min((error for error in errors.values() if error > NEGLIGIBLE), default=1.0)
    depths = {place: math.log10(max(error, floor)) for place, error in errors.items()}
    labels = {p: format_value(e) if e > NEGLIGIBLE else "0" for p, e in errors.items()}
    hints = {
        place: f"{labels[place]}<br>{name_knobs(cell.dots[0].trial.settings)}"
        for place, cell in grid.cells.items()
    }
    ids = {place: run_id(cell.dots[0].trial.settings) for place, cell in grid.cells.items()}

    def table(of: Mapping[tuple[Value, Value], object], blank: object) -> list[list[object]]:
        return [[of.get((column, row), blank) for column in grid.columns] for row in grid.rows]

    low, high = math.log10(floor), max(depths.values(), default=0.0)
    ticks = sorted({low, (low + high) / 2, high}) if max(errors.values(), default=0) else []
    traces = [
        {
            "type": "heatmap",
            "name": measure.title,
            "z": table(depths, None),
            "text": table(labels, ""),
            "hovertext": table(hints, ""),
            "customdata": table(ids, ""),
            "texttemplate": "%{text}" if len(grid.columns) <= _MOST_LABELLED_COLUMNS else "",
            "textfont": {"color": _INK},
            "hovertemplate": "%{hovertext}<br>Click to open its first run<extra></extra>",
            "hoverongaps": False,
            "colorscale": _COLOURS,
            "colorbar": {
                "title": {"text": measure.title, "side": "right"},
                "tickvals": ticks,
                "ticktext": [format_value(10**tick) for tick in ticks],
                "thickness": 12,
            },
            "showscale": high > low,
            "xgap": 2,
            "ygap": 2,
        }
    ]
    cells = grid.cells
    best = [min(errors, key=errors.__getitem__)] if errors else []
    ring, cross = ({"symbol": s, "color": "#a33f00"} for s in ("circle-open", "x-thin-open"))
    marks = (
        (
            "Lowest" if measure is VARIANCE else "Best",
            best,
            -0.36,
            0.25,
            BEST_MARKER | {"size": 14},
        ),
        ("Unconverged", [p for p in cells if cells[p].point.unconverged], 0.4, 0.25, ring),
        ("Missed a value", [p for p in cells if cells[p].point.missed], 0.4, -0.25, cross),
    )
    traces += [
        {
            "name": name,
            "x": [grid.columns.index(column) + right for column, _ in places],
            "y": [grid.rows.index(row) + above for _, row in places],
            "mode": "markers",
            "marker": {"size": 7} | marker,
            "hoverinfo": "skip",
        }
        for name, places, right, above, marker in marks
        if places
    ]
    layout = {
        axis: knob_axis(vary, values) | {"range": [-0.5, len(values) - 0.5], "showgrid": False}
        for axis, vary, values in (
            ("xaxis", grid.across, grid.columns),
            ("yaxis", grid.up, grid.rows),
        )
    }
    return go.Figure(traces, {**layout, **tight_frame(), "showlegend": True, "dragmode": False})


def describe_heat_map(grid: Grid, measure: Measure) -> str:
    errors = {place: max(measure.of(c.point), NEGLIGIBLE) for place, c in grid.cells.items()}
    if not errors:
        return ""
    best = min(errors, key=errors.__getitem__)
    if max(errors.values()) <= NEGLIGIBLE:
        return f"The {measure.noun} is zero, to rounding, in every cell."
    least = format_value(errors[best]) if errors[best] > NEGLIGIBLE else "zero, to rounding"
    if max(errors.values()) <= CLEAR_FACTOR * errors[best]:
        return f"The {measure.noun} is about {least} in every cell."
    at = f"{name_value(grid.across, best[0])}, {name_value(grid.up, best[1])}"
    lowest = f"The {measure.noun} is lowest at {at} ({least})"
    winners = [
        (min((p for p in errors if p[1] == row), key=errors.__getitem__)[0], row)
        for row in grid.rows
        if any(place[1] == row for place in errors)
    ]
    if len(winners) < 2 or len(grid.columns) < 2:
        return f"{lowest}."
    first = winners[0]
    other = next((winner for winner in reversed(winners) if winner[0] != first[0]), None)
    symbol = SYMBOLS[grid.across]
    if other is None:
        return f"{lowest}, and that {symbol} is the best in every row."
    start, end = (
        f"{format_setting(column)} at {name_value(grid.up, row)}" for column, row in (first, other)
    )
    return f"{lowest}, and the best {symbol} moves from {start} to {end}."
