"""The machine's moving and holding parts: head, tool bank, feeders, trash bin and board."""

from collections import Counter
from dataclasses import dataclass, field

from hp110_protocol.fields import PIPETTES, Pipette
from hp110_protocol.job import Head, Job
from hp110_protocol.link.messages import Run
from hp110_protocol.schedule import Subtour

TOOL_BANK_SLOTS = 13


@dataclass
class Board:
    """One physical board, and the ground truth about it."""

    id: str
    started: bool = False
    placed: list[str] = field(default_factory=list)
    executed: list[Subtour] = field(default_factory=list)
    nozzle_changes: int = 0
    wait_ms: float | None = None
    idle_ms: float = 0.0
    power_losses: int = 0
    outcome: str | None = None


class Hardware:
    """All of it outlasts a power loss."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.feeders = {feeder.id: feeder for feeder in job.feeders}
        self.stock = {f.id: f.quantity for f in job.feeders if f.quantity is not None}
        self.trash: Counter[str] = Counter()
        self._packages = {package.id: package for package in job.packages}
        self._refs = {placement.ref for placement in job.placements}
        nozzles = [nozzle.id for nozzle in job.nozzles for _ in range(nozzle.copies)]
        self._copies = Counter(nozzles)
        self.tool_bank: list[str | None] = [*nozzles, *[None] * (TOOL_BANK_SLOTS - len(nozzles))]
        self._carried: dict[Pipette, str | None] = dict.fromkeys(PIPETTES)
        self._fitted = False
        if job.head:
            self.fit(job.head)

    @property
    def head(self) -> Head | None:
        """None until the first pair is fitted."""
        return Head(**self._carried) if self._fitted else None

    def fit(self, head: Head) -> None:
        """Both old nozzles go back first, since one may be wanted on the other pipette."""
        self._fitted = True
        changing = [side for side in PIPETTES if self._carried[side] != getattr(head, side)]
        for side in changing:
            self.tool_bank[self.tool_bank.index(None)] = self._carried[side]
        for side in changing:
            self._carried[side] = nozzle = getattr(head, side)
            self.tool_bank[self.tool_bank.index(nozzle)] = None

    def draw(self, feeder: str) -> None:
        if feeder in self.stock:
            self.stock[feeder] -= 1

    def refill(self, feeder: str, count: int | None) -> None:
        self.stock.pop(feeder, None)
        if count is not None and feeder in self.feeders:
            self.stock[feeder] = count

    def empty_for(self, run: Run) -> list[Pipette]:
        """The pipettes that would find their feeder empty."""
        drawn: Counter[str] = Counter()
        empty: list[Pipette] = []
        for side, pick in run.by_pipette.items():
            drawn[pick.feeder] += 1
            if drawn[pick.feeder] > self.stock.get(pick.feeder, len(PIPETTES)):
                empty.append(side)
        return empty

    def objection(self, run: Run) -> str | None:
        """Why this cannot be done. A ref that is already placed is no reason: it can be."""
        if not run.by_pipette:
            return "the sub-tour carries no part"
        for nozzle, count in Counter(filter(None, (run.nozzles.left, run.nozzles.right))).items():
            if count > self._copies[nozzle]:
                return f"the tool bank has {self._copies[nozzle]} of nozzle {nozzle}"
        for side, pick in run.by_pipette.items():
            if pick.ref not in self._refs:
                return f"the job has no placement {pick.ref}"
            if pick.feeder not in self.feeders:
                return f"there is no feeder {pick.feeder}"
            package = self._packages[self.feeders[pick.feeder].package]
            if getattr(run.nozzles, side) not in package.nozzles:
                return f"the {side} pipette's nozzle cannot hold package {package.id}"
            if pick.alignment not in package.alignment:
                return f"package {package.id} cannot be aligned by {pick.alignment}"
        return None
