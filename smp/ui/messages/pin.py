"""Messages pins the step's message, or the cluster being inspected, and the marginals then."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from smp.budget import OutOfMemoryError
from smp.course.notebook.entries import Findings, PinnedDiagram
from smp.course.notebook.findings import numbers, pin_diagram, pin_run
from smp.draw.labels import format_value
from smp.draw.static.network import network_of_clusters
from smp.errors import InputError
from smp.inference import Result
from smp.inference.replay import result_at
from smp.ui.computing import runs
from smp.ui.messages.state import messages_state
from smp.ui.pins.entry import NO_EXACT, Pin
from smp.ui.visitor.selection import select
from smp.ui.visitor.state import Visitor


def read_pin(visitor: Visitor) -> Pin:
    if (state := messages_state(visitor, st.empty())) is None:
        raise InputError("There is no run to pin.")
    trace, settings, exact = (
        state.trace,
        visitor.settings,
        runs.marginals_of(runs.exact_job(visitor)),
    )
    number, steps = state.walk.step, trace.steps[: state.walk.step]
    ends: tuple[int, ...] = ()
    if steps and not state.walk.inspecting:
        ends = steps[-1].sender, steps[-1].receiver
    elif trace.graph.clusters:
        ends = (select(visitor, trace).cluster,)

    def findings() -> Findings:
        result = result_at(trace, trace.frame(number))
        run = pin_run(f"After step {number:,}", result, settings, exact)
        run = replace(
            run,
            numbers={**run.numbers, **numbers(residual=result.residual)},
            converged=None,
            steps=number,
            sent=tuple((n, s.sender, s.receiver) for n, s in enumerate(steps, 1) if s.by_hand),
        )
        remarks = [f"Messages sent by hand: {len(run.sent):,}."] * bool(run.sent)
        if len(ends) == 2 and (cost := steps[-1].own_cost):
            remarks.append(f"Merging this message to its width cost {format_value(cost)}.")
        remarks += [NO_EXACT] * (exact is None)
        graph = network_of_clusters(trace.graph, ends) if ends else None
        return Findings(tuple(remarks), (run,), graph, _diagrams(result, ends))

    what = {0: "", 1: ": cluster {}", 2: ": message {} → {}"}[len(ends)].format(*ends)
    # A link names the step that the walk is heading for.
    view = {} if state.walk.goal is None else {"step": str(number)}
    return Pin(f"{visitor.choice.title} at step {number:,}{what}", findings, view=view)


def _diagrams(result: Result, ends: tuple[int, ...]) -> tuple[PinnedDiagram, ...]:
    if not ends:
        return ()
    cluster = ends[0]
    diagrams = []
    # With a width, a run need not build a potential or a belief, and they may be too large.
    with suppress(OutOfMemoryError):
        potential = f"The potential of cluster {cluster}", "potential", result.potential(cluster)
        diagrams.append(pin_diagram(*potential, cluster))
    if len(ends) == 2:
        title = f"Message {cluster} → {ends[1]}"
        diagrams.append(pin_diagram(title, "message", result.message(*ends), *ends))
    elif result.iterations:
        with suppress(OutOfMemoryError):
            diagrams.append(pin_diagram("Its belief", "belief", result.belief(cluster), cluster))
    return tuple(diagrams)
