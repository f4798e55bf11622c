"""Lessons."""

from smp.ui.frame import show_page
from smp.ui.lessons.page import show_lessons
from smp.ui.lessons.view import VIEW

show_page(VIEW, show_lessons)
