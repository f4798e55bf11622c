"""Lessons."""

from smp.ui.frame import show_page
from smp.ui.lessons.linking import VIEW
from smp.ui.lessons.view import show_lessons

show_page(VIEW, show_lessons)
