"""An item is a row of the side that is being imported, with what is to become of it."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from hp110_importer.plane import Point
from hp110_importer.refs import letters
from hp110_importer.rows import Row
from hp110_importer.settings.library import LibraryPackage
from hp110_importer.settings.overrides import Rule
from hp110_importer.settings.parts_list import ListedPart, Spelling
from hp110_protocol.fields import MoistureLevel

_SHIELD = re.compile(r"(?<![a-z])(rf|emi)?shield(ing)?(?![a-z])", re.IGNORECASE)
# Coils and connectors often have a shield of their own.
_NO_SHIELDS = frozenset({"L", "T", "USB", "CN", "P"})
_LEAST_SHIELD_MM = 6.0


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


class SizeSource(StrEnum):
    """Where a body's size comes from, in the words that the picture shows."""

    LIBRARY = "from your library"
    DRAWING = "from the board's drawing"
    NAME = "from its name"
    PADS = "a guess from its pads"
    TYPICAL = "a guess from its family"


class Body(NamedTuple):
    """A part's body, seen from above at 0°."""

    size_mm: Point
    source: SizeSource
    least_mm: Point = (0.0, 0.0)
    """The longer and the shorter side of the smallest package that the part may have."""
    most_mm: Point = (0.0, 0.0)
    centre: Point = (0.0, 0.0)
    """The step from the origin of its land pattern to its centre, if it has a pattern."""
    is_centre_doubtful: bool = False

    @property
    def is_guess(self) -> bool:
        return self.source in (SizeSource.PADS, SizeSource.TYPICAL)

    def may_be(self, size_mm: Point | None) -> bool:
        """Say whether the part may have a package of this size."""
        if size_mm is None:
            return False
        longer, shorter = max(size_mm), min(size_mm)
        least, most = self.least_mm, self.most_mm
        return least[0] <= longer <= most[0] and least[1] <= shorter <= most[1]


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
    """Its ref, made unique on its side: `R1#2` is R1 in a panel's second circuit."""
    value: str
    fate: Fate = Fate.PLACED
    package: LibraryPackage | None = None
    family: LibraryPackage | None = None
    """The package that its name points to, even if its size asks for another."""
    body: Body | None = None
    outline: str = ""
    """The text that names its package, and may give its size."""
    doubts: tuple[tuple[Need, str], ...] = ()
    """Why it is held: each reason, with what would settle it."""
    x_mm: float = 0.0
    """The x of its centre. This, `y_mm` and `rotation_deg` are as the machine sees them."""
    y_mm: float = 0.0
    rotation_deg: float = 0.0
    circuit: int | None = None
    part: Part = NO_PART
    drilled: bool = False
    """It goes through the board, so a camera sees it from either side."""
    first_pad: Point | None = None
    """The step from its centre to its first pad at 0°, if a placement file gives that pad."""
    pattern_origin: Point = (0.0, 0.0)
    """The step from its centre to the origin of its land pattern, as the footprint lies at 0°."""
    astray: bool = False
    """Its point seems to lie off the board."""

    @property
    def point(self) -> Point:
        return self.x_mm, self.y_mm

    @property
    def is_part(self) -> bool:
        return self.fate in (Fate.PLACED, Fate.HELD)

    @property
    def is_shield(self) -> bool:
        """Whether its name says that it is a can or a frame around other parts."""
        by_name = _SHIELD.search(f"{self.row.footprint} {self.row.value}")
        is_small = self.body is not None and min(self.body.size_mm) < _LEAST_SHIELD_MM
        kind = letters(self.row.designator)
        return not is_small and (
            kind in ("SH", "SHLD") or (bool(by_name) and kind not in _NO_SHIELDS)
        )

    @property
    def reason(self) -> str:
        return "; ".join(reason for _, reason in self.doubts)

    def hold(self, need: Need, reason: str) -> None:
        """Keep a part off the board until the user settles this doubt.

        An override's `fit = true` settles any doubt that needs only a decision or an offset.
        """
        if self.is_part and not (need in (Need.DECISION, Need.OFFSET) and self.rule.fit):
            self.fate = Fate.HELD
            self.doubts += ((need, reason),)
