"""The margins and legend that the Plotly figures share."""

from typing import Any


def tight_frame(right: int = 0) -> dict[str, Any]:
    """Layout entries that leave no margin but a line above the plot, where the legend goes."""
    return {
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "margin": {"l": 0, "r": right, "t": 24, "b": 0},
    }
