"""A job as the search with motion sees it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hp110_protocol.job import Feeder, Job
from hp110_scheduler.arrays import NONE, Floats, Ints, Records, points_of
from hp110_scheduler.optimiser.model.demand import Demand
from hp110_scheduler.timing import Gantry
from hp110_scheduler.timing.pricing import Record
from hp110_scheduler.timing.records import drive_of, feeder_records, nozzle_names, spot_records
from hp110_scheduler.travel.kernels.choices import TIER_ROWS
from hp110_scheduler.travel.kernels.nearness import Grids, find_mates, grids_of
from hp110_scheduler.travel.kernels.sequence import SOURCE, TASK
from hp110_scheduler.trips import ALIGNMENTS, LARGE_CAMERA, MECHANICAL, SMALL_CAMERA

# Even on a tiny board, the feeders stand this far apart.
_LEAST_MM = 10
_NEIGHBOURS = 8


@dataclass(frozen=True)
class Scene:
    """A job as numbers.

    Feeders and placements are known by their places in `supplied`, which has only those that can be
    used. Parts are numbered as they first appear among the feeders.
    """

    supplied: Job
    gantry: Gantry
    demand: Demand
    drive: Record
    feeders: Records
    spots: Records
    sources: Records
    """A SOURCE record for each feeder, with all of its stock."""
    tasks: Records

    @property
    def pipettes(self) -> int:
        return self.supplied.machine.pipette_count

    @cached_property
    def points(self) -> Floats:
        """The placements, in the feeders' frame."""
        return np.column_stack([self.spots["x"], self.spots["y"]])

    @cached_property
    def feeder_points(self) -> Floats:
        return np.column_stack([self.feeders["x"], self.feeders["y"]])

    @cached_property
    def middle(self) -> Floats:
        """The head's mean position over the board."""
        return np.asarray(self.points.mean(axis=0) - self.gantry.offsets.mean(axis=0))

    @cached_property
    def scale_ms(self) -> float:
        """The time of a move across much of the board, without settling.

        It measures how much one choice of the search can be worth.
        """
        spread = np.maximum(self.points.std(axis=0), _LEAST_MM)
        return float(self.gantry.move_ms(*spread) - self.drive.settle_ms)

    @cached_property
    def round_ms(self) -> Floats:
        """For each feeder, the travel of a trip with one of its parts, from the board's middle."""
        between_ms, middle = self.gantry.between_ms, self.points.mean(axis=0)
        way = self.sources["usual_way"][:, :1]
        camera = np.where(way == MECHANICAL, self.feeder_points, self.gantry.cameras[way[:, 0]])
        legs = (middle, self.feeder_points), (self.feeder_points, camera), (camera, middle)
        return np.asarray(sum(between_ms(start, end) for start, end in legs))

    @cached_property
    def detour_ms(self) -> float:
        """What a visit to the tool bank adds to the way from the board to the feeders."""
        between_ms, bank, feeders = (
            self.gantry.between_ms,
            self.gantry.tool_bank,
            self.feeder_points,
        )
        by_feeder_ms = between_ms(bank, feeders) - between_ms(self.middle, feeders)
        # The trip after a change can be chosen, so it is one of those that start near the bank.
        onward_ms = np.sort(by_feeder_ms)[len(feeders) // 5]
        return max(float(between_ms(self.middle, bank) + onward_ms), 0.0)

    @cached_property
    def grids(self) -> Grids:
        return grids_of(self.points, self.demand.need, self.demand.tier)

    @cached_property
    def needs(self) -> Ints:
        """The table of needs. `Choices` describes it, and the five tables after it."""
        tier, part = self.tasks["tier"], self.tasks["part"]
        rows = min(int(tier[-1]) + 1, TIER_ROWS)
        needs = np.full((rows, self.sources["part"].max() + 1), NONE, np.int64)
        needs[tier % TIER_ROWS, part] = self.tasks["need"]
        return needs

    @cached_property
    def mates(self) -> Records:
        mates = np.zeros((len(self.feeders), self.pipettes, self.pipettes), np.int16)
        find_mates(self.feeder_points, self.gantry.offsets, mates)
        return mates

    @cached_property
    def neighbours(self) -> Ints:
        x, y = self.feeder_points.T
        apart = np.maximum(abs(x - x[:, None]), abs(y - y[:, None]))
        count = min(_NEIGHBOURS, len(x))
        return np.ascontiguousarray(np.argpartition(apart, count - 1, axis=1)[:, :count])

    @cached_property
    def by_part(self) -> Ints:
        return np.argsort(self.sources["part"], kind="stable")

    @cached_property
    def part_start(self) -> Ints:
        return np.concatenate([[0], np.cumsum(np.bincount(self.sources["part"]))])

    @cached_property
    def nozzles(self) -> Ints:
        machine = self.supplied.machine
        rows = [
            (nozzle.copies, sum(1 << number - 1 for number in machine.pipettes_for(nozzle)))
            for nozzle in self.supplied.nozzles
        ]
        # Any number of pipettes can be bare.
        return np.array([(len(self.drive.offsets), (1 << self.pipettes) - 1), *rows], np.int64)


def scene_of(job: Job, gantry: Gantry, feeders: Sequence[Feeder], demand: Demand) -> Scene:
    """Make the scene. `feeders` are those that can supply the job, as `supply_of` gives them."""
    rows = {"placements": tuple(demand.placements), "feeders": tuple(feeders)}
    parts = {name: number for number, name in enumerate(dict.fromkeys(f.part for f in feeders))}
    tasks = np.zeros(len(demand.need), TASK)
    need_part = np.array([parts[name] for tier in demand.tiers for name in tier], np.int64)
    tasks["need"], tasks["tier"], tasks["part"] = demand.need, demand.tier, need_part[demand.need]
    spots = spot_records(job.machine, demand.placements, demand.points)

    packages = {package.id: package for package in job.packages}
    names = nozzle_names(job.nozzles)
    usable = {nozzle.id for nozzle in job.nozzles if job.machine.pipettes_for(nozzle)}
    held = [packages[feeder.package] for feeder in feeders]
    sources = np.zeros(len(feeders), SOURCE)
    sources["fits"] = [sum(1 << names.index(n) for n in usable & {*p.nozzles}) for p in held]
    sources["ways"] = [sum({1 << ALIGNMENTS.index(way) for way in p.alignment}) for p in held]
    sources["part"] = [parts[feeder.part] for feeder in feeders]
    # One more than all the placements is as good as no end.
    sources["stock"] = [min(f.quantity or np.inf, len(tasks) + 1) for f in feeders]
    middle = demand.points.mean(axis=0) + gantry.board
    ways = _usual_ways(gantry, points_of(feeders), sources["ways"], middle)
    sources["usual_way"][:, : ways.shape[1]] = ways
    return Scene(
        supplied=job.model_copy(update=rows),
        gantry=gantry,
        demand=demand,
        drive=drive_of(job.machine, job.nozzles),
        feeders=feeder_records(job.machine, feeders),
        spots=spots,
        sources=sources,
        tasks=tasks,
    )


def _usual_ways(gantry: Gantry, feeders: Floats, allowed: Ints, middle: Floats) -> Ints:
    """Return the alignment that is most often the quickest, by feeder and pipette."""
    by_camera_ms = [
        gantry.between_ms(feeders, camera) + gantry.between_ms(camera, middle)
        for camera in gantry.cameras[[SMALL_CAMERA, LARGE_CAMERA]]
    ]
    nearer = np.where(by_camera_ms[0] <= by_camera_ms[1], SMALL_CAMERA, LARGE_CAMERA)
    preferred = np.tile(nearer[:, None], len(gantry.offsets))
    if gantry.sees_both:
        preferred[:] = SMALL_CAMERA, LARGE_CAMERA
    other = SMALL_CAMERA + LARGE_CAMERA - preferred
    camera = np.where(allowed[:, None] >> preferred & 1, preferred, other)
    return np.where(allowed[:, None] >> MECHANICAL & 1, MECHANICAL, camera)
