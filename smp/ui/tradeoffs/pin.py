"""Trade-offs pins the open tab's runs, as they stand.

A pin is read before its page is drawn, so it asks for the study by the controls as they are now.
tests/ui/test_notebook_pins.py fails if that is ever not the study that the tab itself asks for.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from smp.course.notebook.entries import Findings
from smp.course.notebook.findings import pin_series
from smp.draw.curve import AXIS_TITLES, SYMBOLS, name_value
from smp.draw.labels import format_setting
from smp.draw.static.chart import Chart, Line, chart_along, error_lines
from smp.draw.static.heat import HeatMap, Patch
from smp.draw.tradeoffs import costs, estimates, heat, sentences
from smp.draw.tradeoffs.errors import Curve
from smp.draw.tradeoffs.parts import (
    KL,
    OVERLAYS,
    SAMPLES_ALONE,
    SQUARED,
    UNRESTRICTED,
    VARIANCE,
    Measure,
    name_knobs,
)
from smp.errors import InputError
from smp.experiments.decomposition import Cell, frontier, split_bias
from smp.experiments.measures import unobserved_values
from smp.experiments.sweeps import KNOBS
from smp.inference import Settings
from smp.inference.setting_row import Value
from smp.ui.panels.results import describe_runs
from smp.ui.pins.entry import NO_EXACT, Pin, exact_so_far
from smp.ui.tradeoffs import curve_views, grid_views, pin_experiments, studies, toolbar
from smp.ui.tradeoffs.page import TAB
from smp.ui.tradeoffs.state import Results, Study, tradeoffs_state
from smp.ui.visitor.state import Visitor


@dataclass(frozen=True)
class _Sweep:
    vary: str
    values: tuple[Value, ...]
    settings: Settings
    study: Study
    results: Results

    def cells(self) -> dict[Value, list[Cell]]:
        """Of each series and overlay that has a run."""
        named = [*self.study.series.items(), *self.study.overlays.items()]
        return {name: cells for name, series in named if (cells := self.results.cells(series))}

    def curve(self) -> Curve:
        overlays = {str(name): cells for name, cells in self.cells().items()}
        current = getattr(self.settings, KNOBS[self.vary])
        return Curve(self.vary, self.values, current, overlays.pop(studies.SMP), overlays)


def read_pin(visitor: Visitor) -> Pin:
    tab = TAB.capture()[TAB.name]
    if tab in ("paper", "tune"):
        return (
            pin_experiments.read_paper_pin if tab == "paper" else pin_experiments.read_tuning_pin
        )(visitor)
    state, model, settings = tradeoffs_state(), visitor.choice.model, visitor.settings
    if not model.unobserved:
        raise InputError("Every variable is observed, so there is no curve to pin.")
    exact = exact_so_far(visitor)
    swept = grid_views.KNOB_PAIR.value if tab == "heat" else (toolbar.KNOB.value,)
    vary, values = swept[0], toolbar.values_in_force(state, model, swept[0])
    find: Callable[[_Sweep], Findings]
    if tab == "heat":
        rows = toolbar.values_in_force(state, model, swept[-1])
        study = studies.grid_study(settings, vary, values, swept[-1], rows, state.runs[tab])
        measure = VARIANCE if exact is None else grid_views.HEAT_MEASURE.value
        what, find = measure.title, partial(_heat, swept[-1], measure)
    elif tab == "cost":
        study = studies.cost_study(settings, vary, values, state.runs[tab])
        measure = VARIANCE if exact is None else grid_views.COST_MEASURE.value
        what, find = "Cost", partial(_costs, measure)
    else:
        shown = "variance" if exact is None else curve_views.MEASURE.capture()["show"]
        overlays = _overlays(shown if tab == "curve" else tab)
        study = studies.curve_study(settings, vary, values, state.runs["curve"], overlays)
        what, find = "Error", partial(_errors, shown, curve_views.LOG_SCALE.value)
        if tab == "variable":
            what, find = "Estimates", partial(_estimates, curve_views.chosen_probability(model))
    sweep = _Sweep(vary, values, settings, study, Results(state.job(visitor, study), model, exact))
    if not (done := sum(len(sweep.results.trials[cell]) for cell in study.own)):
        raise InputError("No run has finished yet, so there is nothing to pin.")

    def findings() -> Findings:
        points = [cell.point for one in study.series.values() for cell in sweep.results.cells(one)]
        account = describe_runs(points, done, study.runs * len(study.own), "when it was pinned")
        return replace(find(sweep), remarks=(account, *[NO_EXACT] * (exact is None)))

    against = " and ".join(SYMBOLS[knob] for knob in swept)
    fixed = name_knobs(settings, [knob for knob in KNOBS if knob not in swept])
    return Pin(f"{what} against {against} on {visitor.choice.title}, at {fixed}", findings)


def _overlays(shown: str) -> list[str]:
    """Those that the page runs, or else the pin would start a study of its own."""
    if shown == "split":
        return [UNRESTRICTED]
    chosen = st.session_state.get(toolbar.OVERLAYS_KEY, OVERLAYS)
    possible = [SAMPLES_ALONE] if shown == "variance" else OVERLAYS
    return [name for name in possible if name in chosen]


def _errors(shown: str, log: bool, sweep: _Sweep) -> Findings:
    curve, named = sweep.curve(), sweep.cells()
    measure = {"kl": KL, "variance": VARIANCE}.get(shown, SQUARED)
    heights = _heights(named, lambda cell: measure.of(cell.point))
    if measure is SQUARED:
        parts = error_lines(curve.points)
        heights = {studies.SMP: parts.pop("Sum"), **parts} | heights
    legend = sentences.describe_errors(curve, measure)
    charts = [chart_along(sweep.vary, sweep.values, measure.title, heights, legend)]
    if log and shown != "split":
        charts = [replace(charts[0], logarithmic=True)]
    if shown == "split" and (chart := _split(sweep, curve)):
        charts.insert(0, chart)
    series = (
        pin_series(str(name), sweep.vary, some, sweep.settings) for name, some in named.items()
    )
    return Findings(series=tuple(series), charts=tuple(charts))


def _split(sweep: _Sweep, curve: Curve) -> Chart | None:
    results = sweep.results
    limits = {cell.point.value: cell.mean for cell in curve.overlays.get(UNRESTRICTED, ())}
    truth = unobserved_values(results.model, results.exact or ())
    splits = {
        cell.point.value: split_bias(cell.mean, limits[cell.point.value], truth)
        for cell in curve.cells
        if cell.point.value in limits
    }
    if not splits:
        return None
    parts = {"The graph and ε": "graph", "Missing samples": "samples", "Cross term": "cross"}
    heights = {"Bias²": error_lines(curve.points)["Bias²"]}
    heights |= {
        name: {v: getattr(s, part) for v, s in splits.items()} for name, part in parts.items()
    }
    legend = sentences.describe_split(splits, sweep.vary)
    return chart_along(sweep.vary, sweep.values, "Bias² and its parts", heights, legend)


def _estimates(chosen: tuple[int, int] | None, sweep: _Sweep) -> Findings:
    curve, named = sweep.curve(), sweep.cells()
    model, exact = sweep.results.model, sweep.results.exact
    truth = None if exact is None else unobserved_values(model, exact)
    places = [(v, value) for v in model.unobserved for value in range(model.cardinalities[v])]
    at = estimates.hardest_entry(curve, truth) if chosen is None else places.index(chosen)
    variable = model.variables[places[at][0]]
    title = f"P({variable.name} = {variable.states[places[at][1]]})"
    heights = _heights(named, lambda cell: float(cell.mean[at]))
    lines = heights | (
        {} if truth is None else {"Exact": dict.fromkeys(sweep.values, float(truth[at]))}
    )
    legend = estimates.describe_estimates(curve, at, title, truth)
    chart = chart_along(sweep.vary, sweep.values, title, lines, legend)
    dots = tuple(
        (float(sweep.values.index(cell.point.value)), float(dot.trial.estimate[at]))
        for cell in curve.cells
        for dot in cell.dots
    )
    chart = replace(chart, lines=(*chart.lines, Line("Runs", dots, "dots")), logarithmic=False)
    series = (
        pin_series(str(name), sweep.vary, cells, sweep.settings, mean=lambda c: float(c.mean[at]))
        for name, cells in named.items()
    )
    return Findings(
        series=tuple(replace(one, probability=places[at]) for one in series), charts=(chart,)
    )


def _heat(up: str, measure: Measure, sweep: _Sweep) -> Findings:
    rows = sweep.cells()
    cells = {(cell.point.value, row): cell for row, some in rows.items() for cell in some}
    grid = heat.Grid(sweep.vary, sweep.values, up, tuple(sweep.study.series), cells)
    named = {name_value(up, row): some for row, some in rows.items()}
    patches = (
        Patch(
            grid.columns.index(column),
            grid.rows.index(row),
            float(measure.of(cell.point)),
            bool(cell.point.unconverged),
            bool(cell.point.missed),
        )
        for (column, row), cell in cells.items()
    )
    heat_map = HeatMap(
        measure.title,
        AXIS_TITLES[grid.across],
        AXIS_TITLES[up],
        tuple(map(format_setting, grid.columns)),
        tuple(map(format_setting, grid.rows)),
        tuple(patches),
        heat.describe_heat_map(grid, measure),
    )
    series = (pin_series(name, sweep.vary, some, sweep.settings) for name, some in named.items())
    return Findings(series=tuple(series), heat_map=heat_map)


def _costs(measure: Measure, sweep: _Sweep) -> Findings:
    named = {str(name): cells for name, cells in sweep.cells().items()}
    # The variance of one run is zero, which would take the frontier.
    drawn = {
        name: [cell for cell in cells if cell.point.runs > 1 or measure is not VARIANCE]
        for name, cells in named.items()
    }
    charts = []
    for cost, unit in ((costs.TIME, "seconds"), (costs.SIZE, "bytes")):
        lines = [
            Line(name, tuple((max(cost.of(c), 1e-6), measure.of(c.point)) for c in cells), "dots")
            for name, cells in drawn.items()
        ]
        if points := [point for line in lines for point in line.points]:
            best = frontier([x for x, _ in points], [y for _, y in points])
            lines.append(Line("Frontier", tuple(points[n] for n in best), "path"))
            legend = costs.describe_costs(drawn, sweep.vary, cost, measure)
            title = f"{cost.title}, in {unit}"
            charts.append(Chart(title, measure.title, (), tuple(lines), legend=legend))
    series = (
        pin_series(
            name, sweep.vary, cells, sweep.settings, seconds=costs.TIME.of, bytes=costs.SIZE.of
        )
        for name, cells in named.items()
    )
    return Findings(series=tuple(series), charts=tuple(charts))


def _heights(
    named: Mapping[Any, Sequence[Cell]], height: Callable[[Cell], float]
) -> dict[str, dict[Value, float | None]]:
    return {str(name): {c.point.value: height(c) for c in cells} for name, cells in named.items()}
