"""The views along one knob: the error curve, and the estimates of one variable."""

from collections.abc import Mapping, Sequence

import streamlit as st

from smp.compiled import Floats
from smp.draw.curve import SYMBOLS
from smp.draw.tradeoffs.errors import Curve, draw_bias_split, draw_errors
from smp.draw.tradeoffs.estimates import describe_estimates, draw_estimates, hardest_entry
from smp.draw.tradeoffs.parts import KL, SAMPLES_ALONE, SQUARED, UNRESTRICTED, VARIANCE
from smp.draw.tradeoffs.sentences import describe_errors, describe_split
from smp.experiments import Point
from smp.experiments.decomposition import BiasSplit, split_bias
from smp.experiments.measures import unobserved_values
from smp.experiments.sweeps import KNOBS
from smp.inference.setting_row import Value
from smp.model import Model
from smp.ui.tradeoffs.kept_curves import show_kept_curves, show_kept_notes
from smp.ui.tradeoffs.live import LiveStudy, find_truth, show_sentence
from smp.ui.tradeoffs.open_run import show_runs_figure
from smp.ui.tradeoffs.state import Results, Study, TradeoffsState
from smp.ui.tradeoffs.studies import SMP, curve_study
from smp.ui.tradeoffs.toolbar import ask_overlays, ask_sweep, toolbar
from smp.ui.visitor.scenes import LinkedOption
from smp.ui.visitor.state import Visitor
from smp.ui.widgets.text import plain

_HEIGHT = 360
_SPLIT = "Bias split"
# The two views show the same runs, so runs added in one are added in both.
_RUNS_KEY = "curve"

MEASURE = LinkedOption(
    "show", "curve-measure", {"mse": SQUARED.title, "kl": KL.title, "split": _SPLIT}
)
LOG_SCALE = LinkedOption("log", "log", {"false": False, "true": True})


def show_curve_view(visitor: Visitor, state: TradeoffsState) -> None:
    truth, row, alerts = find_truth(visitor), toolbar(), st.container()
    with row:
        vary, values = ask_sweep(state, visitor.choice.model, alerts)
        shown = VARIANCE.title
        if truth.marginals is not None:
            shown = MEASURE.ask_in_a_row("Show")
        overlays = [UNRESTRICTED] if shown == _SPLIT else ask_overlays()
    if state.refusal is not None:
        alerts.error(plain(state.refusal), title="The curves are kept", icon=":material/error:")
        state.refusal = None
    if truth.marginals is None:  # the others have no variance to show
        overlays = [name for name in overlays if name == SAMPLES_ALONE]
    study = curve_study(visitor.settings, vary, values, state.runs[_RUNS_KEY], overlays)
    live = LiveStudy(visitor, state, truth, study, _RUNS_KEY)
    with live.buttons:
        show_kept_curves(visitor, state, vary, study.series[SMP], live.results)
        log = shown != _SPLIT and st.toggle(
            "Force log scale", key=LOG_SCALE.key, persist_state="session"
        )
    show_kept_notes(state, vary)

    def draw(results: Results) -> Sequence[Point]:
        curve = _curve_of(visitor, study, vary, results)
        if shown == _SPLIT:
            splits = _splits(curve, _truth_of(results))
            figure, sentence = draw_bias_split(curve, splits), describe_split(splits, vary)
            sentence = sentence or "The split needs the k = all curve, which has no point so far."
        else:
            measure = next(one for one in (SQUARED, KL, VARIANCE) if one.title == shown)
            figure = draw_errors(curve, measure, state.kept, log)
            sentence = describe_errors(curve, measure)
        alt = f"{shown} against {SYMBOLS[vary]}"
        show_runs_figure(visitor, study, figure, "sweep", alt, _HEIGHT)
        show_sentence(sentence)
        return curve.points

    live.show(draw)


def show_variable_view(visitor: Visitor, state: TradeoffsState) -> None:
    model = visitor.choice.model
    truth, row, alerts = find_truth(visitor), toolbar(), st.container()
    with row:
        vary, values = ask_sweep(state, model, alerts)
        chosen = _ask_probability(model, "variance" if truth.marginals is None else "error")
        overlays = ask_overlays()
    study = curve_study(visitor.settings, vary, values, state.runs[_RUNS_KEY], overlays)
    entries = [(v, value) for v in model.unobserved for value in range(model.cardinalities[v])]

    def draw(results: Results) -> Sequence[Point]:
        curve, exact = _curve_of(visitor, study, vary, results), _truth_of(results)
        entry = hardest_entry(curve, exact) if chosen is None else entries.index(chosen)
        variable, value = model.variables[entries[entry][0]], entries[entry][1]
        name = f"P({variable.name} = {variable.states[value]})"
        figure = draw_estimates(curve, entry, name, exact)
        show_runs_figure(visitor, study, figure, "sweep", f"Estimates of {name}", _HEIGHT)
        show_sentence(describe_estimates(curve, entry, name, exact))
        return curve.points

    LiveStudy(visitor, state, truth, study, _RUNS_KEY).show(draw)


def _ask_probability(model: Model, measure: str) -> tuple[int, int] | None:
    variable = st.selectbox(
        "Variable",
        model.unobserved,
        index=None,
        format_func=model.names.__getitem__,
        placeholder=f"Largest {measure}",
        width=160,
        key=_variable_key(model),
        persist_state="session",
    )
    if variable is None:
        return None
    states = model.variables[variable].states
    key = f"{_variable_key(model)}-{variable}"
    st.session_state.setdefault(key, len(states) - 1)
    st.selectbox("State", range(len(states)), format_func=states.__getitem__, width=100, key=key)
    return chosen_probability(model)


def chosen_probability(model: Model) -> tuple[int, int] | None:
    """The variable and its state; None for whichever is hardest to estimate."""
    if (variable := st.session_state.get(_variable_key(model))) is None:
        return None
    last = model.cardinalities[variable] - 1
    return variable, st.session_state.get(f"{_variable_key(model)}-{variable}", last)


def choose_probability(model: Model, probability: tuple[int, int] | None) -> None:
    variable, value = probability or (None, None)
    st.session_state[_variable_key(model)] = variable
    if variable is not None:
        st.session_state[f"{_variable_key(model)}-{variable}"] = value


def _variable_key(model: Model) -> str:
    return f"variable-{model.digest}"


def _curve_of(visitor: Visitor, study: Study, vary: str, results: Results) -> Curve:
    own, current = study.series[SMP], getattr(visitor.settings, KNOBS[vary])
    overlays = {name: results.cells(series) for name, series in study.overlays.items()}
    return Curve(vary, tuple(own), current, results.cells(own), overlays)


def _truth_of(results: Results) -> Floats | None:
    return None if results.exact is None else unobserved_values(results.model, results.exact)


def _splits(curve: Curve, truth: Floats | None) -> Mapping[Value, BiasSplit]:
    limits = {cell.point.value: cell.mean for cell in curve.overlays[UNRESTRICTED]}
    return {
        cell.point.value: split_bias(cell.mean, limits[cell.point.value], truth)
        for cell in curve.cells
        if truth is not None and cell.point.value in limits
    }
