"""The feeder banks: how much each feeder gives, and which ones are picked from at once."""

from collections import Counter, defaultdict
from typing import NamedTuple

from hp110_protocol.job import Feeder, Job
from hp110_protocol.schedule import Schedule


class Use(NamedTuple):
    feeder: Feeder
    picks: int
    at_once: int
    """How many of the picks were simultaneous with another."""


class Banks(NamedTuple):
    uses: dict[str, list[Use]]
    """By bank, in the order in which the feeders stand."""
    most_picks: int


def banks(job: Job, schedule: Schedule) -> Banks:
    picks = Counter(pick.feeder for subtour in schedule.subtours for pick in subtour.picks)
    at_once = Counter(
        pick.feeder
        for subtour in schedule.subtours
        if subtour.kind.endswith("SP")
        for pick in subtour.picks
    )
    uses = defaultdict[str, list[Use]](list)
    for feeder in sorted(job.feeders, key=lambda f: (f.bank, f.x_mm, f.y_mm)):
        uses[feeder.bank].append(Use(feeder, picks[feeder.id], at_once[feeder.id]))
    return Banks(dict(uses), max(picks.values(), default=0))
