"""The Lessons page."""

from smp.ui.lessons.summary import current_worksheet

__all__ = ["current_worksheet"]
