"""Plotly figures on a page."""

import time
from collections.abc import Hashable

import plotly.graph_objects as go
import streamlit as st

from smp import clock
from smp.ui.widgets.components import component

_PAINT_SECONDS = 0.5

_hold_frame = component(
    __file__, "hold_frame", html='<div class="held" aria-hidden="true" hidden></div>'
)


def show_figure(figure: go.Figure, key: str, alt: str, height: int) -> None:
    # Otherwise it is first drawn at Plotly's own height, and overflows.
    figure.layout.height = height
    st.plotly_chart(figure, key=key, alt=alt, height=height, config={"displayModeBar": False})


def let_the_top_paint(content: Hashable, sent_at: float) -> None:
    """Pause before figures below the fold, if their `content` is new. The top was `sent_at`.

    A browser draws all the figures it has been sent before it paints any, and each takes a while.
    """
    if st.session_state.get("below-the-fold") != content:
        time.sleep(max(0.0, sent_at + _PAINT_SECONDS - clock.wall()))
        st.session_state["below-the-fold"] = content


def show_live_figure(figure: go.Figure, key: str, alt: str, height: int) -> None:
    """A figure that changes while it is watched, and so must not blink when it does."""
    with st.container(key=f"live-{key}", gap=None):
        _hold_frame(key=f"hold-{key}", data={"container": f"live-{key}"})
        show_figure(figure, key, alt, height)
