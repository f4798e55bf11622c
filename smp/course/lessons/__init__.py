"""Lessons: Markdown that declares what to compute. docs/lessons.md gives the format."""

from smp.course.lessons.folders import FOLDER_VARIABLE, check_folder

__all__ = ["FOLDER_VARIABLE", "check_folder"]
