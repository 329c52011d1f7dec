"""A row of the side being imported, with what is to become of it."""

from dataclasses import dataclass
from enum import StrEnum

from hp110_importer.rows import Point, Row
from hp110_importer.settings.library import LibraryPackage
from hp110_importer.settings.overrides import Rule
from hp110_importer.settings.parts_list import ListedPart, Spelling
from hp110_protocol.fields import MoistureLevel


class Fate(StrEnum):
    """What becomes of a row. Only the first two are parts; the rest are merely listed."""

    PLACED = "placed"
    HELD = "held"
    FIDUCIAL = "fiducial"
    TEST_POINT = "test point"
    HOLE = "hole"
    LOGO = "logo"
    COPPER_ONLY = "copper only"
    THROUGH_HOLE = "through-hole"
    PIN = "connector pin"
    BURIED = "buried"
    UNFITTED = "do not place"
    OMITTED = "omitted by override"
    REPEAT = "repeated row"


class Need(StrEnum):
    """What the user must give to settle a held row."""

    PACKAGE = "package"
    VALUE = "value"
    SIDE = "side"
    OFFSET = "offset"
    DECISION = "decision"
    MACHINE = "machine"


@dataclass(frozen=True, eq=False)
class Part:
    """What is on one reel, as one group of rows gives it."""

    id: str
    spelling: Spelling
    numbers: tuple[str, ...] = ()
    msl: MoistureLevel | None = None
    listed: ListedPart | None = None
    """Its entry in the parts list, if it has one."""


NO_PART = Part("", Spelling("", ""))


@dataclass(slots=True)
class Item:
    row: Row
    rule: Rule
    """What the overrides say of it."""
    ref: str
    """Unique on its side: `R1#2` in a panel's second circuit."""
    value: str
    fate: Fate = Fate.PLACED
    package: LibraryPackage | None = None
    outline: str = ""
    """The text that names its package, and may give its size."""
    doubts: tuple[tuple[Need, str], ...] = ()
    """Why it is held: each reason, with what would settle it."""
    x_mm: float = 0.0
    """As the machine sees it, like `y_mm` and `rotation_deg`."""
    y_mm: float = 0.0
    rotation_deg: float = 0.0
    circuit: int | None = None
    part: Part = NO_PART
    drilled: bool = False
    """It goes through the board, so a camera sees it from either side."""
    first_pad: Point | None = None
    """From its centre as it lies at 0°, if the file gives that."""
    astray: bool = False
    """Its point seems to lie off the board."""

    @property
    def point(self) -> Point:
        return self.x_mm, self.y_mm

    @property
    def is_part(self) -> bool:
        return self.fate in (Fate.PLACED, Fate.HELD)

    @property
    def reason(self) -> str:
        return "; ".join(reason for _, reason in self.doubts)

    def hold(self, need: Need, reason: str) -> None:
        """Keep a part off the board. A doubt that only wants a decision yields to `fit = true`."""
        if self.is_part and not (need in (Need.DECISION, Need.OFFSET) and self.rule.fit):
            self.fate = Fate.HELD
            self.doubts += ((need, reason),)
