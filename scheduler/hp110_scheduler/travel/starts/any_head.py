"""A first sequence for a head of any size, settled from the coarse choices to the fine ones.

1. A few walks give the nozzles and their changes.
2. Hill climbing chooses which pipette takes which role in a walk. On a head in a row, that decides
   which feeders can share a stop.
3. The best few are annealed with every placement amid the board, so that only the feeders count.
4. The best of those is dealt its real placements.
"""

import random
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import NONE, Ints, Records
from hp110_scheduler.limits import Limit
from hp110_scheduler.timing.packed import nozzle_on
from hp110_scheduler.travel.annealer import Annealer, new_sequence, steps_within
from hp110_scheduler.travel.scene import Scene
from hp110_scheduler.travel.starts.filling import deal_placements
from hp110_scheduler.travel.starts.starter import Starter, swapped
from hp110_scheduler.travel.starts.walks import CLASSES, HEAD
from hp110_scheduler.travel.tuning import feeder_cooling

# Each stage gets this share of the time that is left when it begins. Under a limit of iterations,
# it gets this share of all the iterations.
_WALKS, _ROLES, _TRIALS, _FEEDERS = 0.04, 0.12, 0.1, 0.3
# A walk must weigh nozzle changes against trips, but it cannot know yet what a trip costs. So walks
# are sought with each of these shares of a trip's travel as that cost.
_TRIP_SHARES = (0.6, 0.35, 0.9)
# These are the costs of one step of a walk and of filling in one part, in steps of the annealing.
_WALK_STEP, _FILLING_STEP = 0.12, 4
# A walk needs no more steps than this for each placement and pipette.
_AMPLE_WALK_STEPS, _MOST_WALKS = 10, 24
# The best walks each get a trial. A single trial needs `_TRIAL_STEPS` for each placement, and the
# number of trials grows with the square root of the time that there is.
_MOST_FINALISTS, _TRIAL_STEPS = 12, 12
# The hill climbing mostly goes on from one of the `_BEST_FEW` walks. It stops once it has drawn
# `_MOST_REPEATS` walks in a row that it has seen before.
_BEST_FEW, _MOST_REPEATS = 2, 100
# A poor order of the nozzles costs more than all later stages can gain. So when time is short, the
# hill climbing takes up to `_ROLES_AT_MOST` of it, to try each swap about `_TRIES_A_SWAP` times.
_ROLES_AT_MOST, _TRIES_A_SWAP = 0.5, 8


class _Filled(NamedTuple):
    time_ms: float
    trips: Records
    batches: Ints


def best_start(scene: Scene, limit: Limit, seed: int) -> Annealer:
    starter, amid = Starter(scene, seed), _amid_the_board(scene)
    filled = _roles(scene, starter, _walks(scene, starter, limit.share(_WALKS)), amid, limit, seed)

    trials = limit.share(_TRIALS)
    count = int(
        min((steps_within(trials) / (_TRIAL_STEPS * len(scene.tasks))) ** 0.5, _MOST_FINALISTS)
    )
    finalists = [
        Annealer(scene, _with_any_placements(scene, each.trips), amid, seed)
        for each in filled[: max(count, 1)]
    ]
    for number, each in enumerate(finalists if len(finalists) > 1 else ()):
        trial = trials.share(1 / (len(finalists) - number))
        each.cool(feeder_cooling(scene, steps_within(trial)), trial)
    best, rest = min(finalists, key=lambda each: each.time_ms), limit.share(_FEEDERS)
    best.cool(feeder_cooling(scene, steps_within(rest)), rest)
    dealt = Annealer(scene, _dealt(scene, best.ordered()), scene.spots, seed)
    dealt.chain()
    return dealt


def _walks(scene: Scene, starter: Starter, limit: Limit) -> list[Ints]:
    """Return some walks that differ in more than their pipettes' roles."""
    allowed = steps_within(limit) / _WALK_STEP
    steps = min(allowed / len(_TRIP_SHARES), _AMPLE_WALK_STEPS * len(scene.tasks) * scene.pipettes)
    walks: dict[object, Ints] = {}
    for share in islice(cycle(_TRIP_SHARES), min(round((allowed + 1) / (steps + 1)), _MOST_WALKS)):
        if not (walks and limit.is_reached()):
            walk = starter.walk(int(steps), share)
            heads = {_sorted(scene, head) for head in walk[:, HEAD].tolist()}
            walks.setdefault(frozenset(heads), walk)
    return list(walks.values())


def _sorted(scene: Scene, head: int) -> tuple[int, ...]:
    return tuple(sorted(nozzle_on(head, pipette) for pipette in range(scene.pipettes)))


def _roles(
    scene: Scene, starter: Starter, walks: list[Ints], amid: Records, limit: Limit, seed: int
) -> list[_Filled]:
    """Fill the walks, also with their pipettes in other roles, and return the best first."""
    chance, swaps = random.Random(seed), starter.swaps()
    waiting, seen, best, repeats = walks[::-1], set[bytes](), list[_Filled](), 0
    usual, longest = limit.share(_ROLES), limit.share(_ROLES_AT_MOST)
    fill_steps = _FILLING_STEP * len(scene.tasks)
    usual_fills = steps_within(usual) / fill_steps
    needed_fills = min(_TRIES_A_SWAP * len(swaps), steps_within(longest) / fill_steps)

    def has_time() -> bool:
        if len(seen) < needed_fills:
            return not longest.is_reached()
        return len(seen) < usual_fills and not usual.is_reached()

    while not best or (repeats < _MOST_REPEATS and has_time()):
        if waiting:
            walk = waiting.pop()
        elif swaps:
            rank = int(chance.expovariate(1 / (_BEST_FEW + repeats / 10)))
            walk = swapped(best[min(rank, len(best) - 1)].batches, *chance.choice(swaps))
        else:
            break
        repeats += 1
        if (key := walk[:, :CLASSES].tobytes()) not in seen:
            seen.add(key)
            best.append(_Filled(*starter.filled(walk, amid), walk))
            # Only the best are kept, since a large job's trips take much memory.
            best, repeats = sorted(best, key=lambda each: each.time_ms)[:_MOST_FINALISTS], 0
    return best


def _amid_the_board(scene: Scene) -> Records:
    spots = np.zeros_like(scene.spots)
    spots["x"], spots["y"] = scene.points.mean(axis=0)
    return spots


def _with_any_placements(scene: Scene, trips: Records) -> Records:
    """Give each load, which holds a need, one of that need's placements."""
    placement = trips["placement"]
    row, pipette = np.nonzero(placement != NONE)
    by_need = np.argsort(placement[row, pipette], kind="stable")
    placement[row[by_need], pipette[by_need]] = np.argsort(scene.tasks["need"], kind="stable")
    return trips


def _dealt(scene: Scene, trips: Records) -> Records:
    """Deal each need's placements out again, so that those of a trip lie near each other."""
    need, placement = scene.tasks["need"], trips["placement"]
    placement[:] = np.where(placement == NONE, NONE, need[placement])
    sizes, members = np.bincount(need), scene.grids.members[: len(need)].copy()
    sequence, ends = new_sequence(scene, trips, scene.spots), np.cumsum(sizes)
    deal_placements(sequence, np.flatnonzero(trips["count"]), members, ends - sizes, ends)
    return trips
