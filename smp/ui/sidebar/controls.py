"""The sidebar's controls, one for each row of the table of settings that has a place there."""

from typing import Any

import streamlit as st

from smp.draw.labels import format_setting
from smp.inference.methods import METHODS
from smp.inference.setting_row import Setting
from smp.inference.settings import LARGEST_SEED, LINKED
from smp.ui.visitor.state import Visitor

_SLIDER_STEPS = 20


def show_controls(visitor: Visitor) -> None:
    if (method := METHODS[visitor.settings.method]).name != LINKED["method"].default:
        st.caption(f"Your link runs **{method.title}**.")
    shown = {name: row for name, row in LINKED.items() if name not in visitor.hidden}
    values = {row.name: _ask(visitor, n, row) for n, row in shown.items() if row.sidebar == "main"}
    if more := {name: row for name, row in shown.items() if row.sidebar == "more"}:
        with st.expander("More settings", type="compact"):
            values |= {row.name: _ask(visitor, name, row) for name, row in more.items()}
    visitor.adjust(visitor.settings.changed(**values))


def _ask(visitor: Visitor, name: str, row: Setting) -> Any:
    locked, value = name in visitor.locked, getattr(visitor.settings, row.name)
    is_slider = bool(row.stops) or row.kind is float  # which brings its own gap
    with st.container(key=f"control-{name}", gap=None if is_slider else "xxsmall"):
        value = _widget(row, value, key=f"{name}-{visitor.revision}", disabled=locked)
        st.caption(row.help + " **Locked by the link.**" * locked)
    return value


def _widget(row: Setting, value: Any, **shared: Any) -> Any:
    if row.stops:
        stops = sorted({*row.stops, value}, key=lambda s: float("inf") if isinstance(s, str) else s)
        return st.select_slider(row.label, stops, value, format_func=_spell, **shared)
    if words := list(row.choices):
        shared["format_func"] = row.choices.__getitem__
        if row.sidebar == "main":
            return st.segmented_control(
                row.label, words, default=value, required=True, width="stretch", **shared
            )
        return st.selectbox(row.label, words, words.index(value), **shared)
    most = max(value, min(row.most, row.most_in_app, LARGEST_SEED))
    if row.kind is int:
        return int(st.number_input(row.label, int(row.least), int(most), value, **shared))
    step = round(most) / _SLIDER_STEPS or most / _SLIDER_STEPS
    return st.slider(row.label, float(row.least), float(most), value, step=step, **shared)


def _spell(stop: float | str) -> str:
    return "junction tree" if stop == "tree" else format_setting(stop)
