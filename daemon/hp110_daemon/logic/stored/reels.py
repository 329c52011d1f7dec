"""What the daemon remembers of reels, and of the slots in which they stand.

The journal stores these models as JSON, like those in `memory.py`.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, Field

from hp110_daemon.logic.stored.memory import Tally
from hp110_protocol.fields import Count, MoistureLevel
from hp110_protocol.job import Feeder, Package
from hp110_protocol.labels import new_reel_id

MAX_TAPES = 20
# A stay is a time that a reel has spent on one machine. Its id begins with the reel's `told` then.
Stay = Annotated[str, Field(pattern=r"^[0-9]{1,18} .{1,20}$")]


def told_before(stay: Stay) -> int:
    """Return what a reel's `told` was when this stay began."""
    return int(stay.partition(" ")[0])


class Exposure(BaseModel):
    """The time that parts have spent in the shop's air since they were last known to be dry."""

    before_s: float = 0.0
    since: datetime | None = None
    """When the clock was last started, or None while it is stopped."""
    baked: bool = False

    def total_s(self, now: datetime) -> float:
        return self.before_s + (max((now - self.since).total_seconds(), 0) if self.since else 0)


class Acceptance(BaseModel):
    """A person's word that another part may be fitted in place of the job's."""

    part: str
    number: str
    """The number of the other part."""
    by: str
    reason: str
    work_order: str


class Tape(BaseModel):
    """One length of tape, with what its label said. A reel has several after a splice."""

    reel: str
    """The id of the reel on which it came."""
    lot: str | None = None
    label_lot: str | None = None
    """The lot on its label, if a person has typed another."""
    other_lots: tuple[str, ...] = ()
    """The lots that it may be of instead, if nobody has read its label or a splice was missed."""
    date_code: str | None = None
    numbers: tuple[str, ...] = ()
    tag: str | None = None
    serial: str | None = None
    text: str | None = None
    layout: str | None = None
    makers_number: str | None = None
    """The fields from `numbers` to here are as in `Label`."""
    full_count: int | None = None
    """The count on its label."""
    stands_for: str | None = None
    """The job's number that the label has, or for which a person accepted a near miss."""
    accepted: Acceptance | None = None
    exposure: Exposure = Exposure()
    starts_in: int = 0
    """The fewest picks before its first part."""
    ends_in: int | None = None
    """The most picks up to its last part. None if it is the last tape, or nobody counted."""


class LateLot(BaseModel, frozen=True):
    """A lot that was first given after parts had been placed which may be of it."""

    lot: str
    tape: str
    """The reel id to which those parts were traced."""
    until: datetime | None = None
    """None if that tape is the one with this lot. Otherwise the reel was only taken for that
    tape, and the lot concerns just the parts that had none, up to this time."""
    traced_as: str | None = None
    """The lot in those parts' records, if they have one. The journal's index finds them by it."""


class Reel(Tally):
    """One physical reel, on the machine or off it."""

    id: str
    part: str
    """The part's name in the last job that had it."""
    part_numbers: tuple[str, ...] = ()
    """That job's numbers for the part, by which a job with another name for it is matched."""
    package: str | None = None
    """The package that the job gave it, when it last certainly stood in a slot."""
    msl: MoistureLevel | None = None
    tapes: list[Tape]
    drawn_without_lot: dict[str, datetime] = Field(default_factory=dict)
    """For each of its tapes, the time of the latest part that was traced to it with no lot."""
    late_lots: tuple[LateLot, ...] = ()
    passed_texts: tuple[str, ...] = ()
    """The `text` of each of the last tapes that have run through. Its label may still be on it."""
    count: int | None = None
    """The fewest parts that it has."""
    spare: int = 0
    """How many more it may have, because picks that it was charged with may have been another's."""
    drawn: dict[Stay, Count] = Field(default_factory=dict)
    """For each stay since it was last counted, the parts that were or may have been drawn."""
    stay: Stay | None = None
    """The stay to which this machine's picks add. The first pick begins one."""
    picks_in_doubt: int = 0
    """The parts that were drawn from slots in doubt which may have held it."""
    counted: bool = False
    """A person or a label gave the count, so a job's own quantity does not raise it."""
    guessed: bool = False
    """The count is only the machine's or a restored journal's, so it does not place a splice."""
    assumed: bool = False
    """Nobody has told of it. It stands for whatever reel a slot held unannounced."""
    for_lost_scan: bool = False
    """It was assumed after a restore, so it may stand for a reel whose scan the journal lost."""
    outdated: bool = False
    """The journal may have missed what was done to it, and nobody has scanned it since."""
    dry: bool = False
    used_up: bool = False
    unconfirmed: bool = False
    """It was used up only by a slot in doubt, where a reel that nobody told of may have stood in
    for it. So it may still have parts, and its lots stay possible until a person settles that."""
    joined_to: str | None = None
    """The reel behind which it was spliced. Its tape goes on in that reel's record."""
    really_was: tuple[Tape, ...] = ()
    """If this record was made by mistake, the tapes of the used reel that was really put on."""
    hardware_id: str | None = None
    """The id of the feeder in which it is threaded, if that has one."""
    place: str | None = None
    """Where it certainly stands on this machine."""
    told: int = 0
    """How often a person has scanned, counted, baked or spliced it, on any machine."""
    told_at: AwareDatetime | None = None
    """When a person last scanned, counted or baked it."""
    told_at_recount: int = 0
    """Its `told` when a person last counted it."""
    borrowed: bool = False
    """Another machine of the shop keeps its record, and this is a copy."""
    unchecked: bool = False
    """It was taken for a new reel while the shop's server, which may know it, did not answer."""
    lookalikes: dict[str, int] = Field(default_factory=dict)
    """The ids of the used reels that fitted its label at its `refill`, each with its `told`."""

    @property
    def running(self) -> Tape:
        """The tape from which the next part will come, if the counts are exact."""
        return next(tape for tape in self.tapes if tape.ends_in is None or tape.ends_in > 0)

    @property
    def is_gone(self) -> bool:
        """Whether it can surely supply no more parts."""
        return self.used_up and not self.unconfirmed

    @property
    def lots(self) -> list[str]:
        return lots_of(self.tapes)

    @property
    def numbers(self) -> tuple[str, ...]:
        """The numbers that its last job has for its part, and those on its labels."""
        return *self.part_numbers, *(number for tape in self.tapes for number in tape.numbers)

    def was_told_before(self, other: "Reel") -> bool:
        """Say whether the other record of this reel has a later scan, count or bake."""
        return bool(self.told_at and other.told_at and self.told_at < other.told_at)

    def tapes_near(self, margin: int) -> list[Tape]:
        """Return each tape that the next part may be of, if counts are wrong by up to `margin`."""
        return [tape for tape in self.tapes if tape.starts_in <= margin]

    def note_drawn(self, parts: int) -> None:
        """Add to the counter of its stay here. The shop's server adds up all machines' counters."""
        self.stay = self.stay or f"{self.told} {new_reel_id()}"
        self.drawn[self.stay] = self.drawn.get(self.stay, 0) + parts

    def advance(self, parts: int, margin: int, *, surely: bool) -> None:
        """Move the joints on. Picks that are not sure bring a tape nearer, but end none."""
        if len(self.tapes) == 1:
            return
        for tape in self.tapes:
            tape.starts_in -= parts
            if surely and tape.ends_in is not None:
                tape.ends_in -= parts
        # A later tape may have a known end although an earlier one has none.
        passed = [t.ends_in is not None and t.ends_in <= -margin for t in self.tapes]
        if any(passed):
            gone = len(passed) - passed[::-1].index(True)
            texts = (*self.passed_texts, *(tape.text for tape in self.tapes[:gone] if tape.text))
            self.passed_texts = texts[-MAX_TAPES:]
            del self.tapes[:gone]


def lots_of(tapes: Iterable[Tape]) -> list[str]:
    """Return every lot that these tapes may be of, each once."""
    lots = (lot for tape in tapes for lot in (tape.lot, *tape.other_lots))
    return list(dict.fromkeys(filter(None, lots)))


# Why it is not certain which reel a slot holds.
Doubt = Literal[
    "changeover",  # A changeover touched it.
    "changed",  # The machine's count rose with no refill.
    "moved",  # Its reel was scanned somewhere else.
    "restored",  # The journal may have missed refills.
    "alike",  # The label that was scanned fits several reels.
]
# Why the reel in a slot may not be used. Each is also an alarm's id.
Bar = Literal["floor_life_over", "lot_blocked", "substitute_over"]


class Splice(BaseModel):
    """The last splice in a slot, for as long as it can be taken back."""

    reel: str
    count: int | None
    was_known: bool
    picks: int
    """The slot's picks when it was made."""


class Slot(Tally):
    """A place on the machine that holds a reel of one part. Its tally is since the last reel."""

    number: int
    feeder: Feeder
    """The feeder of the last job that used the slot."""
    package: Package
    place: str
    covers: tuple[int, ...] = ()
    """The numbers, in its bank, of the slots that the feeder is as wide as."""
    part_numbers: tuple[str, ...] = ()
    msl: MoistureLevel | None = None
    hardware_id: str | None = None
    in_job: bool = True
    left_behind: bool = False
    """A later job had its part elsewhere and not here, so its reel may have been taken."""

    reels: list[str] = Field(default_factory=list)
    """The id of its reel or, in doubt, of every reel that it may hold. Empty after `unload`."""
    doubt: Doubt | None = None
    other_lots: tuple[str, ...] = ()
    """In doubt, the lots of the `unconfirmed` reels of its part."""
    verified: bool = False
    """A scan has shown that it holds the right part."""
    last_splice: Splice | None = None
    unloaded: str | None = None
    """The id of the reel that was taken off, while the slot is empty."""
    drawn_without_lot: dict[str, datetime] = Field(default_factory=dict)
    """For each tape that it may have held since its last scan, the time of the latest part that
    was traced to that tape with no lot."""

    stock: int | None = None
    """The count that the controller has, or is about to be given."""
    counted: bool = False
    """The count comes from a person or a label, so a job's own quantity does not raise it."""
    count_outdated: bool = False
    """The count that waits to be sent is only a restored journal's."""
    boot: str | None = None
    """The controller's boot in which it last reported this count. None before the first report."""
    unreported: int = 0
    """The picks that were or may have been made since that report."""
    drawn: int = 0
    """The parts drawn while it was in doubt, but knew of only one reel that it could hold."""

    failed_with: list[str] = Field(default_factory=list)
    """The nozzle of each failure since a part from it was last placed."""
    failure_cause: str = ""
    """The cause of the last of those, in the controller's words."""
    taken_out: bool = False
    disabled: bool = False
    """It is switched off at the machine."""
    dry: bool = False
    """Its reel is away in dry storage."""
    baked: Exposure | None = None
    """The floor life of whichever of several reels it holds, once that has been baked."""
    barred: Bar | None = None

    @property
    def part(self) -> str:
        return self.feeder.part

    @property
    def name(self) -> str:
        return f"{self.feeder.id} ({self.place})"

    @property
    def certain(self) -> bool:
        return self.doubt is None and bool(self.reels)

    @property
    def is_vouched_for(self) -> bool:
        """Whether it surely holds one of its `reels`, and no stranger."""
        return self.doubt in (None, "alike")

    @property
    def usable_stock(self) -> int | None:
        return 0 if self.taken_out or self.disabled or self.dry or self.barred else self.stock


class Change(BaseModel):
    """What a person did at a slot. It waits until all picks that came before it are booked."""

    slot: int
    kind: Literal["put", "splice", "unsplice"] = "put"
    reels: list[str]
    """The reel that went on, or all that its label fits. It is empty after `unload`."""
    verified: bool = False
    by_text: bool = False
    """The reel was recognised by a label that another reel may have too."""
    is_new: bool = False
    corrects: str | None = None
    """The id of the record that a `refill` made by mistake for this same reel."""
    recount: int | None = None
    old_used_up: bool = False
    mid_subtour: bool = False
    """The machine stood in a sub-tour, which may go on to pick from the new reel."""


class SentCount(BaseModel):
    """A `refill` message that the controller has yet to confirm."""

    slot: int
    feeder: str
    new_tape: bool = False


class StockMemory(BaseModel):
    """What is under way between the operator, the daemon and the controller."""

    changes: list[Change] = []
    untold: list[int] = []
    """The slots whose counts the controller is to be given, once its job has them."""
    new_tapes: list[int] = []
    """Those of them that have had another reel put on."""
    sent: dict[int, SentCount] = {}
    """The messages that are not confirmed yet, by their numbers."""
    last_refill: int = 0
    """The number of the last `refill` message; see docs/protocol.md."""
    crossed: list[str] = []
    """The feeder ids in messages that crossed a change of job, and may set another slot's count."""
    last_slot: int = 0
    substitutes: list[Acceptance] = []
    blocked_lots: list[str] = []
    """The `scan_key` of each lot that the shop has blocked."""
