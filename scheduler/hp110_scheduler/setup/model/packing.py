"""First arrangements, in which nothing overlaps and few reels are changed.

Stage by stage, a reel that is on the machine stays. One that is not takes free slots or else those
of the reels that are needed latest: the rule of "keep tools needed soonest" (Tang and Denardo).
"""

from collections.abc import Callable, Sequence

import numpy as np

from hp110_base.errors import InputError
from hp110_base.text import counted, quoted
from hp110_protocol.job import Job
from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import NEVER
from hp110_scheduler.setup.model.stages import Stages, Workload, workload_of
from hp110_scheduler.setup.options import Options

Preference = Callable[[int], Floats]
"""A function that says what each site costs a stand, in a unit in which 1 is very much."""

# The costs of evicting a reel, where having to put it on again costs 1. A reel that is not needed
# again costs only the first. The second is divided by the number of stages until it is needed, so
# that the reel needed latest goes first.
_TAKE_OFF, _SOONER = 1e-3, 0.5


class NoRoomError(InputError):
    """A job's feeders do not fit on its machine."""


class _Packing:
    """One stage's stands at their sites."""

    def __init__(self, stages: Stages, eviction: Floats, preference: Preference) -> None:
        """Start with no reels. `eviction` is the cost, by site, of taking off its idle reel."""
        self._stands, self._preference = stages.stands, preference
        self._evictions = np.concatenate([[0], np.cumsum(eviction)])
        self.site: dict[int, int] = {}
        self._occupant = np.full(len(eviction), NONE, np.int64)

    def try_at(self, stand: int, site: int) -> None:
        if site != NONE and self._stands[stand].span[site] and not self._in_the_way(stand, site):
            self._put(stand, site)

    def find_room(self, stand: int, tried: set[int]) -> bool:
        """Take the best free site, or else that of a reel which can find room in its turn.

        This is a depth-first search for an augmenting path, as in bipartite matching.
        """
        tried.add(stand)
        span = self._stands[stand].span
        starts = np.flatnonzero(span)
        ends, taken = starts + span[starts], np.concatenate([[0], np.cumsum(self._occupant >= 0)])
        cost = np.round(self._evictions[ends] - self._evictions[starts], 9)
        # The preference is scaled down so far that it only breaks ties between evictions.
        cost += self._preference(stand)[starts] * _TAKE_OFF * _TAKE_OFF
        cost[taken[ends] > taken[starts]] = NEVER
        if cost.min(initial=NEVER) < NEVER:
            self._put(stand, int(starts[cost.argmin()]))
            return True
        for site in starts.tolist():
            others = self._in_the_way(stand, site)
            if len(others) == 1 and (other := others.pop()) not in tried:
                before = self._lift(other)
                self._put(stand, site)
                if self.find_room(other, tried):
                    return True
                self._lift(stand)
                self._put(other, before)
        return False

    def _in_the_way(self, stand: int, site: int) -> set[int]:
        return set(self._occupant[site : site + self._stands[stand].span[site]].tolist()) - {NONE}

    def _put(self, stand: int, site: int) -> None:
        self._occupant[site : site + self._stands[stand].span[site]] = stand
        self.site[stand] = site

    def _lift(self, stand: int) -> int:
        self._occupant[self._occupant == stand] = NONE
        return self.site.pop(stand)


def fits(stages: Stages, arrangement: Ints) -> bool:
    """Whether each reel but the spares may stand there, and none is in another's way."""
    for stage in range(1, len(stages)):
        packing = _Packing(stages, np.zeros(len(stages.sites)), _end_to_end(stages))
        for stand in _needed(stages, stage):
            packing.try_at(stand, arrangement[stand])
            if stand not in packing.site:
                return False
    return True


def first_arrangement(
    stages: Stages, preference: Preference | None = None, afresh: bool = False
) -> Ints:
    """Return a site for every stand but the spares. Each stage's jobs must `fit_together`.

    Without a preference, a reel likes the site that its job gives it. If `afresh` is set, no reel
    is kept where it is for the sake of the changeover.
    """
    preference = preference or _as_listed(stages)
    site = np.full(len(stages.stands), NONE, np.int64)
    on_machine = list(stages.stands_in(0))
    site[on_machine] = [stages.stands[stand].listed for stand in on_machine]
    for stage in range(1, len(stages)):
        packed = _pack(stages, stage, site, [] if afresh else on_machine, preference)
        assert packed is not None, "what fits on an empty machine fits after any stage"
        site[list(packed)] = list(packed.values())
        covered = np.zeros(len(stages.sites), bool)
        for stand in packed:
            covered[_covered(stages, site, stand)] = True
        renewed = set(stages.previous[list(packed)].tolist())
        on_machine = [
            stand
            for stand in on_machine
            if stand not in renewed and not covered[_covered(stages, site, stand)].any()
        ]
        on_machine += packed
    return site


def _pack(
    stages: Stages, stage: int, site: Ints, on_machine: Sequence[int], preference: Preference
) -> dict[int, int] | None:
    """Return a site for each of the stage's stands but the spares, or None if they do not fit."""
    needed, standing = _needed(stages, stage), set(on_machine)
    least_sites = sum(
        min(filter(None, set(stages.stands[s].span.tolist())), default=NEVER) for s in needed
    )
    if len(needed) > MAX_FEEDERS or least_sites > len(stages.sites):
        return None
    eviction = np.zeros(len(stages.sites))
    for stand in on_machine:
        again, covered = stages.following[stand], _covered(stages, site, stand)
        wait = 0 if again == NONE else stages.stands[again].stage - stage
        cost = _TAKE_OFF if wait == 0 else 1 + _SOONER / wait
        eviction[covered] = cost / (covered.stop - covered.start)

    spans = {stand: stages.stands[stand].span for stand in needed}
    difficulty = {s: (-span.max(initial=0), np.count_nonzero(span)) for s, span in spans.items()}
    fixed = {stand: int(spans[stand].argmax()) for stand in needed if difficulty[stand][1] == 1}
    kept = {s: int(site[stages.previous[s]]) for s in needed if stages.previous[s] in standing}
    listed = {stand: stages.stands[stand].listed for stand in needed}
    # Each attempt gives up more of the reels' places. The last two need no earlier stage.
    attempts: list[tuple[dict[int, int], Floats, Preference]] = [
        (kept, eviction, preference),
        (kept, 0 * eviction, _end_to_end(stages)),
        (listed, eviction, preference),
        (listed, 0 * eviction, _end_to_end(stages)),
        ({}, 0 * eviction, _end_to_end(stages)),
    ]
    for wanted, its_eviction, its_preference in attempts:
        packing = _Packing(stages, its_eviction, its_preference)
        for stand, at in (fixed | {s: at for s, at in wanted.items() if s not in fixed}).items():
            packing.try_at(stand, at)
        # The widest reels go first. Among equals, those with the least choice lead, and then those
        # with the most to gain.
        waiting = [
            (*difficulty[s], -np.ptp(its_preference(s)), s) for s in needed if s not in packing.site
        ]
        if all(packing.find_room(stand, set()) for *_, stand in sorted(waiting)):
            return packing.site
    return None


def _needed(stages: Stages, stage: int) -> list[int]:
    return [stand for stand in stages.stands_in(stage) if not stages.stands[stand].reel.original]


def _covered(stages: Stages, site: Ints, stand: int) -> slice:
    return slice(site[stand], site[stand] + stages.stands[stand].span[site[stand]])


def _as_listed(stages: Stages) -> Preference:
    """Prefer a reel's listed site, and then a site that no other reel of the stage lists."""
    claimed = np.zeros((len(stages), len(stages.sites)))
    for stand in stages.stands:
        if stand.listed != NONE:
            claimed[stand.stage, stand.listed : stand.listed + stand.span[stand.listed]] = 0.5

    def preference(number: int) -> Floats:
        stand = stages.stands[number]
        cost: Floats = 0.5 + claimed[stand.stage]
        cost[stand.listed] = 0
        return cost

    return preference


def _end_to_end(stages: Stages) -> Preference:
    """Prefer no site, so that each reel takes the first free one and leaves no gap."""
    return lambda stand: np.zeros(len(stages.sites))


def fit_together(workload: Workload, numbers: Sequence[int]) -> bool:
    """Whether these jobs' reels can all be on at once, whatever is on the machine before."""
    stages = Stages(workload, [numbers])
    return _pack(stages, 1, np.zeros(0, np.int64), [], _end_to_end(stages)) is not None


def fitting_workload(jobs: Sequence[Job], options: Options) -> Workload:
    """Return a workload in which each job fits by itself, or raise `NoRoomError`."""
    # A job may fit only with the narrower of two widths that the jobs give one reel.
    for by_width in (False, True):
        workload = workload_of(jobs, options, by_width)
        misfits = [job for n, job in enumerate(jobs) if not fit_together(workload, [n])]
        if not misfits:
            return workload
    where = "positions that it uses" if options.keep_positions else "banks"
    if any(reel.loaded and reel.loaded.fixed for reel in workload.reels):
        where += ", beside the fixed feeders that are loaded"
    problems = (
        f"job {quoted(job.name)}: its {counted(len(job.feeders), 'feeder')} do not fit in the "
        f"{where}; check their tape widths, the banks' sizes and which are fixed"
        for job in misfits
    )
    raise NoRoomError(*problems)
