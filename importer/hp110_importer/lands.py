"""A footprint's land pattern: the pads and outlines that a board file draws for it.

A pattern is always given as its library draws it: seen from the part's side, at 0°, with the
footprint's origin as zero.
"""

import functools
import re
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from hp110_importer.plane import Box, Point, turned_size

# The names by which libraries call the pad that a part's mark points to, likeliest first.
_FIRST_PADS = ("1", "A1")
_MARKED_POLES = ("K", "C", "CATHODE", "+", "POS", "P")
_PREFIX = re.compile(r"^(?:P\$|PIN|PAD)?0*(?=\d)")


class PadKind(Enum):
    SURFACE = auto()
    FAR_SIDE = auto()
    """A surface pad on the other side of the board."""
    THROUGH = auto()
    """A plated hole."""
    HOLE = auto()
    """A hole without copper, as for a screw or a connector's peg."""


class Pad(NamedTuple):
    name: str
    centre: Point
    size: Point
    """The pad's size along x and y, before it is turned."""
    kind: PadKind = PadKind.SURFACE
    angle_deg: float = 0.0
    is_round: bool = False

    @property
    def box(self) -> Box:
        width, height = turned_size(self.size, self.angle_deg)
        return Box.around(self.centre, width / 2, height / 2)


@dataclass(frozen=True, eq=False)
class LandPattern:
    pads: tuple[Pad, ...]
    body: Box | None = None
    """The part's outline, as the assembly drawing shows it."""
    envelope: Box | None = None
    """The courtyard, or else the silkscreen. It is somewhat larger than the part."""
    pickup: Point | None = None
    """The point to pick the part at, if the file states one."""
    has_paste: bool = True
    """Whether any pad gets solder paste. It is false only if the file shows that none does."""
    first_name: str = ""
    """The name of pin 1, if the file states it."""

    def having(self, kind: PadKind) -> list[Pad]:
        return [pad for pad in self.pads if pad.kind is kind]

    @functools.cached_property
    def first_pad(self) -> Pad | None:
        """The pad of pin 1, or of the cathode or the plus where pads have such names."""
        pads = self.having(PadKind.SURFACE) or self.having(PadKind.THROUGH)
        by_name = {_PREFIX.sub("", pad.name.upper()): pad for pad in reversed(pads) if pad.name}
        numbered = sorted((name for name in by_name if name.isdecimal()), key=lambda n: (len(n), n))
        # A ball grid may lack its corner ball.
        balls = sorted(name for name in by_name if re.match(r"[AB][1-9](?!\d)", name))
        # With more than two pads, C is a collector, unless there is an anode.
        poles = _MARKED_POLES if len(by_name) <= 2 or "A" in by_name else ()
        wanted = (self.first_name.upper(), *_FIRST_PADS, *poles, *balls, *numbered)
        return next((by_name[name] for name in wanted if name in by_name), None)
