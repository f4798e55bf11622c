"""A student's answers in one lesson, as the notebook keeps them. All of it is plain text."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MarkedAnswer:
    question: str
    predicted: str
    computed: str
    right: bool


@dataclass(frozen=True)
class Worksheet:
    title: str  # the lesson's
    seed: int  # of its exercises
    questions: int  # answered or not
    answers: tuple[MarkedAnswer, ...]
