import json
from itertools import permutations
from random import Random

import pytest

from hp110_base.errors import InputError
from hp110_importer.orders import StockRow
from hp110_protocol.job import Part
from hp110_protocol.machine import SimultaneousPickup
from hp110_scheduler.day.kit import kit_of
from hp110_scheduler.setup import engine
from hp110_scheduler.setup.output.loading import loading_of
from hp110_scheduler.synthetic.machines import on_machine
from tests.scheduler.day.cases import (
    MINUTE_MS,
    job_of,
    order,
    planned,
    reels_handled,
    sequence,
    switching_jobs,
)
from tests.scheduler.setup.cases import board, reel, set_up, slots_of
from tests.support.shared import shared


def fewest_put_on(needs, slots):
    """Bélády's rule: take off the reel that is needed latest."""
    on, count = set(), 0
    for at, need in enumerate(needs):
        count += len(need - on)
        on |= need
        while len(on) > slots:
            later = [*needs[at + 1 :], on]
            on.remove(max(sorted(on - need), key=lambda r: [r in n for n in later].index(True)))
    return count


@pytest.mark.parametrize("seed", range(8))
def test_it_puts_on_as_few_reels_as_the_best_of_all_sequences(seed):
    rng = Random(seed)
    needs = [set(rng.sample("ABCDEFGHI", rng.randint(2, 4))) for _ in range(6)]
    day = planned(*(order(job_of(sorted(need), 4, f"j{n}")) for n, need in enumerate(needs)))
    assert reels_handled(day) == min(fewest_put_on(each, 4) for each in permutations(needs))


@pytest.mark.parametrize("name", ["datB1", "datB2", "datB3"])
def test_it_reaches_the_best_known_number_of_reels(name):
    best = json.loads(shared("switching", "best-known.json").read_text())[name]
    day = planned(*map(order, switching_jobs(shared("switching", f"{name}.txt"))))
    assert reels_handled(day) <= best


@pytest.mark.parametrize(("boards", "moves"), [(14, 0), (16, 1)])
def test_a_reel_moves_only_if_that_pays(boards, moves):
    # Side by side, the two reels save 4 s a board.
    job = board([reel("A", 1), reel("B", 12)], A=10, B=10)
    assert reels_handled(planned(order(job, boards), loaded=[job])) == moves


@pytest.fixture
def no_time_for_the_day(monkeypatch):
    """The search of several stages finds nothing, as when the budget has run out."""
    search = engine.search

    def of_one_stage(annealers, start, *rest):
        is_day = len(annealers[0]._annealing.rack.work) > 2
        return start.arrangement if is_day else search(annealers, start, *rest)

    monkeypatch.setattr(engine, "search", of_one_stage)


def pairs_of(*names):
    """Jobs of two reels that stand far apart, and are picked from at once only side by side."""
    jobs = [board([reel(a, 1), reel(b, 12)], name=a + b, **{a: 10, b: 10}) for a, b in names]
    pickup = {"simultaneous_pickup": SimultaneousPickup(gap_mm=15)}
    return [j.model_copy(update={"machine": j.machine.model_copy(update=pickup)}) for j in jobs]


def test_the_day_is_no_longer_than_one_set_up_for_the_family(no_time_for_the_day):
    # The later jobs need reels side by side that the first three put on without knowing it.
    jobs = pairs_of("CD", "EG", "HI", "DE", "GH")
    family = set_up(*jobs, boards=[50] * 5, loaded=[], reel_seconds=60, iterations=2000)
    day = planned(*(order(job, 50) for job in jobs))
    assert day.total_ms <= family.total_ms < day.as_given_ms


def test_the_day_is_no_longer_than_a_set_up_for_each_job(no_time_for_the_day):
    # Any two of the reels can be neighbours, but not all three pairs at once.
    jobs, total_ms, loaded = pairs_of("CD", "DE", "CE"), 0, []
    for job in jobs:
        setup = set_up(job, boards=[50], loaded=loaded, reel_seconds=60)
        feeders = [r.feeder.model_copy(update=at._asdict()) for r, at in setup.mounts]
        total_ms, loaded = total_ms + setup.total_ms, [loading_of("so far", feeders, job.machine)]
    family = set_up(*jobs, boards=[50] * 3, loaded=[], reel_seconds=60)
    assert planned(*(order(job, 50) for job in jobs)).total_ms <= total_ms < family.total_ms


def test_the_orders_stay_as_listed_if_nothing_is_gained():
    assert sequence(planned(*map(order, ["AB", "CD", "AC", "BD"]))) == [0, 1, 2, 3]


ALTERNATING = ["ABCD", "EFGH", "ABCD", "EFGH"]


def test_a_fixed_order_is_kept():
    assert reels_handled(planned(*map(order, ALTERNATING))) == 8
    day = planned(*map(order, ALTERNATING), keep_order=True)
    assert sequence(day) == [0, 1, 2, 3] and reels_handled(day) == 16


def test_numbered_orders_run_by_their_numbers():
    orders = [order(p, position=n) for p, n in zip(ALTERNATING, (3, 2, 1, None), strict=True)]
    day = planned(*orders)
    assert [n for n in sequence(day) if n != 3] == [2, 1, 0] and reels_handled(day) == 12


def test_a_due_time_outweighs_changeovers():
    dues = [5 * MINUTE_MS, 9 * MINUTE_MS]
    orders = [order("ABCD", 1000), order("EFGH", 1000)]
    orders += [order(p, due_ms=due) for p, due in zip(("ABCD", "EFGH"), dues, strict=True)]
    day = planned(*orders)
    assert sequence(day) == [2, 3, 1, 0] and not any(run.late_ms for run in day.runs)


def test_a_due_time_that_cannot_be_met_costs_no_other():
    day = planned(order("ABCD", 100, due_ms=MINUTE_MS), order("EF", due_ms=3 * MINUTE_MS))
    assert [(run.member.number, run.late_ms > 0) for run in day.runs] == [(1, False), (0, True)]


def test_no_reel_is_moved_for_a_later_order_at_the_cost_of_a_due_time():
    job = board([reel("A", 1), reel("B", 12)], A=10, B=10)
    day = planned(order(job, 1, due_ms=20_000), order(job, 1000), loaded=[job])
    assert [run.setup.changeover.reels_handled for run in day.runs] == [0, 1]


def test_sides_keep_their_order_and_passes_run_by_number():
    day = planned(
        order(job_of("ABCD", name="lamp-bottom", side="bottom")),
        order(job_of("EFGH", name="lamp top", side="top", pass_number=2), due_ms=0),
        order(job_of("IJKL", name="lamp top", side="top")),
        loaded=[job_of("EFGH")],
    )
    assert sequence(day) == [0, 2, 1]


def test_a_fixed_order_that_swaps_two_passes_is_refused():
    passes = [order(job_of("A", name="lamp", pass_number=n)) for n in (2, 1)]
    with pytest.raises(InputError, match="cannot run in the fixed order"):
        planned(*passes, keep_order=True)


def test_a_reel_that_no_placement_needs_is_not_put_on():
    day = planned(order(board([reel("A", 1), reel("Left over", 2)], A=1)))
    assert reels_handled(day) == 1 and len(day.runs[0].member.job.feeders) == 1


def test_with_motion_each_job_gets_the_slots_near_the_board():
    jobs = [
        on_machine(board([reel(p, 1, package="ic")], 44, name=p * 2, **{p: 40}), "desk")
        for p in "XY"
    ]
    # The move along y hides up to 180 mm along x, so all slots that near the camera are as good.
    for run in planned(*(order(job, 50) for job in jobs)).runs:
        assert 11 <= next(iter(slots_of(run.member.job).values())) <= 36


def test_a_reel_is_short_by_what_earlier_runs_have_left_on_it():
    def short(job, **options):
        day = planned(*[order(job, 30)] * 3, keep_order=True, **options)
        return [[each[1:] for each in run.setup.short_reels] for run in day.runs]

    job = board([reel("A", 1, quantity=500)], A=10)
    assert short(job) == [[], [("A", 200, 300)], []]
    assert short(job, loaded=[board([reel("A", 1, quantity=40)])]) == [[("A", 40, 300)], [], []]
    two = board([reel("A", 1, quantity=400), reel("A", 2, quantity=400) | {"id": "F2"}], A=10)
    assert short(two) == [[], [], [("A", 200, 300)]]


@pytest.fixture(scope="module")
def day():
    numbers = (Part(id="A", numbers=("RC0603-10K", "C25804")),)
    first = board([reel("A", 1, quantity=500), reel("B", 2)], name="first", A=10, B=1)
    second = board([reel("A", 1)], name="second", A=20, Unfed=1)
    first = first.model_copy(update={"parts": numbers})
    return planned(order(first, 100), order(second, 200), keep_order=True)


def test_the_kit_adds_up_each_part_with_its_allowance(day):
    lines = kit_of(day, 2).lines
    rows = [(k.part, k.numbers, k.placed, k.quantity, k.reel_changes) for k in lines]
    assert rows == [
        ("A", ("RC0603-10K", "C25804"), 5000, 5100, 2),
        ("B", (), 100, 102, 0),
        ("Unfed", (), 200, 204, 0),
    ]


@pytest.mark.parametrize(
    ("have", "short", "stops"),
    [
        (5100, 0, []),
        (5000, 100, [("second", 195, False)]),
        (1500, 3600, [("second", 25, True)]),
        (95, 5005, [("first", 9, True), ("second", 0, True)]),
    ],
)
def test_short_stock_names_the_order_that_it_stops(day, have, short, stops):
    stock = [StockRow("", ["c25804"], have - 50, None), StockRow("A", [], 50, 1000)]
    stock += [StockRow("A", ["another part"], 10**6, None), StockRow("", ["C2580"], 10**6, None)]
    line, unstocked, _ = kit_of(day, 2, stock).lines
    assert (line.stock, line.short, line.reel_changes) == (have, short, 5)
    assert [(s.run.order.name, s.boards, s.is_certain) for s in line.stops] == stops
    assert unstocked.short == 102
