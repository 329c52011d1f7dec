"""Steps 4 to 9, each on sub-tours that are written out."""

from hp110_scheduler.hybridns.changes import (
    step5_reoptimise_changes,
    step7_reoptimise_again,
    step9_sort_pairs,
)
from hp110_scheduler.hybridns.merge import step4_merge_singles
from hp110_scheduler.hybridns.repair import step6_avoid_same_feeder, step8_eliminate_infeasible
from hp110_scheduler.hybridns.tours import BARE
from tests.scheduler.hybridns.cases import SMALL, Reel, rig_of, tours_of, written

# Feeder a suits nozzle A alone, ab suits A and B, and so on. Those with a v need the camera.
RIG = rig_of(
    *(Reel(name, name.upper()) for name in ["a", "b", "c", "d", "ab", "ac", "bd", "cd"]),
    *(Reel(f"v{name}", name.upper(), SMALL) for name in ["a", "b", "c", "d", "ab"]),
    Reel("near1", "A", x_mm=0),
    Reel("near2", "B", x_mm=15),
    Reel("vrear", "B", SMALL, bank="rear"),
    twins="D",
)


def after(step, *tours, head=None):
    return written(RIG, step(RIG, tours_of(RIG, *tours), *([head] if head else [])))


def sorted_from(head, *tours):
    return written(RIG, step9_sort_pairs(tours_of(RIG, *tours), head))


def test_step_4_merges_m_with_m_and_v_with_v():
    assert after(step4_merge_singles, "A:a -", "C:vc -", "B:b -", "- D:vd") == [
        "A:a B:b",
        "C:vc D:vd",
    ]


def test_step_4_does_not_merge_identical_nozzles():
    assert after(step4_merge_singles, "A:a -", "- A:ab") == ["A:a -", "- A:ab"]


def test_step_4_merges_a_v_with_an_m_only_if_it_is_the_last_v():
    assert after(step4_merge_singles, "A:a -", "B:vb -") == ["B:vb A:a"]
    assert after(step4_merge_singles, "A:a -", "B:vb -", "B:vb -") == ["A:a -", "B:vb -", "B:vb -"]


def test_step_4_shares_two_m_out_with_an_ma_sc_before_an_ma_sf():
    merged = after(step4_merge_singles, "C:c D:d", "C:cd D:cd", "A:a -", "A:a -")
    assert merged == ["C:c D:d", "C:cd A:a", "A:a D:cd"]


def test_step_4_leaves_a_simultaneous_pickup_alone():
    tours = ["A:near1 B:near2", "C:c -", "C:c -", "D:vd -", "D:vd -"]
    assert after(step4_merge_singles, *tours) == tours


def test_step_4_shares_two_v_out_with_the_worst_sub_tour_of_the_least_used_pair():
    common = ["D:vd D:vd"] * 3
    merged = after(step4_merge_singles, *common, "A:va B:vb", "A:va B:vrear", "C:vc -", "C:vc -")
    assert merged == [*common, "A:va B:vb", "A:va C:vc", "C:vc B:vrear"]


def test_step_5_turns_a_reverse_pair_into_the_earlier_one():
    assert after(step5_reoptimise_changes, "A:a B:b", "C:c D:d", "B:b A:near1", head=BARE) == [
        "A:a B:b",
        "A:near1 B:b",
        "C:c D:d",
    ]


def test_step_5_moves_the_least_used_pairs_parts_onto_the_most_used_pairs_nozzles():
    assert after(step5_reoptimise_changes, "C:ac D:bd", "A:a B:b", "A:a B:b", head=BARE) == [
        "A:a B:b",
        "A:a B:b",
        "A:ac B:bd",
    ]


def test_step_5_swaps_components_to_be_rid_of_a_pair():
    tours = ["A:ab B:bd", "A:ab B:bd", "C:ac D:cd", "C:c D:d", "B:b C:c"]
    # The last sub-tour fits neither other pair. Trading its c for ab gives each a home.
    result = after(step5_reoptimise_changes, *tours, head=BARE)
    assert sorted(result) == ["A:ab B:b", "A:ab B:bd", "C:ac D:cd", "C:c D:bd", "C:c D:d"]


def test_step_5_uses_the_fitted_head_if_it_will_do():
    assert after(step5_reoptimise_changes, "A:ac B:bd", head=("D", "C")) == ["D:bd C:ac"]


def test_step_6_swaps_a_part_of_an_sc_sub_tour_for_one_of_another():
    assert after(step6_avoid_same_feeder, "A:ab B:ab", "A:a B:b") == ["A:a B:ab", "A:ab B:b"]


def test_step_6_spares_sp_sub_tours_and_does_not_mix_mechanical_with_vision():
    tours = ["A:ab B:ab", "A:near1 B:near2", "A:va B:vb"]
    assert after(step6_avoid_same_feeder, *tours) == tours


def test_step_6_may_make_a_pair_that_step_7_is_rid_of_again():
    swapped = after(step6_avoid_same_feeder, "A:ab B:ab", "C:c D:d", "C:c D:d")
    assert swapped == ["C:c D:d", "C:c B:ab", "A:ab D:d"]
    assert after(step7_reoptimise_again, *swapped, head=("A", "B")) == [
        "A:ab B:ab",
        "C:c D:d",
        "C:c D:d",
    ]


def test_step_8_swaps_a_nozzle_that_has_no_twin():
    assert after(step8_eliminate_infeasible, "A:a A:ab", "B:b C:c") == ["B:b A:ab", "A:a C:c"]


def test_step_8_keeps_twins_and_splits_what_no_swap_can_mend():
    assert after(step8_eliminate_infeasible, "D:d D:cd") == ["D:d D:cd"]
    assert after(step8_eliminate_infeasible, "A:a A:ab") == ["A:a -", "A:ab -"]


def test_step_9_changes_one_nozzle_at_a_time_and_mirrors_a_pair_to_do_so():
    assert sorted_from(BARE, "A:a B:b", "C:c D:d", "B:b C:c", "A:ab B:b") == [
        "A:a B:b",
        "A:ab B:b",
        "C:c B:b",
        "C:c D:d",
    ]


def test_step_9_starts_from_the_fitted_head_and_runs_a_single_while_its_nozzle_is_on():
    assert sorted_from(("D", "C"), "A:a B:b", "C:c D:d", "C:ac -") == [
        "D:d C:c",
        "- C:ac",
        "A:a B:b",
    ]
