"""Typed text: weighted formulas, declarations and samples, with errors that name the place.

Names, states and weights are read here. What is left of a formula is Boolean, and dd parses it.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np
from dd._parser import Parser

from smp.errors import InputError
from smp.model import Variable
from smp.representations.rows import Rows

MOST_CHARACTERS = 10_000
MOST_VARIABLES = 64
MOST_STATES = 16
LONGEST_NAME = 100

# Beyond this a logarithm keeps too few of a weight's digits.
_LARGEST_EXPONENT = 10_000
_CONSTANTS = {"true": "True", "false": "False"}
_WORD = r"\w[\w']*"
_NAME = rf"`(?:[^`]|``)+`|{_WORD}"
_TOKEN = re.compile(
    rf"(?P<name>{_NAME})|<=>|<->|=>|->|!=|&&|\|\||/\\|\\/|[~!&|^#(),:={{}}]"
    r"|(?P<other>\S)"
)
_DECLARATION = re.compile(rf"\s*(?:variables\s*:|(?:{_NAME})\s*=\s*\{{)")
SUM_OUT = re.compile(r"^\s*sum\s+out\s*:", re.MULTILINE)
_WEIGHT = re.compile(
    r"(?P<base>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,6})?)(?:\s*\^\s*(?P<power>[+-]?\d{1,6}))?"
)
_BINARY = ("0", "1")


class PlacedError(InputError):
    """A mistake at a line and a column of typed text, both counted from 1."""

    def __init__(self, cause: str, line: int, column: int, text: str) -> None:
        super().__init__(f"Line {line}, column {column}: {cause}")
        self.line, self.column, self.text = line, column, text

    def pointer(self, reach: int = 14) -> str:
        """The text near the mistake, over a caret."""
        at = self.column - 1
        before = ("…" if at > reach else "") + self.text[max(0, at - reach) : at]
        after = self.text[at : at + reach] + ("…" if len(self.text) > at + reach else "")
        return f"{before}{after}\n{' ' * len(before)}^".replace("\t", " ")


@dataclass(frozen=True)
class Token:
    text: str
    start: int
    name: str | None = None  # without its backticks


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    def fail(self, start: int, cause: str) -> NoReturn:
        raise PlacedError(cause, self.number, start + 1, self.text)

    def tokens(self) -> Iterator[Token]:
        for match in _TOKEN.finditer(self.text):
            text, name = match[0], match["name"]
            if text == "`":
                self.fail(match.start(), "this backtick is never closed.")
            if match["other"]:
                self.fail(match.start(), f"“{text}” is no operator. Put an odd name in backticks.")
            if name and name.startswith("`"):
                name = name[1:-1].replace("``", "`")
            if name and len(name) > LONGEST_NAME:
                self.fail(match.start(), f"a name may have at most {LONGEST_NAME} characters.")
            yield Token(text, match.start(), name)


@dataclass(frozen=True)
class ParsedFormula:
    line: Line
    tree: Any  # dd's syntax tree, in which `v2_1` says that variable 2 is in its state 1
    log_weight: float


@dataclass
class Script:
    variables: list[Variable] = field(default_factory=list)
    formulas: list[ParsedFormula] = field(default_factory=list)
    summed: set[str] = field(default_factory=set)  # out of the formulas' product

    def index(self, line: Line, token: Token, states: Sequence[str] = _BINARY) -> int:
        """Of the variable that `token` names, which is added if it is new."""
        assert token.name is not None
        names = [variable.name for variable in self.variables]
        if token.name in names:
            return names.index(token.name)
        if len(names) == MOST_VARIABLES:
            line.fail(token.start, f"a typed function may have {MOST_VARIABLES} variables at most.")
        self.variables.append(Variable(token.name, states))
        return len(names)


def quoted(name: str) -> str:
    """`name` as it must be typed."""
    if re.fullmatch(_WORD, name) and name.lower() not in (*_CONSTANTS, "ite", "variables"):
        return name
    return f"`{name.replace('`', '``')}`"


def declarations(variables: Sequence[Variable]) -> list[str]:
    """Lines that set these variables, their states and their order."""
    lines: list[str] = []
    for variable in variables:
        name = quoted(variable.name)
        if variable.states != _BINARY:
            lines.append(f"{name} = {{{', '.join(map(quoted, variable.states))}}}")
        elif lines and lines[-1].startswith("variables:"):
            lines[-1] += f", {name}"
        else:
            lines.append(f"variables: {name}")
    return lines


def redeclared(text: str, variables: Sequence[Variable]) -> str:
    """The formulas of `text` as they stand, under the order of `variables`."""
    formulas = [line for line in text.split("\n") if not _DECLARATION.match(line)]
    return "\n".join([*declarations(variables), *formulas])


def parse_script(text: str) -> Script:
    script = Script()
    # A parser of our own, since `BDD.add_expr` shares one between all threads. It writes no files.
    parser = _PlacingParser()
    for line in _lines(text):
        tokens, colon = [], None
        for token in line.tokens():
            if token.text == ":":
                colon = token.start
                break
            tokens.append(token)
        texts = [token.text for token in tokens]
        if texts == ["variables"] and colon is not None:
            for name in _names(line, list(line.tokens())[2:]):
                _declare(script, line, name, _BINARY)
        elif SUM_OUT.match(line.text):
            for name in _names(line, list(line.tokens())[3:]):
                if name.name not in [variable.name for variable in script.variables]:
                    line.fail(name.start, f"no line above has a variable named {name.name}.")
                script.summed.add(str(name.name))
        elif texts[1:3] == ["=", "{"] and tokens[0].name:
            _declare_states(script, line, list(line.tokens()))
        else:
            end = len(line.text) if colon is None else colon
            tree = _parse_formula(script, parser, line, tokens, end)
            if colon is None:
                line.fail(end, "a colon and a weight must follow the formula, as in A & B : 3.")
            script.formulas.append(ParsedFormula(line, tree, _log_weight(line, colon + 1)))
    if not script.formulas:
        raise InputError("Type at least one weighted formula, such as ~A & B : 3.")
    return script


def parse_variable(name: str, states: str) -> Variable:
    """From a name as it stands, and states separated by commas."""
    name, listed = name.strip(), [state.strip() for state in states.split(",")]
    if not all(0 < len(text) <= LONGEST_NAME for text in (name, *listed)):
        raise InputError(f"A name and each state need from 1 to {LONGEST_NAME} characters.")
    if len(listed) > MOST_STATES:
        raise InputError(f"A variable may have at most {MOST_STATES} states here.")
    return Variable(name, listed)


def parse_weight(text: str) -> float:
    """The logarithm of a typed weight, which may lie far outside a float's range."""
    match = _WEIGHT.fullmatch(text.strip()) if len(text) <= LONGEST_NAME else None
    if match is None or (Decimal(match["base"]) == 0 and match["power"]):
        raise InputError("a weight is a number that is not negative, such as 3, 0.5 or 2^-20.")
    log_weight = float(Decimal(match["base"]).ln()) * int(match["power"] or 1)
    if _LARGEST_EXPONENT * math.log(10) < abs(log_weight) < math.inf:
        raise InputError(f"a weight is 0, or from 1e-{_LARGEST_EXPONENT} to 1e{_LARGEST_EXPONENT}.")
    return log_weight


def parse_samples(text: str, variables: Sequence[Variable]) -> Rows:
    """A line of names, then a sample a line. Columns of other variables are projected away."""
    lines = _lines(text)
    if len(lines) < 2:
        raise InputError("Type the variables' names on one line, and then a sample on each line.")
    header, *samples = ([t for t in line.tokens() if t.text != ","] for line in lines)
    names: list[str | None] = []
    for token in header:
        if token.name is None or token.name in names:
            lines[0].fail(token.start, "the first line must name each variable once.")
        names.append(token.name)
    for variable in variables:
        if variable.name not in names:
            lines[0].fail(len(lines[0].text), f"there is no column for {variable.name}.")
    rows = []
    for line, sample in zip(lines[1:], samples, strict=True):
        if len(sample) != len(names):
            line.fail(len(line.text), f"found {len(sample)} values for {len(names)} names.")
        rows.append([_state(line, sample[names.index(v.name)], v) for v in variables])
    return np.array(rows, np.uint16)


class _UnexpectedError(Exception):
    """Its argument is the position of the token, or None at the end of the formula."""


class _PlacingParser(Parser):
    def p_error(self, token: Any) -> NoReturn:
        raise _UnexpectedError(None if token is None else token.lexpos)


def _lines(text: str) -> list[Line]:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The text has {len(text):,} characters; the most is {MOST_CHARACTERS:,}.")
    return [Line(n, line.rstrip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]


def _names(line: Line, tokens: Sequence[Token]) -> list[Token]:
    for number, token in enumerate(tokens):
        if (token.text != ",") if number % 2 else (token.name is None):
            line.fail(token.start, f"expected a {'comma' if number % 2 else 'name'} here.")
    return list(tokens[::2])


def _declare(script: Script, line: Line, name: Token, states: Sequence[str]) -> None:
    if any(variable.name == name.name for variable in script.variables):
        line.fail(name.start, f"{name.name} is declared after it has already appeared.")
    script.index(line, name, states)


def _declare_states(script: Script, line: Line, tokens: Sequence[Token]) -> None:
    if tokens[-1].text != "}":
        line.fail(len(line.text), "the list of states must end with }.")
    states: list[str] = []
    for token in _names(line, tokens[3:-1]):
        if token.name in states or len(states) == MOST_STATES:
            line.fail(token.start, f"list each state once, and {MOST_STATES} at most.")
        states.append(str(token.name))
    if not states:
        line.fail(tokens[-1].start, "a variable needs at least one state.")
    _declare(script, line, tokens[0], states)


def _state(line: Line, token: Token, variable: Variable) -> int:
    if token.name not in variable.states:
        states = ", ".join(variable.states[:MOST_STATES])
        line.fail(token.start, f"{variable.name} has no state {token.text}; it has {states}.")
    return variable.states.index(token.name)


def _parse_formula(
    script: Script, parser: Parser, line: Line, tokens: Sequence[Token], end: int
) -> Any:
    boolean, origin, at = "", {}, 0
    while at < len(tokens):
        token = origin[len(boolean)] = tokens[at]
        word, at = token.text, at + 1
        if word in ("=", "!=", "{", "}"):
            line.fail(token.start, f"did not expect “{word}” here. Equivalence is <->.")
        elif word.lower() in _CONSTANTS:
            word = _CONSTANTS[word.lower()]
        elif token.name is not None and word != "ite":
            compared = at < len(tokens) and tokens[at].text in ("=", "!=")
            word = _atom(script, line, tokens[at - 1 : at + 2 if compared else at], end)
            at += 2 * compared
        boolean += f"{word} "
    try:
        return parser.parse(boolean)
    except _UnexpectedError as error:
        unexpected = origin.get(error.args[0])
    if unexpected is not None:
        line.fail(unexpected.start, f"did not expect “{unexpected.text}” here.")
    unclosed = boolean.count("(") > boolean.count(")")
    line.fail(end, "a bracket is still open." if unclosed else "the formula stops too soon.")


def _atom(script: Script, line: Line, tokens: Sequence[Token], end: int) -> str:
    """dd's name for `A`, `sky = rain` or `sky != rain`."""
    name = tokens[0]
    if name.text.isdecimal():
        line.fail(name.start, "a number is no variable. Use True or False, or put a colon first.")
    index = script.index(line, name)
    variable = script.variables[index]
    if len(tokens) == 1:
        if len(variable.states) != 2:
            example = f"{name.text} = {quoted(variable.states[0])}"
            line.fail(name.start, f"say which state of {variable.name} is meant, as in {example}.")
        return f"v{index}_1"
    if len(tokens) == 2:
        line.fail(end, f"a state must follow “{tokens[1].text}”.")
    return f"{'~' * (tokens[1].text == '!=')}v{index}_{_state(line, tokens[2], variable)}"


def _log_weight(line: Line, start: int) -> float:
    text = line.text[start:]
    try:
        return parse_weight(text)
    except InputError as error:
        line.fail(len(line.text) - len(text.lstrip()), str(error))


def format_weight(log_value: float) -> str:
    """To 12 digits, in a form that `parse_weight` reads."""
    if abs(log_value) < 700 or log_value == -math.inf:
        return f"{math.exp(log_value):.12g}"
    exponent, fraction = divmod(log_value / math.log(10), 1)
    return f"{10**fraction:.12g}e{exponent:.0f}"
