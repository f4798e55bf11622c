from pathlib import Path

from smp.course.lessons.calculator import Calculator, Limits
from smp.course.lessons.checking import check_by_computing
from smp.course.lessons.reader import parse_lesson
from smp.course.lessons.studies import Studies
from smp.ui.server.limits import MEMORY_LIMIT_MB

EXAMPLE = Path(__file__).with_name("frozen") / "example-1.md"
# Five lines, so that what follows it starts on line 6.
HEADER = "# Title\n```lesson\nversion = 1\n```\n\n"
STUDIES = Studies()


def calculator(seed=0, seconds=600, megabytes=MEMORY_LIMIT_MB):
    return Calculator(seed, Limits(seconds, megabytes), STUDIES)


def lesson_of(text):
    file = parse_lesson(text.encode(), "a.md")
    assert file.mistakes == ()
    return file.lesson


def mistakes_of(text, **limits):
    """Those of reading; or else those of computing."""
    file = parse_lesson(text.encode(), "a.md")
    return list(
        file.mistakes or check_by_computing(file.lesson, calculator(**limits), every_value=True)
    )


def block(kind, *lines):
    return "\n".join([f"```{kind}", *lines, "```", ""])
