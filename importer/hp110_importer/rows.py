"""What reading gives: the rows of a board, in the files' own frame."""

from dataclasses import dataclass, field
from typing import Literal

from hp110_protocol.fields import BoardSide

Unit = Literal["mm", "mil", "inch", "um"]
DecimalMark = Literal["point", "comma"]
# The side from which a file looks at a bottom part when it gives its position or its angle.
View = Literal["from-top", "from-bottom"]
Point = tuple[float, float]

MAX_ROWS = 200_000


@dataclass(frozen=True)
class Dialect:
    """What one CAD tool's files leave unsaid."""

    name: str
    unit: Unit | None = None
    bottom_angles: View = "from-bottom"
    angles_known: bool = False
    """False if `bottom_angles` is an assumption, or tools that write this layout disagree."""
    may_negate_x: bool = False
    """The tool can negate the bottom's X without saying so."""
    file_per_side: bool = False


@dataclass(frozen=True)
class Source:
    """One file, or one sheet of a workbook."""

    name: str
    dialect: Dialect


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
    unclear_mark: str = ""
    """Why the files may, but need not, mean do-not-place."""
    fiducial: bool = False
    through_hole: bool = False
    in_bom: bool | None = None
    doubt: str = ""
    """Why the files do not settle which part belongs here."""
    anchor: Point | None = None
    """The footprint's own origin, if the file gives it beside the centre."""
    first_pad: Point | None = None

    @property
    def point(self) -> Point:
        return self.x_mm, self.y_mm

    @property
    def place(self) -> str:
        return f"{self.source.name}, line {self.line}"


@dataclass(frozen=True)
class ReadOptions:
    """What the user says where the files do not."""

    units: Unit | None = None
    side: BoardSide | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    columns: str = ""
    bom_columns: str = ""


@dataclass
class Reading:
    """Every row of the files, and what the user should know about them."""

    rows: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    only_in_bom: list[str] = field(default_factory=list)


def turn(degrees: float) -> float:
    """The same angle in 0 ≤ degrees < 360."""
    return round(degrees % 360, 6) % 360
