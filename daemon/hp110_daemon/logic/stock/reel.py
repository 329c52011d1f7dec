"""A reel: a part at a place, with its count, its lots and its floor life."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from hp110_daemon.logic.stored.memory import Tally
from hp110_protocol.fields import MoistureLevel
from hp110_protocol.job import Feeder, Package


class Exposure(BaseModel):
    """The time that parts have spent in the shop's air since they were last known to be dry."""

    before_s: float = 0.0
    since: datetime | None
    """None while the clock is stopped."""
    baked: bool = False

    def total_s(self, now: datetime) -> float:
        return self.before_s + (max((now - self.since).total_seconds(), 0) if self.since else 0)


class Tape(BaseModel):
    """One length of tape. A reel has several after a splice."""

    lot: str | None = None
    starts_in: int = 0
    """The fewest picks before its first part."""
    ends_in: int | None = None
    """The most picks up to its last part; None if it is the last tape, or nobody counted."""
    exposure: Exposure | None = None
    numbers: tuple[str, ...] = ()
    """Those on its label, if that was scanned."""


class Reel(Tally):
    """Stored as JSON, like the models in `memory.py`."""

    number: int
    feeder: Feeder
    """As the last job that used it has it."""
    package: Package
    place: str
    slots: tuple[int, ...] = ()
    msl: MoistureLevel | None = None
    whereabouts: Literal["standing", "maybe_moved", "lifted"] = "standing"
    """`maybe_moved`: a job wants its part elsewhere. `lifted`: another reel took its place."""
    moved_from: int | None = None
    """Until its first pick, the reel of another place that it may be."""
    stock: int | None = None
    counted: bool = False
    """An operator gave the count, so a new job's own does not replace it."""
    tapes: list[Tape] = Field(default_factory=lambda: [Tape()])
    former_lots: list[str] = Field(default_factory=list)
    """Of reels of this part that may have been moved here with no refill to say so."""
    lot_forgotten: bool = False
    verified: bool = False
    failed_with: list[str] = Field(default_factory=list)
    """The nozzle of each failure since a part of it was last placed."""
    failure_cause: str = ""
    """Of the last of those, in the controller's words."""
    taken_out: bool = False
    expired: bool = False
    dry: bool = False

    @property
    def part(self) -> str:
        return self.feeder.part

    @property
    def name(self) -> str:
        return f"{self.feeder.id} ({self.place})"

    @property
    def usable_stock(self) -> int | None:
        return 0 if self.taken_out or self.expired or self.dry else self.stock

    @property
    def lot(self) -> str | None:
        """That of the next part, if the counts are exact."""
        return next(t.lot for t in self.tapes if t.ends_in is None or t.ends_in > 0)

    @property
    def lots(self) -> list[str]:
        return _known([*(tape.lot for tape in self.tapes), *self.former_lots])

    def lots_of_next_part(self, margin: int) -> list[str]:
        """Every lot that it may be of, if the counts are wrong by up to `margin`."""
        near = (tape.lot for tape in self.tapes if tape.starts_in <= margin)
        return _known([*near, *self.former_lots])

    def draw(self, margin: int, *, surely: bool = True, parts: int = 1) -> None:
        """A pick that may not have happened brings the next tape nearer, but ends none."""
        if parts:
            self.moved_from = None
        if len(self.tapes) == 1:
            return
        for tape in self.tapes:
            tape.starts_in -= parts
            if surely and tape.ends_in is not None:
                tape.ends_in -= parts
        while (left := self.tapes[0].ends_in) is not None and left <= -margin:
            self.tapes.pop(0)
            self.former_lots = []

    def splice(self, tape: Tape, count: int | None) -> None:
        last = self.tapes[-1]
        last.ends_in = self.stock
        tape.starts_in = max(last.starts_in, 0) if self.stock is None else self.stock
        self.tapes.append(tape)
        self.stock = None if self.stock is None or count is None else self.stock + count

    def set_stock(self, count: int | None) -> None:
        self.stock = count
        self.verified &= count != 0


def _known(lots: list[str | None]) -> list[str]:
    return list(dict.fromkeys(filter(None, lots)))
