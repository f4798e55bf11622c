"""Where one number came from, as a table and the sentences that finish the sum. No Streamlit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from smp.draw.bins import describe_merger
from smp.draw.labels import counted, format_log_value, format_value, list_names, list_states
from smp.inference.frame import Frame
from smp.inference.trace import Trace
from smp.model import Clause, Factor, Model, TableFactor
from smp.representations import Evdd, Function
from smp.representations.bins import explain_quantisation
from smp.representations.evdd.comparison import nodes_on
from smp.representations.evdd.explanation import Merge, explain_merge
from smp.representations.evdd.paths import path_arcs
from smp.ui.messages.walk import StageValue

MOST_TERMS = 12
_MOST_FACTORS = 40
_PARTIAL = (
    "The sender's whole product is too large to build, so its terms cannot be listed. "
    "The run multiplies two functions at a time, and sums each variable out as soon as it can."
)


@dataclass(frozen=True)
class Link:
    """A number that has a story of its own: in the selected cluster, or else at another step."""

    entry: StageValue
    step: int | None = None


@dataclass(frozen=True)
class WorkingCell:
    text: str
    link: Link | None = None
    hint: str = ""


@dataclass(frozen=True)
class Working:
    header: Sequence[str]
    rows: Sequence[Sequence[WorkingCell]]
    lines: Sequence[str]


def number(log_value: float) -> str:
    return format_log_value(log_value, 4)


def log_value_at(function: Function, assignment: Mapping[int, int]) -> float:
    return float(function.log_at(np.array([[assignment[v] for v in function.scope]], np.uint16))[0])


def spell(model: Model, assignment: Mapping[int, int]) -> str:
    return list_states(model.variables, assignment, 16)


def explain(trace: Trace, frame: Frame, cluster: int, entry: StageValue) -> Working:
    """`cluster` is the one on show, which for the stages of a message is its sender."""
    at = entry.assignment
    if entry.stage == "support":
        return Working((), (), [_sampled(trace, at)])
    if entry.stage == "potential":
        return _explain_potential(trace, cluster, at)
    if entry.stage == "belief":
        incoming = {n: frame.messages[n, cluster] for n in trace.graph.neighbours[cluster]}
        return _explain_product(trace, cluster, incoming, frame.number, at)
    if entry.stage == "product" and not frame.whole_product:
        return Working((), (), [_PARTIAL, _weights(frame.merge.source, at)] if frame.merge else [])
    if entry.stage == "product":
        return _explain_product(trace, cluster, frame.incoming, frame.number - 1, at)
    return _explain_message(trace, frame, entry)


def _sampled(trace: Trace, at: Mapping[int, int]) -> str:
    if (samples := trace.samples) is None:
        return "With k = all every assignment is kept, so its support is 1."
    groups, firsts = samples.group(list(at))
    matching = np.flatnonzero((samples.rows(list(at), firsts) == list(at.values())).all(axis=1))
    count = int(np.isin(groups, matching).sum())
    return (
        f"This assignment shows in {count:,} of {counted(len(samples), 'sample')}, "
        f"so its support is {min(count, 1)}."
    )


def _factor_value(factor: Factor, at: Mapping[int, int]) -> float:
    values = tuple(at[v] for v in factor.scope)
    if isinstance(factor, TableFactor):
        return float(factor.values[values])
    if isinstance(factor, Clause):
        return float(values != factor.excluded)
    return float(sum(values) % 2 == factor.odd)


def _explain_potential(trace: Trace, cluster: int, at: Mapping[int, int]) -> Working:
    # Those that are 1 change nothing, so they are the ones to leave out.
    factors = sorted(trace.factors(cluster), key=lambda factor: _factor_value(factor, at) == 1)
    rows = [
        [
            WorkingCell(spell(trace.model, {v: at[v] for v in factor.scope})),
            WorkingCell(f"{_factor_value(factor, at):.4g}"),
        ]
        for factor in factors[:_MOST_FACTORS]
    ]
    value = number(log_value_at(trace.potential(cluster), at))
    held = counted(len(factors), "factor")
    listed = f" ({len(rows)} listed)" if len(rows) < len(factors) else ""
    lines = [_sampled(trace, at), f"Support × the cluster's {held}{listed} = {value}."]
    return Working(("Factor, at", "Value"), rows, lines)


def _operands(
    trace: Trace,
    cluster: int,
    incoming: Mapping[int, Function],
    sent: Mapping[tuple[int, int], int],
    at: Mapping[int, int],
) -> list[WorkingCell]:
    """The potential, then each incoming message, at an assignment to the whole cluster."""
    potential = trace.potential(cluster)
    link = Link(StageValue("potential", {v: at[v] for v in potential.scope}))
    cells = [WorkingCell(number(log_value_at(potential, at)), link, "Show its factors")]
    for neighbour, message in incoming.items():
        value = number(log_value_at(message, at))
        if (step := sent.get((neighbour, cluster))) is None:
            over = "" if trace.rule.width else " over its edge's support"
            cells.append(WorkingCell(value, hint=f"Not sent yet: still even{over}"))
        else:
            link = Link(StageValue("message", {v: at[v] for v in message.scope}), step)
            cells.append(WorkingCell(value, link, f"Go to step {step:,}, which sent it"))
    return cells


def _operand_names(incoming: Mapping[int, Function]) -> list[str]:
    return ["Potential", *(f"× from {neighbour}" for neighbour in incoming), "= product"]


def _unsent(
    cluster: int, incoming: Mapping[int, Function], sent: Mapping[tuple[int, int], int]
) -> list[str]:
    waiting = list_names([str(n) for n in incoming if (n, cluster) not in sent])
    return [f"Nothing has come from {waiting} yet; a message starts out even."] if waiting else []


def _explain_product(
    trace: Trace, cluster: int, incoming: Mapping[int, Function], step: int, at: Mapping[int, int]
) -> Working:
    sent = trace.last_sent(step)
    total = sum(log_value_at(f, at) for f in (trace.potential(cluster), *incoming.values()))
    row = [*_operands(trace, cluster, incoming, sent, at), WorkingCell(number(total))]
    return Working(_operand_names(incoming), [row], _unsent(cluster, incoming, sent))


def _explain_message(trace: Trace, frame: Frame, entry: StageValue) -> Working:
    assert frame.step is not None
    model, sender, at = trace.model, frame.step.sender, entry.assignment
    if not frame.whole_product:
        return Working((), (), [_PARTIAL, *_merging(trace, frame, entry)])
    terms, sent = frame.terms(at, MOST_TERMS), trace.last_sent(frame.number - 1)
    rows = []
    for values, log_term in zip(terms.rows, terms.log_terms, strict=True):
        rest = dict(zip(terms.summed_out, values, strict=True))
        states = [WorkingCell(model.variables[v].states[x]) for v, x in rest.items()]
        operands = _operands(trace, sender, frame.incoming, sent, {**at, **rest})
        rows.append([*states, *operands, WorkingCell(number(log_term))])
    header = [*(model.names[v] for v in terms.summed_out), *_operand_names(frame.incoming)]
    if terms.count == 0 and frame.merge and entry.stage != "summed":
        lines = ["Every term is 0, so the exact sum is 0 here; a merge may still give it a value."]
        return Working((), (), [*lines, *_merging(trace, frame, entry)])
    if terms.count == 0:
        return Working((), (), ["Every term is 0, so this entry is 0.", _sampled(trace, at)])
    listed = f" (the {len(rows)} largest are listed)" if len(rows) < terms.count else ""
    share = terms.log_sum - terms.log_normaliser
    lines = [
        f"Sum of {counted(terms.count, 'non-zero term')}{listed}: {number(terms.log_sum)}.",
        f"Divided by {number(terms.log_normaliser)}, the total of all entries: {number(share)}.",
        *(_merging if frame.merge else _later_stages)(trace, frame, entry),
        *_unsent(sender, frame.incoming, sent),
    ]
    return Working(header, rows, lines)


def _later_stages(trace: Trace, frame: Frame, entry: StageValue) -> list[str]:
    step, stages, previous, rule = frame.step, frame.stages, frame.previous, trace.rule
    assert step is not None
    assert stages is not None
    assert previous is not None
    at, lines = entry.assignment, []
    summed, quantised = log_value_at(stages.summed, at), log_value_at(stages.quantised, at)
    opposite = log_value_at(frame.messages[step.receiver, step.sender], at)
    if rule.damping:
        old = log_value_at(previous, at) + (opposite if rule.belief_update else 0.0)
        lines.append(_damping(rule.damping, old, summed))
    if entry.stage == "summed":
        return lines
    lines.append(_quantising(trace, stages.summed, quantised))
    message = log_value_at(stages.message, at)
    if entry.stage == "message" and rule.belief_update:
        lines.append(
            f"Divided by {number(opposite)}, from cluster {step.receiver}, "
            f"and normalised: {number(message)}."
        )
    if entry.stage == "message" and -math.inf < message == rule.log_floor:
        lines.append(f"Held at {number(message)}, so that a loop cannot drive it to 0.")
    return lines


def _damping(share: float, old: float, damped: float) -> str:
    return (
        f"Damped: that to the power {1 - share:g}, times the old {number(old)} "
        f"to the power {share:g}, normalised: {number(damped)}."
    )


def _quantising(trace: Trace, summed: Function, quantised: float) -> str:
    if trace.edge_valued and not trace.rule.epsilon:
        # Its bins would need its ADD, which may be far larger.
        return f"With ε = 0 it stays {number(quantised)}."
    bins = explain_quantisation(summed, trace.rule.epsilon).bins
    own = min(bins, key=lambda one: abs(one.log_mean - quantised))
    if len(own.log_values) > 1:
        return f"Quantised: {describe_merger(own)}, their mean over assignments."
    return f"Quantised: it is alone in its bin, and stays {number(quantised)}."


def second_merge(trace: Trace, frame: Frame) -> Merge | None:
    """Damping widens a merged message, so it is merged again."""
    first, damping = frame.merge, trace.rule.damping
    if first is None or frame.previous is None or not damping:
        return None
    damped = first.result.combine(Evdd.of(frame.previous), 1 - damping, damping)
    return explain_merge(damped, first.opposite, first.width)


def _merging(trace: Trace, frame: Frame, entry: StageValue) -> list[str]:
    at, lines = entry.assignment, []
    if entry.stage == "summed" or frame.merge is None or frame.previous is None:
        return []
    if cost := frame.cost_behind:
        lines.append(f"Partial products were merged first, at a cost of {format_value(cost)}.")
    lines.append(_merged("Merged", trace.model, frame.merge, at))
    if entry.stage == "message" and (again := second_merge(trace, frame)):
        old, damped = (log_value_at(f, at) for f in (frame.previous, again.source.normalised()))
        lines.append(_damping(trace.rule.damping, old, damped))
        lines.append(_merged("Merged again", trace.model, again, at))
    return lines


def _merged(title: str, model: Model, merge: Merge, at: Mapping[int, int]) -> str:
    result = Evdd.of(merge.result.normalised())
    if not merge.levels:
        return f"No level is wider than {merge.width:,}. {_weights(result, at)}"
    own = nodes_on(result, [at[v] for v in result.variables])
    joined = [
        model.names[result.variables[level.level]]
        for level in merge.levels
        for group in level.groups
        if len(group) > 1 and nodes_on(result, group[0].path)[-1] == own[level.level]
    ]
    what = f"passes a joined node at {list_names(joined, 6)}" if joined else "meets no joined node"
    return f"{title}: its path {what}. {_weights(result, at)}"


def _weights(diagram: Evdd, at: Mapping[int, int]) -> str:
    (_, total), *arcs = path_arcs(diagram, [at[v] for v in diagram.variables])
    logs = [total] * (abs(total) > 1e-12) + [log for _, log in arcs]
    return f"Along its arcs, {' × '.join(map(number, logs))} = {number(sum(logs))}."
