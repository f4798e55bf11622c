"""Names, strings and brackets, for the formats that are written in blocks: BIF and Hugin NET."""

import re

from smp.errors import InputError
from smp.formats.networks import Numbers
from smp.formats.tokens import fault, quoted

_SPACE = re.compile(r"\s*")
_ESCAPE = re.compile(r'\\(["\\])')


class Scanner:
    """A file's tokens in order. Each `what` names a token in errors.

    `whole` is the pattern of what is never split, such as a string. Elsewhere `comment` is blanked
    out, and each of `signs` is a token on its own.
    """

    def __init__(self, text: str, name: str, whole: str, comment: str, signs: str) -> None:
        self.name = name
        self.line = 1  # of what was read last
        self._text = re.sub(f"({whole})|{comment}", _blank_comment, text, flags=re.MULTILINE)
        self._signs = frozenset(signs)
        self._token = re.compile(rf'\s*+({whole}|[^\s"{re.escape(signs)}]+|\S)')
        self._position = self._counted_up_to = 0

    def peek(self) -> str:
        """The next token in lower case, still unread; empty at the end of the file."""
        token = self._token.match(self._text, self._position)
        return token[1].lower() if token else ""

    def take(self, what: str) -> str:
        token = self._token.match(self._text, self._position)
        if not token:
            raise self.error(f"the file ends before {what}. Is it cut off?")
        self._advance(*token.span(1))
        return token[1]

    def accept(self, token: str) -> bool:
        """Read the next token if it is this keyword or sign."""
        if found := self.peek() == token:
            self.take(token)
        return found

    def expect(self, token: str, where: str) -> None:
        if (found := self.take(f"the '{token}' {where}")).lower() != token:
            raise self.error(f"expected '{token}' {where}, not {quoted(found)}.")

    def word(self, what: str) -> str:
        """A name, without its quotation marks if it has any."""
        token = self.take(what)
        if token in self._signs:
            raise self.error(
                f"expected {what}, not {quoted(token)}. A name with that sign needs double quotes."
            )
        if not token.startswith('"'):
            return token
        if len(token) < 2 or not token.endswith('"'):
            raise self.error("a quotation mark is never closed. Is the file cut off?")
        return _ESCAPE.sub(r"\1", token[1:-1])

    def run(self, pattern: re.Pattern[str]) -> Numbers:
        """The text that `pattern` matches from here, unsplit."""
        space = _SPACE.match(self._text, self._position)
        start = space.end() if space else self._position
        match = pattern.match(self._text, start)
        end = match.end() if match else start
        self._advance(start if end > start else self._counted_up_to, end)
        return Numbers(self._text[start:end], self.line)

    def error(self, cause: str) -> InputError:
        return fault(self.name, self.line, cause)

    def _advance(self, start: int, end: int) -> None:
        self.line += self._text.count("\n", self._counted_up_to, start)
        self._counted_up_to, self._position = start, end


def _blank_comment(match: re.Match[str]) -> str:
    return match[1] or " " + "\n" * match[0].count("\n")
