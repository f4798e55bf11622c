"""A run stopped after some number of messages, as the Messages page shows it."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral

from smp.errors import InputError
from smp.inference.problem import as_problem
from smp.inference.result import Result
from smp.inference.settings import Settings
from smp.inference.trace import Frame, Trace
from smp.model import Model
from smp.representations import Function


def replay(
    model: Model,
    settings: Settings | None = None,
    *,
    steps: int,
    sent: Mapping[int, tuple[int, int]] | None = None,
) -> Result:
    """Algorithm 1 on ADDs, up to and including message number `steps`.

    `sent` gives the sender and receiver of messages outside the schedule, by step.
    """
    if not isinstance(steps, Integral) or steps < 0:
        raise InputError(f"The steps must be a whole number from 0, not {steps}.")
    trace, sent = Trace(as_problem(model), settings or Settings()), sent or {}
    while (done := len(trace)) < steps and (done + 1 in sent or not trace.finished):
        if done + 1 in sent:
            trace.send_now(done, *sent[done + 1])
        else:
            trace.extend(done + 1)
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
