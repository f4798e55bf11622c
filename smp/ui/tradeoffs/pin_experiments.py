"""The two tabs of Trade-offs that choose their own settings: the paper's figures, and the tuner."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from smp.course.notebook.entries import Findings, Measurement, Series
from smp.course.notebook.findings import changes_from, numbers, pin_run
from smp.draw import paper
from smp.draw.static.chart import Chart, Line, chart_along
from smp.errors import InputError
from smp.experiments.paper.curves import PaperPanel, PaperPoint, panel_of
from smp.experiments.paper.designs import CLASSROOM_SIZE
from smp.inference import Settings
from smp.ui.pins.entry import Pin
from smp.ui.tradeoffs import paper_panel, tune_panel
from smp.ui.visitor.choices import from_sample
from smp.ui.visitor.state import Visitor

_KL = "Mean KL"


def read_paper_pin(visitor: Visitor) -> Pin:
    if (chosen := paper_panel.FIGURE.value) is None:
        raise InputError("Pick one of the paper's figures first.")
    job, settings = visitor.jobs.latest("paper"), visitor.settings
    outcomes = () if job is None else job.items
    panel = panel_of(chosen[1], CLASSROOM_SIZE[chosen[0]], outcomes)
    curves = {paper.STYLES[method][0]: spots for method, spots in panel.curves.items() if spots}
    if not curves:
        raise InputError("No run has finished yet, so there is nothing to pin.")

    def findings() -> Findings:
        legend = paper.describe_panel(panel)
        if panel.axis == "time":
            lines = (
                Line(name, tuple((max(spot.x, 1e-4), spot.kl) for spot in spots))
                for name, spots in curves.items()
            )
            chart = Chart("CPU seconds", _KL, (), tuple(lines), legend=legend)
        else:
            heights = {name: {s.x: s.kl for s in spots} for name, spots in curves.items()}
            values = list(panel.design.along(panel.figure))
            chart = chart_along(panel.axis, values, _KL, heights, legend)  # type: ignore[arg-type]
        series = _series(panel, curves, settings)
        remarks = f"With {paper.describe_fixed(panel)}.", f"Runs when pinned: {len(outcomes):,}."
        return Findings(remarks, series=series, charts=(replace(chart, logarithmic=True),))

    choice = from_sample(panel.design.sample)
    return Pin(f"The paper's Figure {panel.figure}, on {choice.title}", findings, choice)


def _series(
    panel: PaperPanel, curves: Mapping[str, Sequence[PaperPoint]], usual: Settings
) -> tuple[Series, ...]:
    """Against time, points differ in two settings, so each i-bound has a series along k."""
    timed = panel.axis == "time"
    found: dict[tuple[str, Any], list[Measurement]] = defaultdict(list)
    for name, spot in ((name, spot) for name, spots in curves.items() for spot in spots):
        config, vary = spot.config, panel.axis
        if timed:
            vary = "i" if config.method == "ijgp" else "k"
            name += f", i = {config.i}" * (config.method in ("sparse", "add"))
        point = Measurement(
            getattr(config, vary) if timed else spot.x,
            changes_from(usual, config.settings(panel.design.sampler, usual.seed)),
            tuple(run.seed for run in spot.runs),
            numbers(
                kl=spot.kl, missed=spot.missed, unconverged=spot.unconverged, seconds=spot.seconds
            ),
        )
        found[name, vary].append(point)
    return tuple(Series(name, vary, tuple(points)) for (name, vary), points in found.items())


def read_tuning_pin(visitor: Visitor) -> Pin:
    job = visitor.jobs.latest("tune") if tune_panel.is_tuned(visitor) else None
    if job is None or not job.items:
        raise InputError("The tuner has no answer yet, so there is nothing to pin.")
    result, settings, exact = job.items[0], visitor.settings, visitor.choice.exact

    def findings() -> Findings:
        run = pin_run("Tuned", result, settings, exact)
        return Findings((*result.notes, *result.warnings), (run,))

    return Pin(f"{visitor.choice.title}, tuned", findings)
