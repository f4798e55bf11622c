"""BIF networks: `variable` blocks, and `probability` blocks of rows or of one `table`."""

import re
from collections.abc import Container

from smp.formats import limits
from smp.formats.networks import Node, NodeTable, Numbers, build_network
from smp.formats.scanner import Scanner
from smp.formats.tokens import quoted
from smp.model import Model

_STRING = r'"[^"\n]*"'
# Discretised variables have states such as (0.5,2] or [2_Inf).
_BOUND = r"[-+]?(?:[\d.][\d.eE+-]{0,30}|[Ii]nf)"
_INTERVAL = rf"\({_BOUND}[_,] ?{_BOUND}\]|\[{_BOUND}[_,] ?{_BOUND}[)\]]"
# A state may be called #1 or 5%, and a property may hold a web address.
_COMMENT = r"(?<!:)//.*|/\*(?s:.*?)(?:\*/|\Z)|^[^\S\n]*+[#%].*|(?<=\s)# .*"
# Some writers leave out a property's semicolon, and it must not swallow the next statement then.
_PROPERTY = re.compile(
    rf"(?:{_STRING}|\{{[^{{}}]*\}}|[^;}}\n]|\n\s*+(?!(?:property|type|table|default)\b|\())*+;?",
    re.IGNORECASE,
)
_NUMBERS = re.compile(r"[^;{}()]*")
_STATE_COUNT = re.compile(r"discrete\s*(?:\[\s*([0-9]{1,18})\s*\])?", re.IGNORECASE)

Phrases = list[list[str]]  # the words between commas
Rows = list[tuple[Phrases, Numbers]]


def parse_bif(text: str, name: str) -> Model:
    scanner = Scanner(text, name, f"{_STRING}|{_INTERVAL}", _COMMENT, signs="{}(),;|")
    nodes: list[Node] = []
    blocks: list[tuple[Phrases, Rows, NodeTable]] = []
    while scanner.peek():
        keyword = scanner.take("a block")
        if keyword.lower() == "network":
            _read_network(scanner)
        elif keyword.lower() == "variable":
            nodes.append(_read_variable(scanner))
        elif keyword.lower() == "probability":
            blocks.append(_read_probability(scanner))
        elif keyword != ";":
            raise scanner.error(
                f"expected 'network', 'variable' or 'probability', not {quoted(keyword)}."
            )
    declared = {node.name for node in nodes}
    for heading, rows, table in blocks:
        table.child, *table.parents = _names(heading, declared)
        table.rows = [(_states(states, len(table.parents)), numbers) for states, numbers in rows]
    return build_network(nodes, [table for _, _, table in blocks], name)


def _read_network(scanner: Scanner) -> None:
    _phrases(scanner, "{", "the network's name")
    if _next_statement(scanner):
        found = scanner.take("the '}' that closes the network block")
        raise scanner.error(f"expected 'property' or '}}', not {quoted(found)}.")


def _read_variable(scanner: Scanner) -> Node:
    line = scanner.line
    name = ", ".join(map(" ".join, _phrases(scanner, "{", "a variable's name or '{'")))
    states: list[str] = []
    while _next_statement(scanner):
        scanner.expect("type", f"in variable {name}")
        if states:
            raise scanner.error(f"{name} has a second type.")
        kind = _STATE_COUNT.fullmatch(scanner.run(_NUMBERS).text.strip())
        if not kind:
            scanner.take(f"the states of {name}")
            raise scanner.error(f"the type of {name} must read 'discrete [ count ] {{ states }}'.")
        count = int(kind[1]) if kind[1] else None
        if count and count > limits.MAX_STATES:
            raise scanner.error(f"{name} has more states than the limit of {limits.MAX_STATES:,}.")
        scanner.expect("{", f"before the states of {name}")
        states = _states(_phrases(scanner, "}", f"a state of {name}"), count)
        if count not in (None, len(states)):
            raise scanner.error(
                f"{name} is said to have {count:,} states, but {len(states):,} are listed."
            )
    return Node(name, states, line)


def _read_probability(scanner: Scanner) -> tuple[Phrases, Rows, NodeTable]:
    """The heading and rows apart from their table: names may be declared further down."""
    table = NodeTable("", (), scanner.line, child_slowest=True)
    scanner.expect("(", "after 'probability'")
    heading = _phrases(scanner, ")", "a variable's name or ')'", first_separator="|")
    if not heading:
        raise scanner.error("the table names no variable.")
    where = f"in the table of {' '.join(heading[0])}"
    scanner.expect("{", where)
    rows: Rows = []
    while _next_statement(scanner):
        if scanner.accept("("):
            rows.append((_phrases(scanner, ")", f"a state {where}"), _numbers(scanner, where)))
        elif table.entries is None and scanner.accept("table"):
            table.entries = _numbers(scanner, where)
        elif table.default is None and scanner.accept("default"):
            table.default = _numbers(scanner, where)
        else:
            found = quoted(scanner.take(f"the closing '}}' {where}"))
            raise scanner.error(
                f"expected a row, one 'table', one 'default' or '}}' {where}, not {found}."
            )
    return heading, rows, table


def _next_statement(scanner: Scanner) -> bool:
    """Skip properties, and tell whether the block goes on."""
    while (token := scanner.peek()) in ("property", ";"):
        scanner.take(token)
        if token == "property":
            scanner.run(_PROPERTY)
    return not scanner.accept("}")


def _numbers(scanner: Scanner, where: str) -> Numbers:
    numbers = scanner.run(_NUMBERS)
    if scanner.peek() != "}":
        scanner.expect(";", f"after the numbers {where}")
    return numbers


def _phrases(scanner: Scanner, closing: str, what: str, first_separator: str = ",") -> Phrases:
    phrases: Phrases = [[]]
    while (token := scanner.peek()) != closing:
        if token == "," or (token == first_separator and len(phrases) == 1):
            scanner.take(token)
            phrases.append([])
        else:
            phrases[-1].append(scanner.word(what))
    scanner.take(closing)
    return [phrase for phrase in phrases if phrase]


def _states(phrases: Phrases, count: int | None) -> list[str]:
    """Commas are optional and a name may have spaces, so the count tells what separates names."""
    if len(phrases) == 1 and count != 1:
        return phrases[0]
    return [" ".join(phrase) for phrase in phrases]


def _names(phrases: Phrases, declared: Container[str]) -> list[str]:
    return [
        name
        for phrase in phrases
        for name in ([" ".join(phrase)] if " ".join(phrase) in declared else phrase)
    ]
