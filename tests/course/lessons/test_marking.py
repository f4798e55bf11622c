import math
from dataclasses import replace

import pytest

from smp import InputError
from smp.course.lessons.marking import (
    SKIPPED,
    attempt,
    best_of,
    checked_answer,
    is_right,
    marked,
    read_guess,
    solve,
)
from smp.course.worksheet import MarkedAnswer
from tests.course.lessons.helpers import EXAMPLE, calculator, lesson_of

WITHIN, TIED, HIGHEST, CHOICES, FACTOR, CHALLENGE = lesson_of(EXAMPLE.read_text("utf-8")).exercises


@pytest.mark.parametrize(
    ("question", "right", "wrong"),
    [
        (WITHIN, ["0.88", "97%"], ["0.87", "0.98", "inf"]),
        (FACTOR, ["8", "2^5"], ["7.9", "33", "-16", "0"]),
        (TIED, ["0", "1"], ["2"]),
        (HIGHEST, ["1"], ["0"]),
        (CHOICES, ["0"], ["1"]),
    ],
)
def test_predictions_are_marked_by_the_engines_answer(question, right, wrong):
    solution = solve(question, calculator())
    given = [*right, *wrong, SKIPPED]
    assert [a for a in given if is_right(question, solution, checked_answer(question, a))] == right


def test_a_guess_is_read_as_people_type_it_or_is_refused():
    typed = [" 4,096 ", "2^12", "25%", "−1e-3", "∞", "3 / 4", "4 × 10^13", "2.5x10^-3"]
    assert list(map(read_guess, typed)) == [4096, 4096, 0.25, -0.001, math.inf, 0.75, 4e13, 0.0025]
    for unclear in ["", "0,25", "0,250", "nan", "1e999", "many", "1/0", "1/2/3", "1e300/1e-300"]:
        with pytest.raises(InputError, match="Type a number"):
            read_guess(unclear)


@pytest.mark.parametrize(
    ("exercise", "text"),
    [(TIED, "3"), (TIED, "-1"), (TIED, "0-0"), (CHALLENGE, "1"), (CHALLENGE, "1-2")],
)
def test_an_answer_that_cannot_be_given_is_refused(exercise, text):
    with pytest.raises(InputError):
        checked_answer(exercise, text)


def test_the_best_attempt_is_the_lowest_within_the_budget():
    loopy, exact = (attempt(CHALLENGE, (i, 1), calculator()) for i in (0, 1))
    # Four pairs with four edges of one spin, or two triples with an edge of two.
    assert (loopy.cost, exact.cost) == (4 * 4 + 4 * 2 * 2, 2 * 8 + 2 * 4)
    assert loopy.score > exact.score == 0
    assert best_of([loopy, exact]) is exact
    tight = replace(CHALLENGE, budget=23)
    assert best_of([attempt(tight, (1, 1), calculator())]) is None
    assert not marked(tight, "1-1", calculator()).right


def test_a_worksheets_answers_are_in_plain_words():
    assert marked(CHOICES, "1", calculator()) == MarkedAnswer(
        "Has a ring of 4 spins a loop?", "No", "Yes", False
    )
    assert marked(TIED, "1", calculator()) == MarkedAnswer(
        "Which is smallest?", "Sparse", "Table or Sparse", True
    )
    assert marked(FACTOR, SKIPPED, calculator()) == MarkedAnswer(
        "How many assignments has it?", "No prediction", "16", False
    )
