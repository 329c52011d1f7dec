from itertools import permutations
from random import Random

import pytest

from hp110_scheduler.planning import plan
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.synthetic.machines import on_machine
from tests.scheduler.setup.cases import (
    assert_fit_together,
    assert_only_positions_differ,
    board,
    random_banked_job,
    reel,
    set_up,
    slots_of,
)
from tests.support.jobs import random_head, random_motion
from tests.support.shared import judge


@pytest.mark.parametrize("machine", ["hp110", "desk"])
def test_the_busy_reel_gets_the_slot_nearest_the_camera(machine):
    job = board([reel("A", 1, package="ic"), reel("B", 23, package="ic")], 44, A=20, B=2)
    job = on_machine(job, machine)
    slots = slots_of(set_up(job, keep_positions=True).members[0].job)
    assert slots == {"FA": 23, "FB": 1}


def test_it_comes_near_the_best_of_all_permutations():
    counts, slots = {"A": 9, "B": 5, "C": 3, "D": 1}, (1, 44, 20, 23)

    def job(order):
        return on_machine(board(list(map(reel, counts, order)), 44, **counts), "desk")

    best_ms = min(plan(job(order), iterations=300).cycle_time_ms for order in permutations(slots))
    setup = set_up(job(slots), keep_positions=True, iterations=1000)
    assert setup.after_ms <= 1.002 * best_ms < setup.before_ms


@pytest.mark.parametrize("seed", range(20))
def test_any_head_and_motion_stay_valid_and_get_no_slower(seed):
    rng = Random(seed)
    job = random_head(rng, random_motion(rng, random_banked_job(rng)))
    (member,) = set_up(job, iterations=300, spare_reels=seed % 2).members
    assert_only_positions_differ(job, member.job, spares=1)
    assert_fit_together([member.job])
    assert judge(member.job, member.schedule)["cycle_time_ms"] <= member.before_ms


def test_a_desktop_machine_gains_by_travel_alone():
    setup = set_up(on_machine(generate("small"), "desk"), iterations=3000)
    assert setup.after_ms < 0.97 * setup.before_ms
