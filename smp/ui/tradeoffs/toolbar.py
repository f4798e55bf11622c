"""The controls that say what a view sweeps."""

from collections.abc import Sequence

import streamlit as st

from smp.course.fields import spell
from smp.draw.curve import SYMBOLS
from smp.draw.tradeoffs.parts import OVERLAYS
from smp.errors import InputError
from smp.experiments.ranges import MOST_VALUES, parse_values
from smp.inference.setting_row import Value
from smp.inference.settings import SWEEPABLE
from smp.model import Model
from smp.notation import format_power
from smp.ui.pool.work import usual_values
from smp.ui.streamlit_private import DeltaGenerator
from smp.ui.tradeoffs.state import TradeoffsState
from smp.ui.visitor.scenes import LinkedOption
from smp.ui.widgets.text import plain

SWEPT = LinkedOption("sweep", "sweep-axis", {vary: vary for vary in SYMBOLS})
OVERLAYS_KEY = "overlays"

_ADDED, _MULTIPLIED = (
    ", ".join(row.symbol for row in SWEEPABLE.values() if row.powers == powers)
    for powers in (False, True)
)
_VALUES_HELP = (
    f"Up to {MOST_VALUES} values and ranges, between commas: `2..8, tree` or `2^4..2^12 by 4`. "
    f"A range adds its step ({_ADDED}), or multiplies by it ({_MULTIPLIED}). "
    "Press Enter to run them."
)


def ask_values(
    state: TradeoffsState, model: Model, vary: str, alerts: DeltaGenerator, boxes: int
) -> None:
    """Bad values leave the last good ones in force, with the reason in `alerts`."""
    key = _values_key(model, vary)
    if key not in st.session_state:
        put_values(model, vary, usual_values(model, vary))
    label = f"Values of {SYMBOLS[vary]}"
    pixels = 250 if boxes == 1 else 205
    text = st.text_input(label, help=_VALUES_HELP, width=pixels, key=key, persist_state="session")
    try:
        state.values[key] = parse_values(text, vary)
    except InputError as error:
        kept = f"The curves and the earlier values of {SYMBOLS[vary]} are kept"
        alerts.error(plain(str(error)), title=kept, icon=":material/error:")


def values_in_force(state: TradeoffsState, model: Model, vary: str) -> tuple[Value, ...]:
    return state.values.get(_values_key(model, vary)) or usual_values(model, vary)


def put_values(model: Model, vary: str, values: Sequence[Value]) -> None:
    st.session_state[_values_key(model, vary)] = ", ".join(map(_spell, values))


def _spell(value: Value) -> str:
    return format_power(value) if isinstance(value, int) else spell(value)


def _values_key(model: Model, vary: str) -> str:
    """Small and large models each keep their own values."""
    return f"values-{vary}-{usual_values(model, vary)[0]}"


def ask_overlays() -> None:
    st.session_state.setdefault(OVERLAYS_KEY, list(OVERLAYS))
    st.pills(
        "Compare with",
        list(OVERLAYS),
        selection_mode="multi",
        key=OVERLAYS_KEY,
        persist_state="session",
    )


def chosen_overlays() -> list[str]:
    return [name for name in OVERLAYS if name in st.session_state.get(OVERLAYS_KEY, OVERLAYS)]
