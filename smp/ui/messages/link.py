"""What a link holds of the Messages page."""

import re
from functools import partial
from typing import get_args

from smp.course.fields import Fields, by_word, one_of, pairs, spell_pairs, whole
from smp.errors import InputError
from smp.model import Model
from smp.ui.messages.colouring import COLOURINGS
from smp.ui.messages.state import begin_walk, current_walk
from smp.ui.messages.walk import (
    FACTORS,
    PROJECTION,
    SAMPLES,
    THE_END,
    Route,
    Stage,
    StageValue,
    Walk,
)
from smp.ui.picture import LAYER
from smp.ui.visitor.scenes import PageLink
from smp.ui.visitor.selection import capture_selection, restore_selection
from smp.ui.visitor.state import Visitor

_POSITIONS = {"samples": SAMPLES, "projection": PROJECTION, "factors": FACTORS, "last": THE_END}
_SHOWN = {"message": False, "cluster": True}
_STAGES: dict[str, Stage] = {stage: stage for stage in get_args(Stage)}
_SENT = re.compile(r"([0-9]{1,9}):([0-9]{1,9})-([0-9]{1,9})")


def _capture(visitor: Visitor) -> dict[str, str]:
    walk, sent = current_walk()
    position = walk.position if walk.goal is None or walk.seeking else walk.goal
    shown = walk.route or walk
    view = {"step": next((w for w, at in _POSITIONS.items() if at == position), str(position))}
    if sent := {n: ends for n, ends in sent.items() if n <= position}:
        view["sent"] = ",".join(f"{n}:{a}-{b}" for n, (a, b) in sent.items())
    view |= capture_selection(visitor, neighbour=False)
    view["show"] = "cluster" if shown.inspecting else "message"
    if shown.entry is not None:
        view |= {"stage": shown.entry.stage, "at": spell_pairs(shown.entry.assignment)}
    if shown.level is not None:
        view["level"] = str(shown.level)
    return view | {"colour": walk.colouring.lower()} | LAYER.capture()


def _restore(visitor: Visitor, fields: Fields) -> None:
    restore_selection(visitor, fields, neighbour=False)
    LAYER.restore(fields)
    stage = fields.take("stage", one_of(_STAGES), None)
    assignment = fields.take("at", partial(_assignment, visitor.choice.model), None)
    route = Route(
        fields.take("sent", _sent, {}),
        fields.take("show", one_of(_SHOWN), False),
        None if stage is None or assignment is None else StageValue(stage, assignment),
        fields.take("level", whole(1, len(visitor.choice.model.variables)), None),
    )
    colouring = fields.take("colour", one_of(by_word(COLOURINGS)), COLOURINGS[0])
    goal = fields.take("step", _position, SAMPLES)
    begin_walk(Walk(goal=goal, route=route, colouring=colouring))


def _position(text: str) -> int:
    if text in _POSITIONS:
        return _POSITIONS[text]
    if not text.isdecimal():
        raise InputError(f"It must be a number of messages, or one of: {', '.join(_POSITIONS)}.")
    return whole(0, THE_END - 1)(text)


def _sent(text: str) -> dict[int, tuple[int, int]]:
    found = [_SENT.fullmatch(part) for part in text.split(",")]
    sent = {int(one[1]): (int(one[2]), int(one[3])) for one in found if one and int(one[1])}
    if len(sent) < len(found):
        raise InputError("It must give each step once, with sender and receiver, as in 5:2-3.")
    return sent


def _assignment(model: Model, text: str) -> dict[int, int]:
    assignment = pairs(text)
    model.observe(assignment)  # which refuses a variable or a state that is not there
    return assignment


LINK = PageLink("messages", _capture, _restore)
