"""Hugin NET networks: `node` blocks, and `potential` blocks whose child runs fastest."""

import re

from smp.formats import limits
from smp.formats.networks import Node, NodeTable, Numbers, build_network
from smp.formats.scanner import Scanner
from smp.formats.tokens import fault, quoted
from smp.model import Model

_STRING = r'"(?:[^"\\]|\\(?s:.)?)*+"?'
_COMMENT = r"%.*|(?<!\S)(?:#|//).*|/\*(?s:.*?)(?:\*/|\Z)"
_OTHER_NODES = ("continuous", "decision", "utility", "function", "instance", "temporal")
_DATA = re.compile(r"[^;{}=]*")
_BRACKET = re.compile(r"[()]")
_TOO_DEEP = f"brackets are nested deeper than the limit of {limits.MAX_NESTING}."


def parse_hugin(text: str, name: str) -> Model:
    scanner = Scanner(text, name, _STRING, _COMMENT, signs="{}()=;|,")
    nodes: list[Node] = []
    tables: list[NodeTable] = []
    if in_class := scanner.accept("class"):
        scanner.word("the name of the class")
        scanner.expect("{", "after the name of the class")
    while scanner.peek() not in ("", "}"):
        word = scanner.word("'net', 'node' or 'potential'")
        keyword = word.lower()
        if in_class and scanner.accept("="):
            _read_value(scanner, keyword)
        elif keyword == "net":
            if scanner.peek() != "{":
                scanner.word("the name of the network")
            _read_block(scanner, "the net block")
        elif keyword == "node":
            nodes.append(_read_node(scanner))
        elif keyword == "potential":
            tables.append(_read_potential(scanner))
        elif keyword in _OTHER_NODES:
            raise scanner.error(f"'{keyword}' nodes cannot be read, only discrete chance nodes.")
        elif keyword != "discrete":
            raise scanner.error(f"expected 'net', 'node' or 'potential', not {quoted(word)}.")
    if in_class:
        scanner.expect("}", "that closes the class")
    if scanner.peek():
        raise scanner.error(f"{quoted(scanner.take('more'))} follows the end of the network.")
    return build_network(nodes, tables, name)


def _read_node(scanner: Scanner) -> Node:
    line = scanner.line
    name = scanner.word("the name of a node")
    attributes, _ = _read_block(scanner, f"node {name}")
    states = attributes.get("states", [])
    if not any(states):
        # Numbered and interval nodes leave their labels empty.
        values = attributes.get("state_values", [])
        if len(values) == len(states) + 1:
            states = [f"{values[n]} to {values[n + 1]}" for n in range(len(states))]
        else:
            states = values if len(values) == len(states) else [*map(str, range(len(states)))]
    return Node(name, states, line)


def _read_potential(scanner: Scanner) -> NodeTable:
    line = scanner.line
    scanner.expect("(", "after 'potential'")
    child = scanner.word("the name of a node")
    parents = []
    if scanner.accept("|"):
        while scanner.peek() != ")":
            if not scanner.accept(","):
                parents.append(scanner.word(f"a parent of {child}"))
    scanner.expect(")", f"after {child} and its parents")
    attributes, data = _read_block(scanner, f"the potential of {child}")
    if data is None and "model_data" in attributes:
        cause = f"{child} has a formula and no 'data'. Save the network with its tables generated."
        raise fault(scanner.name, line, cause)
    return NodeTable(child, parents, line, data)


def _read_block(scanner: Scanner, block: str) -> tuple[dict[str, list[str]], Numbers | None]:
    """The words of each attribute, and the `data` if there is any."""
    scanner.expect("{", f"to open {block}")
    attributes: dict[str, list[str]] = {}
    data = None
    while not scanner.accept("}"):
        key = scanner.word(f"an attribute or the '}}' of {block}").lower()
        if key in ("data", "states") and key in attributes:
            raise scanner.error(f"{block} has '{key}' twice.")
        scanner.expect("=", f"after {quoted(key)}")
        if key == "data":
            attributes[key], data = [], _read_data(scanner, block)
        else:
            attributes[key] = _read_value(scanner, key)
    return attributes, data


def _read_value(scanner: Scanner, key: str) -> list[str]:
    what = f"the ';' that ends {quoted(key)}"
    words = []
    depth = 0
    while (token := scanner.peek()) not in (";", "}"):
        # Only a formula has an equals sign inside its brackets.
        if token in ("(", ")", ",") or (depth and token in ("=", "|")):
            scanner.take(what)
            depth += (token == "(") - (token == ")")
            if depth > limits.MAX_NESTING:
                raise scanner.error(_TOO_DEEP)
        else:
            words.append(scanner.word(what))
    if depth:
        raise scanner.error(f"the brackets of {quoted(key)} do not match.")
    scanner.accept(";")
    return words


def _read_data(scanner: Scanner, block: str) -> Numbers:
    data = scanner.run(_DATA)
    if scanner.peek() != "}":
        scanner.expect(";", f"after the data of {block}")
    depth = 0
    for bracket in _BRACKET.finditer(data.text):
        depth += 1 if bracket[0] == "(" else -1
        if depth > limits.MAX_NESTING:
            raise fault(scanner.name, data.line, _TOO_DEEP)
        if depth < 0:
            break
    if depth:
        raise fault(scanner.name, data.line, f"the brackets in {block} do not match.")
    return Numbers(data.text.replace("(", " ").replace(")", " "), data.line)
