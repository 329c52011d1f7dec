"""A lot that is first given after its reel has been in use is in the recall of earlier boards."""

import pytest

from tests.daemon.reels import change_to, go, job_at, label, paused, put, recall, wait

L1, L2 = label(lot="L1", quantity=100), label(lot="L2", quantity=100)


def build(rig, job):
    change_to(rig, job)
    go(rig)


def unscanned(**fields):
    """Return a machine that has built one board, from a reel of which it knows only this."""
    rig = paused(job_at(1))
    if fields:
        put(rig, **fields)
    go(rig)
    return rig


@pytest.mark.parametrize("before", [{}, {"quantity": 100}, {"label": "RC-10K"}], ids=str)
@pytest.mark.parametrize("moved", [False, True])
def test_boards_from_before_the_first_scan_may_have_its_lot(before, moved):
    rig = unscanned(**before)
    build(rig, job_at(5 if moved else 1))
    put(rig, "verify", label=L1)
    build(rig, job_at(5 if moved else 1))
    rig.restart()
    assert recall(rig, "l1") == [0, 1, 2]
    lots = [(board.placements[0].lot, board.placements[0].other_lots) for board in rig.trace()]
    assert lots == [(None, ["L1"]), (None, ["L1"]), ("L1", [])]
    assert (len(rig.trace(lot="L1", part="RC-10K")), rig.trace(lot="L1", part="1k")) == (3, [])


def test_a_lot_that_is_typed_later_counts_too_even_once_its_reel_is_used_up():
    rig = unscanned(label="RC-10K", quantity=100)
    put(rig, "verify", reel=rig.status.feeders[0].reel, lot="L1")
    put(rig, label=L2, old_used_up=True)
    build(rig, job_at(1))
    assert (recall(rig, "L1"), recall(rig, "L2")) == ([0], [1])


@pytest.mark.parametrize("fields", [{}, {"name": "verify", "exposed_hours": 0}], ids=str)
def test_a_reel_that_is_said_to_be_new_was_on_no_earlier_board(fields):
    rig = unscanned()
    put(rig, label=L1, **fields)
    assert recall(rig, "L1") == []


@pytest.mark.parametrize("clock_h", [0, -50])
def test_a_reel_that_a_slot_in_doubt_turns_out_to_hold_may_be_on_the_boards_in_doubt(clock_h):
    rig = unscanned(label=L1)
    build(rig, job_at(5))
    build(rig, job_at(7))
    wait(rig, clock_h)
    put(rig, "verify", label=L2)
    put(rig, "unload", used_up=True)
    wait(rig, 1 - clock_h)
    build(rig, job_at(9))
    assert (recall(rig, "L1"), recall(rig, "L2")) == ([0, 1, 2, 3], [1, 2])


def test_the_boards_in_doubt_stay_possible_after_the_suspected_reel_has_turned_up_elsewhere():
    rig = unscanned(label=L1)
    job = job_at(5, 6)
    change_to(rig, job)
    put(rig, "unload", "F2")
    go(rig)
    put(rig, "verify", "F2", label=L1)
    put(rig, "verify", "F1", label=L2)
    assert recall(rig, "L2") == [1]


def test_a_reel_that_was_changed_at_the_machine_gets_its_boards_when_it_is_scanned():
    rig = unscanned(label=label(quantity=5))
    change_to(rig, job_at(1, quantity=5000))
    go(rig)
    put(rig, "verify", label=L2)
    assert (recall(rig, "L1"), recall(rig, "L2")) == ([0], [1])
