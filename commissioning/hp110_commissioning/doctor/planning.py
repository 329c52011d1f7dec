"""Checks of the compiled optimiser's cache, and of whether this PC plans within the budget."""

import time
from collections.abc import Iterator

from hp110_base.host import host
from hp110_commissioning.doctor.findings import Finding, failed, passed, warning
from hp110_scheduler.jit.cache import Entry
from hp110_scheduler.jit.compiling import watched
from hp110_scheduler.optimiser.local_search import annealing
from hp110_scheduler.planning import plan, warm_up
from hp110_scheduler.synthetic.generate import Family, generate

_TRIES = 3
# What is planned in time with this budget is planned in time with a longer one.
_LONGEST_TRIAL_S = 1.0
_SLOW = "Stop other heavy programs, use a faster PC, or raise --budget."


def check_cache() -> Finding:
    """Load the optimiser. That compiles it and fills the cache, if this is still to be done."""
    began = time.perf_counter()
    shares: list[float] = []
    with watched(shares.append):
        warm_up()
    took = f"{time.perf_counter() - began:.1f} s"
    folder = next(f.folder for f in vars(annealing).values() if isinstance(f, Entry))
    if folder is None:
        return warning(
            "cache",
            f"no cache folder is writable, so every start compiles the optimiser ({took})",
            f"Set NUMBA_CACHE_DIR to a folder that user {host.login()} can write to.",
        )
    how = "compiled into" if shares else "loaded from"
    return passed("cache", f"the optimiser was {how} {folder} in {took}")


def check_budget(budget_s: float) -> Iterator[Finding]:
    """Time the planning of two boards. A usual one must be in time, and a large one should be."""
    families: tuple[Family, ...] = ("dima", "full")
    for family in families:
        job, trial_s = generate(family), min(budget_s, _LONGEST_TRIAL_S)
        for _ in range(_TRIES):
            solve_ms = plan(job, budget_s=trial_s).solve_ms
            if solve_ms <= budget_s * 1000:
                break
        detail = (
            f"{len(job.placements):,} placements were planned in {solve_ms:.0f} ms, "
            f"with a budget of {budget_s * 1000:g} ms"
        )
        if solve_ms <= budget_s * 1000:
            yield passed("budget", detail)
        else:
            yield (failed if family == "dima" else warning)("budget", detail, _SLOW)
