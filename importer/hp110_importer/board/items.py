"""A row of the side being imported, with what is to become of it."""

from dataclasses import dataclass
from enum import StrEnum

from hp110_importer.rows import Point, Row
from hp110_importer.settings.library import LibraryPackage
from hp110_importer.settings.overrides import Rule


class Fate(StrEnum):
    PLACED = "placed"
    HELD = "held"
    FIDUCIAL = "fiducial"
    TEST_POINT = "test point"
    HOLE = "hole"
    LOGO = "logo"
    COPPER_ONLY = "copper only"
    THROUGH_HOLE = "through-hole"
    PIN = "connector pin"
    UNFITTED = "do not place"
    OMITTED = "omitted by override"
    REPEAT = "repeated row"


class Need(StrEnum):
    """What settles a held row."""

    PACKAGE = "package"
    VALUE = "value"
    SIDE = "side"
    DECISION = "decision"
    MACHINE = "machine"


@dataclass(slots=True)
class Item:
    row: Row
    rule: Rule
    ref: str
    """Unique on its side: `R1#2` in a panel's second circuit."""
    value: str
    fate: Fate = Fate.PLACED
    package: LibraryPackage | None = None
    doubts: tuple[tuple[Need, str], ...] = ()
    x_mm: float = 0.0
    """As the machine sees it, like `y_mm` and `rotation_deg`."""
    y_mm: float = 0.0
    rotation_deg: float = 0.0
    circuit: int | None = None
    part: str = ""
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
        if self.is_part and not (need is Need.DECISION and self.rule.fit):
            self.fate = Fate.HELD
            self.doubts += ((need, reason),)
