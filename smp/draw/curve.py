"""Bias², variance and their sum along one setting, and a sentence on what they show."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from smp.draw import palette
from smp.draw.frame import tight_frame
from smp.draw.labels import format_setting, format_value
from smp.experiments import Point
from smp.inference.setting_row import Value

SYMBOLS = {"i": "i", "k": "k", "epsilon": "ε"}
AXIS_TITLES = {"i": "i-bound", "k": "Samples, k", "epsilon": "Quantisation, ε"}

# Errors that span more than this factor go on a logarithmic axis.
WIDEST_LINEAR_RANGE = 30
# Reference files have six digits, so a squared error below this is only their rounding.
NEGLIGIBLE = 1e-12
# Errors within this factor of each other are not called different.
CLEAR_FACTOR = 1.05


def draw_curve(
    points: Sequence[Point], vary: str, values: Sequence[Value], current: Value
) -> go.Figure:
    """`values` are spaced evenly, so the axis stays still as their `points` arrive."""
    totals = [_total(point) for point in points]
    logarithmic = bool(totals) and NEGLIGIBLE < min(totals) < max(totals) / WIDEST_LINEAR_RANGE
    series = (
        ("Sum", "mse", palette.BLUE, "solid", "circle", 3.5),
        ("Bias²", "bias2", palette.ORANGE, "dash", "square", 2),
        ("Variance", "variance", palette.GREEN, "dot", "diamond", 2),
    )
    traces = []
    for name, field, colour, dash, symbol, width in series:
        known = [point for point in points if getattr(point, field) is not None]
        if logarithmic:
            known = [point for point in known if getattr(point, field) > NEGLIGIBLE]
        if known:
            traces.append(
                go.Scatter(
                    name=name,
                    x=[values.index(point.value) for point in known],
                    y=[getattr(point, field) for point in known],
                    mode="lines+markers",
                    line={"color": colour, "dash": dash, "width": width},
                    marker={"symbol": symbol, "size": 5 + width},
                    cliponaxis=False,
                    hovertemplate="%{y:.3g}",
                )
            )
    return go.Figure(traces, curve_layout(vary, values, current, "Squared error", logarithmic))


def knob_axis(vary: str, values: Sequence[Value]) -> dict[str, Any]:
    """An axis on which the nth of the values lies at n."""
    return {
        "title": {"text": AXIS_TITLES[vary], "standoff": 10},
        "tickvals": list(range(len(values))),
        "ticktext": [format_setting(value) for value in values],
        "zeroline": False,
        "fixedrange": True,
    }


def error_axis(title: str, logarithmic: bool) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 14},
        "type": "log" if logarithmic else "linear",
        "rangemode": "tozero",
        "exponentformat": "e",
        "fixedrange": True,
        **({"dtick": 1} if logarithmic else {}),
    }


def curve_layout(
    vary: str, values: Sequence[Value], current: Value, title: str, logarithmic: bool
) -> dict[str, Any]:
    """The axes of a curve, with a line at the `current` value."""
    layout: dict[str, Any] = {
        "xaxis": knob_axis(vary, values) | {"range": [-0.3, len(values) - 0.7]},
        "yaxis": error_axis(title, logarithmic),
        **tight_frame(),
        "showlegend": True,
        "hovermode": "x unified",
    }
    place = _place_on_axis(values, current)
    if place is not None:
        line = {"color": palette.GREY, "width": 1.5}
        marker = {"x0": place, "x1": place, "y0": 0, "y1": 1, "yref": "paper", "line": line}
        name = name_value(vary, current)
        layout["shapes"] = [{"type": "line", "name": name, "showlegend": True, **marker}]
    return layout


def name_value(vary: str, value: Value) -> str:
    return f"{SYMBOLS[vary]} = {format_setting(value)}"


def describe_curve(points: Sequence[Point], vary: str) -> str:
    """Where the error is lowest and what makes it higher elsewhere, from the points alone."""
    if len(points) < 2:
        return ""
    what = "variance" if points[0].mse is None else "error"
    best, worst = min(points, key=_total), max(points, key=_total)
    if _total(worst) <= NEGLIGIBLE:
        return f"The {what} is zero, to rounding, at every point."
    if _total(worst) <= CLEAR_FACTOR * _total(best):
        return f"The {what} hardly changes with {SYMBOLS[vary]}."

    def at(point: Point) -> str:
        return name_value(vary, point.value)

    lowest = f"lowest at {at(best)} ({format_value(_total(best))})"
    if what == "variance":
        return f"The variance is {lowest} and highest at {at(worst)}."
    first, last = points[0], points[-1]
    if min(_total(first), _total(last)) > max(CLEAR_FACTOR * _total(best), NEGLIGIBLE):
        if _larger_part(first) == _larger_part(last):
            return f"The error is U-shaped, {lowest}, and mostly {_larger_part(last)} at both ends."
        return (
            f"The error is U-shaped, {lowest}: mostly {_larger_part(first)} at {at(first)}, "
            f"and mostly {_larger_part(last)} at {at(last)}."
        )
    return (
        f"The error is {lowest} and highest at {at(worst)}, "
        f"where it is mostly {_larger_part(worst)}."
    )


def _total(point: Point) -> float:
    return point.variance if point.mse is None else point.mse


def _larger_part(point: Point) -> str:
    return "bias" if (point.bias2 or 0.0) > point.variance else "variance"


def _place_on_axis(values: Sequence[Value], current: Value) -> float | None:
    if current in values:
        return values.index(current)
    numbers = [value for value in values if not isinstance(value, str) and value > 0]
    if isinstance(current, str) or not numbers or not numbers[0] < current < numbers[-1]:
        return None
    places = [values.index(number) for number in numbers]
    return float(np.interp(math.log(current), np.log(numbers), places))
