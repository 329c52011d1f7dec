"""Estimates from the paths that pricing has left in a trip, and changes to the trip's loads.

An estimate counts travel and shared stops alone, and takes the ends of each path as fixed. It
serves to choose a load's place in the orders, and to reject most moves before they are priced.
"""

import numpy as np

from hp110_scheduler.arrays import NONE, Records
from hp110_scheduler.jit.kernels import NEVER, inlined, kernel
from hp110_scheduler.timing.operations import EPSILON_MM
from hp110_scheduler.timing.packed import inserted, nth, step_of, without
from hp110_scheduler.timing.pricing import (
    LEG,
    PICKS,
    Record,
    X,
    Y,
    above,
    is_picked_at_once,
    leg_ms,
    shares_stops,
)


@inlined
def to_node_ms(drive: Record, trip: Record, phase: int, node: int, x: float, y: float) -> float:
    """Return the time from a position to a node. A pick that shares a stop saves its stroke too."""
    is_pick = phase == PICKS
    reach_mm = max(drive.share_mm, EPSILON_MM) if is_pick else EPSILON_MM
    stop_ms = drive.settle_ms + (drive.pick_ms if is_pick and shares_stops(drive) else 0.0)
    dx, dy = trip.path[phase, node, X] - x, trip.path[phase, node, Y] - y
    return leg_ms(drive, dx, dy, reach_mm, stop_ms)


@inlined
def between_nodes_ms(drive: Record, trip: Record, phase: int, start: int, end: int) -> float:
    x, y = trip.path[phase, start, X], trip.path[phase, start, Y]
    return to_node_ms(drive, trip, phase, end, float(x), float(y))


@inlined
def pick_position(
    drive: Record, feeders: Records, trip: Record, pipette: int, feeder: int
) -> tuple[float, float]:
    """Return where the head would stand for a new pick of this trip.

    The paper's simultaneous pickup counts as made where the other pipette picks now.
    """
    other = 1 - pipette
    if drive.pair_reach_mm >= 0 and trip.placement[other] != NONE:
        theirs = int(trip.feeder[other])
        left, right = (theirs, feeder) if pipette else (feeder, theirs)
        if is_picked_at_once(drive, feeders, left, right):
            node = 1 + step_of(trip.order[PICKS], other)
            return float(trip.path[PICKS, node, X]), float(trip.path[PICKS, node, Y])
    return above(drive, feeders[feeder], pipette)


@inlined
def saving_ms(drive: Record, trip: Record, phase: int, step: int) -> float:
    """Return what a path saves if it leaves out one step."""
    legs_ms = trip.path[phase, step + 1, LEG] + trip.path[phase, step + 2, LEG]
    return float(legs_ms - between_nodes_ms(drive, trip, phase, step, step + 2))


@kernel
def best_step(
    drive: Record, trip: Record, phase: int, dropped: int, x: float, y: float
) -> tuple[float, int]:
    """Find where a position is best put into a path, and how much longer the path then takes.

    The step `dropped` leaves the path first, unless it is NONE.
    """
    # Rounded as the nodes are, so that equal positions stay equal.
    x, y = float(np.float32(x)), float(np.float32(y))
    gaps, skipped, bridge_ms, best_ms = trip.count + 1, trip.count + 2, 0.0, NEVER
    saved_ms, best = 0.0, 0
    if dropped != NONE:
        gaps, skipped = trip.count, dropped + 1
        bridge_ms = between_nodes_ms(drive, trip, phase, dropped, dropped + 2)
        saved_ms = trip.path[phase, skipped, LEG] + trip.path[phase, skipped + 1, LEG] - bridge_ms
    from_ms = to_node_ms(drive, trip, phase, 0, x, y)
    for step in range(gaps):
        node = step + 1 + (step + 1 >= skipped)
        to_ms = to_node_ms(drive, trip, phase, node, x, y)
        ms = from_ms + to_ms - (bridge_ms if step == dropped else trip.path[phase, node, LEG])
        best = step if ms < best_ms else best
        best_ms, from_ms = min(ms, best_ms), to_ms
    return best_ms - saved_ms, best


@kernel
def drop_step(drive: Record, trip: Record, phase: int, pipette: int) -> float:
    """Take a pipette out of a path and its order, and return the change in time.

    The caller lowers the trip's `count` once both phases are done.
    """
    step = step_of(trip.order[phase], pipette)
    saved_ms = saving_ms(drive, trip, phase, step)
    trip.path[phase, step + 2, LEG] += trip.path[phase, step + 1, LEG] - saved_ms
    for node in range(step + 1, trip.count + 1):
        for field in range(3):
            trip.path[phase, node, field] = trip.path[phase, node + 1, field]
    trip.order[phase] = without(trip.order[phase], step)
    return -saved_ms


@kernel
def add_step(drive: Record, trip: Record, phase: int, pipette: int, x: float, y: float) -> float:
    """Put a pipette where it costs least in a path and its order, and return the change in time.

    The caller raises the trip's `count` once both phases are done.
    """
    ms, step = best_step(drive, trip, phase, NONE, x, y)
    for node in range(trip.count + 1, step, -1):
        for field in range(3):
            trip.path[phase, node + 1, field] = trip.path[phase, node, field]
    trip.path[phase, step + 1, X], trip.path[phase, step + 1, Y] = x, y
    reaching_ms = between_nodes_ms(drive, trip, phase, step, step + 1)
    trip.path[phase, step + 1, LEG] = reaching_ms
    trip.path[phase, step + 2, LEG] += ms - reaching_ms
    trip.order[phase] = inserted(trip.order[phase], step, pipette)
    return ms


@inlined
def reversed_order(order: int, first: int, last: int) -> int:
    """Return the order with the steps from `first` to `last` the other way round."""
    for step in range(first + 1, last + 1):
        order = inserted(without(order, step), first, nth(order, step))
    return order


@inlined
def stop_of(trip: Record, step: int) -> int:
    """Return a bit for each pipette that picks at the same stop as this step does."""
    first, pipettes = step, 0
    while first and trip.path[PICKS, first + 1, LEG] == 0:
        first -= 1
    for each in range(first, trip.count):
        if each > step and trip.path[PICKS, each + 1, LEG] != 0:
            break
        pipettes |= 1 << nth(trip.order[PICKS], each)
    return pipettes
