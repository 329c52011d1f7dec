"""What a machine and the shop's server say to each other, as JSON. docs/shop-api.md has the rules.

The journal numbers each change to a visit, a reel or a job. A report holds the whole of such a
record as it stood at that number, so a report that comes twice or late does no harm.

Each start of the daemon begins a new *life* of the journal. A journal that is put back from a copy
uses some numbers again, but in another life, and so the server can tell.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Self

from pydantic import BaseModel, Field, model_validator

from hp110_daemon.journal.trace import TracedAction
from hp110_daemon.logic.serials.accounts import Account
from hp110_daemon.logic.shop.news import Answer, PackedJobText, ReelGone
from hp110_daemon.logic.stored.control import Restore
from hp110_daemon.logic.stored.memory import Block
from hp110_daemon.logic.stored.reels import Reel
from hp110_daemon.shifts import WHOLE_DAYS, Shifts
from hp110_protocol.fields import MAX_WHOLE, Count, Name

MAX_REQUEST_BYTES = 48 * 1024 * 1024
MAX_LIVES = 10_000
MAX_REPORTS = 500
HELLO, DELIVER, FIND_REELS = "/api/v1/hello", "/api/v1/deliver", "/api/v1/reels/find"
TRACE, STOCK, STANDING = "/api/v1/trace", "/api/v1/stock", "/api/v1/standing"

LifeId = Annotated[str, Field(pattern=r"^[0-9a-f]{1,32}$")]


def _check_times(times: Iterable[datetime | None]) -> None:
    if any(time and not (time.tzinfo and 1 < time.year < 9999) for time in times):
        raise ValueError("has a time with no offset, or outside the calendar")


class Life(BaseModel):
    id: LifeId
    last: Count
    """The number of the last change that this journal has from that life."""


class Hello(BaseModel):
    """A machine's first request, which it repeats whenever the server asks for it."""

    machine: Name
    life: LifeId
    earlier: Annotated[list[Life], Field(max_length=MAX_LIVES)] = []
    shifts: Shifts = WHOLE_DAYS
    blocks: Annotated[list[Block], Field(max_length=MAX_LIVES)] = []
    """The blocks that the machine obeys, of which a restored server may have lost some."""
    restores: Annotated[list[Restore], Field(max_length=MAX_LIVES)] = []
    """The stretches of time that the journal lacks."""

    @model_validator(mode="after")
    def _can_be_stored(self) -> Self:
        _check_times(time for each in self.restores for time in (each.since, each.until))
        return self


class Welcome(BaseModel):
    after: int
    """The server has all of this journal up to this change."""
    lost_reels: list[Reel] = []
    """The reels of which this machine has reported more than its journal now has."""


class VisitReport(Account):
    """One visit, whole."""

    number: Count
    actions: list[TracedAction] = Field(default_factory=list)
    numbers: dict[str, list[str]] = Field(default_factory=dict)
    """The numbers that the job gives for each part."""
    others: Count = 0
    """So many of the last `parts` are not the job's."""
    archived: bool = False
    """The parts were moved to an archive, and those here are only what the job asked for."""
    running_ms: Count = 0
    wasted: Count = 0

    @model_validator(mode="after")
    def _can_be_stored(self) -> Self:
        record = self.record
        times = [record.loaded, record.started, record.ended]
        times += (part.mark.time for part in (*self.parts, *self.gone))
        _check_times(times)
        counts = record.turn, record.placed, record.cycle_time_ms, record.planned_cph or 0
        if not all(abs(count) <= MAX_WHOLE // 2**20 for count in counts):
            raise ValueError("has a number that is too large")
        return self


class ReelReport(BaseModel):
    number: Count
    reel: Reel


class Delivery(BaseModel):
    """The changes above `after` and up to `up_to`, and perhaps some newer ones."""

    machine: Name
    life: LifeId
    after: Count
    up_to: Count
    complete: bool
    """The journal has no later change."""
    jobs: Annotated[list[PackedJobText], Field(max_length=MAX_REPORTS)] = []
    visits: list[VisitReport] = []
    reels: Annotated[list[ReelReport], Field(max_length=MAX_REPORTS)] = []
    claim: str | None = None
    """The id of a visit whose serial the machine wants. The serial's visits come along."""

    @property
    def is_empty(self) -> bool:
        return self.after == self.up_to and not (self.jobs or self.visits or self.reels)


class Receipt(BaseModel):
    say_hello: bool = False
    """The server has taken nothing, since it does not know where this journal stands."""
    answer: Answer | None = None
    blocks: list[Block] = []
    reels_gone: list[ReelGone] = []


class ReelQuestion(BaseModel):
    """Asks for the reels that a scan may mean."""

    machine: Name
    names: Annotated[list[Annotated[str, Field(max_length=20_000)]], Field(max_length=8)]
    """As `recognition.names_in` gives them."""


class ReelsFound(BaseModel):
    reels: list[Reel] = []


class Standing(BaseModel):
    """Whose token it is, and what the shop's record may lack."""

    name: str
    gaps: list[str] = []
    """A sentence for each silent machine, missing archive, and stretch lost in a restore."""


class PartInStock(BaseModel):
    part: str
    numbers: list[str]
    quantity: int
    """On the reels that may be used, and whose counts are known."""
    reels: int
    uncounted: int
    """How many of those reels have no known count."""
    blocked: int
    """The parts on other reels, whose lots are blocked."""
