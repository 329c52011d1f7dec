import itertools
from threading import Event
from unittest.mock import Mock

import pytest

from hp110_base.errors import InputError
from hp110_protocol.job_file import load_job
from hp110_scheduler.optimiser import repricing
from hp110_scheduler.planning import plan
from hp110_scheduler.setup import Options, optimise_setup, warm_up
from hp110_scheduler.synthetic.generate import generate
from tests.scheduler.setup.cases import assert_fit_together, board, reel, set_up, slots_of
from tests.support.shared import shared

# A sub-tour with two chips: picked at once, from one bank in turn, and from one feeder.
AT_ONCE_MS, IN_TURN_MS, ONE_FEEDER_MS = 1265, 1665, 1875


def test_two_busy_reels_become_neighbours_by_one_move():
    setup = set_up(board([reel("A", 1), reel("B", 12), reel("C", 6)], A=10, B=10))
    assert (setup.before_ms, setup.after_ms) == (10 * IN_TURN_MS, 10 * AT_ONCE_MS)
    assert len(setup.changeover.moved) == 1


def test_rigid_pipettes_get_reels_exactly_one_gap_apart():
    setup = set_up(board([reel("A", 1), reel("B", 2)], rule="aligned", A=4, B=4))
    slots = slots_of(setup.members[0].job)
    assert abs(slots["FA"] - slots["FB"]) == 3


def test_the_free_reel_goes_to_the_fixed_one():
    setup = set_up(board([reel("A", 12, fixed=True), reel("B", 1)], A=4, B=4))
    slots = slots_of(setup.members[0].job)
    assert slots["FA"] == 12 and slots["FB"] in (9, 10, 11)


def test_a_wide_tape_is_not_swapped_into_a_narrow_place():
    # Only in slot 10 would W be beside A, and from there it would cover A's slot.
    reels = [reel("W", 1, tape_width_mm=24), reel("X", 10), reel("A", 11, fixed=True)]
    assert not set_up(board(reels, W=4, A=4), keep_positions=True).changeover.moved


def test_feeders_that_overlap_on_a_listed_bank_are_parted():
    job = board([reel("W", 1, tape_width_mm=24), reel("A", 2), reel("B", 30)], W=1, A=1)
    assert_fit_together([set_up(job).members[0].job])


def test_feeders_that_cannot_fit_are_refused():
    job = board([reel("W", 1, tape_width_mm=24), reel("A", 2)], slots=2, W=1)
    with pytest.raises(InputError, match="2 feeders do not fit in the banks"):
        set_up(job)


@pytest.mark.parametrize("rule", ["within", "aligned"])
def test_it_finds_the_best_of_all_permutations(rule):
    counts, slots = {"A": 7, "B": 5, "C": 3, "D": 2, "E": 1}, (1, 9, 4, 12, 7)

    def job(order):
        return board(list(map(reel, counts, order)), rule=rule, **counts)

    times = [plan(job(o), iterations=1000).cycle_time_ms for o in itertools.permutations(slots)]
    assert set_up(job(slots), keep_positions=True).after_ms == min(times) < times[0]


def test_each_move_allowed_goes_to_the_busiest_pair_left():
    reels = [reel(part, slot) for part, slot in zip("ABCD", (1, 11, 21, 31), strict=True)]
    job = board(reels, slots=40, A=10, B=10, C=2, D=2)
    setups = [set_up(job, max_moves=moves) for moves in range(3)]
    assert [(s.before_ms - s.after_ms) // 400 for s in setups] == [0, 10, 12]
    assert [len(s.changeover.moved) for s in setups] == [0, 1, 2]


def test_a_spare_is_mounted_only_where_it_pays():
    job = board([reel("A", 1, quantity=900), reel("B", 7), reel("C", 8)], A=20, B=3, C=3)
    setup = set_up(job, spare_reels=3)
    (spare,) = setup.members[0].job.feeders[3:]
    assert (spare.id, spare.part, spare.quantity) == ("S1", "A", None)
    assert setup.after_ms == 13 * AT_ONCE_MS and not setup.changeover.moved


def test_no_spare_hides_a_shortage():
    setup = set_up(board([reel("A", 1, quantity=6)], A=20), spare_reels=1)
    assert not setup.changeover.put_on and setup.after_ms == 3 * ONE_FEEDER_MS


def test_a_job_with_nothing_to_place_comes_back_as_it_was():
    job = board([reel("A", 1)], unfed=2)
    assert set_up(job).members[0].job == job


def a_pair_in_each_of(priorities):
    job = board([reel("A", 1), reel("B", 12)], A=priorities, B=priorities)
    rows = [p.model_copy(update={"priority": int(p.ref[1:])}) for p in job.placements]
    return job.model_copy(update={"placements": tuple(rows)})


@pytest.mark.parametrize(("priorities", "boards"), [(250, 2), (2500, 1)])
def test_many_priorities_are_set_up_with_few_solvers(monkeypatch, priorities, boards):
    relaxation = Mock(wraps=repricing.new_relaxation)
    warm_up()
    monkeypatch.setattr(repricing, "new_relaxation", relaxation)
    setup = set_up(a_pair_in_each_of(priorities), iterations=100)
    assert setup.after_ms == priorities * AT_ONCE_MS
    assert relaxation.call_count == boards


def test_the_same_seed_gives_the_same_set_up():
    first, second = (set_up(generate("small"), seed=3).members[0].job for _ in range(2))
    assert first == second


def test_a_stop_ends_the_search_with_the_best_so_far():
    stop = Event()

    def stop_at_a_saving(saving):
        if saving > 0.05:
            stop.set()

    (setup,) = optimise_setup([generate("dima")], Options(budget_s=3600), stop, stop_at_a_saving)
    assert setup.after_ms < 0.96 * setup.before_ms


def test_it_reaches_a_known_rearrangement():
    job = load_job(shared("jobs", "aligned-02.json"))
    assert set_up(job, iterations=100_000, keep_positions=True).after_ms <= 128_830
