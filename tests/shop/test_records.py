"""Findings, the recall, the build record, the week, archives and the tables themselves."""

from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from hp110_base.errors import InputError
from hp110_daemon.journal.archive import archive
from hp110_daemon.journal.files import open_for_writing
from hp110_daemon.journal.writer import Journal
from hp110_shop.questions.build_record import as_ranges, board_named, lots_of_order, parts_on
from hp110_shop.questions.stock import reels_in_stock
from hp110_shop.questions.week import week_of
from hp110_shop.records.archives import add_archive
from hp110_shop.records.blocks import block_lot
from hp110_shop.records.bookings import Booking, book_reels
from hp110_shop.store.tables import metadata
from tests.daemon.boards import REFS, build, chips
from tests.daemon.old_journals import write_format_1
from tests.shop.floor import label
from tests.support.rig import START, Rig

NUMBERS = [{"id": "10k", "numbers": ["RC10K", "C25744"]}]


@pytest.fixture
def m1(floor):
    machine = floor.join("m1", chips(parts=NUMBERS), splice_margin=2)
    machine.scan("refill", feeder="F1", label=label("RC10K", "L1", 16, "77"))
    machine.order("lot_start", name="WO-1", boards=9)
    return machine


def on_board(floor, serial):
    return floor.read(parts_on, floor.read(board_named, serial).id)


def test_the_migrations_make_the_tables_that_the_code_uses(floor):
    assert floor.read(lambda db: compare_metadata(MigrationContext.configure(db), metadata)) == []


def test_a_database_of_a_later_release_is_refused(floor):
    floor.change(lambda db: db.execute(text("UPDATE alembic_version SET version_num = '9999'")))
    with pytest.raises(InputError, match="upgrade hp110"):
        floor.shop.folder.records.migrate()


def test_a_recall_tells_certain_from_possible_by_any_name(floor, m1):
    m1.scan("refill", feeder="F1", label=label("RC10K", "L2", 50), splice=True)
    for serial in "ABCD":
        m1.build(serial)
    assert floor.recalled("l2") == {"B": "possible", "C": "certain", "D": "certain"}
    assert (
        floor.recalled("L1")
        == floor.recalled("77")
        == {"A": "certain", "B": "certain", "C": "possible"}
    )
    for name in ("2412", "rc 10k", "C25744", "10k"):
        assert floor.recalled(name) == dict.fromkeys("ABCD", "certain"), name
    assert floor.recalled("2412", kind="lot") == {}
    (order,) = floor.recall("L2").work_orders
    assert (order.work_order, order.certain, order.possible) == ("WO-1", 2, 1)


def test_a_recall_has_unknown_lots_and_names_a_silent_machine(floor, m1):
    m2 = floor.join("m2", chips(parts=NUMBERS))
    m2.build("B")
    m1.build("A")
    floor.now += 60
    m1.report()
    assert floor.recalled("L1") == {"A": "certain", "B": "possible"}
    assert floor.recalled("L1", known_only=True) == {"A": "certain"}
    assert floor.recall("L1").not_reported == ["m2"]


def test_a_recall_has_the_same_part_where_its_date_code_or_number_is_not_known(floor, m1):
    m2 = floor.join("m2", chips())
    m2.order("refill", feeder="F1", lot="TYPED")
    m2.build("B")
    m1.build("A")
    for name in ("2412", "RC10K"):
        assert floor.recalled(name) == {"A": "certain", "B": "possible"}
        assert floor.recalled(name, known_only=True) == {"A": "certain"}
    assert floor.recalled("L1") == {"A": "certain"}


def test_a_recall_finds_a_makers_label_and_its_lot_though_another_was_typed(floor, m1):
    m1.scan("refill", feeder="F1", label=(scan := label("RC10K", "MAKERS", 50)), lot="OURS")
    m1.build("A")
    assert floor.recalled(scan) == {"A": "certain"} and list(floor.recalled("MAKERS")) == ["A"]


def test_a_board_that_was_finished_later_is_recalled_by_each_date_and_work_order(floor, m1):
    m1.order("skip", refs=["R8"])
    m1.build("A")
    floor.now += 10 * 86_400
    m1.order("lot_start", name="WO-2", boards=9)
    m1.build("A")
    floor.now += 10 * 86_400
    floor.enter("A", "fitted", ref="R1", lot="HAND")
    assert floor.recalled("L1", until=START + timedelta(1)) == {"A": "certain"}
    assert floor.recalled("HAND", since=START + timedelta(15)) == {"A": "certain"}
    assert floor.recalled("L1", since=START + timedelta(25)) == {}
    assert floor.recalled("L1", until=START - timedelta(1)) == {}
    assert [order.work_order for order in floor.recall("L1").work_orders] == ["WO-1", "WO-2"]


def test_boards_in_a_row_are_named_as_a_range():
    assert as_ranges("ABCEF", "ABCDEFG") == ["A to C", "E", "F"]


def test_a_part_fitted_by_hand_is_recalled_by_its_own_lot_and_never_placed_again(floor, m1):
    m1.order("skip", refs=["R8"])
    m1.build("A")
    (reel,) = floor.change(book_reels, [Booking(label=label("C25744", "HAND", 10))])
    floor.enter("A", "fail", ref="r1", cause="tombstoned")
    assert (floor.read(board_named, "A").whole, floor.read(board_named, "A").inspection) == (
        False,
        "failed",
    )
    for ref in REFS:
        floor.enter("A", "fitted", ref=ref, reel=reel.id, id=ref)
    floor.enter("A", "fitted", ref="R1", reel=reel.id, id="R1")
    board = floor.read(board_named, "A")
    assert (board.whole, board.inspection) == (True, "repaired")
    assert {(p.fitted_by, *p.origin.lots) for p in on_board(floor, "A")} == {("by hand", "HAND")}
    assert (floor.recalled("L1"), floor.recalled("HAND")) == ({"A": "removed"}, {"A": "certain"})
    assert [visit.serial for visit in floor.trace(lot="HAND")] == ["A"]
    assert floor.read(reels_in_stock)[-1].count == 2
    assert floor.recalled("RC10K") == {"A": "certain"}
    assert m1.build("A") == [] and m1.status.placed == len(REFS) and not floor.conflicts()


def test_a_held_row_that_is_fitted_by_hand_makes_the_board_whole(floor):
    machine = floor.join("m1", chips(held=[{"ref": "J1", "reason": "no package"}]))
    machine.build("A")
    floor.enter("A", "fitted", ref="J1", lot="X")
    assert floor.read(board_named, "A").whole
    machine.load("A")
    assert [difference.kind for difference in machine.status.differences] == ["built"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"serial": "nobody", "kind": "pass"}, "No machine has reported"),
        ({"kind": "fail", "ref": "R1"}, "Give the cause"),
        ({"kind": "fail", "ref": "R99", "cause": "x"}, "has a part"),
        ({"kind": "fitted", "ref": "R1"}, "Scan the reel"),
        ({"kind": "fitted", "ref": "R1", "reel": label("OTHER", "L", 5)}, "substitute"),
        ({"kind": "fitted", "ref": "R1", "lot": "bad"}, "is blocked"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_finding_is_refused(floor, m1, fields, words):
    m1.build("A")
    floor.change(block_lot, "BAD", "cracks", "Ana", floor.clock())
    with pytest.raises(InputError, match=words):
        floor.enter(**{"serial": "A"} | fields)
    assert {part.fitted_by for part in on_board(floor, "A")} == {"m1"}


def test_a_scrapped_board_waits_and_the_week_counts_boards(floor, m1):
    m1.scan("refill", feeder="F1", label=label("RC10K", "L2", 500))
    for serial in "ABCD":
        m1.build(serial)
    m1.faults(mispick=0.3)
    m1.build("E")
    floor.enter("A", "scrap", cause="dropped")
    floor.enter("B", "fail", ref="R1", cause="bridge")
    floor.enter("C", "pass")
    assert m1.build("A") == [] and "scrapped by Ana" in m1.status.reason
    week = floor.read(week_of, START.date(), floor.clock())
    wasted = m1.engine.snapshot().retained["counters"].mispicks
    assert wasted > 0
    for (row,) in ([week.total], *week.by.values()):
        assert (row.whole_boards, row.scrapped, row.first_pass_yield) == (4, 1, 0.6)
        assert (row.parts, row.wasted, row.quality) == (40, wasted, 0.6) and 0 < row.oee <= 0.6
    assert [rows[0].name for rows in week.by.values()][::3] == ["WO-1", "m1"]
    assert floor.read(week_of, START.date() + timedelta(7), floor.clock()).total.parts == 0
    (lot,) = floor.read(lots_of_order, "wo-1")
    assert (lot.origin.lots, lot.boards) == (["L2"], list("BCDE"))


def test_any_text_can_be_stored_and_found(floor):
    serial, lot = "序列\0'; --" + "長" * 400, "λ%_\0" + "ﷺ" * 400
    machine = floor.join("m1", chips(name="a\0b"))
    machine.order("refill", feeder="F1", lot=lot)
    machine.build(serial)
    assert [visit.serial for visit in floor.trace(lot=lot)] == [serial]
    assert floor.recall(lot).certain == 1


def test_a_recall_names_an_archive_that_it_lacks_and_then_searches_it(floor, tmp_path):
    (state := tmp_path / "m1").mkdir()
    rig = Rig(chips(), 4, Journal(open_for_writing(state)), require_serial=True)
    rig.order("refill", feeder="F1", lot="OLD")
    build(rig, "A")
    rig.journal.db.close()
    assert archive(state, START + timedelta(1), tmp_path / "archive") == 1
    floor.now = 1000
    machine = floor.join("m1", chips(), journal=Journal(open_for_writing(state)))
    assert "add-archive" in floor.recall("OLD").gaps[0] and floor.recall("OLD").certain == 0
    added = [
        add_archive(floor.shop.folder, "m1", tmp_path / "archive", floor.clock()) for _ in "12"
    ]
    assert (added, floor.recalled("OLD"), floor.recall("OLD").gaps) == (
        [1, 0],
        {"A": "certain"},
        [],
    )
    assert floor.join("m2", chips()).build("A") == machine.build("A") == []
    machine.journal.db.close()


def test_a_journal_of_the_first_release_joins_whole(floor, tmp_path):
    write_format_1(tmp_path / "old", 120, 4, START)
    floor.now = 1000
    machine = floor.join("m1", chips(), journal=Journal(open_for_writing(tmp_path / "old")))
    own, shops = machine.trace(), floor.trace()
    assert len(own) >= 120
    assert [(v.id, v.placements) for v in shops] == [(v.id, v.placements) for v in own]
    machine.journal.db.close()
