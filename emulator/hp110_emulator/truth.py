"""What physically exists and happened, whatever the controller and the daemon believe."""

from collections import Counter, deque
from dataclasses import dataclass, field

from hp110_protocol.fields import BoardOutcome, BoardSide
from hp110_protocol.job import Job
from hp110_protocol.schedule import AnySubtour


@dataclass(frozen=True)
class PlacedPart:
    ref: str
    side: BoardSide
    x_mm: float
    y_mm: float
    part: str
    """What the feeder held, which need not be what the job wants there."""
    feeder: str
    nozzle: str
    lot: str | None


@dataclass
class Visit:
    """One visit of a board to the machine."""

    id: str
    job: Job
    earlier: "Visit | None" = None
    """The same board's last visit, to this machine or to the one before it."""
    serial: str | None = None
    parts: list[PlacedPart] = field(default_factory=list)
    executed: list[AnySubtour] = field(default_factory=list)
    nozzle_changes: int = 0
    wait_ms: float | None = None
    idle_ms: float = 0.0
    blocked_ms: float = 0.0
    """The wall time from its release until the next machine could take it."""
    power_losses: int = 0
    outcome: BoardOutcome | None = None

    @property
    def placed(self) -> list[str]:
        return [part.ref for part in self.parts]

    @property
    def all_parts(self) -> list[PlacedPart]:
        """The parts that were placed in this visit and in all before it."""
        return [*(self.earlier.all_parts if self.earlier else ()), *self.parts]


@dataclass
class EmulatedReel:
    """The tape of one part at one place. It never runs out; only the controller's count does."""

    bank: str
    x_mm: float
    y_mm: float
    part: str
    feeder: str
    """What the latest job calls it."""
    lot: str | None = None
    use: Counter[str] = field(default_factory=Counter)
    """`picks`, and what became of them: `placed`, `mispicks`, `rejects` or `dropped` at a stop."""
    _joints: deque[tuple[int, str | None]] = field(default_factory=deque)
    """Each splice to come: the count of picks at which it arrives, and the lot behind it."""

    def replace(self, lot: str | None) -> None:
        """Put another reel here, as a person would."""
        self.lot = lot
        self._joints.clear()

    def splice(self, lot: str | None, after: int) -> None:
        """Join another reel to this one, so that it has `after` parts left in all."""
        self._joints.append((self.use["picks"] + after, lot))

    def draw(self) -> str | None:
        """Take a part off the reel, and return its lot."""
        while self._joints and self._joints[0][0] <= self.use["picks"]:
            self.lot = self._joints.popleft()[1]
        self.use["picks"] += 1
        return self.lot
