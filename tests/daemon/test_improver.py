"""The plan for the next equal board gets better while the machine works."""

import asyncio
import contextlib
import threading
import time
from random import Random

import pytest

from hp110_daemon.logic.context import PlanRequest
from hp110_daemon.service import improver
from hp110_daemon.service.improver import Improver, Running
from hp110_daemon.service.planner import Planner
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.planning import plan
from hp110_scheduler.serving.reuse import PlanCache
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.synthetic.machines import on_machine
from tests.support.jobs import feeder, job_with, random_job, random_motion
from tests.support.machines import poorly_fitted
from tests.support.shared import judge

PATIENCE_S = 120


@pytest.fixture
def improved(monkeypatch):
    """Released whenever the improver has stored a plan."""
    stored, put = threading.Semaphore(0), PlanCache.put

    def putting(*arguments):
        put(*arguments)
        if threading.current_thread().name == "improver":
            stored.release()

    monkeypatch.setattr(PlanCache, "put", putting)
    monkeypatch.setattr(improver, "_HEAD_START_S", 0)
    return stored


def after(job, schedule):
    return job.model_copy(update={"head": schedule.subtours[-1].nozzles})


async def schedule_from(planner, job, key):
    request = PlanRequest(job, 0, key, first=True)
    return (await planner.plan(request, time.monotonic(), 0)).schedule


def run(worker, key, job):
    schedule = plan(job, "greedy")
    worker.suspend()
    worker.proceed(Running(key, job, job, schedule))
    return after(job, schedule)


async def test_the_next_board_gets_a_better_plan_for_the_head_that_this_one_leaves(improved):
    job = on_machine(generate("full"), "hp110")

    async def planned(job):
        return await schedule_from(planner, job, "key")

    with contextlib.closing(Planner(budget_s=0.001, improve_s=0.1, seed=0)) as planner:
        following = after(job, await planned(job))
        assert await asyncio.to_thread(improved.acquire, timeout=PATIENCE_S)
        second = await planned(following)
    hurried_ms = plan(following, budget_s=0.001).cycle_time_ms
    assert judge(following, second)["cycle_time_ms"] < 0.99 * hurried_ms


def test_the_next_board_puts_the_nozzles_in_the_order_that_a_run_wants(monkeypatch):
    cache, stored, insist = PlanCache(), threading.Event(), PlanCache.insist
    monkeypatch.setattr(PlanCache, "insist", lambda *given: (insist(*given), stored.set()))
    monkeypatch.setattr(improver, "_REFIT_S", 0.03)
    job = poorly_fitted(change_ms=8000)
    with contextlib.closing(Improver(cache, 0.03, 0)) as worker:
        worker.suspend()
        worker.proceed(Running("key", job, job, plan(job, iterations=5000)))
        assert stored.wait(PATIENCE_S)
    following = cache.get("key", job)
    assert judge(job, following)["unplaced"] == 0
    assert following.subtours[-1].head == tuple(f"N{n}" for n in range(6))


def test_the_plan_is_made_for_the_stock_that_will_be_left(improved):
    cache = PlanCache()
    feeders = [feeder("F1", "10k", quantity=5), feeder("F2", "10k", 15, quantity=50)]
    with contextlib.closing(Improver(cache, 0.1, 0)) as worker:
        following = run(worker, "key", job_with("R1", "R2", "R3", "R4", feeders=feeders))
        assert improved.acquire(timeout=PATIENCE_S)
    left = (following.feeders[0].model_copy(update={"quantity": 1}), following.feeders[1])
    following = following.model_copy(update={"feeders": left})
    assert judge(following, cache.get("key", following))["placed"] == 4


def test_a_search_stands_still_for_a_request_and_is_dropped_for_another_job(improved, monkeypatch):
    cache, began, steps = PlanCache(), threading.Event(), []

    def endless(job, known, interlude, **options):
        while job.name == "old":
            interlude()
            steps.append(None)
            began.set()
        return plan(job)

    monkeypatch.setattr(improver, "improve", endless)
    with contextlib.closing(Improver(cache, 1, 0)) as worker:
        old = run(worker, "old", job_with("R1", name="old"))
        assert began.wait(PATIENCE_S)
        worker.suspend()
        before = len(steps)
        new = run(worker, "new", job_with("R1", name="new"))
        plan(generate("dima"))
        assert len(steps) <= before + 1
        worker.proceed(None)
        assert improved.acquire(timeout=PATIENCE_S)
    assert (cache.get("old", old), cache.get("new", new).placed) == (None, 1)


def with_stock(job, counts):
    rows = (f.model_copy(update={"quantity": n}) for f, n in zip(job.feeders, counts, strict=True))
    return job.model_copy(update={"feeders": tuple(rows)})


def test_a_search_starts_again_when_a_reel_is_taken_out(improved, monkeypatch):
    cache, began = PlanCache(), threading.Event()

    def endless(job, known, interlude, **options):
        while job.feeders[0].quantity:
            began.set()
            interlude()
        return plan(job)

    monkeypatch.setattr(improver, "improve", endless)
    job = job_with("R1", "R2", feeders=[feeder("F1", "10k"), feeder("F2", "10k", 15)])
    with contextlib.closing(Improver(cache, 1, 0)) as worker:
        run(worker, "key", with_stock(job, [50, 50]))
        assert began.wait(PATIENCE_S)
        following = run(worker, "key", with_stock(job, [0, 50]))
        assert improved.acquire(timeout=PATIENCE_S)
    assert judge(following, cache.get("key", following))["placed"] == 2


async def test_whatever_becomes_of_head_and_stock_the_next_plan_fits_them(improved):
    async def planned(job, key):
        schedule = await schedule_from(planner, job, key)
        assert judge(job, schedule)["unplaced"] == 0, key
        return schedule

    def supplied(job):
        rows = tuple(placement for tier in supply_of(job).tiers for placement in tier)
        return job.model_copy(update={"placements": rows})

    with contextlib.closing(Planner(budget_s=0.001, improve_s=0.005, seed=0)) as planner:
        for seed in range(25):
            rng = Random(seed)
            job = random_motion(rng, random_job(rng))
            job = supplied(with_stock(job, [50] * len(job.feeders)))
            if not job.placements:
                continue
            while improved.acquire(blocking=False):
                pass
            following = after(job, await planned(job, str(seed)))
            assert await asyncio.to_thread(improved.acquire, timeout=PATIENCE_S)
            for _ in range(6):
                counts = [rng.choice([0, 2, 50, 50, None]) for _ in job.feeders]
                other = with_stock(rng.choice([job, following]), counts)
                if not supply_of(other).unplaced:
                    await planned(other, str(seed))
