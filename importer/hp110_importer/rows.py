"""The rows that reading gives. Their positions are still in the files' own frame."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from hp110_importer.lands import LandPattern
from hp110_importer.plane import Point, Stroke
from hp110_protocol.fields import BoardSide, MoistureLevel

Unit = Literal["mm", "cm", "mil", "inch", "um"]
DecimalMark = Literal["point", "comma"]
# A view is the side from which a file looks at a bottom part when it gives its position.
View = Literal["from-top", "from-bottom"]
# A file gives a bottom part's angle from either side too, and some tools count it clockwise.
AngleView = Literal["from-top", "from-bottom", "from-top-clockwise", "from-bottom-clockwise"]
VIEWS: tuple[AngleView, ...] = get_args(AngleView)
Cells = tuple[tuple[str, str], ...]
"""Headers, each with a text that stands under it."""

MAX_ROWS = 200_000
# `hp110 read` takes a file that is at the limit; `hp110 import` only one that is under it.
MAX_IMPORTED_ROWS = MAX_ROWS - 1


@dataclass(frozen=True)
class Dialect:
    """What one CAD tool's files leave unsaid."""

    name: str
    unit: Unit | None = None
    bottom_angles: AngleView = "from-bottom"
    angles_known: bool = False
    """Whether `bottom_angles` is certain.

    It is not if we assumed it, or if the tools that write this layout disagree.
    """
    may_negate_x: bool = False
    """The tool can negate the bottom's X without saying so."""
    file_per_side: bool = False
    describes_footprint: bool = False
    """Its `Description` column holds the footprint."""
    is_board: bool = False
    """The file is the board itself, so its frame is certain and its rows have pads."""


class Traits(NamedTuple):
    """What the files say of a row's part, beyond its value and footprint."""

    numbers: Cells = ()
    """The maker's, distributors' and house numbers."""
    ratings: Cells = ()
    texts: Cells = ()
    """The description, the maker, and columns that we do not know."""
    remarks: Cells = ()
    """Notes and links, which often differ between rows of one part."""
    msl: MoistureLevel | None = None

    @property
    def order_numbers(self) -> list[str]:
        """The numbers by which the part can be ordered, without their headers."""
        return list(dict.fromkeys(number for _, number in self.numbers))


NO_TRAITS = Traits()


@dataclass(frozen=True)
class Source:
    """One file, or one sheet of a workbook."""

    name: str
    dialect: Dialect
    outline: Sequence[Stroke] = field(default=(), compare=False)
    """The board's edge, if the file draws it."""


@dataclass(slots=True)
class Row:
    """One footprint on the board."""

    ref: str
    x_mm: float
    y_mm: float
    rotation_deg: float
    side: BoardSide | None
    source: Source
    line: int
    value: str = ""
    footprint: str = ""
    part_number: str = ""
    description: str = ""
    bom_footprint: str = ""
    layer: str = ""
    """The file's word for the side."""
    unfitted: bool = False
    """The files say do-not-place."""
    unclear_mark: str = ""
    """Why the files may, but need not, mean do-not-place."""
    fiducial: bool = False
    through_hole: bool = False
    in_bom: bool | None = None
    """Whether the BOM lists its ref. It is None if no BOM was given."""
    doubt: str = ""
    """Why the files do not settle which part belongs here."""
    disputed: bool = False
    """The BOM gives it another value than the placement file does."""
    confirmed: bool = False
    """The BOM gives it the same value as the placement file does."""
    anchor: Point | None = None
    """The footprint's own origin, if the file gives it beside the centre."""
    first_pad: Point | None = None
    pattern: LandPattern | None = None
    """Its pads and outlines, if the file is a board. Their zero lies at `anchor`."""
    height_mm: float | None = None
    traits: Traits = NO_TRAITS
    buried: bool = False
    """It lies on an inner layer, and comes with the bare board."""
    stem: str = ""
    """The ref without its circuit's tag, in a panel that renames its refs: `R1` for `R1_2`."""
    circuit: int | None = None
    """The number of its circuit in such a panel."""

    @property
    def designator(self) -> str:
        """The ref that the schematic gave it."""
        return self.stem or self.ref

    @property
    def point(self) -> Point:
        return self.x_mm, self.y_mm

    @property
    def place(self) -> str:
        return f"{self.source.name}, line {self.line}"


@dataclass(frozen=True)
class ReadOptions:
    """The user's options for reading, which settle what the files leave open."""

    units: Unit | None = None
    side: BoardSide | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    columns: str = ""
    bom_columns: str = ""
    sheet: str | None = None
    bom_sheet: str | None = None
    variants: tuple[str, ...] = ()
    ignored_columns: tuple[str, ...] = ()
    """Headers that say nothing of which part a row is."""
    max_rows: int = MAX_ROWS


@dataclass
class Reading:
    """Every row of the files, and what the user should know about them."""

    rows: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    only_in_bom: list[str] = field(default_factory=list)


def turn(degrees: float) -> float:
    """Return the same angle in 0 ≤ degrees < 360."""
    return round(degrees % 360, 6) % 360


def from_below(angle: float, view: AngleView) -> float:
    """Return a file's angle as the machine sees it, with the board turned over left to right.

    The same call turns the machine's angle back into the file's.
    """
    anticlockwise = -angle if view.endswith("clockwise") else angle
    return turn(180 - anticlockwise if view.startswith("from-top") else anticlockwise)
