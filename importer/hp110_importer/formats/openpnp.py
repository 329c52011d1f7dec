"""Reads OpenPnP's board XML."""

import io
import re
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, InputSource, Locator

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_importer.formats.headless import make_table
from hp110_importer.rows import Dialect
from hp110_importer.sheets.columns import Chosen
from hp110_importer.sheets.sheet import CELLS, Record, Sheet
from hp110_importer.sheets.table import Table

OPENPNP = Dialect("OpenPnP", angles_known=True)
_NAMES = ["id", "side", "package", "value", "description", "type", "enabled", "x", "y", "rotation"]
# This matches what may follow a dash within a footprint's name, as in SOT-23-5, QFN-20-1EP_4x4mm
# and FIDUCIAL-1X2.
_MORE_FOOTPRINT = re.compile(r"\d+(?:[LWT]|EP|Pin|X\d+)?(?:_.*)?|SMD.*", re.IGNORECASE)


def read(sheet: Sheet, _: Chosen) -> tuple[Table, Dialect] | None:
    first = next(line for line in sheet.lines if line.strip()).lstrip()
    if not re.match(r"<[?!a-zA-Z]", first):
        return None
    from defusedxml import DefusedXmlException, EntitiesForbidden, sax

    board, source = _Board(sheet.name), InputSource()
    source.setCharacterStream(io.StringIO("\n".join(sheet.lines).lstrip()))
    parser = sax.make_parser()
    parser.setContentHandler(board)
    try:
        parser.parse(source)
    except DefusedXmlException as error:
        is_entity = isinstance(error, EntitiesForbidden)
        cause = "declares XML entities" if is_entity else "refers to another file"
        raise InputError(f"{sheet.name}: {cause}, which is refused") from None
    except SAXParseException as error:
        place = f"{sheet.name}, line {error.getLineNumber()}"
        raise InputError(f"{place}: is not valid XML: {error.getMessage()}") from None
    return make_table(sheet, CELLS, _NAMES, board.records), OPENPNP


class _Board(ContentHandler):
    """Collects placements. Paste pads and the board itself have locations too."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.records: list[Record] = []
        self._name = name
        self._open: list[str] = []
        self._position = Locator()

    def setDocumentLocator(self, locator: Locator) -> None:
        self._position = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        if not self._open and name != "openpnp-board":
            raise InputError(
                f"{self._name}: is XML or HTML that starts with {quoted(name)}, not an OpenPnP "
                "board; give the .board.xml, or save the table as CSV or .xlsx"
            )
        if name == "placement":
            self.records.append((self._position.getLineNumber() or 0, _placement(attrs)))
        elif name == "location" and self._open[-1] == "placement":
            # OpenPnP leaves an attribute out only if it is zero.
            x, y, rotation = (attrs.get(axis, "0") for axis in ("x", "y", "rotation"))
            unit = attrs.get("units", "")
            self.records[-1][1][-3:] = [f"{x}{unit}", f"{y}{unit}", rotation]
        self._open.append(name)

    def endElement(self, name: str) -> None:
        self._open.pop()


def _placement(attrs: AttributesImpl) -> list[str]:
    part, kind = attrs.get("part-id", "").strip(), attrs.get("type", "")
    ignored = kind.lower() == "ignore" or attrs.get("place") == "false"
    enabled = "false" if ignored else attrs.get("enabled", "true")
    ref, side = attrs.get("id", "").strip(), attrs.get("side", "Top")
    return [ref, side, *_footprint_and_value(part), part, kind, enabled, "", "", ""]


def _footprint_and_value(part: str) -> tuple[str, str]:
    """Split a part's id into its footprint and its value.

    OpenPnP's importers join the two with a dash, but either of them may hold dashes too.
    """
    pieces = part.split("-")
    if len(pieces) == 1:
        return part, part
    if not pieces[-1]:
        return part[:-1], ""
    cut = 1
    while cut < len(pieces) - 1 and _MORE_FOOTPRINT.fullmatch(pieces[cut]):
        cut += 1
    return "-".join(pieces[:cut]), "-".join(pieces[cut:])
