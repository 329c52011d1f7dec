"""A machine, its feeders and its sub-tours as the records that `pricing.py` reads."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from hp110_protocol.fields import Feeding
from hp110_protocol.job import Feeder, Job, Nozzle, Placement
from hp110_protocol.machine import Machine
from hp110_scheduler.arrays import NONE, Floats, Ints, Records, points_of
from hp110_scheduler.timing.operations import EPSILON_MM, sees_both, window_mm
from hp110_scheduler.timing.packed import packed_head, packed_orders, unpacked_head, unpacked_orders
from hp110_scheduler.timing.pricing import (
    DRIVE,
    FEEDER,
    PICKS,
    PLACES,
    SPOT,
    TRIP,
    Record,
    turn_ms,
)
from hp110_scheduler.trips import Trips


def nozzle_names(nozzles: Sequence[Nozzle]) -> tuple[str | None, ...]:
    """List the nozzles by the numbers that they have in a packed head."""
    return None, *(nozzle.id for nozzle in nozzles)


def drive_of(machine: Machine, nozzles: Sequence[Nozzle]) -> Record:
    motion, times, rule = machine.motion, machine.timing_ms, machine.simultaneous_pickup
    assert motion
    drive = np.zeros(1, DRIVE)[0]
    drive.x_ms_mm, drive.y_ms_mm = 1e3 / motion.x.speed_mm_s, 1e3 / motion.y.speed_mm_s
    drive.x_ms2_mm = 1e6 / motion.x.acceleration_mm_s2
    drive.y_ms2_mm = 1e6 / motion.y.acceleration_mm_s2
    drive.settle_ms = motion.settle_ms
    if rotation := motion.rotation:
        drive.turn_ms_deg = 1e3 / rotation.speed_deg_s
        drive.turn_ms2_deg = 1e6 / rotation.acceleration_deg_s2
        drive.half_turn_ms, drive.turns_together = turn_ms(drive, 180.0), rotation.together
    drive.bank_x, drive.bank_y = motion.tool_bank.x_mm, motion.tool_bank.y_mm
    drive.park_x, drive.park_y = motion.park.x_mm, motion.park.y_mm
    dwell_ms = np.array(
        [
            [times.pickup if n.pickup_ms is None else n.pickup_ms for n in nozzles],
            [times.placement if n.placement_ms is None else n.placement_ms for n in nozzles],
        ]
    )
    least_ms = dwell_ms.min(axis=1) if nozzles else np.zeros(2)
    drive.pick_ms, drive.place_ms = least_ms + 2 * times.axis
    drive["dwell_ms"][:, 1 : 1 + len(nozzles)] = dwell_ms - least_ms[:, None]
    drive.look_ms, drive.change_ms = times.recognition, times.nozzle_change
    drive.share_mm = drive.pair_reach_mm = -1
    if not machine.pipette_offsets:
        drive.pair_gap_mm, drive.pair_reach_mm = window_mm(rule)
    elif rule.rule == "aligned":
        drive.share_mm = rule.tolerance_mm + EPSILON_MM
    drive.pipettes, drive.sees_both = machine.pipette_count, sees_both(machine)
    drive["offsets"][: len(machine.offsets)] = points_of(machine.offsets)
    drive["cameras"][1:] = points_of([motion.small_camera, motion.large_camera])
    return drive


def feeder_records(machine: Machine, feeders: Sequence[Feeder]) -> Records:
    rows, banks = np.zeros(len(feeders), FEEDER), [feeder.bank for feeder in feeders]
    usual_ms = machine.timing_ms.feeder_advance
    rows["x"], rows["y"] = points_of(feeders).T
    rows["angle"] = [feeder.tape_angle_deg % 360 for feeder in feeders]
    rows["advance_ms"] = [usual_ms if f.advance_ms is None else f.advance_ms for f in feeders]
    rows["feeding"] = [get_args(Feeding).index(feeder.feeding) for feeder in feeders]
    rows["bank"] = [banks.index(name) for name in banks]
    return rows


def spot_records(
    machine: Machine, placements: Sequence[Placement], points: Floats | None = None
) -> Records:
    """Make a SPOT record for each placement. A caller that has their `points` may pass them."""
    assert machine.motion
    rows = np.zeros(len(placements), SPOT)
    rows["x"], rows["y"] = (
        (points_of(placements) if points is None else points) + points_of([machine.motion.board])
    ).T
    if machine.motion.rotation:
        rows["angle"] = np.array([placement.rotation_deg for placement in placements]) % 360
    return rows


def empty_trips(count: int, fitted: int) -> Records:
    """Make a record for the packed head at `park`, and then `count` records that carry nothing."""
    trips = np.zeros(1 + count, TRIP)
    trips["placement"] = trips["feeder"] = NONE
    trips["head"][0] = fitted
    return trips


def trip_records(trips: Trips, spare: int = 0) -> Records:
    """Make records for the head at `park` and for the trips, and then some spare ones."""
    nozzles = nozzle_names(trips.nozzles)
    count, width = trips.placement.shape
    every = empty_trips(count + spare, packed_head(trips.fitted, nozzles))
    rows = every[1 : 1 + count]
    packed = {head: packed_head(head, nozzles) for head in trips.distinct_heads}
    rows["head"] = [packed[head] for head in trips.heads]
    rows["count"] = trips.counts
    rows["order"][:, PICKS] = packed_orders(trips.pick_order)
    rows["order"][:, PLACES] = packed_orders(trips.place_order)
    rows["placement"][:, :width] = trips.placement
    rows["feeder"][:, :width], rows["alignment"][:, :width] = trips.feeder, trips.alignment
    return every


def trips_from(job: Job, records: Records, rows: Ints) -> Trips:
    """Undo `trip_records` for these rows, which number the job's own feeders and placements."""
    width, nozzles = len(job.machine.offsets), nozzle_names(job.nozzles)
    packed, orders, counts = (records[field][rows] for field in ("head", "order", "count"))
    heads = {head: unpacked_head(head, nozzles, width) for head in np.unique(packed).tolist()}
    is_idle = records["placement"][rows, :width] == NONE
    placement, feeder, alignment = (
        np.where(is_idle, NONE, records[field][rows, :width]).astype(np.int64)
        for field in ("placement", "feeder", "alignment")
    )
    return Trips(
        fitted=job.fitted,
        nozzles=job.nozzles,
        placements=job.placements,
        feeders=job.feeders,
        heads=[heads[head] for head in packed.tolist()],
        placement=placement,
        feeder=feeder,
        alignment=alignment,
        pick_order=unpacked_orders(orders[:, PICKS], counts, width),
        place_order=unpacked_orders(orders[:, PLACES], counts, width),
    )
