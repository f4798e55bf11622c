"""Plots that change with every step, which Plotly takes too long to rebuild."""

from collections.abc import Mapping
from typing import Any

from smp.ui.widgets.components import component

_plot = component(__file__, "plot", html='<div class="legend"></div><svg role="img"></svg><p></p>')


def show_plot(figure: Mapping[str, Any], key: str, alt: str, height: int, caption: str) -> None:
    """`figure` is in Plotly's schema, of which plot.js reads as much as smp/draw uses here."""
    _plot(key=key, data={**figure, "alt": alt, "height": height, "caption": caption})
