"""The two ways to run a day with `setup` alone, as arrangements of the day's stages.

A search over the whole day spreads its steps thinly, and may end above either. So both are made
first, and the plan is chosen from among all three.
"""

from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import Ints
from hp110_scheduler.limits import Limit
from hp110_scheduler.setup.engine import Engine
from hp110_scheduler.setup.model.packing import first_arrangement, fit_together
from hp110_scheduler.setup.model.reels import PlannedReel
from hp110_scheduler.setup.model.stages import Stages

# Of the time that is left when each begins.
_FAMILY_SHARE, _EACH_JOB_SHARE = 0.2, 0.45
# On a full machine a job's own set-up takes off reels that later jobs need. Such a day seldom wins,
# and a search that starts from it cannot win those reels back.
_EACH_JOB_SHARE_WHEN_FULL = 0.1


class Rivals(NamedTuple):
    arrangements: list[Ints]
    starts: list[Ints]
    """Those of them that are worth searching on from."""


def rivals_of(engine: Engine, day: Stages) -> Rivals:
    """Make the plain days. A single order has none, since its day is its set-up."""
    numbers = list(range(len(day.workload.jobs)))
    if len(numbers) == 1:
        return Rivals([], [])
    if not fit_together(day.workload, numbers):
        return Rivals([_one_for_each_job(engine, day, engine.share(_EACH_JOB_SHARE_WHEN_FULL))], [])
    site = _set_up(engine, Stages(day.workload, [numbers]), engine.share(_FAMILY_SHARE))
    family = np.array([site[s.reel] if s.stage else s.listed for s in day.stands], np.int64)
    both = [family, _one_for_each_job(engine, day, engine.share(_EACH_JOB_SHARE))]
    return Rivals(both, both)


def _one_for_each_job(engine: Engine, day: Stages, limit: Limit) -> Ints:
    """Set each job up from the one before. A job with more reels gets more of the time."""
    arrangement = day.listed
    standing = {day.stands[s].reel: day.stands[s].listed for s in day.stands_in(0)}
    for stage in range(1, len(day)):
        stands = day.stands_in(stage)
        share = len(stands) / max(len(day.stands) - stands.start, 1)
        its_limit = Limit(limit.share(share).deadline_s, limit.iterations / (len(day) - 1))
        alone = Stages(day.workload, [day.jobs[stage]], standing=standing)
        standing = _set_up(engine, alone, its_limit)
        arrangement[stands] = [standing[day.stands[stand].reel] for stand in stands]
    return arrangement


def _set_up(engine: Engine, stages: Stages, limit: Limit) -> dict[PlannedReel, int]:
    """Set one stage up, and return the site of every reel that is on the machine after it."""
    arrangement = engine.arrange(stages, first_arrangement(stages), limit)
    (change,) = stages.changeovers(arrangement)
    sites = zip(stages.stands, arrangement.tolist(), strict=True)
    return {stand.reel: site for stand, site in sites if stand.reel in change.after}
