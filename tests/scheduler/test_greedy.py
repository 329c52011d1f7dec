from hp110_scheduler.greedy import plan_greedy
from tests.support.jobs import feeder, job_with, placement

FEEDERS = [feeder("F1", "10k"), feeder("F2", "MCU", 15, "ic")]


def trips(job):
    return [
        (s.nozzles.left, s.nozzles.right, *(pick.ref for pick in s.picks))
        for s in plan_greedy(job).subtours
    ]


def test_it_loads_the_nozzle_that_fits_most_and_goes_in_board_order():
    rows = [placement("U1", "MCU"), *(placement(f"R{n}") for n in (3, 1, 2))]
    assert trips(job_with(feeders=FEEDERS, placements=rows)) == [
        ("N1", "N1", "R3", "R1"),
        ("N1", "N2", "R2", "U1"),
    ]


def test_it_keeps_a_fitted_nozzle_while_any_part_fits_it():
    rows = [placement("R1"), placement("R2"), placement("R3"), placement("U1", "MCU")]
    job = job_with(feeders=FEEDERS, placements=rows, head={"left": "N2", "right": "N1"})
    assert trips(job) == [("N2", "N1", "U1", "R1"), ("N1", "N1", "R2", "R3")]


def test_it_goes_on_to_a_spare_reel():
    job = job_with("R1", "R2", feeders=[feeder("F1", "10k", quantity=1), feeder("F2", "10k", 15)])
    (subtour,) = plan_greedy(job).subtours
    assert [pick.feeder for pick in subtour.picks] == ["F1", "F2"]
