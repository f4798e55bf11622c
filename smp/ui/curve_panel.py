"""The bias-variance curve, redrawn on a timer for as long as any work is under way."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from smp.draw.curve import SYMBOLS, describe_curve, draw_curve
from smp.draw.labels import counted, format_setting
from smp.experiments import Point, Run, summarise
from smp.experiments.sweeps import KNOBS
from smp.ui.choices import Marginals
from smp.ui.curve_work import CurvePlan, Skipped
from smp.ui.figures import show_live_figure
from smp.ui.headings import panel_heading
from smp.ui.jobs import Job
from smp.ui.scenes import Option
from smp.ui.state import Visitor
from smp.ui.text import plain

AXIS = Option("curve", "curve-axis", {vary: vary for vary in SYMBOLS})

_REDRAW_SECONDS = 0.5
_FIRST_POINTS_SECONDS = 0.1
_HEIGHT = 210


def show_curve(
    visitor: Visitor,
    plan: CurvePlan,
    job: Job[Run | Skipped],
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
    running = not job.wait(0.0 if job.items else _FIRST_POINTS_SECONDS)
    unfinished = [*awaited, job] if running else awaited
    keep_drawing(visitor, unfinished, lambda: _show_points(visitor, plan, job, exact, running))


def keep_drawing(
    visitor: Visitor, unfinished: Sequence[Job[Any]], draw: Callable[[], None]
) -> None:
    """Call `draw` now and on a timer, and redraw the whole page when one of the jobs ends."""
    first_draw = True

    @st.fragment(run_every=_REDRAW_SECONDS if unfinished else None)
    def live() -> None:
        nonlocal first_draw
        visitor.jobs.keep_alive()
        # Only a whole run of the page turns the timer off.
        if not first_draw and any(other.wait() for other in unfinished):
            st.rerun()
        first_draw = False
        draw()

    live()


def _show_points(
    visitor: Visitor,
    plan: CurvePlan,
    job: Job[Run | Skipped],
    exact: Marginals | None,
    running: bool,
) -> None:
    items = job.items
    runs = [item for item in items if isinstance(item, Run)]
    skipped = [item for item in items if isinstance(item, Skipped)]
    points = summarise(visitor.choice.model, plan.values, runs, exact)
    current = getattr(visitor.settings, KNOBS[plan.vary])
    figure = draw_curve(points, plan.vary, plan.values, current)
    alt = f"Bias squared, variance and their sum against {SYMBOLS[plan.vary]}"
    show_live_figure(figure, "curve", alt, _HEIGHT)

    planned = plan.runs * (len(plan.values) - len(skipped))
    if running:
        sentences = [f"Running: {len(runs)} of {planned} runs done."]
    else:
        sentences = [describe_curve(points, plan.vary), describe_runs(points, len(runs), planned)]
        sentences.append("" if job.error is None else str(job.error))
    for item in skipped:
        value = f"{SYMBOLS[plan.vary]} = {format_setting(item.value)}"
        sentences.append(f"No more runs at {value}: {item.reason}")
    with st.container(key="curve-caption"):
        st.caption(plain(" ".join(sentences)))


def describe_runs(
    points: Sequence[Point], done: int, planned: int, cut_short: str = "when time ran out"
) -> str:
    parts = [f"{done} of {planned} runs done" + (f" {cut_short}" if done < planned else "")]
    if unconverged := sum(point.unconverged for point in points):
        parts.append(f"{unconverged} did not converge")
    if missed := max((point.missed or 0 for point in points), default=0):
        parts.append(f"the worst missed a possible value of {counted(missed, 'variable')}")
    return "; ".join(parts) + "."
