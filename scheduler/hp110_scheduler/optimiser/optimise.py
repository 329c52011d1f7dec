"""From times by feeder to the best layout that the limit allows, with a lower bound."""

from collections.abc import Sequence
from dataclasses import replace

from hp110_protocol.fields import Fitted
from hp110_scheduler.limits import Limit
from hp110_scheduler.optimiser.model.demand import Demand
from hp110_scheduler.optimiser.model.problem import Needs, problem_of, sources_by_tier, stretches_of
from hp110_scheduler.optimiser.model.tables import Tables
from hp110_scheduler.optimiser.output.layout import Layout, joined
from hp110_scheduler.optimiser.rolling_horizon import solve_stretches, stretch_sources
from hp110_scheduler.optimiser.search import solve

# This share of the limit goes to the bound that ignores priorities, where that one is needed.
_MERGED_SHARE = 0.15
# A job may have this many sources, and two more for each placement. Beyond that, merely listing
# them would overrun the budget.
_SPARE_SOURCES = 10_000


def optimise(
    tables: Tables, demand: Demand, fitted: Fitted | None, limit: Limit, seed: int
) -> tuple[Layout | None, int]:
    """Return the layout, as `lay_out_all` gives it, and a time that no valid schedule can beat."""
    bound_ms, stretches = 0, stretches_within(tables, demand, limit)
    is_long = len(stretches) > 1
    # The search's own bound holds only for its choice of what each tier gets.
    is_narrowed = demand.shortage_could_move or (is_long and _stock_is_shared(tables, demand))
    if is_long or is_narrowed:
        bound_ms = merged_bound_ms(tables, demand, fitted, limit.share(_MERGED_SHARE), seed)
        limit = replace(limit, iterations=limit.iterations * (1 - _MERGED_SHARE))
    layout, own_bound_ms = lay_out_all(tables, stretches, fitted, limit, seed)
    return layout, max(bound_ms, 0 if is_narrowed else own_bound_ms)


def merged_bound_ms(
    tables: Tables, demand: Demand, fitted: Fitted | None, limit: Limit, seed: int
) -> int:
    """Return a lower bound from solving the job without its priorities.

    It holds because any valid schedule is also valid for the same placements without priorities.
    """
    merged = problem_of(tables, [demand.merged], tables.numbered(fitted))
    return solve(merged, limit, seed).bound_ms


def lay_out_all(
    tables: Tables,
    stretches: Sequence[Sequence[Needs]],
    fitted: Fitted | None,
    limit: Limit,
    seed: int,
) -> tuple[Layout | None, int]:
    """Return the layout of all stretches, and the bound of `solve_stretches`.

    The layout is None if the job has too many sources to search.
    """
    tiers = [tier for stretch in stretches for tier in stretch]
    placements = sum(sum(tier.values()) for tier in tiers)
    if sum(sources_by_tier(tables, tiers)) > _SPARE_SOURCES + 2 * placements:
        return None, 0
    layouts, bound_ms = solve_stretches(tables, stretches, tables.numbered(fitted), limit, seed)
    return joined(layouts), bound_ms


def stretches_within(tables: Tables, demand: Demand, limit: Limit) -> list[Sequence[Needs]]:
    sources = sum(sources_by_tier(tables, demand.tiers))
    return list(stretches_of(tables, demand.tiers, stretch_sources(sources, limit)))


def _stock_is_shared(tables: Tables, demand: Demand) -> bool:
    """Whether what one tier draws could narrow another's choice of feeder."""
    wanted = demand.merged
    return any(f.quantity is not None and f.quantity < wanted[f.part] for f in tables.feeders)
