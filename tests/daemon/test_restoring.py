"""Journals that are old copies, and journals of release 1.0.0."""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from hp110_daemon.journal.files import JOURNAL_FILE
from hp110_daemon.journal.format1 import reels_from
from hp110_daemon.journal.format2 import converted
from hp110_daemon.journal.standing import reels_in
from hp110_daemon.journal.trace import Query, reading, trace
from hp110_daemon.journal.witness import Witness
from hp110_daemon.logic.core import Starting
from hp110_protocol.job_file import load_job
from hp110_protocol.link import messages as m
from tests.daemon.boards import REFS, build, chips, row_of
from tests.daemon.test_journal import opened
from tests.support.jobs import feeder, job_with
from tests.support.processes import hp110
from tests.support.rig import Rig

RELEASE = Path(__file__).parents[1] / "releases" / "1.0.0"


def backup_command(rig, state, copy):
    copy.mkdir()
    with contextlib.closing(sqlite3.connect(copy / JOURNAL_FILE)) as db:
        rig.journal.db.backup(db)


def whole_folder(rig, state, copy):
    shutil.copytree(state, copy)


@pytest.fixture(params=[backup_command, whole_folder])
def shop(request, tmp_path):
    """A rig with `back_up()` and `restore()`; the files go back over those that are there."""
    state, copy = tmp_path / "state", tmp_path / "copy"
    state.mkdir()
    rig = Rig(chips(), boards=3, journal=opened(state), require_serial=True)

    def restore():
        # On Windows, a folder that has lost nothing is rightly taken for the daemon's own.
        rig.order("note", text="This is lost by the restore.")
        rig.cut()
        rig.journal.db.close()
        if request.param is backup_command:
            shutil.rmtree(state)
        shutil.copytree(copy, state, dirs_exist_ok=True)
        rig.journal = opened(state)
        rig._start_daemon()

    rig.back_up, rig.restore = lambda: request.param(rig, state, copy), restore
    return rig


def test_after_a_restore_lots_are_unknown_and_an_offline_refill_is_applied(shop):
    shop.order("refill", feeder="F1", lot="OLD")
    shop.back_up()
    shop.order("refill", feeder="F1", lot="NEWER")
    shop.restore()
    assert (shop.status.feeders[0].lot, "lots_unknown" in shop.alarms) == (None, True)
    shop.order("refill", feeder="F1", lot="NEWEST", quantity=50)
    shop.connect()
    shop.order("resume")
    build(shop, "A")
    assert (shop.controller.hardware.stock, "lots_unknown" in shop.alarms) == ({"F1": 42}, False)
    assert (len(shop.trace(lot="NEWEST")), shop.trace(lot="OLD")) == (1, [])


@pytest.mark.parametrize("then", ["partial", "running"])
def test_a_board_that_was_built_on_since_the_backup_is_looked_at(shop, then):
    if then == "partial":
        build(shop, "A", skip=["R3"])
        shop.back_up()
        build(shop, "A")
    else:
        shop.order("board", serial="A")
        shop.finish()
        shop.back_up()
        shop.run()
    shop.restore()
    shop.new_machine(chips())
    shop.order("resume")
    build(shop, "A")
    assert (shop.placed, shop.status.state) == ([], "waiting")
    assert shop.status.placed + len(shop.status.unknown) == len(REFS) > shop.status.placed
    shop.order("resolve", refs=[], found="placed")
    shop.order("resume")
    assert (shop.placed, shop.outcomes) == ([], ["complete"])


@pytest.mark.parametrize("is_named", [False, True], ids=["before its serial", "after its serial"])
def test_a_removal_that_the_backup_lacks_is_found_on_the_board_in_the_machine(shop, is_named):
    build(shop, "A", skip=["R3"])
    shop.order("pause")
    if not is_named:
        shop.back_up()
    shop.order("board", serial="A")
    if is_named:
        shop.back_up()
    shop.order("remove", refs=["R1"])
    shop.faults(mispick=1)
    shop.order("approve", by="Ana")
    shop.order("resume")
    shop.restore()
    shop.finish()
    shop.faults(mispick=0)
    shop.connect()
    shop.order("board", serial="A")
    assert sorted(shop.status.unknown) == REFS
    shop.order("resolve", refs=["R1", "R3"], found="missing")
    shop.order("resolve", refs=[], found="placed")
    shop.order("resume")
    shop.run()
    assert sorted(shop.controller.boards[1].placed) == ["R1", "R3"]
    assert [len(board.placements) for board in shop.trace()] == [7, 2]


def test_a_side_that_may_have_been_built_since_is_looked_at_but_a_new_board_is_not(shop):
    build(shop, "A")
    shop.back_up()
    shop.restore()
    shop.new_machine(chips(side="bottom"), boards=2)
    shop.order("resume")
    build(shop, "B")
    build(shop, "A")
    assert (shop.outcomes, shop.status.unknown) == (["complete", None], REFS)


def test_a_spot_is_looked_at_although_its_ref_is_on_the_board_elsewhere(shop):
    before, moved = row_of("R1:10k", "R2:1k"), row_of(None, "R2:1k", "R1:10k")
    shop.new_machine(before)
    shop.order("pause")
    shop.order("board", serial="A")
    shop.back_up()
    shop.order("resume")
    shop.run()
    assert sorted(shop.placed) == ["R1", "R2"]
    shop.restore()

    shop.new_machine(moved)
    shop.order("board", serial="A")
    shop.order("resolve", refs=["R2"], found="placed")
    shop.order("resolve", refs=["R1"], found="missing")
    shop.order("resume")
    shop.run()
    assert (shop.placed, shop.outcomes) == (["R1"], ["complete"])

    # Taking that R1 off must not free the first spot, which the journal never saw filled.
    shop.new_machine(before)
    shop.order("board", serial="A")
    assert shop.status.unknown == ["R1"]


def test_a_spot_is_looked_at_although_another_part_may_be_on_it(shop):
    shop.new_machine(row_of("R1:10k"))
    shop.faults(power_loss=1)
    build(shop, "A")
    shop.connect()
    assert shop.status.unknown == ["R1"]
    shop.order("abort")
    shop.back_up()
    shop.restore()

    # A visit that the copy never saw may have found R1 missing, and placed C1 there.
    shop.new_machine(row_of("C1:1u"))
    shop.order("board", serial="A")
    assert shop.status.unknown == ["C1"]


def test_a_used_serial_does_not_come_back(shop):
    shop.order("board", serial="A")
    shop.order("board", serial="B")
    shop.back_up()
    shop.run()
    shop.restore()
    shop.connect()
    assert (shop.status.next_serial, shop.status.serial, shop.status.state) == (
        None,
        None,
        "waiting",
    )


def test_the_board_that_was_next_at_the_backup_is_looked_at(shop):
    shop.order("board", serial="B", which="next")
    shop.back_up()
    build(shop, "A")
    shop.restore()
    shop.new_machine(chips())
    shop.order("resume")
    build(shop, "b")
    assert (shop.placed, shop.status.unknown) == ([], REFS)


def test_a_journal_that_stays_in_its_folder_is_trusted_wherever_the_folder_goes(tmp_path):
    (tmp_path / "a").mkdir()
    rig = Rig(chips(), journal=opened(tmp_path / "a"))
    rig.order("refill", feeder="F1", lot="L")
    for old, new in ("ab", "bc"):
        rig.cut()
        rig.journal.db.close()
        rig.restart(journal=opened((tmp_path / old).rename(tmp_path / new)))
    rig.run()
    assert (rig.outcomes, rig.status.feeders[0].lot) == (["complete"], "L")


def test_a_stored_refill_is_applied_after_another_program_has_used_its_number():
    rig = Rig(chips(), require_serial=True)
    rig.order("refill", feeder="F1", lot="OLD")
    rig.cut()
    rig.order("refill", feeder="F1", lot="NEW", quantity=9)
    rig.controller.link_up(rig.now)
    (sync,) = [each for each in rig.controller.take_effects().messages if each.type == "sync"]
    for message in (
        m.Synced(boot=sync.boot, number=sync.number),
        m.Refill(number=7, feeder="F1", count=1),
    ):
        rig.controller.receive(message, rig.now)
    rig.controller.link_down(rig.now)
    rig.controller.take_effects()
    rig.connect()
    assert (rig.controller.hardware.stock, rig.status.feeders[0].lot) == ({"F1": 9}, "NEW")


@pytest.fixture
def old(tmp_path):
    """As release 1.0.0 left it: SN-1 lacks C1, and SN-2 is in the machine."""
    shutil.copy(RELEASE / JOURNAL_FILE, tmp_path)
    Witness(tmp_path / JOURNAL_FILE).write(31)
    return tmp_path


def alter(state, script):
    with contextlib.closing(sqlite3.connect(state / JOURNAL_FILE)) as db:
        db.executescript(script)


def upgraded(state, serial):
    rig = Rig(load_job(RELEASE / "job.json"), journal=opened(state), require_serial=True)
    rig.order("resume")
    build(rig, serial)
    return rig


def test_an_old_journal_is_read_as_it_is_with_its_badly_scanned_lots(old):
    alter(old, "UPDATE marks SET lot = 'L1' || char(13) WHERE lot = 'L1'")
    before = (old / JOURNAL_FILE).read_bytes()
    with reading(old) as journal:
        assert [b.serial for b in trace(journal, Query(lot="L1", serial="sn-1"))] == ["SN-1"]
    assert [(f.id, f.quantity) for f in reels_in(old)][:2] == [("F1", 26), ("F2", 17)]
    assert (old / JOURNAL_FILE).read_bytes() == before


def test_an_upgrade_keeps_lots_stored_refills_and_serials(old):
    refill = '[{"number":2,"feeder":"F5","part":"10u C_0805_2012Metric","count":7,"lot":"L5"}]'
    alter(old, f"""UPDATE memory SET value = json_set(value, '$.last_refill', 2, '$.refills',
        json('{refill}')) WHERE kind = 'control'""")  # fmt: skip
    opened(old).db.close()
    rig = upgraded(old, "sn-1")
    rig.order("approve", by="QA")
    rig.run()
    assert [(part.ref, part.lot) for part in rig.trace()[-1].placements] == [("C1", "L5")]
    assert (rig.status.feeders[0].lot, rig.status.feeders[0].picks) == ("L1", 7)


def test_an_upgrade_keeps_the_lot_that_another_job_knew_under_another_id():
    def stored(lot):
        counts = dict.fromkeys(("picks", "mispicks", "rejects", "failures_in_a_row"), 0)
        return json.dumps(counts | {"stock": None, "lot": lot, "taken_out": False})

    newer = job_with(feeders=[feeder("F6", "10k"), feeder("F7", "1k", 15)])
    older = job_with(feeders=[feeder("F20", "10k"), feeder("F21", "1u", 15)])
    feeders = {"F6": stored(None), "F7": stored("K"), "F20": stored("L77"), "F21": stored("U")}
    reels, _, _ = converted(*reels_from(feeders, {}, [newer, older]), newer, None)
    assert {(reel.part, reel.place, *reel.lots) for reel in reels} == {
        ("10k", "front 1", "L77"),
        ("10k", None, "L77"),
        ("1k", "front 2", "K"),
        ("1u", None, "U"),
    }


def test_stored_serials_that_differ_in_case_are_one_and_doubted_where_they_disagree(old):
    alter(old, """UPDATE boards SET serial = 'sn-1', record = json_set(record, '$.serial', 'sn-1')
        WHERE number = 1""")  # fmt: skip
    rig = upgraded(old, "SN-1")
    assert (rig.status.unknown, rig.status.placed, rig.placed) == (["C1"], 13, [])
    assert [board.serial for board in rig.trace(serial="Sn-1")] == ["sn-1", "SN-1"]


def test_an_old_board_is_known_by_its_spots(old):
    rig = Rig(row_of("X1:10k"), journal=opened(old), require_serial=True)
    rig.order("resume")
    build(rig, "SN-1")
    assert [d.kind for d in rig.status.differences].count("stray") == 13


def test_trace_says_that_the_journal_was_restored(shop, tmp_path):
    shop.back_up()
    build(shop, "A")
    shop.restore()
    traced = hp110("trace", "--state", tmp_path / "state", "--json")
    assert traced.stdout == "" and "was restored from a backup" in traced.stderr


@pytest.mark.parametrize(("recount", "left"), [({}, 34), ({"quantity": 45}, 45)])
def test_only_a_recount_raises_the_machines_count_after_a_restore(shop, recount, left):
    (reel,) = shop.order("refill", feeder="F1", lot="L1", quantity=50).reels
    build(shop, "A")
    shop.back_up()
    build(shop, "B")
    shop.restore()
    reply = shop.order("verify", feeder="F1", reel=reel.id, **recount)
    assert reply.message.startswith("The scan of")
    shop.connect()
    assert shop.controller.hardware.stock == {"F1": left}
    assert [each.count for each in shop.order("reels").reels] == [left]


def test_a_restore_adds_no_nameless_reel_to_the_list(shop):
    (reel,) = shop.order("refill", feeder="F1", lot="L1", quantity=50).reels
    shop.back_up()
    shop.restore()
    assert [each.id for each in shop.order("reels").reels] == [reel.id]
    shop.connect()
    assert [each.id for each in shop.order("reels").reels] == [reel.id]


def test_a_verify_by_id_speaks_of_no_label(shop):
    (reel,) = shop.order("refill", feeder="F1", quantity=50).reels
    assert "Nobody has given its lot" in shop.order("verify", feeder="F1", reel=reel.id).message


def test_a_daemon_that_is_starting_does_not_blame_the_cable():
    rig = Rig(chips(), connect=False)
    assert "cable" in rig.status.action
    rig.event(Starting())
    assert rig.status.action.startswith("Wait.")
