"""Parse XML into elements that know their line. No entity is expanded, and nothing is fetched."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from lwm.inputs.tables.limits import MAX_XML_NESTING, MAX_XML_TAGS, check_limit
from lwm.support.decoding import Text
from lwm.support.inputs import PlacedError, error_at


@dataclass(slots=True, eq=False)
class Element:
    tag: str
    """The tag has no namespace prefix."""
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def descendants(self, *tags: str) -> Iterator["Element"]:
        """Yield, in order, the outermost elements below this one that have one of `tags`."""
        for child in self.children:
            if child.tag in tags:
                yield child
            elif child.children:
                yield from child.descendants(*tags)

    def first(self, tag: str) -> "Element | None":
        return next(self.descendants(tag), None)

    def only(self, tag: str) -> "Element":
        found = list(self.descendants(tag))
        if len(found) != 1:
            raise error_at(self.place, f"<{self.tag}> has {len(found)} <{tag}>; give it one")
        return found[0]

    def text_of(self, tag: str) -> str:
        """Return the text of the first element with `tag`, or nothing."""
        return next((each.text for each in self.descendants(tag)), "")

    def get(self, *names: str) -> str:
        """Return the first attribute that has one of `names`, or nothing."""
        values = (self.attributes[name] for name in names if name in self.attributes)
        return next(values, "").strip()

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise error_at(self.place, f"<{self.tag}> has no {name} attribute; add it")
        return self.attributes[name].strip()


def parse_xml(text: Text) -> Element:
    """Parse `text`, and return its root element."""
    # The parser is imported here because it brings in urllib, which is slow to load.
    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import create_parser

    check_limit(text.data.count(b"<"), MAX_XML_TAGS, "XML tags")
    document, parser = text.whole(), create_parser()
    start = document.lstrip()
    builder = _Builder(parser, lines_before=document.count("\n", 0, len(document) - len(start)))
    parser.setContentHandler(builder)
    try:
        parser.feed(start)
        parser.close()
    except SAXParseException as error:
        problem = f"not well-formed XML ({error.getMessage()})"
        raise builder.error(problem, "repair the file or export it again") from error
    except DefusedXmlException as error:
        problem = "entities and external references are never expanded"
        raise builder.error(problem, "remove the DOCTYPE") from error
    return builder.open[0].children[0]


class _Builder(ContentHandler):
    def __init__(self, locator: Any, lines_before: int) -> None:
        super().__init__()
        self.locator, self.lines_before = locator, lines_before
        self.open = [Element("", 0, {})]
        self.pieces: list[str] = []

    @property
    def line(self) -> int:
        return (self.locator.getLineNumber() or 1) + self.lines_before

    def error(self, problem: str, remedy: str) -> PlacedError:
        return error_at(f"line {self.line}", f"{problem}; {remedy}")

    def startElement(self, name: str, attrs: Any) -> None:  # noqa: N802
        element = Element(sys.intern(name.rpartition(":")[2]), self.line, dict(attrs.items()))
        if len(self.open) > MAX_XML_NESTING:
            problem = f"nested more than {MAX_XML_NESTING} deep, which is the limit"
            raise self.error(problem, "export it again")
        self.open[-1].children.append(element)
        self.open.append(element)
        self.pieces.clear()

    def characters(self, content: str) -> None:
        self.pieces.append(content)

    def endElement(self, name: str) -> None:  # noqa: N802
        element = self.open.pop()
        if not element.children:
            element.text = "".join(self.pieces).strip()
        self.pieces.clear()
