from collections import Counter
from itertools import pairwise
from random import Random

import pytest

from hp110_base.errors import InputError
from hp110_protocol.job import Nozzle, Passes
from hp110_protocol.job_file import format_job, parse_job
from hp110_protocol.machine import Machine
from hp110_scheduler.line.balance import balance
from hp110_scheduler.line.passes import joined
from hp110_scheduler.line.stations import Station
from hp110_scheduler.planning import plan
from hp110_scheduler.setup import Options
from hp110_scheduler.synthetic.machines import on_machine
from tests.scheduler.setup.cases import assert_fit_together, board, random_banked_job, reel
from tests.support.heads import on_any_head
from tests.support.jobs import random_motion
from tests.support.shared import judge


def balanced(job, stations=2, reels=None, **options):
    stations = [Station(job)] * stations if isinstance(stations, int) else stations
    return balance(job, stations, Options(iterations=100, **options), reels)


def parts_of(line):
    return [Counter(p.part for p in member.job.placements) for member in line.members]


def with_priorities(job, priority):
    rows = (p.model_copy(update={"priority": priority(n, p)}) for n, p in enumerate(job.placements))
    return job.model_copy(update={"placements": tuple(rows)})


@pytest.mark.parametrize("seed", range(24))
def test_every_placement_is_on_one_station_in_an_order_that_keeps_its_priority(seed):
    rng = Random(seed)
    job = random_banked_job(rng)
    job = [job, random_motion(rng, job), on_any_head(rng, job, rng.randint(1, 6))][seed % 3]
    reels = {feeder.part: 1 for feeder in job.feeders if rng.random() < 0.5}
    line = balanced(job, rng.randint(1, 4), reels)

    jobs = [parse_job(format_job(m.job, as_given=True).encode()) for m in line.members]
    assert Counter(p for each in jobs for p in each.placements) == Counter(job.placements)
    priorities = [[p.priority for p in each.placements] for each in jobs if each.placements]
    assert all(max(ours) <= min(theirs) for ours, theirs in pairwise(priorities))
    for each, member in zip(jobs, line.members, strict=True):
        assert_fit_together([each])
        assert line.cycle_time_ms >= judge(each, member.schedule)["cycle_time_ms"] - len(
            each.placements
        )
    assert all(sum(any(f.part == part for f in j.feeders) for j in jobs) <= 1 for part in reels)
    assert {u.ref for u in line.unplaced} == {u.ref for u in plan(job, "greedy").unplaced}
    assert line.lower_bound_ms <= line.cycle_time_ms


def test_a_busy_part_gets_a_reel_on_both_stations_unless_there_is_only_one():
    job = board([reel("A", 1, quantity=500), reel("B", 2)], A=36, B=4)
    line = balanced(job)
    assert all(parts["A"] for parts in parts_of(line))
    assert line.imbalance_ms < 0.05 * line.cycle_time_ms
    counts = [f.quantity for m in line.members for f in m.job.feeders if f.part == "A"]
    assert counts == [500, None]
    assert sorted(parts["A"] for parts in parts_of(balanced(job, reels={"A": 1}))) == [0, 36]


def test_a_priority_for_each_placement_cuts_the_job_into_runs():
    job = with_priorities(board([reel("A", 1), reel("B", 2)], A=45, B=45), lambda n, _: -n)
    line = balanced(job, 3)
    refs = [p.ref for member in reversed(line.members) for p in member.job.placements]
    assert refs == [p.ref for p in job.placements]
    assert line.imbalance_ms < 0.06 * line.cycle_time_ms


def test_a_fast_and_a_slow_machine_end_together():
    job = board(
        [reel(part, slot) for slot, part in enumerate("ABCD", 1)], 44, A=30, B=30, C=20, D=9
    )
    fast, slow = (Station(on_machine(job, name)) for name in ("hp110", "desk"))
    line = balanced(job, [fast, slow])
    ours, theirs = (parts.total() for parts in parts_of(line))
    assert ours > 1.5 * theirs and line.imbalance_ms < 0.03 * line.cycle_time_ms


def test_reels_that_are_on_stay_on_their_stations():
    job = board([reel(part, slot) for slot, part in enumerate("ABCD", 1)], A=6, B=6, C=6, D=6)
    on = [board([reel("A", 7), reel("D", 8)]), board([reel("B", 3), reel("C", 4)])]
    line = balanced(job, [Station(job, [each]) for each in on], reel_seconds=60)
    assert [setup.changeover.steps for setup in line.setups] == [[], []]


@pytest.mark.parametrize("loaded", [[], [board([])], [board([reel("A", 1)])]])
def test_dear_reels_and_no_time_still_give_both_stations_their_share(loaded):
    parts = "ABCDEFGH"
    job = board([reel(p, slot) for slot, p in enumerate(parts, 1)], **dict.fromkeys(parts, 4))
    options = Options(budget_s=0, reel_seconds=60, boards=[2])
    line = balance(job, [Station(job, loaded)] * 2, options)
    assert [len(each) for each in parts_of(line)] == [4, 4]


def test_each_station_builds_the_half_of_a_busy_part_that_is_near_its_bank():
    job = board([reel("A", 1), reel("B", 2)], A=20, B=20)
    ends = (p.model_copy(update={"y_mm": 120 * (n % 2)}) for n, p in enumerate(job.placements))
    on_four_banks = {"placements": tuple(ends), "machine": Machine()}
    line = balanced(on_machine(job.model_copy(update=on_four_banks), "desk"))
    assert [len({p.y_mm for p in member.job.placements}) for member in line.members] == [1, 1]


def test_a_single_reel_comes_off_the_station_that_no_longer_needs_it():
    job = with_priorities(board([reel("A", 1), reel("B", 2)], A=6, B=6), lambda _, p: p.part == "B")
    line = balanced(job, [Station(job), Station(job, [board([reel("A", 9)])])], {"A": 1})
    steps = [(step.action, step.reel.feeder.part) for step in line.setups[1].changeover.steps]
    assert steps == [("take off", "A"), ("put on", "B")]


def two_kinds():
    """Only the first of the two stations can hold part A, and only the second part B."""
    job = board([reel("A", 1), reel("B", 2, package="ic")], A=2, B=2)
    packages = [p.model_copy(update={"nozzles": (p.id,)}) for p in job.packages]
    job = job.model_copy(update={"packages": tuple(packages)})
    tools = [job.model_copy(update={"nozzles": (Nozzle(id=name),)}) for name in ("chip", "ic")]
    return job, tools


def test_each_part_goes_where_it_can_be_placed_or_is_named():
    job, tools = two_kinds()
    assert parts_of(balanced(job, list(map(Station, tools)))) == [{"A": 2}, {"B": 2}]
    line = balanced(job, [Station(tools[0])] * 2)
    assert {(u.ref, u.reason) for u in line.unplaced} == {
        (ref, "no station has a nozzle or a camera for B") for ref in ("B0", "B1")
    }


def test_stations_in_the_wrong_order_for_the_priorities_are_refused():
    tools = [with_priorities(job, lambda _, p: int(p.part == "A")) for job in two_kinds()[1]]
    with pytest.raises(InputError, match=r"none from there on can place A0, A1"):
        balanced(tools[0], list(map(Station, tools)))


def test_reels_that_fit_on_no_station_are_refused():
    job = board(
        [reel(part, slot) for slot, part in enumerate("ABCDE", 1)], **dict.fromkeys("ABCDE", 1)
    )
    small = job.model_copy(update={"machine": board([], slots=2).machine})
    with pytest.raises(InputError, match="its reels do not fit"):
        balanced(job, [Station(small, is_own=False)] * 2)
    assert sorted(map(len, parts_of(balanced(job, [Station(small, is_own=False)] * 3)))) == [
        1,
        2,
        2,
    ]


def a_pass(number, part, **more):
    job = board([reel(part, 1)], **{part: 4})
    keys = {"pass_number": number, "passes": Passes(top=2, bottom=1), "revision": "r1"}
    return job.model_copy(update=keys | more)


def test_the_stations_jobs_are_the_passes_of_one_board():
    whole = joined([a_pass(2, "B"), a_pass(1, "A")])
    jobs = [member.job for member in balanced(whole, 3).members]
    assert [(job.pass_number, job.passes) for job in jobs] == [
        (number, Passes(top=3, bottom=1)) for number in (1, 2, 3)
    ]
    assert len({job.revision for job in jobs}) == 1
    assert jobs[0].revision not in ("r1", balanced(whole, 2).members[0].job.revision)


@pytest.mark.parametrize(
    ("passes", "problem"),
    [
        ([a_pass(1, "A")], "is pass 1 of 2"),
        ([a_pass(1, "A"), a_pass(2, "B", revision="r2")], "one side and revision"),
        ([a_pass(1, "A"), a_pass(2, "A")], "also in an earlier pass"),
    ],
)
def test_jobs_that_do_not_end_one_side_are_refused(passes, problem):
    with pytest.raises(InputError, match=problem):
        joined(passes)
