import pytest

from hp110_scheduler.inputs.supply import supply_of
from tests.support.jobs import feeder, job_with, placement


def refs(supply):
    return [[p.ref for p in tier] for tier in supply.tiers]


def test_tiers_go_by_priority_and_keep_the_jobs_order():
    rows = [
        placement("R3", priority=5),
        placement("R2"),
        placement("R1"),
        placement("R4", priority=-1),
    ]
    assert refs(supply_of(job_with(placements=rows))) == [["R4"], ["R2", "R1"], ["R3"]]


def test_short_stock_goes_to_the_earliest_priority_and_counts_every_reel():
    rows = [placement("R1", priority=1), placement("R2", priority=1), placement("R3")]
    reels = [feeder("F1", "10k", quantity=1), feeder("F2", "10k", 15, quantity=1)]
    supply = supply_of(job_with(placements=rows, feeders=reels))
    assert refs(supply) == [["R3"], ["R1"]]
    assert [(u.ref, u.reason) for u in supply.unplaced] == [("R2", "10k runs out on F1, F2")]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"feeders": []}, "no feeder holds 10k"),
        ({"feeders": [feeder("F1", "10k", quantity=0)]}, "10k runs out on F1"),
        ({"nozzles": [{"id": "N2"}]}, "no nozzle in the tool bank fits package chip"),
    ],
)
def test_what_cannot_be_placed_says_why(changes, reason):
    supply = supply_of(job_with("R1", **changes))
    assert (supply.tiers, supply.feeders) == ((), ())
    assert [entry.reason for entry in supply.unplaced] == [reason]


def test_feeders_that_the_board_does_not_need_are_left_out():
    supply = supply_of(job_with("R1", feeders=[feeder("F1", "1k"), feeder("F2", "10k", 15)]))
    assert [f.id for f in supply.feeders] == ["F2"]
