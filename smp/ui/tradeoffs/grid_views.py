"""The views over two things at once: a heat map of two knobs, and a knob by representation."""

from collections.abc import Sequence
from itertools import combinations
from operator import attrgetter

import streamlit as st

from smp.draw.curve import SYMBOLS
from smp.draw.tradeoffs.costs import SIZE, TIME, describe_costs, draw_costs
from smp.draw.tradeoffs.heat import Grid, describe_heat_map, draw_heat_map
from smp.draw.tradeoffs.parts import BIAS, KL, SQUARED, VARIANCE, Measure
from smp.experiments import Point
from smp.ui.tradeoffs.live import LiveStudy, Truth, find_truth, show_sentence
from smp.ui.tradeoffs.open_run import show_runs_figure
from smp.ui.tradeoffs.state import Results, TradeoffsState
from smp.ui.tradeoffs.studies import cost_study, grid_study
from smp.ui.tradeoffs.toolbar import ask_sweep, ask_values, toolbar
from smp.ui.visitor.scenes import LinkedOption
from smp.ui.visitor.state import Visitor

_HEIGHT = 350

KNOB_PAIR = LinkedOption(
    "sweep", "heat-knobs", {",".join(pair): pair for pair in combinations(SYMBOLS, 2)}
)
HEAT_MEASURE = LinkedOption(
    "show", "heat-measure", {m.field: m for m in (SQUARED, BIAS, VARIANCE, KL)}
)
COST_MEASURE = LinkedOption("show", "cost-measure", {m.field: m for m in (SQUARED, KL)})


def show_heat_view(visitor: Visitor, state: TradeoffsState) -> None:
    truth, row, alerts = find_truth(visitor), toolbar(), st.container()
    with row:
        across, up = KNOB_PAIR.ask_in_a_row(
            "Sweep", format_func=lambda pair: ", ".join(SYMBOLS[vary] for vary in pair)
        )
        columns, rows = (ask_values(state, visitor.choice.model, v, alerts) for v in (across, up))
        measure = _ask_measure(truth, HEAT_MEASURE)
    study = grid_study(visitor.settings, across, columns, up, rows, state.runs["heat"])

    def draw(results: Results) -> Sequence[Point]:
        cells = {
            (cell.point.value, value): cell
            for value, series in study.series.items()
            for cell in results.cells(series)
        }
        grid = Grid(across, columns, up, rows, cells)
        alt = f"{measure.title} over {SYMBOLS[across]} and {SYMBOLS[up]}"
        show_runs_figure(visitor, study, draw_heat_map(grid, measure), "sweep", alt, _HEIGHT)
        show_sentence(describe_heat_map(grid, measure))
        return [cell.point for cell in cells.values()]

    LiveStudy(visitor, state, truth, study, "heat").show(draw)


def show_cost_view(visitor: Visitor, state: TradeoffsState) -> None:
    truth, row, alerts = find_truth(visitor), toolbar(), st.container()
    with row:
        vary, values = ask_sweep(state, visitor.choice.model, alerts)
        measure = _ask_measure(truth, COST_MEASURE)
    study = cost_study(visitor.settings, vary, values, state.runs["cost"])

    def draw(results: Results) -> Sequence[Point]:
        cells = {str(name): results.cells(series) for name, series in study.series.items()}
        if measure is VARIANCE:  # that of one run is zero, which would take the frontier
            cells = {name: [c for c in some if c.point.runs > 1] for name, some in cells.items()}
        costs = {"time": TIME, "size": SIZE}
        for column, (key, cost) in zip(st.columns(2, gap="medium"), costs.items(), strict=True):
            with column, st.container(gap="xsmall"):
                figure, alt = draw_costs(cells, vary, cost, measure), f"{measure.title} by {key}"
                show_runs_figure(visitor, study, figure, key, alt, _HEIGHT)
                show_sentence(describe_costs(cells, vary, cost, measure), f"{key}-sentence")
        return [cell.point for some in cells.values() for cell in some]

    LiveStudy(visitor, state, truth, study, "cost").show(draw)


def _ask_measure(truth: Truth, option: LinkedOption) -> Measure:
    if truth.marginals is None:
        return VARIANCE
    return option.ask(st.selectbox, "Show", format_func=attrgetter("title"), width=150)
