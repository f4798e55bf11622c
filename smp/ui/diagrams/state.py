"""What a visitor has made on the page. It is kept outside widgets, and so outlasts the page."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from smp.errors import SMPError
from smp.representations.add.formulas import read_formulas, write_formulas
from smp.representations.add.named import NamedAdd
from smp.representations.add.paths import draw_rows
from smp.representations.add.syntax import PlacedError, parse_samples, redeclared
from smp.representations.rows import Rows
from smp.ui.diagrams.presets import OPENING_EPSILON, OPENING_PRESET, PRESETS
from smp.ui.widgets.inputs import showing
from smp.ui.widgets.text import plain

ACTIVITIES = ("Read", "Reduce", "Order", "Operate")

_UNDO_STEPS = 8


@dataclass(frozen=True)
class Refusal:
    message: str
    pointer: str | None = None

    @classmethod
    def of(cls, error: SMPError) -> "Refusal":
        return cls(str(error), error.pointer() if isinstance(error, PlacedError) else None)

    def show(self) -> None:
        st.error(plain(self.message))
        if self.pointer is not None:
            st.code(self.pointer, language=None)


@dataclass
class Slot:
    """One function, and the text in its editor, which stays as typed even when it is wrong."""

    function: NamedAdd
    source: str  # formulas that make the function; empty if they would be too long
    mistyped: str | None = None
    refusal: Refusal | None = None
    earlier: list[tuple[NamedAdd, str]] = field(default_factory=list)
    revision: int = 0  # counts changes, so that controls made for an old function start afresh
    sizes: list[int] = field(default_factory=list)  # under each order tried
    sifting: str = ""  # how the latest search ended
    step: int = 0  # of the reduction

    @property
    def text(self) -> str:
        return self.source if self.mistyped is None else self.mistyped

    def put(self, function: NamedAdd, text: str | None = None) -> None:
        self.earlier = [*self.earlier, (self.function, self.source)][-_UNDO_STEPS:]
        self._become(function, (write_formulas(function) or "") if text is None else text)

    def put_reordered(self, function: NamedAdd) -> None:
        sizes = self.sizes or [self.function.diagram.size]
        self.put(function, redeclared(self.source, function.variables) if self.source else None)
        self.sizes = [*sizes, function.diagram.size]

    def type(self, text: str) -> None:
        try:
            self.put(read_formulas(text), text)
        except SMPError as error:
            self.mistyped, self.refusal = text, Refusal.of(error)

    def undo(self) -> None:
        if self.mistyped is not None:
            self.mistyped = self.refusal = None
        elif self.earlier:
            self._become(*self.earlier.pop())

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """A change that fails leaves the function as it was, and says why."""
        try:
            yield
        except SMPError as error:
            self.refusal = Refusal.of(error)

    def _become(self, function: NamedAdd, text: str) -> None:
        self.function, self.source, self.mistyped, self.refusal = function, text, None, None
        self.sizes, self.sifting, self.step = [], "", 0
        self.revision += 1


@dataclass
class DiagramsState:
    f: Slot
    g: Slot  # the second operand
    preset: str | None = OPENING_PRESET
    editing: str = "f"
    editor: str = "Formulas"
    activity: str = "Read"
    operator: str = "Product"
    summed: list[str] = field(default_factory=list)
    epsilon: float = OPENING_EPSILON
    samples: str = ""  # typed; if there are none, `sample_count` are drawn
    sample_count: int = 4
    seed: int = 0
    moved: str | None = None  # the variable that Up and Down move

    @property
    def slots(self) -> dict[str, Slot]:
        return {"f": self.f, "g": self.g}

    @property
    def slot(self) -> Slot:
        return self.slots[self.editing]

    def sample_rows(self, f: NamedAdd) -> Rows:
        if self.samples.strip():
            return parse_samples(self.samples, f.variables)
        return draw_rows(f.diagram, self.sample_count, self.seed)

    def load(self, name: str | None) -> None:
        if name is None:
            return
        preset = PRESETS[name]
        self.f.type(preset.f)
        self.g.type(preset.g)
        self.preset, self.editing, self.epsilon = name, "f", preset.epsilon
        self.operator, self.samples, self.summed = preset.operator, preset.samples, []


def diagrams_state() -> DiagramsState:
    return st.session_state.get("diagrams-state") or new_state()


def new_state() -> DiagramsState:
    preset = PRESETS[OPENING_PRESET]
    slots = (Slot(read_formulas(text), text) for text in (preset.f, preset.g))
    st.session_state["diagrams-state"] = DiagramsState(next(slots), next(slots))
    return st.session_state["diagrams-state"]


def bound(owner: object, name: str) -> dict[str, Any]:
    """Arguments for a widget that shows and sets a field of `owner`."""
    return showing(f"diagrams-{name}", getattr(owner, name), lambda new: setattr(owner, name, new))
