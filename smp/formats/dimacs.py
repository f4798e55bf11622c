"""DIMACS CNF, unweighted or with weights as Cachet, miniC2D or the counting competition spell them.

Variable n becomes `xn`, with value 1 as true. A clause stays a clause, however wide.
"""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from smp.errors import InputError
from smp.formats import limits
from smp.formats.tokens import as_weight, fault, has_decimal_commas, quoted, weight_fault
from smp.model import Clause, Factor, Model, TableFactor, Variable

_LITERAL = re.compile(r"[+-]?[0-9]{1,18}")
_FRACTION = re.compile(r"([0-9]{1,300})/([0-9]{1,300})")
_STRAY_NUMBER = re.compile(r"[+-]?(\d++[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
_BURIED_DIRECTIVE = re.compile(r"\b(w|c p weight|c weights|c p show|c ind) [-+.\d]")


def parse_dimacs(text: str, name: str) -> Model:
    reader = _DimacsReader(name)
    for reader.line, line in enumerate(text.lower().split("\n"), start=1):
        words = line.partition("#")[0].split()
        if words == ["%"]:  # SATLIB's end of file
            break
        if words:
            reader.read(words)
    return reader.model()


class _DimacsReader:
    def __init__(self, name: str) -> None:
        self.name = name
        self.line = 0
        self._variables = self._promised = -1
        self._clauses: list[Clause] = []
        self._open: list[int] = []  # the literals of a clause that has not reached its 0
        self._decimal_commas = False
        self._buried_header = 0  # the line of a comment that runs on into 'p cnf'
        self._strays: list[tuple[int, str]] = []
        # Weights and projections may come before the header, so they are read last.
        self._directives: list[tuple[int, str, list[str]]] = []

    def _error(self, cause: str) -> InputError:
        return fault(self.name, self.line, cause)

    def read(self, words: list[str]) -> None:
        if words[:3] == ["c", "p", "weight"]:
            self._directives.append((self.line, "c p weight", words[3:]))
        elif words[:3] == ["c", "p", "show"]:
            self._directives.append((self.line, "show", words[3:]))
        elif words[:2] in (["c", "weights"], ["c", "ind"]):
            # Followed by prose, either is an ordinary comment.
            if words[2:] and words[2][0] in "0123456789.+-":
                spelling = "show" if words[1] == "ind" else "c weights"
                self._directives.append((self.line, spelling, words[2:]))
        elif words[0] == "w":
            self._directives.append((self.line, "w", words[1:]))
        elif words[0] == "p":
            self._read_header(words)
        elif not words[0].startswith("c"):
            self._read_literals(words)
        elif "cnf" in words and ("p", "cnf") in pairwise(words):
            self._buried_header = self.line

    def _read_header(self, words: list[str]) -> None:
        if self._variables >= 0:
            raise self._error("a second 'p' line. A file holds one formula.")
        if words[1:2] != ["cnf"]:
            raise self._error(
                f"only 'p cnf' formulas can be read, not {quoted(' '.join(words[:2]))}."
            )
        if len(words) < 4 or not all(_LITERAL.fullmatch(word) for word in words[2:4]):
            raise self._error("'p cnf' must be followed by the numbers of variables and clauses.")
        self._variables, self._promised = int(words[2]), int(words[3])
        if not 1 <= self._variables <= limits.MAX_VARIABLES:
            raise self._error(f"there must be from 1 to {limits.MAX_VARIABLES:,} variables.")
        if not 0 <= self._promised <= limits.MAX_FACTORS:
            raise self._error(f"there must be from 0 to {limits.MAX_FACTORS:,} clauses.")
        if words[4:]:
            self._read_literals(words[4:])

    def _read_literals(self, words: list[str]) -> None:
        if self._variables < 0:
            raise self._error(f"{quoted(words[0])} comes before the line 'p cnf …'.")
        complete = len(self._clauses) == self._promised
        if complete and len(words) == 1 and _STRAY_NUMBER.fullmatch(words[0]):
            self._strays.append((self.line, words[0]))
            return
        resume = 0
        for place, word in enumerate(words):
            if place < resume:
                continue
            if word in ("c", "w"):
                resume = self._read_within_line(words, place)
                continue
            if len(self._clauses) == self._promised:
                raise self._too_many()
            if literal := self._literal(word):
                self._open.append(literal)
            else:
                scope = tuple([abs(literal) - 1 for literal in self._open])
                self._clauses.append(Clause(scope, tuple([x < 0 for x in self._open])))
                self._open = []

    def _read_within_line(self, words: list[str], start: int) -> int:
        """Read a weight or comment that does not begin its line, and return where it ends."""
        opening = words[start : start + 3]
        if opening[0] == "w" or opening == ["c", "p", "weight"]:
            end = start + (3 if opening[0] == "w" else 5)
            end += words[end : end + 1] == ["0"]
        elif opening[:2] == ["c", "weights"]:
            end = start + 2 + 2 * self._variables
        else:
            end = len(words)
            if _BURIED_DIRECTIVE.search(" ".join(words[start + 2 :])):
                raise self._error("a comment runs on into weights. End it with a line break.")
        self.read(words[start:end])
        return end

    def _too_many(self) -> InputError:
        return self._error(
            f"there are more clauses than the {self._promised:,} that 'p cnf' gives."
        )

    def _literal(self, word: str) -> int:
        if not _LITERAL.fullmatch(word):
            raise self._error(f"a literal must be a whole number, not {quoted(word)}.")
        if abs(literal := int(word)) > self._variables:
            raise self._error(f"literal {literal} is beyond the {self._variables:,} variables.")
        return literal

    def model(self) -> Model:
        if self._variables < 0 and self._buried_header:
            self.line = self._buried_header
            raise self._error("'p cnf' is inside a comment. End each comment with a line break.")
        if self._variables < 0:
            raise InputError(f"{self.name} has no line 'p cnf …'. Is it cut off?")
        if len(self._clauses) < self._promised:
            unfinished = " and part of another, without its closing 0" if self._open else ""
            raise self._error(
                f"the file ends after {len(self._clauses):,} of its {self._promised:,} "
                f"clauses{unfinished}. Is it cut off?"
            )
        notes = []
        if strays := [word for _, word in self._strays if word != "0"]:
            self.line = self._strays[0][0]
            if self._strays[-1][1] == "0" and all(map(_LITERAL.fullmatch, strays)):
                raise self._too_many()
            notes.append(
                f"{self.name} has {len(self._strays):,} numbers after its last clause, from line "
                f"{self.line}. They were ignored."
            )
        self._refuse_projection()
        factors: list[Factor] = [*self._clauses]
        for variable, weights in sorted(self._weights().items()):
            if weights != (1, 1):
                factors.append(TableFactor([variable - 1], weights))
        variables = [Variable(f"x{n + 1}", ("false", "true")) for n in range(self._variables)]
        return Model(variables, factors, notes=notes)

    def _refuse_projection(self) -> None:
        shown: set[int] | None = None
        for line, spelling, words in reversed(self._directives):
            if spelling == "show":
                self.line = line
                shown = (shown or set()) | set(map(self._literal, words)) - {0}
        if shown is not None and len(shown) < self._variables:
            raise self._error(
                "this asks for a projected count, over some of the variables only, which is "
                "another problem. Remove the line to count over all of them."
            )

    def _weights(self) -> dict[int, tuple[float, float]]:
        """Each weighted variable's weight when false, and when true."""
        lines = [directive for directive in self._directives if directive[1] != "show"]
        for self.line, spelling, _ in lines:
            if spelling != lines[0][1]:
                raise self._error(f"weights are given both as '{lines[0][1]}' and '{spelling}'.")
        if not lines:
            return {}
        self._decimal_commas = has_decimal_commas(" ".join(words) for _, _, words in lines)
        if lines[0][1] == "c weights":
            listed = [self._weight(word) for self.line, _, words in lines for word in words]
            if len(listed) != 2 * self._variables:
                raise self._error(
                    f"'c weights' needs two weights for each of the {self._variables:,} variables, "
                    f"but has {len(listed):,}."
                )
            return dict(enumerate(zip(listed[1::2], listed[::2], strict=True), start=1))
        # Cachet weighs variables, and gives those it leaves out 0.5. The others weigh literals.
        negated = any(word.startswith("-") for _, _, words in lines for word in words[:1])
        cachet = lines[0][1] == "w" and not negated
        given: dict[int, float] = {}
        line_of: dict[int, int] = {}
        for self.line, _, words in lines:
            for literal, weight in self._weight_line(words, cachet):
                line_of[literal] = self.line
                if given.setdefault(literal, weight) != weight:
                    raise self._error(f"literal {literal} already has another weight.")
        for literal, self.line in line_of.items():
            if -literal not in given:
                if given[literal] > 1:
                    raise self._error(
                        f"literal {literal} weighs more than 1, so {-literal} needs a weight too."
                    )
                given[-literal] = 1 - given[literal]
        unweighted = 0.5 if cachet else 1.0
        return {
            v: (given.get(-v, unweighted), given.get(v, unweighted))
            for v in range(1, self._variables + 1)
        }

    def _weight_line(self, words: Sequence[str], cachet: bool) -> list[tuple[int, float]]:
        if len(words) < 2 or words[2:] not in ([], ["0"]) or not self._literal(words[0]):
            raise self._error("a weight line needs one literal and its weight.")
        literal = self._literal(words[0])
        if cachet and words[1][0] == "-" and as_weight(words[1][1:], self._decimal_commas) == 1:
            return [(literal, 1.0), (-literal, 1.0)]
        return [(literal, self._weight(words[1]))]

    def _weight(self, word: str) -> float:
        if (fraction := _FRACTION.fullmatch(word)) and int(fraction[2]):
            return int(fraction[1]) / int(fraction[2])
        if math.isnan(weight := as_weight(word, self._decimal_commas)):
            cause = weight_fault(word, self._decimal_commas)
            raise self._error(f"the weight {quoted(word)} {cause}.")
        return weight
