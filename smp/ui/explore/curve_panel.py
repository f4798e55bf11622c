"""The bias-variance curve, redrawn as its runs arrive."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from smp.draw.curve import SYMBOLS, describe_curve, draw_curve, name_value
from smp.experiments import summarise
from smp.experiments.trials import Attempt, Failure, Trial
from smp.inference.settings import SWEEPABLE
from smp.ui.computing.redrawing import keep_drawing
from smp.ui.explore.state import AXIS
from smp.ui.panels.results import describe_runs
from smp.ui.pool.job import Job
from smp.ui.pool.work import CurvePlan
from smp.ui.sidebar.controls import describe_unused
from smp.ui.visitor.choices import Marginals
from smp.ui.visitor.state import Visitor
from smp.ui.widgets.figures import show_live_figure
from smp.ui.widgets.headings import panel_heading
from smp.ui.widgets.text import plain

_FIRST_POINTS_SECONDS = 0.1
_HEIGHT = 210


def show_curve(
    visitor: Visitor,
    plan: CurvePlan,
    job: Job[Attempt],
    exact: Marginals | None,
    awaited: Sequence[Job[Any]],
) -> None:
    """`awaited` are jobs that the page was drawn without: it is redrawn when one of them ends."""
    with panel_heading("Bias and variance", "curve"):
        AXIS.ask_in_a_row(
            "Curve against",
            format_func=lambda vary: f"against {SYMBOLS[vary]}",
            label_visibility="collapsed",
        )
    job.wait(0.0 if job.items else _FIRST_POINTS_SECONDS)
    keep_drawing(visitor, "curve", lambda: _show_points(visitor, plan, job, exact), [job], awaited)


def _show_points(
    visitor: Visitor,
    plan: CurvePlan,
    job: Job[Attempt],
    exact: Marginals | None,
) -> None:
    running = not job.wait()
    items = job.items
    runs = [item for item in items if isinstance(item, Trial)]
    skipped = [item for item in items if isinstance(item, Failure)]
    points = summarise(visitor.choice.model, plan.vary, plan.values, runs, exact)
    current = getattr(visitor.settings, SWEEPABLE[plan.vary].name)
    figure = draw_curve(points, plan.vary, plan.values, current)
    alt = f"Bias squared, variance and their sum against {SYMBOLS[plan.vary]}"
    show_live_figure(figure, "curve", alt, _HEIGHT)

    planned = plan.runs * (len(plan.values) - len(skipped))
    if running:
        sentences = [f"Running: {len(runs)} of {planned} runs done."]
    else:
        sentences = [describe_curve(points, plan.vary), describe_runs(points, len(runs), planned)]
        sentences.append("" if job.error is None else str(job.error))
    if plan.vary == "epsilon" and not visitor.settings.uses("epsilon"):
        sentences.append(f"ε: {describe_unused(visitor.settings, 'epsilon')}")
    for item in skipped:
        value = name_value(plan.vary, item.value(plan.vary))
        sentences.append(f"No more runs at {value}: {item.error}")
    with st.container(key="curve-caption"):
        st.caption(plain(" ".join(sentences)))
