"""Lessons pins the student's answers."""

from smp.course.notebook.entries import Findings
from smp.errors import InputError
from smp.ui.lessons import current_worksheet
from smp.ui.notebook.drafts.draft import Draft
from smp.ui.state import Visitor


def draft(visitor: Visitor) -> Draft:
    if (sheet := current_worksheet(visitor)) is None:
        raise InputError("Open a lesson with questions first: a pin keeps your answers in it.")
    return Draft(sheet.title, lambda: Findings(worksheet=sheet))
