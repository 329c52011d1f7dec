"""The jobs of a head with offsets as the records that the search works on, and its temperatures."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hp110_protocol.fields import MAX_PIPETTES
from hp110_protocol.schedule import Schedule
from hp110_scheduler.arrays import NONE, Floats, Ints, Records, points_of
from hp110_scheduler.jit.kernels import floats, ints
from hp110_scheduler.setup.model.stages import Stages
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.search.by_trips.annealer import TripAnnealer
from hp110_scheduler.setup.search.by_trips.draft import PLAN, SITE, SOURCE, Draft
from hp110_scheduler.setup.search.by_trips.moves import Layout
from hp110_scheduler.setup.search.objective import Objective, WeightedJob
from hp110_scheduler.timing import Gantry, model_of, records
from hp110_scheduler.timing.pricing import TRIP
from hp110_scheduler.trips import ALIGNMENTS, MECHANICAL, trips_of

# Temperatures, as shares of what one more stop at the feeders costs.
_HOT, _COLD = 0.6, 0.08
_HOT_WITHOUT_SHARING, _COLD_WITHOUT_SHARING = 1.0, 0.05
# More than any job can draw from a feeder.
_PLENTY = 2**40


class _Rows(NamedTuple):
    """The records of one job, or of all jobs."""

    feeders: Records
    sources: Records
    spots: Records
    blurred: Records
    trips: Records
    plans: Records


class TripObjective(Objective):
    def __init__(self, stages: Stages, schedules: Sequence[Schedule], options: Options) -> None:
        super().__init__(stages, schedules, options)
        self._points = points_of(stages.sites.positions)
        for each in self.jobs:
            self.travel_ms[each.stand] += each.weight * each.parts[:, None] * self._travel_ms(each)
        if self.jobs:
            self._rows = _joined(self.jobs)
            self._layout = self._new_layout()

    def annealer(self, seed: int) -> TripAnnealer:
        rows = _Rows(*(each.copy() for each in self._rows))
        trips, pipettes = np.nonzero(rows.trips["placement"] != NONE)
        cell = ints(len(rows.spots))
        cell[rows.trips["placement"][trips, pipettes]] = trips * MAX_PIPETTES + pipettes
        drives = [records.drive_of(each.job.machine, each.job.nozzles) for each in self.jobs]
        draft = Draft(
            drives=np.array(drives, drives[0].dtype),
            weight=np.array([each.weight for each in self.jobs]),
            sites=self._sites(),
            feeders=rows.feeders,
            sources=rows.sources,
            spots=rows.spots,
            cell=cell,
            trips=rows.trips,
            plans=rows.plans,
            touched=ints(len(rows.trips)),
            size=ints(1),
            saved=np.zeros(len(rows.trips), TRIP),
            keys=floats(MAX_PIPETTES),
        )
        return TripAnnealer(self, draft, rows.blurred, self._layout, self._temperature_ms(), seed)

    def neighbours(self) -> Ints:
        """Return each site's nearest partner at the head's pitch, or else the next site.

        The result is by direction and site.
        """
        sites = np.arange(len(self._points))
        partners = self._layout.beside.reshape(len(sites), -1)
        lower = np.where(partners < sites[:, None], partners, NONE).max(axis=1)
        higher = np.where(partners > sites[:, None], partners, len(sites)).min(axis=1)
        higher[higher == len(sites)] = NONE
        is_alone = (lower == NONE) & (higher == NONE)
        lower[is_alone], higher[is_alone] = sites[is_alone] - 1, sites[is_alone] + 1
        higher[higher == len(sites)] = NONE
        return np.array([lower, higher], np.int64)

    def _sites(self) -> Records:
        banks, positions = self.stages.sites.banks.by_id, self.stages.sites.positions
        rows = np.zeros(len(positions), SITE)
        rows["x"], rows["y"] = self._points.T
        rows["bank"] = [list(banks).index(at.bank) for at in positions]
        rows["along_y"] = [banks[at.bank].along == "y" for at in positions]
        return rows

    def _new_layout(self) -> Layout:
        machine, points = self.jobs[0].job.machine, self._points
        beside = np.full((len(points), MAX_PIPETTES, MAX_PIPETTES), NONE, np.int64)
        offsets, rule = points_of(machine.offsets), machine.simultaneous_pickup
        # As complex numbers, points can be subtracted and measured in one step.
        plane = points @ [1, 1j]
        for first, second in np.ndindex(len(offsets), len(offsets)):
            if first != second and rule.rule == "aligned":
                wanted = plane + (offsets[second] - offsets[first]) @ [1, 1j]
                off_mm = np.abs(wanted[:, None] - plane)
                is_near = off_mm.min(axis=1) <= rule.tolerance_mm + 1e-6
                beside[is_near, first, second] = off_mm.argmin(axis=1)[is_near]
        sources = self._rows.sources
        feeder = np.full((len(self.jobs), len(self.stages.stands)), NONE, np.int64)
        feeder[sources["job"], sources["stand"]] = np.arange(len(sources))
        return Layout(beside, feeder, np.array([each.stage for each in self.jobs], np.int64))

    def _travel_ms(self, each: WeightedJob) -> Floats:
        """Return how much longer than from the best site each feeder's way is from each site.

        The way leads from the board to the site, and on to a camera or back to the board.
        """
        gantry = _gantry(each)
        middle = points_of(each.job.placements).mean(axis=0) + gantry.board
        onward = np.vstack([middle, gantry.cameras[MECHANICAL + 1 :]])
        ways_ms = gantry.between_ms(middle, self._points)
        ways_ms = ways_ms + gantry.between_ms(self._points, onward[:, None])
        first = {p.id: min(map(ALIGNMENTS.index, p.alignment)) for p in each.job.packages}
        beyond_ms: Floats = ways_ms - ways_ms.min(axis=1, keepdims=True)
        return beyond_ms[[first[feeder.package] for feeder in each.supply.feeders]]

    def _temperature_ms(self) -> tuple[float, float]:
        gantry = _gantry(self.jobs[0])
        pitch_mm = min(bank.pitch_mm for bank in self.stages.sites.banks.by_id.values())
        stop_ms, (hot, cold) = float(gantry.move_ms(2 * pitch_mm, 0)), (_HOT, _COLD)
        if (self._layout.beside != NONE).any():
            stop_ms += gantry.times.pickup + 2 * gantry.times.axis
        else:
            hot, cold = _HOT_WITHOUT_SHARING, _COLD_WITHOUT_SHARING
        return hot * stop_ms / len(self.jobs), cold * stop_ms / len(self.jobs)


def _gantry(each: WeightedJob) -> Gantry:
    gantry = model_of(each.job.machine)
    assert isinstance(gantry, Gantry), "a head with offsets has a motion"
    return gantry


def _joined(jobs: Sequence[WeightedJob]) -> _Rows:
    """Put the jobs' records one after another, and let each point to its own."""
    all_rows, feeders, spots, trips = [], 0, 0, 0
    for number, each in enumerate(jobs):
        rows = _rows_of(each)
        is_loaded = rows.trips["placement"] != NONE
        rows.trips["placement"] += spots * is_loaded
        rows.trips["feeder"] = np.where(is_loaded, rows.trips["feeder"] + feeders, NONE)
        rows.sources["job"], rows.plans["job"][1:] = number, number
        for table, fields, start in (
            (rows.sources, ("original", "twin"), feeders),
            (rows.sources, ("first_spot", "end_spot"), spots),
            (rows.plans, ("first", "end"), trips),
        ):
            for field in fields:
                table[field] += start
        all_rows.append(rows)
        feeders, spots = feeders + len(rows.feeders), spots + len(rows.spots)
        trips += len(rows.trips)
    # One more record that belongs to no job ends the last job's trips.
    first = all_rows[0]
    nothing = _Rows(*(each[:0] for each in first))
    all_rows.append(nothing._replace(trips=first.trips[:1], plans=first.plans[:1]))
    columns = zip(*all_rows, strict=True)
    return _Rows(*(np.concatenate(each, dtype=each[0].dtype) for each in columns))


def _rows_of(each: WeightedJob) -> _Rows:
    """Return one job's records, with the spots of each part side by side."""
    placed = sorted((p for tier in each.supply.tiers for p in tier), key=lambda p: p.part)
    job = each.job.model_copy(update={"placements": placed, "feeders": each.supply.feeders})
    trips = trips_of(job, each.schedule.subtours)
    spots = records.spot_records(job.machine, placed)
    blurred = spots.copy()
    blurred["x"], blurred["y"], blurred["angle"] = spots["x"].mean(), spots["y"].mean(), 0

    priority = np.array([p.priority for p in placed])[trips.placement.max(axis=1)]
    plans = np.zeros(1 + len(priority), PLAN)
    plans["job"] = NONE
    plans["first"][1:] = 1 + np.searchsorted(priority, priority)
    plans["end"][1:] = 1 + np.searchsorted(priority, priority, "right")
    drawn = np.bincount(trips.feeder[trips.feeder != NONE], minlength=len(job.feeders))
    sources = _sources(each, [placement.part for placement in placed], drawn)
    feeders = records.feeder_records(job.machine, job.feeders)
    return _Rows(feeders, sources, spots, blurred, records.trip_records(trips), plans)


def _sources(each: WeightedJob, parts: Sequence[str], drawn: Ints) -> Records:
    """Return a SOURCE record for each of the job's feeders.

    `parts` has the part of each spot, and `drawn` is what the trips take from each feeder.
    """
    feeders, names = each.supply.feeders, records.nozzle_names(each.job.nozzles)
    masks = {
        package.id: sum(1 << n for n, name in enumerate(names) if name in package.nozzles)
        for package in each.job.packages
    }
    rows = np.zeros(len(feeders), SOURCE)
    rows["stand"], rows["site"] = each.stand, NONE
    rows["original"] = [each.stand.tolist().index(stand) for stand in each.fallback]
    rows["nozzles"] = [masks[feeder.package] for feeder in feeders]
    rows["stock"] = [min(feeder.quantity or _PLENTY, _PLENTY) for feeder in feeders] - drawn
    rows["first_spot"] = [bisect_left(parts, feeder.part) for feeder in feeders]
    rows["end_spot"] = [bisect_right(parts, feeder.part) for feeder in feeders]
    alike: dict[tuple[str, str], list[int]] = defaultdict(list)
    for number, feeder in enumerate(feeders):
        alike[feeder.part, feeder.package].append(number)
    for numbers in alike.values():
        rows["twin"][numbers] = np.roll(numbers, 1)
    return rows
