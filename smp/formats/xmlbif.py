"""XMLBIF 0.3 networks: `VARIABLE` elements, and `DEFINITION` elements whose child runs fastest.

The file is streamed through Expat and no tree is built. Entities are refused where they are
declared, so none is ever expanded or fetched.
"""

from collections import defaultdict
from typing import NoReturn
from xml.parsers import expat

from smp.formats import limits
from smp.formats.networks import Node, NodeTable, Numbers, build_network
from smp.formats.tokens import fault, quoted
from smp.model import Model

_RECORDS = ("VARIABLE", "DEFINITION")
_FIELDS = ("NAME", "OUTCOME", "FOR", "GIVEN", "TABLE")
# Expat goes through every declared attribute at each element. The format's own DTD has two.
_MOST_DECLARED_ATTRIBUTES = 100
_CHUNK_CHARACTERS = 2**22


def parse_xmlbif(text: str, name: str) -> Model:
    # XML allows nothing before its declaration, not even a blank line.
    document = text.lstrip()
    reader = _XmlReader(name, text.count("\n", 0, len(text) - len(document)))
    reader.read("<?xml" + document[5:] if document[:5].lower() == "<?xml" else document)
    return build_network(reader.nodes, reader.tables, name)


class _XmlReader:
    def __init__(self, name: str, skipped_lines: int) -> None:
        self.nodes: list[Node] = []
        self.tables: list[NodeTable] = []
        self._name, self._skipped_lines = name, skipped_lines
        self._open: list[tuple[str, int]] = []  # each element's tag and line
        self._fields: defaultdict[str, list[Numbers]] = defaultdict(list)
        self._text: list[str] = []
        self._networks = self._declared_attributes = 0
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = parser.specified_attributes = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.CommentHandler = self._comment
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._entity
        parser.AttlistDeclHandler = self._declared_attribute

    def read(self, document: str) -> None:
        try:
            for start in range(0, len(document), _CHUNK_CHARACTERS):
                self._parser.Parse(document[start : start + _CHUNK_CHARACTERS], False)
        except expat.ExpatError as error:
            self._refuse(
                f"this is not well-formed XML ({expat.ErrorString(error.code)}). "
                "Tags must pair up, and a name must spell < as &lt; and & as &amp;."
            )
        try:
            self._parser.Parse("", True)
        except expat.ExpatError:
            self._refuse("the file ends before its XML is complete. Is it cut off?")

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _refuse(self, cause: str, line: int | None = None) -> NoReturn:
        raise fault(self._name, line or self._line, cause) from None

    def _entity(self, entity: str, *_: object) -> None:
        self._refuse(f"XML entities such as {quoted(entity)} are refused. Write their text out.")

    def _declared_attribute(self, *_: object) -> None:
        self._declared_attributes += 1
        if self._declared_attributes > _MOST_DECLARED_ATTRIBUTES:
            self._refuse("the DOCTYPE declares too many attributes. Remove it.")

    def _comment(self, comment: str) -> None:
        if self._open and self._open[-1][0] == "TABLE":
            self._text.append(" " + "\n" * comment.count("\n"))

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.upper()
        if not self._open and tag not in ("BIF", "NETWORK"):
            self._refuse(f"this XML is not XMLBIF: it opens with {quoted(tag)}, and not BIF.")
        if len(self._open) == limits.MAX_NESTING:
            self._refuse(f"elements are nested deeper than the limit of {limits.MAX_NESTING}.")
        if self._open and self._open[-1][0] in _FIELDS:
            self._refuse(f"{self._open[-1][0]} must hold plain text, not {quoted(tag)}.")
        if tag == "PROBABILITY":
            self._refuse("PROBABILITY is from before XMLBIF 0.3. Save the network as 0.3.")
        self._networks += tag == "NETWORK"
        if self._networks > 1:
            self._refuse("a second NETWORK. A file holds one network.")
        if tag in _RECORDS:
            self._fields.clear()
            for key, kind in attributes.items():
                if key.upper() == "TYPE" and kind.lower() in ("decision", "utility"):
                    self._refuse(f"'{kind}' variables cannot be read, only chance variables.")
        self._open.append((tag, self._line))
        self._text.clear()

    def _end(self, _: str) -> None:
        tag, line = self._open.pop()
        if tag in _FIELDS and self._open[-1][0] in _RECORDS:
            self._fields[tag].append(Numbers("".join(self._text), line))
        elif tag == "VARIABLE":
            name = self._only("NAME", tag, line).text.strip()
            self.nodes.append(Node(name, self._names("OUTCOME"), line))
        elif tag == "DEFINITION":
            child = self._only("FOR", tag, line).text.strip()
            entries = self._only("TABLE", f"the DEFINITION of {child}", line)
            self.tables.append(NodeTable(child, self._names("GIVEN"), line, entries))

    def _names(self, tag: str) -> list[str]:
        return [field.text.strip() for field in self._fields[tag]]

    def _only(self, tag: str, record: str, line: int) -> Numbers:
        if len(found := self._fields[tag]) != 1:
            self._refuse(f"{record} needs one {tag}, but has {len(found):,}.", line)
        return found[0]
