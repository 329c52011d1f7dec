"""The machines of a line: what each can place, and the job that it gets for its share."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from hp110_base.text import listed, quoted
from hp110_protocol.job import Feeder, Job
from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_scheduler.arrays import points_of
from hp110_scheduler.inputs.heads import ToolBank
from hp110_scheduler.setup.model.banks import Position, banks_of, position_of

Share = Sequence[int]
Split = Sequence[Share]


class Station:
    """One machine of a line, for one job."""

    def __init__(self, whole: Job, loaded: Sequence[Job] = (), is_own: bool = True) -> None:
        """`whole` is the job with this machine's keys, and `loaded` are those whose reels are on.

        Unless `is_own`, the job's feeders have their places on another machine. Raises
        `InputError` if the loaded jobs are not for this one.
        """
        self.whole, self.loaded, self.is_own = whole, loaded, is_own
        mine = self.whole if self.is_own else self.whole.model_copy(update={"feeders": ()})
        self.banks = banks_of([mine, *loaded])
        usable = ToolBank(self.whole).usable
        self._nozzles = {p.id: usable.intersection(p.nozzles) for p in whole.packages}
        self._seen = {p.id for p in whole.packages if "mechanical" not in p.alignment}
        self.needs = Counter(placement.part for placement in whole.placements)
        """By part: its placements in the whole job."""
        self.feeders = self._feeders_by_part()
        """By each part that it can place: the feeders that it would mount for it."""
        standing = [feeder for job in reversed(loaded) for feeder in job.feeders]
        self._homes = {(f.part, f.package): position_of(f) for f in standing}
        self._fixed = [feeder for feeder in standing if feeder.fixed]
        self._slots = self._slots_by_nearness()

    def _feeders_by_part(self) -> dict[str, list[Feeder]]:
        """Choose the feeders to mount for each part.

        One reel of a part is enough, unless it would run out within a board.
        """
        usable: dict[str, list[Feeder]] = defaultdict(list)
        for feeder in self.whole.feeders:
            if self._nozzles[feeder.package] and feeder.quantity != 0 and feeder.part in self.needs:
                usable[feeder.part].append(feeder)
        return {
            part: [feeder for feeder in feeders if self._lasts(feeder)][:1] or feeders
            for part, feeders in usable.items()
        }

    def _lasts(self, feeder: Feeder) -> bool:
        return feeder.quantity is None or feeder.quantity >= self.needs[feeder.part]

    def nozzles_for(self, part: str) -> frozenset[str]:
        """Return its nozzles that can pick a part which it can place."""
        return self._nozzles[self.feeders[part][0].package]

    def needs_camera(self, part: str) -> bool:
        """Whether a part which it can place must be centred by a camera."""
        return self.feeders[part][0].package in self._seen

    def runs_short(self, part: str) -> bool:
        """Whether no one reel has enough for a board. Another reel would change what is placed."""
        return not all(map(self._lasts, self.feeders.get(part, ())))

    def has_on(self, part: str) -> bool:
        """Whether a reel of this part, which it can place, is on the machine already."""
        return (part, self.feeders[part][0].package) in self._homes

    def width(self, feeders: Iterable[Feeder]) -> int:
        """Return the slots that these feeders take, on the bank that has the most."""
        largest = max(self.banks.by_id.values(), key=lambda bank: bank.slots)
        return sum(largest.slots_for(feeder.tape_width_mm) for feeder in feeders)

    @property
    def room(self) -> int:
        """The slots that are free for the job's reels."""
        others = [feeder for feeder in self._fixed if feeder.part not in self.feeders]
        slots = sum(bank.slots for bank in self.banks.by_id.values())
        # On a bank whose size is only assumed, the job's feeders are taken to fit as they are.
        trusted = [feeder for feeder in self.whole.feeders if feeder.bank in self.banks.assumed]
        return max(slots, self.width(trusted)) - self.width(others)

    def job(self, share: Share, before: Job | None = None) -> Job | None:
        """Return its job for these placements, or None if their reels find no room.

        The reels that it has in the job `before` stay where they are there.
        """
        placements = tuple(self.whole.placements[number] for number in sorted(share))
        counts = Counter(p.part for p in placements if p.part in self.feeders)
        kept = [f for f in before.feeders if f.part in counts] if before else []
        placed = {feeder.id: feeder for feeder in kept}
        waiting = [f for part, _ in counts.most_common() for f in self.feeders[part]]
        waiting = [feeder for feeder in waiting if feeder.id not in placed]
        if len(kept) + len(waiting) > MAX_FEEDERS:
            return None
        for feeder in sorted(
            waiting, key=lambda each: (not each.fixed, not self.has_on(each.part))
        ):
            at = next(self._free_places(feeder, [*placed.values(), *self._fixed]), None)
            if at is None and before:
                return None
            # The set-up can pack more tightly than this, and parts feeders that overlap.
            at = at or (position_of(feeder) if self.is_own else self._slots[0])
            placed[feeder.id] = feeder.model_copy(update=at._asdict())
        feeders = tuple(placed[f.id] for f in self.whole.feeders if f.id in placed)
        return self.whole.model_copy(update={"placements": placements, "feeders": feeders})

    def _free_places(self, feeder: Feeder, others: Sequence[Feeder]) -> Iterator[Position]:
        """Yield the places for a feeder that are free of the others, the best first."""
        banks, width_mm = self.banks, feeder.tape_width_mm
        home = self._homes.get((feeder.part, feeder.package))
        if feeder.fixed:
            yield position_of(feeder)
        if any(other.fixed and position_of(other) == home for other in self._fixed) and home:
            yield home
        taken: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for other in others:
            taken[other.bank].append(banks.extent_mm(position_of(other), other.tape_width_mm))
        for at in filter(None, (home, *self._slots)):
            start_mm, end_mm = banks.extent_mm(at, width_mm)
            is_free = not any(start < end_mm and start_mm < end for start, end in taken[at.bank])
            if is_free and banks.by_id[at.bank].holds(start_mm, end_mm):
                yield at

    def across_mm(self) -> list[float]:
        """Return how far each placement lies along the way from one bank of feeders to another.

        The way ends at the best bank, and starts at the nearest of those on the board's other
        side. A line gains if two stations each build the half that is near one of these banks.
        """
        spots, motion = points_of(self.whole.placements).reshape(-1, 2), self.whole.machine.motion
        if not (motion and len(spots) and self._slots):
            return [float(x_mm) for x_mm in spots[:, 0]]
        ways = points_of(self._slots) - spots.mean(axis=0) - points_of([motion.board])
        banks = np.array([slot.bank for slot in self._slots])
        nearest = [min(ways[banks == bank], key=np.linalg.norm) for bank in dict.fromkeys(banks)]
        best = nearest[0]
        opposite = [
            way for way in nearest if way @ best < -0.5 * np.linalg.norm(way) * np.linalg.norm(best)
        ]
        # With feeders on one side only, each station gets a stretch of the board along that side.
        along = (
            best - min(opposite, key=np.linalg.norm) if opposite else np.array([best[1], -best[0]])
        )
        return [float(mm) for mm in spots @ along / max(np.linalg.norm(along), 1)]

    def _slots_by_nearness(self) -> list[Position]:
        """Return all slots, those nearest the board and the camera first."""
        slots = [
            Position(bank.id, *bank.point(slot + 1))
            for bank in self.banks.by_id.values()
            for slot in range(bank.slots)
        ]
        motion = self.whole.machine.motion
        if not (motion and self.whole.placements):
            return slots
        board, camera = points_of([motion.board, motion.large_camera])
        middle, points = points_of(self.whole.placements).mean(axis=0) + board, points_of(slots)
        way_mm = sum(np.abs(points - end).max(axis=1) for end in (middle, camera))
        return [slots[number] for number in np.argsort(way_mm, kind="stable")]


def most_stations(stations: Sequence[Station], reels: Mapping[str, int]) -> dict[str, int]:
    """Return, for each part that the line can place, how many stations may have a reel of it.

    `reels` says how many the shop can spare. A part that it does not name has enough.
    """
    parts = dict.fromkeys(part for station in stations for part in station.feeders)
    return {
        part: 1
        if any(station.runs_short(part) for station in stations)
        else int(min(max(reels.get(part, math.inf), 1), len(stations)))
        for part in parts
    }


def out_of_turn(stations: Sequence[Station]) -> str | None:
    """Say why the job's priorities cannot hold, if the stations' order rules them out."""
    whole, tiers = stations[0].whole, defaultdict(list)
    for placement in whole.placements:
        if able := [n for n, station in enumerate(stations) if placement.part in station.feeders]:
            tiers[placement.priority].append((placement.ref, able))
    reached, leader = 0, ""
    for _, tier in sorted(tiers.items()):
        if late := [ref for ref, able in tier if able[-1] < reached]:
            return (
                f"job {quoted(whole.name)}: no station before number {reached + 1} can place "
                f"{quoted(leader)} in its turn, and none from there on can place {listed(late)}, "
                "which must come after it; change the stations' order, or their nozzles"
            )
        firsts = [(next(n for n in able if n >= reached), ref) for ref, able in tier]
        reached, leader = max([(reached, leader), *firsts], key=lambda each: each[0])
    return None
