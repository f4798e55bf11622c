"""The residual and the error against the step."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from smp.compiled import Floats
from smp.draw import palette

# More points than this would share pixels.
MOST_POINTS = 400
# A logarithmic axis has no zero, and anything smaller is rounding.
FLOOR = 1e-16


def steps_a_point(steps: int) -> int:
    return max(1, math.ceil(steps / MOST_POINTS))


def plot_convergence(
    residuals: Sequence[float], errors: Floats | None, current: int, costs: Sequence[float] = ()
) -> dict[str, Any]:
    """`residuals` and merges' `costs` are those of steps 1, 2, …; `errors` start at step 0.

    Where a point stands for several steps, it is the one with the largest value.
    """
    stride = steps_a_point(len(residuals))
    traces = [_dots("Residual", residuals, stride, palette.BLUE, "circle")]
    if any(costs):
        traces.append(_dots("Merge cost", costs, stride, palette.GREEN, "diamond", zeros=False))
    if errors is not None:
        at = [*range(0, len(errors) - 1, stride), len(errors) - 1]
        traces.append(
            {
                "name": "Error (KL)",
                "x": at,
                # JSON has no infinity; None leaves a gap in the line.
                "y": [error if math.isfinite(error) else None for error in errors[at].tolist()],
                "yaxis": "y2",
                "mode": "lines",
                "line": {"color": palette.ORANGE, "width": 2.5},
            }
        )
    last = max(10, len(residuals))
    title = "Residual, cost" if any(costs) else "Residual"
    layout = {
        "xaxis": {"title": {"text": "Step"}, "range": [0, 1.02 * last], "fixedrange": True},
        "yaxis": {**_axis(title, palette.BLUE), "type": "log"},
        "yaxis2": {**_axis("Error (KL)", palette.ORANGE), "rangemode": "tozero"},
        "shapes": [{"x0": current, "line": {"color": palette.GREY}}],
    }
    return {"data": traces, "layout": layout}


def _dots(
    name: str, values: Sequence[float], stride: int, colour: str, symbol: str, zeros: bool = True
) -> dict[str, Any]:
    padded = np.pad(np.asarray(values, float), (0, -len(values) % stride))
    steps = padded.reshape(-1, stride).argmax(axis=1) + np.arange(1, len(padded) + 1, stride)
    marker = {"color": colour, "symbol": symbol, "size": 7 if len(steps) < 50 else 4}
    steps = steps if zeros else steps[padded[steps - 1] > 0]
    heights = np.maximum(padded[steps - 1], FLOOR).tolist()
    return {"name": name, "x": steps.tolist(), "y": heights, "mode": "markers", "marker": marker}


def _axis(title: str, colour: str) -> dict[str, object]:
    return {"title": {"text": title, "font": {"color": colour}}}
