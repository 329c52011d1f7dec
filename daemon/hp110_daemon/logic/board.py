"""One board's ledger: each ref is on it, unknown, in flight, skipped or pending."""

from collections import Counter, deque
from collections.abc import Iterable
from functools import cached_property

from hp110_daemon.logic.memory import Intent, Mark
from hp110_daemon.logic.records import StoredBoard
from hp110_protocol.job import Job, Placement
from hp110_protocol.schedule import Subtour, Unplaced


class Plan:
    """The sub-tours not yet sent."""

    def __init__(self, subtours: Iterable[Subtour], beyond: int) -> None:
        self.subtours = deque(subtours)
        self.beyond = beyond
        """How many placements wait behind a shortage."""
        self.time_ms = sum(subtour.time_ms for subtour in self.subtours)

    def take(self) -> Subtour:
        self.time_ms -= self.subtours[0].time_ms
        return self.subtours.popleft()


class Board:
    def __init__(self, stored: StoredBoard, job: Job) -> None:
        self.record = stored.record
        self.job = job
        self.index = {placement.ref: n for n, placement in enumerate(job.placements)}
        self.on_board: set[str] = set()
        self.on_board_bits = bytearray((len(self.index) + 7) // 8)
        self.marks: dict[str, Mark] = {}
        self.unknown: dict[str, Mark] = {}
        self.skips = set(stored.skips)
        self.in_flight: dict[int, Intent] = {intent.run.id: intent for intent in stored.intents}
        self.withdrawn: set[int] = set()
        self.plan: Plan | None = None
        self.short: tuple[Unplaced, ...] | None = None
        """What the feeders cannot supply; None when that has to be worked out again."""
        for mark in stored.marks:
            self.apply(mark)

    @property
    def id(self) -> str:
        return self.record.id

    @cached_property
    def per_board(self) -> Counter[str]:
        """How many of each part the job takes."""
        return Counter(placement.part for placement in self.job.placements)

    def placement(self, ref: str) -> Placement:
        return self.job.placements[self.index[ref]]

    def apply(self, mark: Mark) -> None:
        self.marks[mark.ref] = mark
        self.unknown.pop(mark.ref, None)
        if mark.state == "unknown":
            self.unknown[mark.ref] = mark
        elif (n := self.index.get(mark.ref)) is not None:
            self.on_board.add(mark.ref)
            self.on_board_bits[n // 8] |= 1 << n % 8

    def clear(self, ref: str) -> None:
        """An unknown ref has been found missing."""
        del self.marks[ref], self.unknown[ref]

    def with_job(self, job: Job) -> "Board":
        """The same board under a revised job."""
        return Board(StoredBoard(self.record, list(self.marks.values()), list(self.skips)), job)

    def flying(self) -> set[str]:
        return {pick.ref for i in self.in_flight.values() for pick in i.run.by_pipette.values()}

    def skipped(self) -> list[str]:
        """A skip counts only once it is certain that the part is not on the board."""
        refs = self.skips.intersection(self.index).difference(self.unknown, self.flying())
        return sorted(refs - self.on_board, key=self.index.__getitem__)

    def is_pending(self, ref: str) -> bool:
        settled = ref in self.on_board or ref in self.unknown or ref in self.skips
        return ref in self.index and not settled and ref not in self.flying()

    def lacking(self) -> list[Placement]:
        """What is certainly not on the board, skipped or not."""
        taken = self.on_board.union(self.unknown, self.flying())
        return [p for p in self.job.placements if p.ref not in taken]

    def pending(self) -> list[Placement]:
        return [p for p in self.lacking() if p.ref not in self.skips]
