"""A run stopped after some number of messages, as the Messages page shows it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

from smp.errors import InputError
from smp.inference.diagram import expect
from smp.inference.frame import Frame
from smp.inference.problem import as_problem
from smp.inference.result import Result
from smp.inference.settings import Settings
from smp.inference.trace import Trace
from smp.model import Model
from smp.representations import Function


def replay(
    model: Model,
    settings: Settings | None = None,
    *,
    steps: int,
    sent: Mapping[int, tuple[int, int]] | None = None,
) -> Result:
    """Algorithm 1 on diagrams, up to and including message number `steps`.

    `sent` gives the sender and receiver of messages outside the schedule, by step.
    """
    if not isinstance(steps, Integral) or steps < 0:
        raise InputError(f"The steps must be a whole number from 0, not {steps!r}.")
    settings = Settings() if settings is None else expect(settings, Settings, "Settings")
    if not (settings.uses("k") and settings.uses("i_bound")):
        raise InputError(
            f"Only the method smp can be replayed, not {settings.method}. "
            "With k = all and ε = 0 it sends IJGP's messages."
        )
    sent = {} if sent is None else expect(sent, Mapping, "a dictionary of messages by step")
    for step, ends in sent.items():
        whole = isinstance(ends, Sequence) and all(isinstance(n, Integral) for n in (step, *ends))
        if not (whole and step >= 1 and len(ends) == 2):
            raise InputError(
                f"A message is given as step: (sender, receiver), with steps from 1, "
                f"not as {step!r}: {ends!r}."
            )
    trace = Trace(as_problem(model), settings)
    while len(trace) < steps and trace.can_advance(sent):
        trace.advance(sent)
    if len(trace) < steps:
        raise InputError(f"There is no step {steps:,}: this run ends at step {len(trace):,}.")
    return result_at(trace, trace.frame(steps))


def result_at(trace: Trace, frame: Frame) -> Result:
    return Result(
        model=trace.model,
        settings=trace.settings,
        marginals=frame.marginals,
        converged=frame.number == len(trace) and trace.converged,
        iterations=0 if frame.step is None else frame.step.iteration,
        residual=None if frame.step is None else frame.step.residual,
        graph=trace.graph,
        state=_StateAt(trace, frame),
        samples=trace.samples,
    )


@dataclass(frozen=True)
class _StateAt:
    trace: Trace
    frame: Frame

    def potential(self, cluster: int) -> Function:
        return self.trace.potential(cluster)

    def message(self, sender: int, receiver: int) -> Function:
        return self.frame.messages[sender, receiver]

    def belief(self, cluster: int) -> Function:
        return self.frame.belief(cluster)
