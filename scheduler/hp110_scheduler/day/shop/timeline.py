"""Puts the lines' days on one clock, so that no reel is on two machines at once.

Each line keeps its sequence. Of the lines' next batches, the one that can start first goes next,
and takes the scarce reels that it needs. A reel that stands on another machine comes off there
after its last run, and the batch waits for that. The changeovers are then made again with those
steps in them, and timed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from hp110_protocol.job import Job
from hp110_protocol.machine import Machine
from hp110_protocol.schedule import Schedule
from hp110_scheduler.day.orders import Order
from hp110_scheduler.day.runs import Day, Post, Run, later_board_ms
from hp110_scheduler.day.stock import ReelPool
from hp110_scheduler.setup import Options
from hp110_scheduler.setup.model.changeover import Action
from hp110_scheduler.setup.model.reels import PlannedReel
from hp110_scheduler.setup.output.judge import AsTheyStand
from hp110_scheduler.setup.output.loading import loading_after, loading_of

# A line has found its pace after so many boards, and each further one adds the same time.
_BOARDS_TRACED = 64
_NO_SCHEDULE = Schedule(
    cycle_time_ms=0, nozzle_changes=0, lower_bound_ms=0, subtours=(), unplaced=()
)


class PlannedBatch(NamedTuple):
    number: int
    order: Order
    jobs: Sequence[tuple[Job, Schedule]]
    """By station."""


class LineDay(NamedTuple):
    posts: Sequence[Post]
    loaded: Sequence[Sequence[Job]]
    """By station."""
    batches: Sequence[PlannedBatch]


@dataclass(eq=False)
class _Place:
    """Where one scarce reel is. In the store, it has no post."""

    post: Post | None = None
    reel: PlannedReel | None = None
    turn: int = -1
    """The place, in that machine's day, of the last run that used it."""


class _Machine:
    """One machine's runs, as they get their times."""

    def __init__(self, post: Post, line: LineDay, options: Options) -> None:
        self.post, loaded = post, line.loaded[post.station - 1]
        planned = [batch.jobs[post.station - 1] for batch in line.batches]
        last = next(iter([*(job for job, _ in reversed(planned)), *loaded]), None)
        # A last job with no reels gives those that others need after the last run a step too.
        closing = loading_of("", [], last.machine if last else Machine())
        closing = closing.model_copy(update={"nozzles": last.nozzles if last else ()})
        boards = [*(batch.order.boards for batch in line.batches), 1]
        self.standing = AsTheyStand(
            [*planned, (closing, _NO_SCHEDULE)], replace(options, boards=boards, loaded=loaded)
        )
        self.setups = self.standing.setups()
        self.runs: list[Run] = []
        self.leaving: dict[int, list[PlannedReel]] = defaultdict(list)
        """By turn: the reels that come off first, for other machines."""
        self.errands: dict[int, dict[tuple[Action, PlannedReel], str]] = defaultdict(dict)
        """By turn: what the steps of those reels, and of those from other machines, must say."""

    def end_ms(self, turn: int) -> int:
        return self.runs[turn].end_ms if turn >= 0 else 0

    def needs(self, turn: int) -> list[PlannedReel]:
        """Return the reels of a run that could go elsewhere."""
        after = self.setups[turn].changeover.after
        return [r for r in after if turn in r.feeders and not (r.loaded and r.loaded.fixed)]

    def start_again(self) -> None:
        """Make the changeovers with the reels that come and go, and forget the times."""
        setups = self.standing.setups(self.leaving)
        self.setups = [replace(s, errands=self.errands[turn]) for turn, s in enumerate(setups)]
        self.runs = []


class _Claim(NamedTuple):
    machine: _Machine
    reel: PlannedReel
    place: _Place


class Timeline:
    def __init__(
        self, lines: Sequence[LineDay], options: Options, pools: Mapping[str, ReelPool]
    ) -> None:
        self._lines, self._pools = lines, pools
        self._machines = {p: _Machine(p, line, options) for line in lines for p in line.posts}
        self._places = self._first_places()

    def day(self) -> Day:
        sequence = list(self._dispatch())
        for machine in self._machines.values():
            machine.start_again()
        for line, waits in sequence:
            self._add_runs(line, max((m.end_ms(turn) for m, turn in waits), default=0), Counter())
        machines = self._machines.values()
        runs = sorted((run for m in machines for run in m.runs), key=lambda run: run.start_ms)
        return Day(runs, {m.post: loading_after(m.setups[-1], "the day") for m in machines})

    def _first_places(self) -> dict[ReelPool, list[_Place]]:
        """Return where each scarce reel is when the day starts.

        A pool has at least the reels that are on, and those that one batch needs at once.
        """
        places: dict[ReelPool, list[_Place]] = defaultdict(list)
        fixed: Counter[ReelPool] = Counter()
        for post, machine in self._machines.items():
            for reel in machine.setups[0].changeover.before:
                if (
                    (pool := self._pools.get(reel.feeder.part))
                    and reel.loaded
                    and reel.loaded.fixed
                ):
                    fixed[pool] += 1
                elif pool:
                    places[pool].append(_Place(post, reel))
        at_once: Counter[ReelPool] = Counter()
        for line in self._lines:
            for turn in range(len(line.batches)):
                at_once |= Counter(pool for _, _, pool in self._scarce(line, turn))
        for pool, most in at_once.items():
            # More reels than machines could hold at once make no difference.
            count = max(min(pool.reels - fixed[pool], most * len(self._machines)), most)
            places[pool] += [_Place() for _ in range(count - len(places[pool]))]
        return places

    def _scarce(self, line: LineDay, turn: int) -> Iterator[tuple[_Machine, PlannedReel, ReelPool]]:
        for machine in (self._machines[post] for post in line.posts):
            for reel in machine.needs(turn):
                if pool := self._pools.get(reel.feeder.part):
                    yield machine, reel, pool

    def _dispatch(self) -> Iterator[tuple[LineDay, list[tuple[_Machine, int]]]]:
        """Yield the lines as they start their batches, each with the runs that it waits for."""
        while waiting := [each for each in self._lines if self._turn(each) < len(each.batches)]:
            line = min(waiting, key=self._urgency)
            turn, claims = self._turn(line), self._claims(line)
            waits, fetched = [], Counter[Post]()
            start_ms = max((self._free_ms(claim.place) for claim in claims), default=0)
            for machine, reel, place in claims:
                if place.post and place.reel and place.reel is not reel:
                    giver = self._machines[place.post]
                    waits.append((giver, place.turn))
                    self._pass_on(giver, place.reel, place.turn + 1, machine, reel, turn)
                    steps = machine.setups[turn].changeover.steps
                    fetched[machine.post] += not any(s.reel is reel and s.target for s in steps)
                place.post, place.reel, place.turn = machine.post, reel, turn
            self._add_runs(line, start_ms, fetched)
            yield line, waits

    def _pass_on(
        self,
        giver: _Machine,
        given: PlannedReel,
        after: int,
        taker: _Machine,
        taken: PlannedReel,
        turn: int,
    ) -> None:
        giver.leaving[after].append(given)
        if giver is not taker:
            giver.errands[after]["take off", given] = (
                f"{taker.post.machine} needs this reel: take it off as soon as it is free."
            )
            taker.errands[turn]["put on", taken] = f"Fetch it from {giver.post.machine}."

    def _turn(self, line: LineDay) -> int:
        return len(self._machines[line.posts[0]].runs)

    def _urgency(self, line: LineDay) -> tuple[int, float]:
        """Return a key that sorts the lines by when their next batches can start, and are due."""
        turn = self._turn(line)
        free_ms = [self._free_ms(claim.place) for claim in self._claims(line)]
        start_ms = max([self._machines[line.posts[0]].end_ms(turn - 1), *free_ms])
        return start_ms, line.batches[turn].order.due_ms

    def _free_ms(self, place: _Place) -> int:
        return self._machines[place.post].end_ms(place.turn) if place.post else 0

    def _claims(self, line: LineDay) -> list[_Claim]:
        """Choose the scarce reels of a line's next batch. Those that it has come first."""
        wanted = list(self._scarce(line, self._turn(line)))
        own = {reel: p for _, reel, pool in wanted for p in self._places[pool] if p.reel is reel}
        claims, taken = [], set(own.values())
        for machine, reel, pool in wanted:
            place = own.get(reel) or min(
                (place for place in self._places[pool] if place not in taken),
                key=lambda place: (self._free_ms(place), place.post is not None),
            )
            taken.add(place)
            claims.append(_Claim(machine, reel, place))
        return claims

    def _add_runs(self, line: LineDay, earliest_ms: int, fetched: Counter[Post]) -> None:
        """Time a line's next batch. `fetched` are further reels that each machine must put on."""
        turn, machines = self._turn(line), [self._machines[post] for post in line.posts]
        batch, setups = line.batches[turn], [machine.setups[turn] for machine in machines]
        starts_ms = [max(machine.end_ms(turn - 1), earliest_ms) for machine in machines]
        ready_ms = [
            start_ms + setup.changeover_ms + round(setup.reel_ms * fetched[machine.post])
            for machine, setup, start_ms in zip(machines, setups, starts_ms, strict=True)
        ]
        firsts_ms = [setup.members[0].after_ms + setup.transfer_ms for setup in setups]
        stays_ms = [later_board_ms(setup) for setup in setups]
        passage = passage_ms(ready_ms, stays_ms, batch.order.boards, firsts_ms)
        for machine, setup, start_ms, times in zip(
            machines, setups, starts_ms, passage, strict=True
        ):
            machine.runs.append(
                Run(batch.number, batch.order, setup, start_ms, *times, max(stays_ms), machine.post)
            )


def passage_ms(
    ready_ms: Sequence[int],
    stays_ms: Sequence[int],
    boards: int,
    first_stays_ms: Sequence[int] = (),
) -> list[tuple[int, int]]:
    """Return, by station, when the first board comes in and when the last goes out.

    Each station is ready at its own time, and keeps a board until the next one can take it.
    The first board may stay for other times than the rest.
    """
    free_ms, firsts_ms = list(ready_ms), list[int]()
    traced = min(boards, _BOARDS_TRACED)
    for board in range(traced):
        now_ms = free_ms[0]
        for station, stay_ms in enumerate(stays_ms if board else first_stays_ms or stays_ms):
            firsts_ms += [now_ms] * (board == 0)
            now_ms = free_ms[station] = max([now_ms + stay_ms, *free_ms[station + 1 : station + 2]])
    rest_ms = (boards - traced) * max(stays_ms)
    return [(first, last + rest_ms) for first, last in zip(firsts_ms, free_ms, strict=True)]
