"""Trade-offs pins the open tab's runs, as they stand."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from smp.course.notebook.entries import Findings, Measurement, Series
from smp.course.notebook.findings import changes_from, numbers, pin_run
from smp.draw import paper
from smp.errors import InputError
from smp.experiments.paper.curves import PaperPanel, panel_of
from smp.experiments.paper.designs import CLASSROOM_SIZE
from smp.inference import Settings
from smp.ui.panels.results import describe_runs
from smp.ui.pins.entry import NO_EXACT, Pin
from smp.ui.tradeoffs import paper_panel, tune_panel
from smp.ui.tradeoffs.page import SWEEPS, TAB
from smp.ui.tradeoffs.state import Results
from smp.ui.visitor.choices import from_sample
from smp.ui.visitor.state import Visitor

_NO_RUNS = "No run has finished yet, so there is nothing to pin."


def read_pin(visitor: Visitor) -> Pin:
    own = {"paper": _read_paper, "tune": _read_tuning}
    return own.get(TAB.capture()[TAB.name], _read_sweep)(visitor)


def _read_sweep(visitor: Visitor) -> Pin:
    if not visitor.choice.model.unobserved:
        raise InputError("Every variable is observed, so there is no curve to pin.")
    view = SWEEPS[TAB.value](visitor)
    study, exact = view.read(), view.exact_marginals
    results = Results(view.state.job(visitor, study), view.model, exact)
    if not (done := sum(len(results.trials[cell]) for cell in study.own)):
        raise InputError(_NO_RUNS)

    def findings() -> Findings:
        points = [cell.point for one in study.series.values() for cell in results.cells(one)]
        account = describe_runs(points, done, study.runs * len(study.own), "when it was pinned")
        return replace(view.findings(results), remarks=(account, *[NO_EXACT] * (exact is None)))

    return Pin(view.title(), findings)


def _read_paper(visitor: Visitor) -> Pin:
    if (chosen := paper_panel.FIGURE.value) is None:
        raise InputError("Pick one of the paper's figures first.")
    job, settings = visitor.jobs.latest("paper"), visitor.settings
    outcomes = () if job is None else job.items
    panel = panel_of(chosen[1], CLASSROOM_SIZE[chosen[0]], outcomes)
    if not (chart := paper.panel_chart(panel)).points:
        raise InputError(_NO_RUNS)

    def findings() -> Findings:
        remarks = f"With {paper.describe_fixed(panel)}.", f"Runs when pinned: {len(outcomes):,}."
        return Findings(remarks, series=_series(panel, settings), charts=(chart,))

    choice = from_sample(panel.design.sample)
    return Pin(f"The paper's Figure {panel.figure}, on {choice.title}", findings, choice)


def _series(panel: PaperPanel, usual: Settings) -> tuple[Series, ...]:
    """Against time, points differ in two settings, so each i-bound has a series along k."""
    timed, curves = panel.axis == "time", paper.named_curves(panel)
    found: dict[tuple[str, Any], list[Measurement]] = defaultdict(list)
    for name, spot in ((name, spot) for name, spots in curves.items() for spot in spots):
        config, vary = spot.config, panel.axis
        if timed:
            axes = paper.used_settings(config)
            vary = "k" if "k" in axes else "i"
            name += f", i = {config.i}" * (len(axes) > 1)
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


def _read_tuning(visitor: Visitor) -> Pin:
    job = visitor.jobs.latest("tune") if tune_panel.is_tuned(visitor) else None
    if job is None or not job.items:
        raise InputError("The tuner has no answer yet, so there is nothing to pin.")
    result, settings, exact = job.items[0], visitor.settings, visitor.choice.exact

    def findings() -> Findings:
        run = pin_run("Tuned", result, settings, exact)
        return Findings((*result.notes, *result.warnings), (run,))

    return Pin(f"{visitor.choice.title}, tuned", findings)
