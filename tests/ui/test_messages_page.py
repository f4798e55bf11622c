"""The Messages page's logic without a browser."""

import itertools
import math
import re

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from smp.inference import Problem, Settings, infer
from smp.inference.trace import Trace
from smp.locations import APP_ROOT
from smp.model import Model, TableFactor, Variable
from smp.ui.messages.colouring import Colours
from smp.ui.messages.provenance import explain, log_value_at
from smp.ui.messages.walk import THE_END, StageValue, Walk, end_of_iteration
from smp.ui.visitor.choices import ModelChoice, from_sample
from smp.ui.visitor.state import Visitor

A, B, C = map(Variable, "ABC")
PAIR = TableFactor((0, 1), [[1, 2], [3, 4]])


def tiny_trace(**settings):
    return Trace(Problem(from_sample("ising-tiny").model), Settings(i_bound=3, k=64, **settings))


def open_page(model, **settings):
    page = AppTest.from_file(str(APP_ROOT / "pages" / "messages.py"), default_timeout=300)
    page.session_state["visitor"] = Visitor(ModelChoice(model, "A model"), Settings(**settings))
    return page.run()


def converge(page):
    page.button("converge").click().run()
    while page.session_state["messages"].walk.busy:
        page.run()
    assert not page.exception
    return page.session_state["messages"]


def last_number(line):
    return float(re.findall(r"\d[\d.]*(?:e-?\d+)?", line)[-1].rstrip("."))


@pytest.mark.parametrize("update", ["sum-product", "belief-update"])
@pytest.mark.parametrize("damping", [0.0, 0.5])
def test_the_working_adds_up_and_each_link_leads_to_the_same_number(update, damping):
    trace = tiny_trace(update=update, damping=damping, epsilon=0.1)
    trace.extend(2 * len(trace.schedule))
    followed = 0
    for step in range(1, len(trace) + 1):
        frame = trace.frame(step)
        message, sender = frame.stages.message, frame.step.sender
        for row, log_value in zip(*message.nonzero_rows(), strict=True):
            at = dict(zip(message.scope, row.tolist(), strict=True))
            working = explain(trace, frame, sender, StageValue("message", at))
            terms = [cells[working.header.index("Potential") :] for cells in working.rows]
            for *operands, product in terms:
                expected = math.prod(float(cell.text) for cell in operands)
                assert float(product.text) == pytest.approx(expected, rel=3e-3)
            total = sum(float(cells[-1].text) for cells in terms)
            assert last_number(working.lines[0]) == pytest.approx(total, rel=2e-3)
            result = [line for line in working.lines if not line.startswith("Nothing")][-1]
            assert last_number(result) == pytest.approx(math.exp(log_value), rel=1e-3)
            for cell in terms[0]:
                if cell.link and cell.link.step:
                    source = trace.frame(cell.link.step).stages.message
                    value = math.exp(log_value_at(source, cell.link.entry.assignment))
                    assert float(cell.text) == pytest.approx(value, rel=1e-3)
                    followed += 1
    assert followed > 0


def test_a_potential_is_explained_by_its_samples_and_factors():
    trace = tiny_trace()
    scope = trace.graph.clusters[0]
    for values in itertools.product((0, 1), repeat=len(scope)):
        entry = StageValue("potential", dict(zip(scope, values, strict=True)))
        working = explain(trace, trace.frame(0), 0, entry)
        count = (trace.samples.values[:, scope] == values).all(axis=1).sum()
        assert f"in {count} of 64 samples" in working.lines[0]
        product = math.prod(float(value.text) for _, value in working.rows)
        assert last_number(working.lines[1]) == pytest.approx(product * (count > 0), rel=3e-3)


def test_a_message_sent_by_hand_lengthens_its_iteration_and_is_coloured():
    trace, walk = tiny_trace(), Walk()
    length = len(trace.schedule)
    walk.head_for(2)
    walk.pursue(trace)
    sender, receiver = trace.schedule[-1]
    walk.send(trace, sender, receiver)
    assert (walk.position, end_of_iteration(trace, 3)) == (3, length + 1)
    shown = range(len(trace.graph.clusters))
    shades = Colours(trace).shading("Change", trace.frame(3), shown).shades
    reached = {f"cluster-{step.receiver}" for step in trace.steps}
    assert {part for part, shade in shades.items() if shade and "cluster" in part} == reached
    trace.extend(2 * length + 5)
    assert end_of_iteration(trace, length + 1) == 2 * length + 1


def test_a_long_run_comes_in_slices_and_ends_where_infer_does():
    trace, walk = tiny_trace(), Walk()
    walk.head_for(THE_END)
    walk.pursue(trace, seconds=-1)
    assert (walk.position, walk.busy) == (1, True)
    while walk.busy:
        walk.pursue(trace)
    expected = infer(trace.model, trace.settings).marginals
    np.testing.assert_allclose(trace.frame(walk.step).marginals, expected, atol=1e-9)


def test_oscillation_is_named_and_one_click_damps_it():
    # Five spins that each want to differ from all the others.
    pairs = [TableFactor(p, [[1, 4], [4, 1]]) for p in itertools.combinations(range(5), 2)]
    model = Model([Variable(name) for name in "ABCDE"], [*pairs, TableFactor((0,), [1, 2])])
    page = open_page(model, i_bound=2, k="all", iterations=30)
    assert not converge(page).trace.converged
    assert "oscillate" in page.warning[0].value
    page.button("damp").click().run()
    while page.session_state["messages"].walk.busy:
        page.run()
    assert page.session_state["visitor"].settings.damping == 0.5
    assert page.session_state["messages"].walk.step > 0
    assert not page.warning


@pytest.mark.parametrize("k", [16, "all"])
@pytest.mark.parametrize(
    "model",
    [
        Model([A], []),
        Model([A, B, C], [PAIR, TableFactor((1, 2), [[1e-300, 1e300], [0, 1e-300]])]),
    ],
)
def test_edge_case_models_walk_to_their_end(model, k):
    page = open_page(model, k=k, i_bound=2)
    assert not page.button("forward").click().run().exception
    state = converge(page)
    assert state.walk.at_the_end(state.trace)
    assert page.button("forward").disabled


def test_a_model_with_nothing_left_to_infer_says_so():
    page = open_page(Model([A, B], [PAIR], evidence={0: 1, 1: 0}))
    assert "no clusters" in page.info[0].value
