"""The notebook's own work, as a job of the visitor's that outlasts an interrupted script."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import streamlit as st

from smp.budget import Progress
from smp.ui.pool.shared import usual_budget
from smp.ui.state import Visitor

_Value = TypeVar("_Value")

_SLOT = "notebook"
_POLL_SECONDS = 0.3


@dataclass(frozen=True, eq=False)
class Task(Generic[_Value]):
    doing: str
    work: Callable[[], _Value]
    isolated: bool = False  # held to the limits in a process of its own, and so fit to pickle

    def outcome(self, visitor: Visitor) -> _Value:
        """What `work` returns or raises. A later call finds the same job again."""

        def run(progress: Progress) -> list[_Value]:
            if not self.isolated:
                return [self.work()]
            return [visitor.jobs.pool.isolation.run(self.work, self.doing, usual_budget(progress))]

        place = st.empty()
        while True:
            job = visitor.jobs.ensure(_SLOT, self, run, place="aside" if self.isolated else "first")
            if job.wait(_POLL_SECONDS) and not job.stopped:
                break
            visitor.jobs.keep_alive()
            place.caption(f"{self.doing}…")
        place.empty()
        visitor.jobs.forget(_SLOT)
        if job.error is not None:
            raise job.error
        return job.items[0]
