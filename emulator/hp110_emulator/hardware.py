"""The machine's moving and holding parts: head, tool bank, feeders and trash bin."""

from collections import Counter

from hp110_emulator.travel import Position
from hp110_emulator.truth import EmulatedReel
from hp110_protocol.fields import Fitted
from hp110_protocol.job import Feeder, Job
from hp110_protocol.link.pairs import padded

_Place = tuple[str, float, float, str]


def _place_of(feeder: Feeder) -> _Place:
    return feeder.bank, feeder.x_mm, feeder.y_mm, feeder.part


def first_head(job: Job) -> Fitted | None:
    """Return the head that a job starts with, as the link has it."""
    return padded(job.fitted) if job.fitted else None


class Hardware:
    """The machine's head, tool bank and reels.

    All of it outlasts a power loss. A reel is a part at a place, whatever a job calls it.
    """

    def __init__(self, job: Job) -> None:
        self.head = first_head(job)
        """None until the first nozzles are fitted."""
        self.position: Position | None = None
        """None at `park`."""
        self.angles: dict[int, float] = {}
        """By pipette, the angle at which it placed a part in the last sub-tour."""
        self.trash: Counter[str] = Counter()
        self.reels: dict[_Place, EmulatedReel] = {}
        self.stock: dict[str, int] = {}
        """The controller's counts. This machine's memory keeps them through a power loss."""
        self.feeders: dict[str, Feeder] = {}
        self._counts: dict[_Place, int | None] = {}
        self.set_up(job)

    def set_up(self, job: Job) -> None:
        """Set the machine up for a job.

        A reel that an earlier job had at the same place goes on with its count.
        """
        self._counts |= {_place_of(f): self.stock.get(f.id) for f in self.feeders.values()}
        self.job = job
        self.feeders = {feeder.id: feeder for feeder in job.feeders}
        self.nozzles = {nozzle.id: nozzle for nozzle in job.nozzles}
        self.placements = {placement.ref: placement for placement in job.placements}
        counts = {f.id: self._counts.get(_place_of(f), f.quantity) for f in job.feeders}
        self.stock = {name: count for name, count in counts.items() if count is not None}
        for feeder in job.feeders:
            self.reel_at(feeder).feeder = feeder.id

    def reel_at(self, feeder: Feeder) -> EmulatedReel:
        """Return the reel at a feeder's place. The feeder may be any job's."""
        place = _place_of(feeder)
        if place not in self.reels:
            self.reels[place] = EmulatedReel(*place, feeder.id)
        return self.reels[place]

    def reel(self, feeder_id: str) -> EmulatedReel:
        return self.reel_at(self.feeders[feeder_id])

    def park(self) -> None:
        """Put the head where a board starts, with no turn left to make."""
        self.position, self.angles = None, {}

    def changes_for(self, wanted: Fitted) -> int:
        return sum(old != new for old, new in zip(self.head or wanted, wanted, strict=True))
