"""Step 2: the three ways to rank nozzle pairs."""

from collections import Counter
from collections.abc import Callable
from itertools import product
from typing import Literal, NamedTuple

from hp110_scheduler.hybridns.counters import Count, Counters, count
from hp110_scheduler.hybridns.pending import Pending
from hp110_scheduler.hybridns.rig import FeederSet
from hp110_scheduler.hybridns.tours import Pair
from hp110_scheduler.hybridns.weights import WEIGHTS

Ranking = Literal["r0", "r1", "r2"]
Rank = tuple[int, ...]


def subtour_counts(c: Counters) -> tuple[int, ...]:
    """Return the paper's W_zs: a count of sub-tours for each row of Table 3."""
    return (
        min(c.ma, c.sp),
        min(c.ma, c.sf),
        min(c.mv, c.sp),
        min(c.sv, c.sp),
        min(c.ma, c.df),
        c.m,
        c.sp,
        min(c.sv, c.sf),
        min(c.mv, c.sf),
        min(c.sv, c.df),
        min(c.mv, c.df),
        c.sf,
        c.df,
        c.v,
    )


def r0(counters: Counters) -> Rank:
    """Rank a pair in order: by MAcounter, then by SPcounter, and so on."""
    return tuple(counters)


def r1(counters: Counters) -> Rank:
    """Rank a pair by equation 5, in thousandths."""
    rows = zip(WEIGHTS.values(), subtour_counts(counters), strict=True)
    return (sum(delta * w for delta, w in rows),)


def r2(counters: Counters) -> Rank:
    """Rank a pair by equation 6, in millionths."""
    rows = zip(WEIGHTS.values(), subtour_counts(counters), strict=True)
    return (sum(delta**2 * w for delta, w in rows),)


RANKINGS: dict[Ranking, Callable[[Counters], Rank]] = {"r0": r0, "r1": r1, "r2": r2}


class Candidate(NamedTuple):
    """An entry of the list Z."""

    pair: Pair
    rank: Rank
    counted: Count


def step2_rank_pairs(pending: Pending, ranking: Ranking, used: Counter[Pair]) -> list[Candidate]:
    """Step 2: return the list Z, best first. Of pairs with equal rank, the most used leads."""
    rig = pending.rig
    reach = {nozzle: feeders & pending.live for nozzle, feeders in rig.reach.items()}
    useful = [nozzle for nozzle, feeders in reach.items() if feeders]
    pairs = [pair for pair in product(useful, useful) if rig.feasible(pair)]
    counts: dict[tuple[FeederSet, FeederSet], Count] = {}
    z = []
    for pair in pairs or [(nozzle, None) for nozzle in useful]:
        lefts, rights = reach[pair[0]], reach[pair[1]]
        if (lefts, rights) not in counts:
            counts[lefts, rights], counts[rights, lefts] = count(pending, lefts, rights)
        counted = counts[lefts, rights]
        z.append(Candidate(pair, RANKINGS[ranking](counted.counters), counted))
    return sorted(z, key=lambda entry: (entry.rank, used[entry.pair]), reverse=True)
