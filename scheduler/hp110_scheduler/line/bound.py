"""A time that the slowest station cannot beat, however the job is split and the reels are put.

Each placement has a least time on each station. The slowest station takes at least any weighted
mean of the stations' times, and so at least the sum of each placement's least weighted time.
"""

import math
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from hp110_protocol.job import Placement
from hp110_protocol.machine import Machine
from hp110_scheduler.arrays import Floats, points_of
from hp110_scheduler.line.stations import Station
from hp110_scheduler.timing import PICKUPS, Averages, Gantry, model_of, subtour_ms
from hp110_scheduler.timing.operations import Vision

# A sub-tour's time is rounded, which can gain it this much.
_ROUNDING_MS = 0.5
# If there are more possible moves between spots than this, they count for nothing.
_MOST_HOPS = 10**7


def lower_bound_ms(stations: Sequence[Station], placed: Sequence[Placement]) -> int:
    """Return the bound for any line of these stations that makes these placements."""
    if not placed:
        return 0
    hops_ms = {m: _least_hop_ms(m, placed) for m in {s.whole.machine for s in stations}}
    each_ms = (_least_ms(s, placed, hops_ms[s.whole.machine]) for s in stations)
    least_ms, spared_ms = zip(*each_ms, strict=True)
    # Any weights give a bound. Those in step with the stations' speeds give about the best.
    weights = np.array([1 / max(each.mean(), 1) for each in least_ms])
    weights /= weights.sum()
    is_able = [[placement.part in s.feeders for placement in placed] for s in stations]
    weighted_ms = np.where(is_able, weights[:, None] * (np.array(least_ms) - _ROUNDING_MS), np.inf)
    return max(math.floor(weighted_ms.min(axis=0).sum() - weights @ spared_ms), 0)


def _least_ms(
    station: Station, placed: Sequence[Placement], hop_ms: Floats
) -> tuple[Floats, float]:
    """Return each placement's least time, and what a board's first and last trips can spare."""
    job = station.whole
    mechanical = {package.id for package in job.packages if "mechanical" in package.alignment}
    unseen = {feeder.part for feeder in job.feeders if feeder.package in mechanical}
    is_seen = np.array([placement.part not in unseen for placement in placed])
    model = model_of(job.machine)
    if isinstance(model, Averages):
        return np.where(is_seen, *_by_averages(model, job.machine.pipette_count)), 0.0
    return _with_motion(model, station, points_of(placed) + model.board, is_seen, hop_ms)


def _by_averages(model: Averages, pipettes: int) -> tuple[float, float]:
    """Return the least share of a sub-tour for a part that needs a camera, and for any other."""

    def pair_ms(*visions: Vision) -> float:
        pickups = [p for p in PICKUPS if p != "SP" or model.rule.rule != "none"]
        times_ms = [subtour_ms(model.times, v, pickup) for v in visions for pickup in pickups]
        return min(times_ms) if pipettes > 1 else math.inf

    seen_ms = min(subtour_ms(model.times, "V", None), pair_ms("SV", "") / 2)
    any_ms = min(subtour_ms(model.times, "M", None), pair_ms("MA", "MV") / 2, seen_ms)
    return min(seen_ms, pair_ms("MV") - any_ms), any_ms


def _with_motion(
    gantry: Gantry, station: Station, spots: Floats, is_seen: Floats, hop_ms: Floats
) -> tuple[Floats, float]:
    """Return each placement's least time on a machine with motion, and what a board can spare.

    A trip goes from a feeder to each of its spots and back, by a camera if the part needs one.

    The parts of a trip share that way, so each is charged a full head's share of its own. Or else
    each is charged its share of the trip's legs: to the board, between the spots, and back. Both
    charges are fair, so the one with the larger sum is taken.
    """
    job, times = station.whole, gantry.times
    reach_mm, pipettes = np.ptp(gantry.offsets, axis=0), job.machine.pipette_count

    def least_ms(points: Floats, low: Floats, high: Floats) -> Floats:
        """Return the least move between each point and a rectangle, by the nearest pipettes."""
        gaps_mm = np.maximum(np.maximum(low - points, points - high) - reach_mm, 0)
        return gantry.move_ms(gaps_mm[..., 0], gaps_mm[..., 1])

    def to_feeders_ms(points: Floats) -> Floats:
        return np.asarray(np.min([least_ms(points, *each) for each in _areas(station)], axis=0))

    back_ms = to_feeders_ms(spots)
    by_camera_ms = [to_feeders_ms(at) + least_ms(spots, at, at) for at in gantry.cameras[1:]]
    detour_ms = np.maximum(np.min(by_camera_ms, axis=0) - back_ms, 0)
    by_own_way_ms = (2 * back_ms + is_seen * detour_ms) / pipettes
    # With two parts in a trip, one is placed first and the other last. With more, any may be.
    ends_ms = 2 * (back_ms if pipettes <= 2 else back_ms.min()) + is_seen * detour_ms.min()
    in_full_trips_ms = (ends_ms + (pipettes - 1) * hop_ms) / pipettes
    by_legs_ms = np.minimum(in_full_trips_ms, ends_ms)
    travel_ms = max(by_own_way_ms, by_legs_ms, key=np.sum)
    pick_ms = min([times.pickup, *(n.pickup_ms for n in job.nozzles if n.pickup_ms is not None)])
    dwells_ms = (n.placement_ms for n in job.nozzles if n.placement_ms is not None)
    put_ms = min([times.placement, *dwells_ms])
    at_once = 1 if gantry.rule.rule == "none" else pipettes
    strokes_ms = (pick_ms + 2 * times.axis) / at_once + put_ms + 2 * times.axis
    looking_ms = is_seen * times.recognition / (2 if gantry.sees_both else 1)
    return travel_ms + strokes_ms + looking_ms, float(back_ms.max())


def _least_hop_ms(machine: Machine, placed: Sequence[Placement]) -> Floats:
    """Return, for each spot, the least move between it and any other in the same trip."""
    gantry, spots = model_of(machine), points_of(placed)
    shifts = {tuple(a - b) for a, b in permutations(points_of(machine.offsets), 2)}
    hops = len(spots) * (len(spots) - 1) * len(shifts)
    if isinstance(gantry, Averages) or not 0 < hops <= _MOST_HOPS:
        return np.zeros(len(spots))
    # The longer side of each move, which one of the two axes has to cover.
    least_mm, (x_mm, y_mm) = np.full(len(spots), np.inf), spots.T
    dx_mm, dy_mm = np.array(list(shifts)).T[:, :, None]
    for number, (x, y) in enumerate(spots):
        sides_mm = np.maximum(np.abs(x_mm - x - dx_mm), np.abs(y_mm - y - dy_mm))
        sides_mm[:, number] = np.inf
        least_mm[number] = sides_mm.min()
    return np.minimum(gantry.move_ms(least_mm, 0), gantry.move_ms(0, least_mm))


def _areas(station: Station) -> list[tuple[Floats, Floats]]:
    """Return the corners of a rectangle round each bank's slots, and round any feeder beside it."""
    jobs = [*station.loaded, *[station.whole] * station.is_own]
    areas = []
    for bank in station.banks.by_id.values():
        feeders = [(f.x_mm, f.y_mm) for job in jobs for f in job.feeders if f.bank == bank.id]
        points = np.array([bank.point(1), bank.point(bank.slots), *feeders])
        areas.append((points.min(axis=0), points.max(axis=0)))
    return areas
