import pytest

from hp110_scheduler.planning import plan
from hp110_scheduler.serving import reuse
from hp110_scheduler.serving.reuse import PlanCache
from tests.support.jobs import feeder, job_with

HEAD = {"left": "N1", "right": "N1"}


def board(first=None, second=None, head=HEAD):
    """Four parts, best drawn two from each feeder."""
    feeders = [feeder("F1", "10k", quantity=first), feeder("F2", "10k", 15, quantity=second)]
    return job_with("R1", "R2", "R3", "R4", feeders=feeders, head=head)


def cache_with(job, *keys):
    cache = PlanCache()
    for key in keys:
        cache.put(key, job, plan(job))
    return cache


@pytest.mark.parametrize(
    ("then", "now", "is_reused"),
    [
        ((None, None), (None, None), True),
        ((100, 100), (98, 98), True),
        ((100, 100), (2, 2), True),
        ((100, 100), (None, 5000), True),
        ((100, 100), (1, 100), False),
        # The plan worked around a short reel, or left a part out, and need not any more.
        ((1, 100), (100, 100), False),
        ((1, 1), (1, 2), False),
        ((1, 1), (1, 1), True),
    ],
)
def test_a_plan_is_reused_only_if_the_stock_allows_it_and_nothing_better(then, now, is_reused):
    found = cache_with(board(*then), "key").get("key", board(*now))
    assert (found is not None) == is_reused
    if found:
        assert found.cycle_time_ms == plan(board(*now)).cycle_time_ms


def test_another_board_or_head_needs_its_own_plan():
    cache = cache_with(board(), "key")
    assert cache.get("other", board()) is None
    assert cache.get("key", board(head={"left": "N1", "right": "N2"})) is None
    assert cache.get("key", board(head=None)) is None


@pytest.mark.parametrize(("limit", "value"), [("MAX_PLANS", 2), ("MAX_SUBTOURS", 4)])
def test_the_plan_unused_for_longest_is_forgotten(monkeypatch, limit, value):
    monkeypatch.setattr(reuse, limit, value)
    job = board()
    cache = cache_with(job, "a", "b")
    cache.get("a", job)
    cache.put("c", job, plan(job))
    assert [key for key in "abc" if cache.get(key, job)] == ["a", "c"]
