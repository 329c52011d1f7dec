"""A walk that can run a given matching, built greedily and whatever its changes cost.

From the matching's batches, it goes each time to the stop that the most sub-tours wait for. On a
large job the changes are a small share of the time, so following the best matching of all comes
near the optimum before the annealing has begun.
"""

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import kernel
from hp110_scheduler.optimiser.model.matching import COUNT, FIRST, SECOND
from hp110_scheduler.optimiser.model.problem import Problem, can_carry
from hp110_scheduler.optimiser.model.walk import LEFT, RIGHT, has, put_stop, serves

# A stop that takes two changes counts this much, where one that takes a single change counts 1.
_FAR_WEIGHT = 0.3


@kernel
def follow(problem: Problem, batches: Ints, waiting: Floats, demand: Floats, walk: Ints) -> int:
    """Build `walk` by going each time to the stop that most sub-tours wait for.

    `waiting` is room for a count by batch, and `demand` for one by left and right nozzle. Returns
    the number of stops, or 0 if `walk` has no room for them.
    """
    length = 0
    if problem.head_left != NONE:
        put_stop(walk, 0, 0, problem.head_left, problem.head_right)
        length = 1
    for tier in range(len(problem.tier_start) - 1):
        for i in range(len(batches)):
            waiting[i] = batches[i, COUNT] if problem.tier[batches[i, FIRST]] == tier else 0
        while True:
            last = (walk[length - 1, LEFT], walk[length - 1, RIGHT]) if length else (NONE, NONE)
            _count_demand(problem, batches, waiting, last, demand)
            left, right = _most_wanted(problem, demand, last)
            if left == NONE:
                break
            if length == len(walk):
                return 0
            put_stop(walk, length, tier, left, right)
            length += 1
    return length


@kernel
def _count_demand(
    problem: Problem, batches: Ints, waiting: Floats, last: tuple[int, int], demand: Floats
) -> None:
    """Count the sub-tours that wait for each pair of nozzles, after those of the `last` stop."""
    demand[:] = 0.0
    for i in range(len(batches)):
        first, second = batches[i, FIRST], batches[i, SECOND]
        if last[0] != NONE and has(serves(problem, first, second, last[0]), last[1]):
            waiting[i] = 0
        for left in range(problem.nozzles if waiting[i] else 0):
            rights = serves(problem, first, second, left)
            for right in range(problem.nozzles if rights else 0):
                demand[left, right] += waiting[i] * has(rights, right)


@kernel
def _most_wanted(problem: Problem, demand: Floats, last: tuple[int, int]) -> tuple[int, int]:
    wanted, most = (NONE, NONE), 0.0
    for left in range(problem.nozzles):
        for right in range(problem.nozzles):
            weight = 1.0 if left == last[0] or right == last[1] else _FAR_WEIGHT
            if can_carry(problem, left, right) and weight * demand[left, right] > most:
                wanted, most = (left, right), weight * demand[left, right]
    return wanted
