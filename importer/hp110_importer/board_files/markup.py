"""Reads XML as a stream, and keeps only the elements that the caller wants."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

from hp110_base.errors import InputError
from hp110_importer.board_files.design import located, number

MAX_DEPTH = 64
MAX_ELEMENTS = 5_000_000
MAX_KEPT_ELEMENTS = 500_000
"""The limit for the elements within one wanted element, such as a package."""


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)

    def text(self, key: str) -> str:
        return self.attributes.get(key, "")

    def number(self, key: str, default: str | None = None) -> float:
        return number(self.attributes.get(key, default))

    def find(self, tag: str) -> "Element | None":
        return next((child for child in self.children if child.tag == tag), None)

    def find_all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]


Handler = Callable[[Element], None]


def walk(text: str, name: str, whole: Mapping[str, Handler], opened: Mapping[str, Handler]) -> None:
    """Call a handler for each element whose tag is among the keys.

    A handler in `whole` gets the element with all its children. A handler in `opened` gets it as it
    opens, without them. Neither is called for an element within a whole one.
    """
    _Walker(name, whole, opened).run(text)


class _Walker:
    def __init__(
        self, name: str, whole: Mapping[str, Handler], opened: Mapping[str, Handler]
    ) -> None:
        self._name, self._whole, self._opened = name, whole, opened
        self._kept: list[Element] = []
        self._depth = self._count = self._count_before_kept = 0
        # Expat fetches no external file by itself, and without entities nothing can expand.
        self._parser = parser = expat.ParserCreate()
        parser.EntityDeclHandler = self._refuse_entity
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end

    def run(self, text: str) -> None:
        try:
            self._parser.Parse(text.lstrip(), True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self._name}, line {error.lineno}: is not valid XML: "
                f"{expat.ErrorString(error.code)}"
            ) from None

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._name}, line {self._parser.CurrentLineNumber}: {cause}")

    def _refuse_entity(self, *_: object) -> None:
        raise self._refusal("declares an XML entity, which is refused")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._count += 1
        if self._depth > MAX_DEPTH:
            raise self._refusal(f"its elements nest deeper than the limit of {MAX_DEPTH}")
        if self._count > MAX_ELEMENTS:
            raise self._refusal(f"has more than the limit of {MAX_ELEMENTS:,} elements")
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if kept := self._kept:
            if self._count - self._count_before_kept > MAX_KEPT_ELEMENTS:
                limit = f"the limit of {MAX_KEPT_ELEMENTS:,} elements"
                raise self._refusal(f"one {kept[0].tag} has more than {limit}")
            kept[-1].children.append(element := Element(tag, attributes, 0))
            kept.append(element)
        elif tag in self._whole:
            self._count_before_kept = self._count
            kept.append(Element(tag, attributes, self._parser.CurrentLineNumber))
        elif tag in self._opened:
            self._call(self._opened, Element(tag, attributes, self._parser.CurrentLineNumber))

    def _end(self, _: str) -> None:
        self._depth -= 1
        if self._kept:
            element = self._kept.pop()
            if not self._kept:
                self._call(self._whole, element)

    def _call(self, handlers: Mapping[str, Handler], element: Element) -> None:
        with located(self._name, element.line):
            handlers[element.tag](element)
