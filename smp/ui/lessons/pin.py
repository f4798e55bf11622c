"""Lessons pins the student's answers."""

from smp.course.notebook.entries import Findings
from smp.errors import InputError
from smp.ui.lessons.summary import current_worksheet
from smp.ui.pins.entry import Pin
from smp.ui.visitor.state import Visitor


def read_pin(visitor: Visitor) -> Pin:
    if (sheet := current_worksheet(visitor)) is None:
        raise InputError("Open a lesson with questions first: a pin keeps your answers in it.")
    return Pin(sheet.title, lambda: Findings(worksheet=sheet))
