"""Reels that move between machines, the stock, and blocked lots."""

import pytest

from hp110_base.errors import InputError
from hp110_cli.commands.ctl.view import reel_lines, status_lines
from hp110_shop.questions.build_record import board_named, parts_on
from hp110_shop.questions.stock import by_part, reels_in_stock
from hp110_shop.records.blocks import block_lot, blocks_in_force, lift_block
from hp110_shop.records.bookings import Booking, book_reels
from hp110_shop.reel_table import read_reels
from tests.daemon.boards import REFS, chips
from tests.shop.floor import label
from tests.support.jobs import feeder, placement

JOB = chips(parts=[{"id": "10k", "numbers": ["RC10K"], "msl": "3"}])
HOUR_S = 3600


@pytest.fixture
def pair(floor):
    return floor.join("m1", JOB), floor.join("m2", JOB)


def slot(machine):
    return machine.status.feeders[0]


def in_stock(floor):
    return {part.part: (part.quantity, part.reels) for part in by_part(floor.read(reels_in_stock))}


@pytest.mark.parametrize("serial", [None, "77"], ids=["by its text", "by its serial"])
def test_a_reel_brings_its_count_lot_and_floor_life(floor, pair, serial):
    m1, m2 = pair
    text = label("RC10K", "L1", 11, serial)
    m1.scan("refill", feeder="F1", label=text, exposed_hours=166)
    m1.build("A")
    assert m2.scan("verify", feeder="F1", label=text).code == "known_reel"
    assert (slot(m2).stock, slot(m2).lot) == (3, "L1")
    assert slot(m2).floor_life_s == pytest.approx(2 * HOUR_S, abs=60)
    m2.report()
    m1.report()
    m1.report()
    assert slot(m1).in_doubt and not slot(m2).in_doubt
    m2.load("B")
    m2.go_on()
    m2.order("abort")
    m2.report()
    assert in_stock(floor).get("10k", (0, 0))[0] == 0 and not floor.conflicts()


def test_a_reel_that_comes_back_has_what_was_used_elsewhere_taken_off(floor, pair):
    text = label("RC10K", "L1", 100, "77")
    pair[0].scan("refill", feeder="F1", label=text)
    for n, machine in enumerate(pair * 2):
        machine.report()
        machine.scan("verify", feeder="F1", label=text)
        assert slot(machine).stock == 100 - 8 * n
        machine.build(f"SN{n}")
    assert in_stock(floor) == {"10k": (68, 1)} and not floor.conflicts()
    assert floor.recalled("L1", known_only=True) == {f"SN{n}": "certain" for n in range(4)}


@pytest.mark.parametrize("unloaded", [False, True])
def test_picks_that_are_reported_after_the_reel_has_moved_are_raised(floor, pair, unloaded):
    m1, m2 = pair
    text = label("RC10K", "L1", 100, "77")
    m1.scan("refill", feeder="F1", label=text)
    m1.load("A")
    m1.run()
    if unloaded:
        m1.order("unload", feeder="F1")
    m2.scan("verify", feeder="F1", label=text)
    m2.report()
    m1.report()
    assert [c.kind for c in floor.conflicts()] == ["reel"] and in_stock(floor)["10k"][0] == 92
    m2.build("B")
    assert in_stock(floor)["10k"][0] == 84
    m2.scan("verify", feeder="F1", label=text, quantity=83)
    m2.report()
    assert in_stock(floor)["10k"][0] == 83


def test_picks_are_not_lost_if_the_reel_comes_back_before_they_are_reported(floor, pair):
    m1, m2 = pair
    m1.scan("refill", feeder="F1", label=(text := label("RC10K", "L1", 100, "77")))
    m1.load("A")
    m1.run()
    m2.scan("verify", feeder="F1", label=text)
    m2.build("B")
    m1.scan("verify", feeder="F1", label=text)
    m1.report()
    assert (slot(m1).stock, in_stock(floor)["10k"]) == (84, (84, 1))


def test_a_scan_that_is_reported_late_does_not_take_a_reel_from_where_it_now_is(floor, pair):
    m1, m2 = pair
    m1.scan("refill", feeder="F1", label=(text := label("RC10K", "L1", 100, "77")))
    m1.build("A")
    m2.load("B")
    m2.scan("verify", feeder="F1", label=text)
    m2.run()
    left = slot(m2).stock
    m1.scan("verify", feeder="F1", label=text)
    for machine in (m1, m2, m1, m2):
        machine.report()
    assert not slot(m1).in_doubt and slot(m2).in_doubt
    m1.build("C")
    assert in_stock(floor)["10k"][0] == left - len(REFS) and left < 92
    assert [conflict.kind for conflict in floor.conflicts()] == ["reel"]


@pytest.mark.parametrize("is_unloaded", [True, False])
def test_more_scans_that_are_reported_late_are_raised_too(floor, pair, is_unloaded):
    m1, m2 = pair
    m1.scan("refill", feeder="F1", label=(text := label("RC10K", "L1", 100, "77")))
    m1.report()
    for _ in range(2):
        m1.scan("verify", feeder="F1", label=text)
    if is_unloaded:
        m1.order("unload", feeder="F1")
    floor.now += 60
    m2.scan("verify", feeder="F1", label=text)
    for machine in (m2, m1, m2):
        machine.report()
    assert [conflict.kind for conflict in floor.conflicts()] == ["reel"]
    # If both machines say that the reel stands in their slot, the count of scans decides.
    assert slot(m2).lot == ("L1" if is_unloaded else None)
    m1.report()
    floor.now += 60
    m1.scan("verify", feeder="F1", label=text)
    for machine in (m1, m2, m1):
        machine.report()
    assert (slot(m1).lot, slot(m2).lot) == ("L1", None)


def test_a_pick_that_a_power_cut_broke_off_counts_when_it_is_reported_late(floor, pair):
    m1, m2 = pair
    m1.scan("refill", feeder="F1", label=(text := label("RC10K", "L1", 100, "77")))
    m1.faults(power_loss=1)
    m1.load("A")
    m1.finish()
    m1.connect()
    left = slot(m1).stock
    m2.scan("verify", feeder="F1", label=text)
    m2.report()
    m1.report()
    assert in_stock(floor)["10k"][0] <= left < 100 and floor.conflicts()


@pytest.mark.parametrize("first", [0, 1], ids=["the old machine first", "the new machine first"])
@pytest.mark.parametrize("is_late", [False, True])
def test_a_restored_server_counts_a_moved_reel_as_it_did_before(floor, pair, first, is_late):
    m1, m2 = pair
    m1.scan("refill", feeder="F1", label=(text := label("RC10K", "L1", 100, "77")))
    m1.report()
    backup = floor.back_up()
    m1.load("A")
    m1.run()
    if not is_late:
        m1.report()
    m2.scan("verify", feeder="F1", label=text)
    m2.build("B")
    m1.report()
    m1.report()
    floor.restore(backup)
    for machine in (pair[first], pair[1 - first]):
        machine.report()
    assert in_stock(floor)["10k"][0] == 84
    assert [conflict.kind for conflict in floor.conflicts()].count("reel") == is_late


@pytest.mark.parametrize("first", [None, 0, 1], ids=["as it is", "restored", "restored, m2 first"])
def test_a_splice_that_is_reported_after_the_reel_has_moved_is_recalled(floor, pair, first):
    m1, m2 = pair
    m1.scan("refill", feeder="F1", label=(text := label("RC10K", "L1", 4, "77")))
    m1.report()
    backup = floor.back_up()
    m1.scan("refill", feeder="F1", label=label("RC10K", "L2", 100, "78"), splice=True)
    m1.order("unload", feeder="F1")
    floor.now += 60
    m2.scan("verify", feeder="F1", label=text, quantity=104)
    m2.build("A")
    for machine in (m1, m1):
        machine.report()
    if first is not None:
        floor.restore(backup)
        pair[first].report()
        pair[1 - first].report()
    m2.build("B")
    assert floor.recalled("L2") == {"A": "possible", "B": "possible"}
    assert [board.serial for board in floor.trace(lot="L2")] == ["A", "B"]
    assert [conflict.kind for conflict in floor.conflicts()].count("reel") == 1


def test_picks_from_a_slot_in_doubt_that_are_reported_after_the_move_are_raised(floor, pair):
    m1, m2 = pair
    m1.scan("refill", feeder="F1", label=(text := label("RC10K", "L1", 100, "77")))
    m1.new_machine(chips(feeders=[feeder("F1", "10k", 60)], parts=JOB.parts))
    m1.load("A")
    m1.run()
    assert slot(m1).in_doubt
    m2.scan("verify", feeder="F1", label=text)
    m2.report()
    m1.report()
    assert in_stock(floor)["10k"][0] == 92 and [c.kind for c in floor.conflicts()] == ["reel"]


def test_missed_picks_are_raised_although_the_new_machine_has_since_made_as_many(floor, pair):
    m1, m2 = pair
    text = label("RC10K", "L1", 100, "77")
    m1.scan("refill", feeder="F1", label=text)
    m1.load("A")
    m1.run()
    m2.load("B")
    m2.scan("verify", feeder="F1", label=text)
    m2.run()
    m1.report()
    m2.online = False
    m2.load("C")
    m2.order("approve", by="Ana")
    m2.run()
    m2.online = True
    m2.report()
    assert [conflict.kind for conflict in floor.conflicts()] == ["reel"]


def test_a_scan_that_the_server_could_not_check_is_told_and_raised(floor, pair):
    m1, m2 = pair
    text = label("RC10K", "L1", 100)
    m1.scan("refill", feeder="F1", label=text)
    m1.build("A")
    m2.online = False
    assert "count it" in m2.scan("verify", feeder="F1", label=text).message
    m2.online = True
    m2.report()
    assert [conflict.kind for conflict in floor.conflicts()] == ["reel"]


def test_a_reel_that_moved_before_its_first_report_is_raised(floor, pair):
    m1, m2 = pair
    text = label("RC10K", "L1", 100, "77")
    m1.online = False
    m1.scan("refill", feeder="F1", label=text)
    m2.scan("verify", feeder="F1", label=text)
    m2.report()
    m1.online = True
    m1.report()
    (conflict,) = floor.conflicts()
    assert "may be one reel" in conflict.text


def test_a_restored_journal_takes_back_the_reels_that_it_had_reported(floor, pair):
    m1, _ = pair
    backup = m1.back_up()
    m1.scan("refill", feeder="F1", label=(text := label("RC10K", "L1", 100, "77")))
    m1.build("A")
    m1.restore(backup)
    m1.report()
    m1.order("resume")
    m1.build("B")
    assert floor.recalled("L1", known_only=True) == {"A": "certain", "B": "possible"}
    m1.scan("verify", feeder="F1", label=text)
    assert slot(m1).stock <= 84


def restore_after_a_board(floor, machine):
    """Restore a journal that lacks eight picks of its reel, and return that reel's label."""
    machine.scan("refill", feeder="F1", label=(text := label("RC10K", "L1", 100, "77")))
    backup = machine.back_up()
    machine.build("A")
    machine.restore(backup)
    floor.now += 60
    return text


def test_a_restored_server_does_not_take_a_restored_journals_reel_back_in_time(floor, pair):
    m1, _ = pair
    text = restore_after_a_board(floor, m1)
    record = floor.back_up()
    m1.report()
    m1.scan("verify", feeder="F1", label=text)
    m1.order("resume")
    m1.build("B")
    m1.order("unload", feeder="F1")
    floor.restore(record)
    m1.report()
    assert in_stock(floor)["10k"] == (84, 1)


@pytest.mark.parametrize("is_scanned", [True, False])
def test_picks_between_a_restore_and_the_next_report_are_counted(floor, pair, is_scanned):
    m1, _ = pair
    text = restore_after_a_board(floor, m1)
    m1.online = False
    if is_scanned:
        m1.scan("verify", feeder="F1", label=text)
    m1.order("resume")
    m1.load("B")
    m1.order("approve", by="Ana")
    assert m1.go_on() == REFS
    m1.order("unload", feeder="F1")
    m1.online = True
    m1.report()
    assert in_stock(floor)["10k"] == (84, 1)


def test_a_splice_between_a_restore_and_the_next_report_stays_on_its_reel(floor, pair):
    m1, m2 = pair
    text = restore_after_a_board(floor, m1)
    m1.online = False
    m1.scan("refill", feeder="F1", label=label("RC10K", "L2", 100, "78"), splice=True)
    m1.online = True
    m1.report()
    m2.scan("verify", feeder="F1", label=text)
    m2.build("B")
    assert "B" in floor.recalled("L2", known_only=True)


def test_a_splice_that_a_restored_journal_has_lost_is_recalled_after_any_scans(floor, pair):
    m1, _ = pair
    m1.scan("refill", feeder="F1", label=(text := label("RC10K", "L1", 4, "77")))
    backup = m1.back_up()
    m1.scan("refill", feeder="F1", label=label("RC10K", "L2", 100, "78"), splice=True)
    m1.report()
    m1.restore(backup)
    m1.online = False
    for _ in range(2):
        floor.now += 60
        m1.scan("verify", feeder="F1", label=text, quantity=104)
    m1.online = True
    m1.order("resume")
    m1.build("A")
    assert floor.recalled("L2", known_only=True) == {"A": "possible"}


def test_a_lot_whose_only_scan_a_restored_journal_has_lost_is_still_recalled(floor, pair):
    m1, m2 = pair
    m1.scan("refill", feeder="F1", label=label("RC10K", "L1", 100, "77"))
    m1.build("A")
    m2.build("no scan")
    assert floor.recalled("L2") == {}
    backup = m1.back_up()
    m1.scan("refill", feeder="F1", label=label("RC10K", "L2", 100, "78"))
    m1.restore(backup)
    m1.report()
    m1.order("resume")
    m1.build("B")
    m1.scan("refill", feeder="F1", label=label("RC10K", "L3", 100, "79"))
    m1.build("C")
    assert floor.recalled("L2") == {"B": "possible"} and not floor.recall("L2").on_record
    assert floor.recalled("L2", known_only=True) == floor.recalled("L2", kind="part") == {}
    assert floor.recalled("2412", kind="lot") == {"B": "possible"}
    assert floor.recalled("L3", known_only=True)["C"] == "certain" and floor.recall("L3").on_record


def test_a_booked_lot_is_recalled_on_boards_that_got_its_part_without_a_scan(floor, pair):
    floor.change(book_reels, [Booking(numbers=("rc 10k",), quantity=40, lot="L7")])
    pair[0].build("A")
    assert floor.recalled("L7") == {"A": "possible"}


def test_a_recall_has_unknown_lots_of_a_part_that_another_job_names_otherwise(floor, pair):
    pair[0].scan("refill", feeder="F1", label=label("RC10K", "L1", 100))
    pair[0].build("A")
    for serial, number in (("same part", "RC10K"), ("other part", "RC22K")):
        job = chips(
            feeders=[feeder("F1", serial, 0)],
            placements=[placement("R1", serial)],
            parts=[{"id": serial, "numbers": [number]}],
        )
        floor.join(number, job).build(serial)
    assert floor.recalled("L1") == {"A": "certain", "same part": "possible"}


@pytest.mark.parametrize("order", ["refill", "verify"])
@pytest.mark.parametrize("scanned", [True, False], ids=["by a scan", "from a table"])
def test_the_stock_falls_as_a_booked_reel_is_used(floor, pair, order, scanned, tmp_path):
    text = label("RC10K", "L1", 100)
    (table := tmp_path / "in.csv").write_text("MPN;Qty;Lot;Reels\nrc 10k;100;L1;3\n", "utf-8")
    floor.change(book_reels, [Booking(label=text, reels=3)] if scanned else read_reels(table, []))
    assert list(in_stock(floor).values()) == [(300, 3)]
    pair[0].scan(order, feeder="F1", label=text)
    pair[0].build("A")
    assert in_stock(floor) == {"10k": (292, 3)} and not floor.conflicts()


def test_a_booked_reel_is_known_by_the_shops_own_label(floor, pair):
    floor.change(book_reels, [Booking(numbers=("RC10K",), quantity=40, lot="L7", tag="REEL T1")])
    assert pair[0].scan("verify", feeder="F1", label="REEL T1").exit_status == 0
    assert (slot(pair[0]).stock, slot(pair[0]).lot) == (40, "L7")
    floor.now += HOUR_S
    pair[0].build("A")
    assert slot(pair[0]).floor_life_s < 168 * HOUR_S
    assert floor.recalled("REEL t1") == {"A": "certain"}


def test_a_table_with_a_bad_row_books_nothing(floor, tmp_path):
    (table := tmp_path / "in.csv").write_text(
        "number,quantity,tag\nA,5,T1\nB,0,\nC,7,T1\n", "utf-8"
    )
    with pytest.raises(InputError) as refusal:
        floor.change(book_reels, read_reels(table, []))
    assert ["line 3" in refusal.value.problems[0], "already" in refusal.value.problems[1]] == [1, 1]
    assert in_stock(floor) == {}


def test_every_machine_refuses_a_blocked_lot_and_lifting_it_moves_nothing(floor, pair):
    m1, m2 = pair
    m1.scan("refill", feeder="F1", label=label("RC10K", "BAD", 100))
    floor.change(block_lot, "bad", "cracks", "Ana", floor.clock())
    assert m1.build("A") == [] and "lot_blocked" in m1.alarms
    m2.report()
    m2.online = False
    m2.restart()
    assert m2.scan("refill", feeder="F1", lot="BAD").code == "lot_blocked"
    floor.change(lift_block, "BAD", "Ana")
    m1.report()
    assert m1.go_on() == [] and m1.status.alarm_id == "block_lifted"
    m1.order("resume")
    assert m1.go_on() == REFS


def test_a_block_outlives_a_restore_of_the_server(floor, pair):
    backup = floor.back_up()
    floor.change(block_lot, "BAD", "cracks", "Ana", floor.clock())
    pair[0].report()
    floor.restore(backup)
    pair[0].report()
    assert [block.lot for block in floor.read(blocks_in_force)] == ["BAD"]


def test_a_reel_that_was_used_up_on_one_machine_is_not_full_on_the_next(pair):
    m1, m2 = pair
    text = label("RC10K", "L1", 8)
    m1.scan("refill", feeder="F1", label=text)
    m1.build("A")
    assert m2.scan("verify", feeder="F1", label=text).code == "used_up"


def test_the_shops_trace_has_a_lot_that_was_given_late(floor, pair):
    m1, _ = pair
    m1.build("A")
    m1.scan("verify", feeder="F1", label=label("RC10K", "L1", 100))
    m1.build("B")
    found = floor.trace(lot="L1")
    assert [(b.serial, b.placements[0].other_lots) for b in found] == [("A", ["L1"]), ("B", [])]
    assert floor.recalled("L1", known_only=True) == {"A": "possible", "B": "certain"}


def test_a_reel_with_no_label_moves_by_its_id(floor, pair):
    m1, m2 = pair
    m1.scan("refill", feeder="F1", lot="L1", quantity=11)
    reel = slot(m1).reel
    m1.build("A")
    m1.order("unload", feeder="F1")
    m1.report()
    assert m2.scan("verify", feeder="F1", reel=reel).exit_status == 0
    m2.report()
    assert (slot(m2).stock, slot(m2).lot) == (3, "L1") and not floor.conflicts()


@pytest.mark.parametrize("serial", [None, "77"], ids=["by its text", "by its serial"])
def test_a_used_reel_from_another_machine_that_was_refilled_as_new_is_corrected(
    floor, pair, serial
):
    m1, m2 = pair
    text = label("RC10K", "L1", 30, serial)
    (used,) = m2.scan("refill", feeder="F1", label=text, exposed_hours=100).reels
    m2.build("A")
    m2.order("unload", feeder="F1")
    m2.report()
    reply = m1.scan("refill", feeder="F1", label=text)
    assert f"{used.id} (22 parts, 68.0 h of floor life)" in reply.text and slot(m1).stock == 30
    m1.build("B")
    m1.scan("verify", feeder="F1", reel=used.id, not_new=True)
    m1.report()
    assert (slot(m1).stock, slot(m1).floor_life_s) == (14, pytest.approx(68 * HOUR_S, abs=120))
    assert in_stock(floor) == {"10k": (14, 1)}
    # The server has warned of two reels with one serial.
    assert len(floor.conflicts()) == bool(serial)
    assert [reel.id for reel in m1.order("reels").reels] == [used.id]
    assert floor.recalled("L1", known_only=True) == {"A": "certain", "B": "certain"}
    assert [reel.count for reel in m2.scan("verify", feeder="F1", label=text).reels] == [14]


@pytest.mark.parametrize("was_here", [False, True])
def test_a_reel_that_stands_on_another_machine_is_no_lookalike(floor, pair, was_here):
    m1, m2 = pair
    text = label("RC10K", "L1", 30)
    if was_here:
        m1.scan("refill", feeder="F1", label=text)
        m1.order("unload", feeder="F1")
        m1.report()
    m2.scan("verify", feeder="F1", label=text)
    m2.build("A")
    assert "used reel" not in m1.scan("refill", feeder="F1", label=text).message
    assert [reel.count for reel in m1.order("reels").reels] == [30]


def test_a_reel_that_went_without_an_unload_is_not_shown_as_if_it_were_here(floor, pair):
    m1, m2 = pair
    text = label("RC10K", "L1", 11)
    (reel,) = m1.scan("refill", feeder="F1", label=text).reels
    m1.build("A")
    m2.scan("verify", feeder="F1", label=text)
    m2.report()
    m1.report()
    status = "\n".join(status_lines(m1.status))
    assert "scanned in another slot or on another machine" in status and "perhaps 3 left" in status
    _, row = reel_lines(m1.order("reels").reels)
    assert reel.id not in row and "never scanned" in row and "perhaps L1" in row


def test_an_unloaded_reel_is_no_longer_listed_once_another_machine_has_it(floor, pair):
    m1, m2 = pair
    m1.scan("refill", feeder="F1", label=(text := label("RC10K", "L1", 30)))
    m1.order("unload", feeder="F1")
    m1.report()
    m2.scan("verify", feeder="F1", label=text)
    m2.build("A")
    m1.report()
    assert m1.order("reels").reels == []


def test_a_corrected_refill_gives_its_booking_back_and_its_boards_to_the_real_reel(floor, pair):
    m1, _ = pair
    text = label("RC10K", "L1", 100)
    floor.change(book_reels, [Booking(label=text, reels=2)])
    (real,) = m1.scan("refill", feeder="F1", label=text).reels
    m1.build("A")
    m1.scan("refill", feeder="F1", label=label("RC10K", "L2", 100), splice=True)
    m1.order("unload", feeder="F1")
    m1.scan("refill", feeder="F1", label=text)
    m1.build("B")
    assert in_stock(floor) == {"10k": (284, 2)}
    assert m1.scan("verify", feeder="F1", not_new=True).exit_status == 0
    m1.report()
    assert in_stock(floor)["10k"][1] == 2
    assert floor.recalled(real.id, known_only=True) == {"A": "certain", "B": "certain"}
    assert floor.recalled("L2", known_only=True) == {"B": "possible"}
    floor.enter("A", "fitted", ref="R1", reel=real.id)
    assert floor.read(parts_on, floor.read(board_named, "A").id)[0].reel == real.id
