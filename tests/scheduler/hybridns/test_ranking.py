"""Steps 1 and 2: the counters, the weights and the three rankings."""

from collections import Counter

import pytest

from hp110_scheduler.hybridns.counters import Counters, count
from hp110_scheduler.hybridns.pending import step1_initialise
from hp110_scheduler.hybridns.ranking import r0, r1, r2, step2_rank_pairs
from hp110_scheduler.hybridns.rig import Rig
from tests.scheduler.hybridns.cases import LARGE, SMALL, Reel, job_of, pending_of
from tests.support.jobs import placement


def counted(pending, left, right):
    return count(pending, pending.rig.reach[left], pending.rig.reach[right])


def pairs(pending, ranking="r1", used=()):
    return [entry.pair for entry in step2_rank_pairs(pending, ranking, Counter(used))]


def test_step_1_sets_q_and_sorts_by_the_larger_coordinate_then_the_smaller():
    at = {"far": (1, 9), "tie-high": (5, 4), "tie-low": (2, 5), "near": (3, 3)}
    job = job_of(Reel("r", "A"), placements=[placement(ref, "r", *xy) for ref, xy in at.items()])
    pending, points = step1_initialise(Rig(job, job.feeders), job.placements, [10])
    assert pending.q == 4
    assert [point.ref for point in points["r"]] == ["near", "tie-low", "tie-high", "far"]


def test_each_counter_is_what_the_pair_would_make_of_that_sort_alone():
    pending = pending_of(
        Reel("r", "A", points=3, x_mm=0),
        Reel("c", "B", points=2, x_mm=45),
        Reel("s", "A", SMALL, points=4),
        Reel("u", "B", LARGE, points=5, bank="rear"),
    )
    forward, reverse = counted(pending, "A", "B")
    # MA, SP and SF: 2 r with c. MV: 3 r with u, 2 s with c. SV: 4 s with u. DF: every u.
    assert forward.counters == Counters(ma=2, sp=2, m=5, mv=5, sv=4, sf=2, df=5, v=9)
    assert reverse.counters == forward.counters._replace(sv=0)
    assert pending.q == 14


def test_the_sf_counter_includes_same_feeder_pickups():
    forward, _ = counted(pending_of(Reel("r", "AB", points=7), Reel("c", "B")), "A", "B")
    assert (forward.counters.sf, forward.same_feeder) == (4, 3)


def test_counters_count_no_more_than_the_stock_in_reach():
    short = Reel("r", "AB", points=9, quantity=3)
    forward, _ = counted(pending_of(short, Reel("spare", "C", points=0, part="r")), "A", "B")
    assert forward.counters == Counters(ma=1, m=3, sf=1)


def test_rigid_pipettes_pick_at_once_only_one_way_round():
    rigid = {"simultaneous_pickup": {"rule": "aligned"}}
    pending = pending_of(Reel("r", "A", x_mm=0), Reel("c", "B", x_mm=45), machine=rigid)
    assert [way.counters.sp for way in counted(pending, "A", "B")] == [1, 0]


def test_r1_and_r2_are_equations_5_and_6():
    counters = Counters(ma=6, sp=1, m=20, mv=3, sv=4, sf=5, df=2, v=30)
    weights = [1000, 760, 753, 753, 733, 645, 608, 608, 608, 591, 591, 510, 498, 453]
    table_3 = list(zip(weights, [1, 5, 1, 1, 2, 20, 1, 4, 3, 2, 2, 5, 2, 30], strict=True))
    assert r1(counters) == (sum(delta * w for delta, w in table_3),)
    assert r2(counters) == (sum(delta * delta * w for delta, w in table_3),)


def test_r0_compares_the_counters_in_the_papers_order():
    order = ["ma", "sp", "m", "mv", "sv", "sf", "df", "v"]
    for place, name in enumerate(order):
        assert r0(Counters(**{name: 1})) > r0(Counters(**dict.fromkeys(order[place + 1 :], 99)))


@pytest.mark.parametrize(
    ("cameras", "ranking", "best"),
    [(9, "r0", "AB"), (9, "r2", "CD"), (3, "r1", "CD"), (3, "r2", "AB")],
)
def test_step_2_ranks_one_good_sub_tour_against_many_poor_ones(cameras, ranking, best):
    # A and B make one MA+SP: R1 is 1 + 0.76 + 2 × 0.645 + 0.608 + 0.51 = 4.17, and R2 is 3.04.
    # With 3 cameras C and D make 3 DF or 6 V: R1 is 3 × 0.498 + 6 × 0.453 = 4.21, and R2 is 1.98.
    pending = pending_of(
        Reel("r", "A", x_mm=0),
        Reel("c", "B", x_mm=15),
        Reel("s", "C", SMALL, points=cameras, bank="left"),
        Reel("t", "D", SMALL, points=cameras, bank="rear"),
    )
    assert pairs(pending, ranking)[0] == tuple(best)


def test_step_2_gives_a_tie_to_the_most_used_pair_and_nothing_more():
    pending = pending_of(Reel("r", "ABC", points=2), Reel("c", "D", SMALL))
    assert pairs(pending, "r0", [("B", "C"), ("C", "A"), ("C", "A"), *[("A", "D")] * 9])[:3] == [
        ("C", "A"),
        ("B", "C"),
        ("A", "B"),
    ]


def test_step_2_pairs_a_nozzle_with_itself_only_if_there_are_two():
    assert pairs(pending_of(Reel("r", "A"), twins="A")) == [("A", "A")]
    assert pairs(pending_of(Reel("r", "A"))) == [("A", None)]
