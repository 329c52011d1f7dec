"""Step 3."""

from hp110_scheduler.hybridns.construct import step3_schedule
from hp110_scheduler.hybridns.tours import BARE
from tests.scheduler.hybridns.cases import LARGE, SMALL, Reel, kinds, pending_of, written


def scheduled(*reels, head=BARE, ranking="r0"):
    pending = pending_of(*reels)
    tours = step3_schedule(pending, ranking, head)
    assert pending.q == 0
    return list(zip(kinds(pending.rig, tours), written(pending.rig, tours), strict=True))


def test_step_3_takes_a_pairs_operation_types_in_the_order_of_figure_2():
    assert scheduled(
        Reel("r", "A", points=5, x_mm=0),
        Reel("near", "B", x_mm=15),
        Reel("far", "B"),
        Reel("rear", "B", bank="rear"),
        Reel("ic", "B", LARGE, x_mm=30),
        Reel("s", "A", SMALL, points=2, x_mm=200),
        Reel("u", "B", LARGE, x_mm=215),
        Reel("w", "B", LARGE),
    ) == [
        ("MA+SP", "A:r B:near"),
        ("MA+SF", "A:r B:far"),
        ("SV+SP", "A:s B:u"),
        ("MV+SP", "A:r B:ic"),
        ("MA+DF", "A:r B:rear"),
        ("M", "A:r -"),
        ("SV+SF", "A:s B:w"),
    ]


def test_step_3_leaves_df_and_sc_and_then_v_until_no_pair_can_do_better():
    assert scheduled(
        Reel("s", "AB", SMALL, points=4),
        Reel("t", "B", SMALL, bank="rear"),
        Reel("r", "C", bank="left"),
        ranking="r1",
    ) == [
        ("M", "- C:r"),
        ("DF", "A:s B:t"),
        ("SC", "A:s B:s"),
        ("V", "A:s -"),
    ]


def test_step_3_counts_ma_sc_as_part_of_ma_sf():
    assert scheduled(Reel("r", "AB", points=3)) == [("MA+SC", "A:r B:r"), ("M", "A:r -")]


def test_step_3_gives_a_tie_to_the_fitted_head():
    assert scheduled(Reel("r", "ABC", points=2), head=("C", "B")) == [("MA+SC", "C:r B:r")]


def test_step_3_goes_on_to_a_spare_reel_when_the_first_runs_out():
    assert scheduled(
        Reel("r", "A", points=3, quantity=1, x_mm=0),
        Reel("spare", "A", points=0, part="r"),
        Reel("c", "B", points=3, x_mm=15),
    ) == [("MA+SP", "A:r B:c"), *[("MA+SF", "A:spare B:c")] * 2]
