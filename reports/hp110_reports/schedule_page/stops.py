"""Which picks of a sub-tour share a stop at the feeders."""

import math

from hp110_protocol.job import Job
from hp110_protocol.schedule import AnySubtour, NumberedPick
from hp110_scheduler.timing.operations import EPSILON_MM

Stops = list[list[NumberedPick]]
"""A sub-tour's picks in their order, with a list for each stop."""


class StopFinder:
    """Says which picks make up each stop. The scheduler says only how many stops there are."""

    def __init__(self, job: Job) -> None:
        self._machine = job.machine
        self._feeders = {feeder.id: feeder for feeder in job.feeders}

    def stops_of(self, subtour: AnySubtour) -> Stops:
        picks = list(subtour.picking)
        if len(subtour.head) <= 2:
            return [picks] if subtour.kind.endswith("SP") else [[pick] for pick in picks]
        stops: Stops = []
        for number, pick in enumerate(picks):
            is_first_from_it = all(pick.feeder != before.feeder for before in picks[:number])
            if stops and is_first_from_it and self._can_join(pick, stops[-1][0]):
                stops[-1].append(pick)
            else:
                stops.append([pick])
        return stops

    def _can_join(self, pick: NumberedPick, leader: NumberedPick) -> bool:
        rule = self._machine.simultaneous_pickup
        apart_mm = math.dist(self._position(pick), self._position(leader))
        is_there = rule.rule == "aligned" and apart_mm <= rule.tolerance_mm + EPSILON_MM
        return is_there and self._feeders[pick.feeder].feeding == "ahead"

    def _position(self, pick: NumberedPick) -> tuple[float, float]:
        feeder, offset = self._feeders[pick.feeder], self._machine.offsets[pick.pipette - 1]
        return feeder.x_mm - offset.x_mm, feeder.y_mm - offset.y_mm
