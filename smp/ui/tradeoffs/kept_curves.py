"""Curves that outlast a change of settings: kept, downloaded, or opened from a file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from smp.draw.curve import SYMBOLS, describe_curve
from smp.draw.labels import counted, shorten
from smp.draw.tradeoffs.errors import KeptCurve
from smp.draw.tradeoffs.parts import name_swept
from smp.errors import SMPError
from smp.experiments.ranges import in_order
from smp.experiments.records import SweepRecord, format_sweep, make_record, parse_sweep
from smp.inference.settings import SWEEPABLE
from smp.ui.computing.waiting import read
from smp.ui.streamlit_private import file_of, release
from smp.ui.tradeoffs.state import Results, Series, TradeoffsState
from smp.ui.tradeoffs.toolbar import SWEPT
from smp.ui.visitor.state import Visitor
from smp.ui.widgets.text import plain

_FORMS = {"csv": "text/csv", "json": "application/json"}


def show_kept_curves(
    visitor: Visitor,
    state: TradeoffsState,
    vary: str,
    series: Series,
    results: Callable[[], Results],
) -> None:
    """`results` are read at the click, so a curve is kept as it stands then."""
    title = visitor.choice.title

    def record() -> SweepRecord:
        return record_of(results(), vary, series)

    def keep() -> None:
        if (now := record()).points:
            state.keep(_curve_of(now, title, state))

    def text(form: str) -> str:
        return format_sweep(record(), form)

    st.button("Keep curve", icon=":material/stacked_line_chart:", on_click=keep)
    if state.kept:
        st.button(f"Clear {len(state.kept)} kept", on_click=state.clear_kept)
    with st.popover("File"):
        key = f"sweep-file-{state.uploads}"
        with st.container(key="upload-sweep"):
            label = "Open a CSV or JSON file from `smp sweep`"
            st.file_uploader(label, key=key, on_change=_open_file, args=(visitor, state, key))
        with st.container(horizontal=True, gap="xsmall"):
            for form, mime in _FORMS.items():
                st.download_button(
                    f"Download {form.upper()}",
                    partial(text, form),
                    f"sweep-{vary}.{form}",
                    mime,
                    on_click="ignore",
                )


def show_kept_notes(state: TradeoffsState, vary: str) -> None:
    notes = [state.notice] if state.notice else []
    if others := sorted({SYMBOLS[curve.vary] for curve in state.kept if curve.vary != vary}):
        notes.append(f"Sweep {' or '.join(others)} to see the curves kept there.")
    if notes:
        st.container(key="kept-notes").caption(plain(" ".join(notes)))


def record_of(results: Results, vary: str, series: Series) -> SweepRecord:
    runs = [trial for cell in series.values() for trial in results.trials[cell]]
    first = next(iter(series.values()))
    return make_record(results.model, vary, list(series), first, runs, results.exact)


def _curve_of(record: SweepRecord, title: str, state: TradeoffsState) -> KeptCurve:
    """Named by the other settings, and numbered if another curve already has that name."""
    fixed = name_swept(record.settings, [vary for vary in SWEEPABLE if vary != record.vary])
    name = f"{shorten(title, 24)}: {fixed}"
    taken = {
        curve.label
        for curve in state.kept
        if curve.vary == record.vary and curve.points != record.points
    }
    labels = [name, *(f"{name} ({number})" for number in range(2, len(taken) + 2))]
    return KeptCurve(
        next(label for label in labels if label not in taken), record.vary, record.points
    )


def _open_file(visitor: Visitor, state: TradeoffsState, key: str) -> None:
    if (file := st.session_state[key]) is None:
        return
    state.uploads += 1  # empties the widget, so that a mended file can follow
    given = file_of(file)
    release([file])
    try:
        record = read(visitor, partial(parse_sweep, *given), [given])
    except SMPError as error:
        state.refusal = str(error)
        return
    points = {point.value: point for point in record.points}
    record = replace(record, points=tuple(points[value] for value in in_order(points)))
    state.keep(_curve_of(record, file.name, state))
    st.session_state[SWEPT.key] = record.vary
    same = record.digest == visitor.choice.model.digest
    model = "this model" if same else f"another model, {shorten(record.model, 60)}"
    state.notice = (
        f"{file.name} is kept: {counted(len(record.runs), 'run')} of {model}. "
        f"{describe_curve(record.points, record.vary)}"
    )
