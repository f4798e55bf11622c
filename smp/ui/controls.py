"""The settings of a run, each with one plain sentence."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import MappingProxyType
from typing import Any, Literal

import streamlit as st

from smp.course.links import MOST_ITERATIONS
from smp.course.scene import SETTING_FIELDS
from smp.draw.labels import format_setting
from smp.inference.settings import SAMPLERS, UPDATES
from smp.ui.state import Visitor

I_BOUNDS = (*range(1, 21), 24, 28, 32, 40, 64, "tree")
SAMPLE_COUNTS = (*(2**power for power in range(21)), "all")
EPSILONS = (0.0, *(2.0**-power for power in (100, 60, 40, 30, 20, 16, 12, *range(10, 0, -1))))
REPRESENTATIONS = {"add": "ADD", "sparse": "Sparse", "table": "Table"}
_LARGEST_SEED = 2**31 - 1
_MOST_DAMPING = 0.95


@dataclass(frozen=True)
class _Control:
    label: str
    sentence: str
    widget: Callable[..., Any]  # takes the label, the value, and any widget's keywords
    gap: Literal["xxsmall"] | None = "xxsmall"  # a slider brings its own


def _slider(stops: Sequence[Any], label: str, value: Any, **shared: Any) -> Any:
    if value not in stops:
        stops = sorted([*stops, value], key=lambda s: float("inf") if isinstance(s, str) else s)
    return st.select_slider(label, stops, value, format_func=_spell, **shared)


def _spell(stop: float | str) -> str:
    return "junction tree" if stop == "tree" else format_setting(stop)


def _list(options: Sequence[str], label: str, value: str, **shared: Any) -> str:
    return st.selectbox(label, options, options.index(value), **shared)


def _number(least: int, most: int, label: str, value: int, **shared: Any) -> int:
    return int(st.number_input(label, least, max(most, value), value, **shared))


def _representation(label: str, value: str, **shared: Any) -> str:
    return st.segmented_control(
        label,
        list(REPRESENTATIONS),
        default=value,
        required=True,
        format_func=REPRESENTATIONS.__getitem__,
        width="stretch",
        **shared,
    )


def _damping(label: str, value: float, **shared: Any) -> float:
    return st.slider(label, 0.0, max(_MOST_DAMPING, value), value, step=0.05, **shared)


_MAIN: Mapping[str, _Control] = MappingProxyType(
    {
        "i": _Control(
            "i-bound",
            "The most variables in one cluster; a junction tree has no bound.",
            partial(_slider, I_BOUNDS),
            gap=None,
        ),
        "k": _Control(
            "Samples, k",
            "A cluster keeps only the assignments seen in k samples.",
            partial(_slider, SAMPLE_COUNTS),
            gap=None,
        ),
        "epsilon": _Control(
            "Quantisation, ε",
            "Values in a message that lie within ε of each other become one.",
            partial(_slider, EPSILONS),
            gap=None,
        ),
        "representation": _Control(
            "Representation",
            "How the run stores functions: it changes the cost, never the answer.",
            _representation,
        ),
        "seed": _Control(
            "Seed", "Another seed draws other samples.", partial(_number, 0, _LARGEST_SEED)
        ),
    }
)
_MORE: Mapping[str, _Control] = MappingProxyType(
    {
        "sampler": _Control(
            "Sampler",
            "How the samples are drawn; auto picks a way that suits the model.",
            partial(_list, SAMPLERS),
        ),
        "update": _Control(
            "Update rule",
            "Sum-product leaves the receiver's message out; belief-update divides it out.",
            partial(_list, UPDATES),
        ),
        "damping": _Control(
            "Damping",
            "The share of the old message kept in the new one, which calms oscillation.",
            _damping,
            gap=None,
        ),
        "iterations": _Control(
            "Iterations",
            "The most times that every message is sent, if they do not settle sooner.",
            partial(_number, 1, MOST_ITERATIONS),
        ),
    }
)


def show_controls(visitor: Visitor) -> None:
    values = _ask(visitor, _MAIN)
    if _MORE.keys() - visitor.hidden:
        with st.expander("More settings", type="compact"):
            values |= _ask(visitor, _MORE)
    visitor.adjust(replace(visitor.settings, **values))


def _ask(visitor: Visitor, controls: Mapping[str, _Control]) -> dict[str, Any]:
    values = {}
    for name, control in controls.items():
        if name in visitor.hidden:
            continue
        field, locked = SETTING_FIELDS[name], name in visitor.locked
        with st.container(key=f"control-{name}", gap=control.gap):
            value, key = getattr(visitor.settings, field), f"{name}-{visitor.revision}"
            values[field] = control.widget(control.label, value, key=key, disabled=locked)
            st.caption(control.sentence + " **Locked by the link.**" * locked)
    return values
