"""Some consecutive tiers of a job, as the arrays that compiled code reads."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import inlined
from hp110_scheduler.optimiser.model.tables import Tables

# One problem takes at most this many sources, as a solver's memory and steps grow with their
# square. One tier always fits.
MAX_SOURCES = 400

Needs = Mapping[str, int]
"""One tier's placements, by part."""


class Problem(NamedTuple):
    """A stretch of tiers, as arrays by source, by row and by need.

    Sources are numbered tier by tier and need by need. A need's quickest source comes first.

    The *rows* are what a matching must respect: the needs, then each stock that could run out.
    """

    tier_start: Ints
    """By tier: its first source. One more entry ends the last tier."""
    tier: Ints
    """By source: its tier. The next six fields are by source too."""
    feeder: Ints
    need_row: Ints
    stock_row: Ints
    """The row of the source's stock, or NONE if that cannot run out."""
    fits: Ints
    single_ms: Floats
    pair_ms: Floats
    """A sub-tour's time, by the left source and by the right one's place in their tier."""
    amounts: Ints
    """By row: the placements needed, or the parts in stock."""
    need_fits: Ints
    """By need: a bit for each nozzle that can pick from any of its sources."""
    nozzles: int
    beside: Ints
    head_left: int
    """The left nozzle at the start, or NONE if the first pair of nozzles is free."""
    head_right: int
    change_ms: float
    visit_ms: float
    penalty_ms: float
    """The price of each placement that a walk cannot reach. Any way to place it is cheaper."""


def problem_of(
    tables: Tables,
    tiers: Sequence[Needs],
    head: tuple[int, int],
    drawn: Ints | None = None,
) -> Problem:
    """Make the problem of these tiers. `drawn` is what earlier tiers took from each feeder."""
    counts = np.array([count for tier in tiers for count in tier.values()], np.int64)
    choices = [tables.feeders_of[part] for tier in tiers for part in tier]
    feeder = np.array([number for numbers in choices for number in numbers], np.int64)
    need_row = np.repeat(np.arange(len(counts)), list(map(len, choices)))
    need_start = np.searchsorted(need_row, np.arange(len(counts)))
    tier = np.repeat(np.arange(len(tiers)), list(map(len, tiers)))[need_row]
    tier_start = np.searchsorted(tier, np.arange(len(tiers) + 1))

    wanted = np.bincount(tables.part[feeder[need_start]], counts, len(tables.feeders))
    stock = tables.stock - (0 if drawn is None else drawn[: len(tables.feeders)])
    scarce = np.flatnonzero((stock < wanted[tables.part]) & (wanted[tables.part] > 0))
    stock_row = np.full(len(tables.feeders), NONE, np.int64)
    stock_row[scarce] = len(counts) + np.arange(len(scarce))

    if len(tiers) == 1:
        times_ms = tables.pair_ms.take(feeder, axis=0).take(feeder, axis=1)
    else:
        # Places past the end of a narrow tier are never read.
        partner = tier_start[tier, None] + np.arange(np.diff(tier_start).max())
        times_ms = tables.pair_ms[feeder[:, None], feeder.take(partner, mode="clip")]
    return Problem(
        tier_start=tier_start,
        tier=tier,
        feeder=feeder,
        need_row=need_row,
        stock_row=stock_row[feeder],
        fits=tables.fits[feeder],
        single_ms=tables.single_ms[feeder],
        pair_ms=times_ms,
        amounts=np.concatenate([counts, stock[scarce].astype(np.int64)]),
        need_fits=np.bitwise_or.reduceat(tables.fits[feeder], need_start),
        nozzles=len(tables.nozzles),
        beside=tables.beside,
        head_left=head[0],
        head_right=head[1],
        change_ms=float(tables.change_ms),
        visit_ms=float(tables.visit_ms),
        penalty_ms=float(
            len(feeder) * (tables.longest_ms + 1) + 4 * (tables.change_ms + tables.visit_ms)
        ),
    )


def sources_by_tier(tables: Tables, tiers: Sequence[Needs]) -> list[int]:
    feeders = Counter(feeder.part for feeder in tables.feeders)
    return [sum(map(feeders.__getitem__, tier)) for tier in tiers]


def stretches_of(
    tables: Tables, tiers: Sequence[Needs], most_sources: int = MAX_SOURCES
) -> Iterator[Sequence[Needs]]:
    """Yield stretches of tiers that each make one problem. Nearly every job is one stretch."""
    start = sources = 0
    for end, width in enumerate(sources_by_tier(tables, tiers)):
        if sources and sources + width > most_sources:
            yield tiers[start:end]
            start, sources = end, 0
        sources += width
    yield tiers[start:]


@inlined
def pair_ms(problem: Problem, left: int, right: int) -> float:
    return float(problem.pair_ms[left, right - problem.tier_start[problem.tier[left]]])


@inlined
def can_carry(problem: Problem, left: int, right: int) -> bool:
    """Whether the head can have both nozzles at once."""
    return bool(problem.beside[left] >> right & 1)


@inlined
def least_changing_ms(problem: Problem, changes: int) -> float:
    """Return the least time that so many changes take, if they are made two at a time."""
    return problem.change_ms * changes + problem.visit_ms * ((changes + 1) // 2)
