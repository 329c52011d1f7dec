"""One board's ledger: each placement is on it, unknown, in flight, skipped, blocked or pending."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from hp110_daemon.logic.ledger.spots import Spots, occupants_of
from hp110_daemon.logic.stored.memory import Intent, Mark, Occupant
from hp110_daemon.logic.stored.records import Batch, Settled, StoredBoard
from hp110_protocol.job import Job, Placement


class Board:
    """The ledger of one board.

    Each method that changes the ledger also puts that change in the batch that it is given.
    """

    def __init__(self, stored: StoredBoard, job: Job) -> None:
        self.record = stored.record
        self.job = job
        self.index = {placement.ref: n for n, placement in enumerate(job.placements)}
        self.on_board: set[str] = set()
        self.on_board_bits = bytearray((len(self.index) + 7) // 8)
        """`on_board` for the `progress` topic: placement n is bit n % 8 of byte n // 8."""
        self.marks: dict[str, Mark] = {}
        self.unknown: dict[str, Mark] = {}
        self.skips = set(stored.skips)
        self.in_flight: dict[int, Intent] = {intent.run.id: intent for intent in stored.intents}
        self.withdrawn: set[int] = set()
        """The sub-tours in flight that the controller has been asked to give back."""
        self.others = stored.others
        """Parts on this side that are not the job's: other passes', and what it cannot explain."""
        self.surprises = 0
        """It counts each change but a sub-tour that went as planned. Any such ends the plan."""
        for mark in stored.marks:
            self._enter(mark)
        self.occupied = self._find_occupied()

    @property
    def id(self) -> str:
        return self.record.id

    @property
    def untouched(self) -> bool:
        """Whether this journal has yet to send the board a sub-tour."""
        return self.record.started is None or self.record.found_started

    @cached_property
    def per_board(self) -> Counter[str]:
        """How many of each part the job takes."""
        return Counter(placement.part for placement in self.job.placements)

    @cached_property
    def part_of(self) -> dict[str, str]:
        return {placement.ref: placement.part for placement in self.job.placements}

    def placement(self, ref: str) -> Placement:
        return self.job.placements[self.index[ref]]

    def occupants(self) -> list[Occupant]:
        """Return all the parts that are, or may be, on this side."""
        return [*occupants_of(self.job, self.marks.values()), *self.others]

    def refs_in_flight(self) -> set[str]:
        return {pick.ref for i in self.in_flight.values() for pick in i.run.picks}

    def skipped(self) -> list[str]:
        """Return the skipped refs that are certainly not on the board, in the job's order."""
        refs = self.skips.intersection(self.index).difference(self.unknown, self.refs_in_flight())
        return sorted(refs - self.on_board, key=self.index.__getitem__)

    def is_pending(self, ref: str) -> bool:
        settled = ref in self.marks or ref in self.skips or ref in self.occupied
        return ref in self.index and not settled and ref not in self.refs_in_flight()

    def lacking(self) -> list[Placement]:
        """Return the placements that are certainly not on the board, skipped or not."""
        in_flight = self.refs_in_flight()
        return [
            p for p in self.job.placements if p.ref not in self.marks and p.ref not in in_flight
        ]

    def pending(self) -> list[Placement]:
        """Return what is still to be placed: lacking, not skipped, and with a free spot."""
        return [p for p in self.lacking() if p.ref not in self.skips and p.ref not in self.occupied]

    def save(self, batch: Batch) -> None:
        batch.boards[self.id] = self.record

    def settle(self, batch: Batch, settled: Settled) -> Intent:
        """Take a sub-tour out of flight, and return its intent."""
        batch.settled.append(settled)
        self.withdrawn.discard(settled.id)
        self.surprises += not settled.clean
        return self.in_flight.pop(settled.id)

    def mark(self, batch: Batch, mark: Mark, *, as_planned: bool = False) -> None:
        """Enter that a part is, or may be, on the board."""
        self._enter(mark)
        self.surprises += not as_planned
        self.record.placed += mark.state == "placed"
        batch.marks[self.id, mark.ref] = mark
        self.save(batch)

    def clear(self, batch: Batch, ref: str) -> None:
        """Enter that a part is not on the board after all."""
        self.record.placed -= self.marks.pop(ref).state == "placed"
        self.unknown.pop(ref, None)
        if ref in self.on_board:
            self.on_board.remove(ref)
            self.on_board_bits[self.index[ref] // 8] ^= 1 << self.index[ref] % 8
        self.surprises += 1
        batch.marks[self.id, ref] = None
        self.save(batch)

    def skip(self, batch: Batch, refs: Iterable[str], *, skipped: bool = True) -> None:
        for ref in list(refs):
            (self.skips.add if skipped else self.skips.discard)(ref)
            batch.skips[self.id, ref] = skipped
        self.surprises += 1

    def set_others(self, batch: Batch, others: list[Occupant]) -> None:
        if others or self.others:
            batch.others[self.id] = others
        self.others = others
        self.occupied = self._find_occupied()
        self.surprises += 1

    def _enter(self, mark: Mark) -> None:
        self.marks[mark.ref] = mark
        self.unknown.pop(mark.ref, None)
        if mark.state == "unknown":
            self.unknown[mark.ref] = mark
        elif (n := self.index.get(mark.ref)) is not None:
            self.on_board.add(mark.ref)
            self.on_board_bits[n // 8] |= 1 << n % 8

    def _find_occupied(self) -> dict[str, Occupant]:
        """Return, by ref, the other part that is in each placement's way."""
        if not self.others:
            return {}
        spots = Spots(self.job, self.job.placements)
        return {p.ref: other for other in self.others for p in spots.blocked_by(other)}
