import pytest

from hp110_protocol.machine import STANDARD_BANKS
from hp110_scheduler.setup.model.banks import Position, banks_of
from hp110_scheduler.synthetic.generate import generate
from tests.scheduler.setup.cases import board, reel
from tests.support.jobs import feeder, job_with


def test_listed_banks_are_all_there_is():
    banks = banks_of([board([reel("A", 1)], slots=7)])
    assert [bank.slots for bank in banks.by_id.values()] == [7] and not banks.assumed


def test_feeders_in_standard_slots_stand_on_the_standard_machine():
    banks = banks_of([generate("dima")])
    assert tuple(banks.by_id.values()) == STANDARD_BANKS and len(banks.assumed) == 4


@pytest.mark.parametrize(
    ("xs_mm", "pitch_mm", "slots"),
    [((5, 35, 95), 15, 7), ((5, 17, 65), 12, 6), ((5, 22.2, 61), 15, 4), ((5,), 15, 1)],
)
def test_any_other_bank_reaches_from_its_first_feeder_to_its_last(xs_mm, pitch_mm, slots):
    job = job_with(feeders=[feeder(f"F{n}", "A", x_mm) for n, x_mm in enumerate(xs_mm)])
    (bank,) = banks_of([job]).by_id.values()
    assert (bank.x_mm, bank.along, bank.pitch_mm, bank.slots) == (5, "x", pitch_mm, slots)


@pytest.mark.parametrize(
    ("x_mm", "tape_mm", "slots"),
    [(15, 8, [2]), (14.995, 8, [2]), (15.005, 24, [2, 3]), (20, 8, [2, 3]), (20, 24, [2, 3, 4])],
)
def test_the_importer_and_the_set_up_agree_on_the_slots_that_a_feeder_takes(x_mm, tape_mm, slots):
    banks, front = banks_of([generate("small")]), STANDARD_BANKS[0]
    assert list(front.slots_covered(x_mm, 0, tape_mm)) == slots
    ours = Position("front", x_mm, 0)
    others = {slot: Position("front", *front.point(slot)) for slot in front.first_slots(8)}
    assert [slot for slot, at in others.items() if banks.overlap(ours, tape_mm, at, 8)] == slots
