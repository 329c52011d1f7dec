"""The design: the one form into which every board format is read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_importer.lands import LandPattern
from hp110_importer.plane import Point, Stroke, minus
from hp110_importer.rows import AngleView
from hp110_protocol.fields import BoardSide

_MAX_NUMBER = 1e8


class Change(NamedTuple):
    """How one assembly variant differs from the plain board, for one component."""

    unfitted: bool
    fields: dict[str, str]
    """The fields that replace the component's own. `Value` replaces its value."""


@dataclass(slots=True)
class Component:
    """One footprint on the board."""

    ref: str
    value: str
    footprint: str
    side: BoardSide
    origin: Point
    """Where its origin lies in the board's frame, as seen from the top."""
    angle_deg: float
    """Its angle, anticlockwise as seen from its own side.

    For a bottom part, the board is turned over left to right.
    """
    pattern: LandPattern
    line: int
    exported_offset: Point = (0.0, 0.0)
    """The step from its origin to the point that its tool's placement export gives, at 0°."""
    fields: dict[str, str] = field(default_factory=dict)
    height_mm: float | None = None
    unfitted: bool = False
    through_hole: bool = False
    fiducial: bool = False
    buried: bool = False
    doubt: str = ""
    variants: dict[str, Change] = field(default_factory=dict)


@dataclass
class Design:
    """A board as its file describes it."""

    format: str
    bottom_angles: AngleView
    """How its tool's placement export counts the angles of bottom parts."""
    components: list[Component]
    outline: list[Stroke]
    variants: Sequence[str] = ()
    saved_variant: str = ""
    """The variant that was active when the file was saved."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def count_from(self, zero: Point) -> None:
        """Move the frame's zero to the origin that the designer set for placement files."""
        if any(zero):
            self.notes.append("positions count from the origin that its designer set")
            self.outline = [[minus(point, zero) for point in edge] for edge in self.outline]
            for component in self.components:
                component.origin = minus(component.origin, zero)


class DamageError(Exception):
    """Something in the file is not as its format demands. `located` adds the place."""


@contextmanager
def located(name: str, line: int) -> Iterator[None]:
    """Turn a `DamageError` into an `InputError` that names the file and the line."""
    try:
        yield
    except DamageError as error:
        raise InputError(f"{name}, line {line}: {error}") from None


def number(text: str | None) -> float:
    if text is None:
        raise DamageError("a number is missing")
    try:
        if abs(value := float(text)) <= _MAX_NUMBER:
            return value
    except ValueError:
        pass
    raise DamageError(f"{quoted(text)} is not a coordinate, a size or an angle")


def numbers(texts: Sequence[str], count: int) -> list[float]:
    """Return the first `count` texts as numbers."""
    if len(texts) < count:
        raise DamageError("a number is missing")
    return [number(text) for text in texts[:count]]
