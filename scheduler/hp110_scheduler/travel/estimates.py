"""Likely times by feeder, from which the paper's optimiser finds a walk and a first matching."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import NONE, Floats
from hp110_scheduler.jit.kernels import floats
from hp110_scheduler.optimiser.model.tables import Tables
from hp110_scheduler.travel.kernels.estimates import estimate
from hp110_scheduler.travel.scene import Scene


class Estimates(NamedTuple):
    tables: Tables
    round_ms: Floats
    """By left and right feeder or NONE: a trip without its move between the placements."""


def estimates_of(scene: Scene) -> Estimates:
    size = len(scene.feeder_part) + 1
    round_ms, between_ms = floats(size, size), floats(size, size)
    estimate(scene.drive, scene.routes, _clouds(scene), round_ms, between_ms)
    tables = replace(
        scene.tables,
        single_ms=np.minimum(round_ms[:-1, NONE], round_ms[NONE, :-1]).round(),
        pair_ms=(round_ms + between_ms)[:-1, :-1].round(),
        visit_ms=round(max(_detour_ms(scene), 0)),
    )
    return Estimates(tables, round_ms)


def _clouds(scene: Scene) -> Floats:
    """Each feeder's placements as their mean, their standard deviation and their number."""
    count = np.maximum(np.bincount(scene.part, minlength=scene.feeder_part.max() + 1), 1)
    mean, square = (
        np.column_stack([np.bincount(scene.part, axis, len(count)) / count for axis in values.T])
        for values in (scene.points, scene.points**2)
    )
    clouds = np.column_stack([mean, np.sqrt(np.maximum(square - mean**2, 0)), count])
    return np.vstack([clouds[scene.feeder_part], [*scene.middle, 0, 0, 1]])


def _detour_ms(scene: Scene) -> float:
    between_ms, bank, feeders = scene.gantry.between_ms, scene.gantry.tool_bank, scene.rack.feeders
    by_feeder_ms = between_ms(bank, feeders) - between_ms(scene.middle, feeders)
    # The trip after a change can be chosen, so it is one of those that start near the tool bank.
    return float(between_ms(scene.middle, bank) + np.sort(by_feeder_ms)[len(feeders) // 5])
