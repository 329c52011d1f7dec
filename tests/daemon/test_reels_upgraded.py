"""Reels in a journal that release 1.1.0 wrote, or that was copied."""

import contextlib
import json
import shutil
import sqlite3
from datetime import datetime, timedelta

import pytest

from hp110_daemon.journal.files import JOURNAL_FILE, open_for_writing
from hp110_daemon.journal.reader import Reader
from hp110_daemon.journal.schema import MIGRATIONS, add_functions, migrate, present_as_current
from hp110_daemon.journal.standing import reels_in
from hp110_daemon.journal.writer import Journal
from hp110_daemon.logic.stored.memory import BoardRecord
from hp110_protocol.job_file import load_job
from tests.daemon.reels import (
    first,
    go,
    job_at,
    label,
    listed_reels,
    lots_of_last_board,
    paused,
    put,
)
from tests.support.rig import START, Rig
from tests.support.shared import ROOT

OPENED = datetime.fromisoformat("2026-12-25T06:28:35Z")


def tape(lot, before_h=0, **keys):
    exposure = {"before_s": before_h * 3600, "since": OPENED.isoformat(), "baked": False}
    return {"lot": lot, "starts_in": 0, "ends_in": None, "exposure": exposure, "numbers": []} | keys


@pytest.fixture
def state(tmp_path):
    return shutil.copytree(ROOT / "tests" / "releases" / "1.1.0", tmp_path / "state")


def amend(state, kind, name, **keys):
    with contextlib.closing(sqlite3.connect(state / JOURNAL_FILE)) as db, db:
        where = "WHERE kind = ? AND name = ?"
        (old,) = db.execute(f"SELECT value FROM memory {where}", (kind, name)).fetchone()
        db.execute(
            f"UPDATE memory SET value = ? {where}", (json.dumps(json.loads(old) | keys), kind, name)
        )


def upgraded(state, after_h=10):
    job = load_job(state / "job.json")
    rig = Rig(job, journal=Journal(open_for_writing(state)), connect=False)
    rig.now = (OPENED + timedelta(hours=after_h) - START).total_seconds()
    rig.order("pause")
    return rig


def test_counts_lots_splices_verifications_and_floor_life_are_kept(state):
    tapes = [tape("OLD", 100, ends_in=12), tape("NEW", starts_in=12, numbers=["X-1"])]
    amend(state, "reel", "1", stock=112, tapes=tapes, verified=True, msl="3")
    amend(state, "reel", "2", former_lots=["MAYBE"], taken_out=True)
    assert [feeder.quantity for feeder in reels_in(state)][:2] == [112, 17]
    rig = upgraded(state)
    ids = [reel.id for reel in listed_reels(rig)]
    rig.restart(journal=Journal(rig.journal.db))
    one, two = rig.status.feeders[:2]
    assert (one.stock, one.lot, one.lots, one.verified) == (112, "OLD", ["OLD", "NEW"], True)
    assert (one.floor_life_s, one.picks) == (58 * 3600, 7)
    assert (two.lot, two.lots, two.taken_out) == (None, ["MAYBE"], True)
    assert [reel.id for reel in listed_reels(rig)] == ids
    (reel,) = (r for r in rig.journal.remembered().reels if r.id == one.reel)
    assert [(t.starts_in, t.ends_in) for t in reel.tapes] == [(0, 12), (12, None)]
    rig.journal.db.close()


def test_a_lifted_reel_is_on_the_shelf_and_a_stored_refill_is_still_made(state):
    amend(state, "reel", "1", tapes=[tape("A")])
    with contextlib.closing(sqlite3.connect(state / JOURNAL_FILE)) as db, db:
        db.execute("INSERT INTO memory SELECT kind, '99', value FROM memory WHERE name = '1'")
    amend(state, "reel", "99", number=99, whereabouts="lifted", tapes=[tape("B")])
    amend(state, "control", "", refills=[{"reel": 1, "kind": "splice", "count": 50, "lot": "C"}])
    rig = upgraded(state)
    known = [(reel.place, reel.count, reel.lots) for reel in listed_reels(rig) if reel.lots]
    assert known == [("front 1", 76, ["A", "C"]), (None, 26, ["B"])]
    assert rig.status.pending_refills == ["F1"]
    rig.journal.db.close()


def test_a_copied_journal_keeps_its_last_lots_among_the_possible_ones():
    rig = paused(job_at(1))
    put(rig, label=label(lot="SHELF"))
    put(rig, label=label(lot="L1", quantity=100))
    put(rig, label=label(lot="L2"), splice=True)
    rig.journal.provenance = "copy"
    rig.restart()
    go(rig)
    assert lots_of_last_board(rig) == {None, "SHELF", "L1", "L2"}
    assert rig.alarms == ["lots_unknown"]
    put(rig, "verify", label=label(lot="L2"))
    assert (first(rig).lots, rig.alarms) == (["L1", "L2"], [])


@pytest.mark.parametrize(("name", "lots"), [("verify", {"L1", "L2"}), ("refill", {"L2"})])
def test_after_a_restore_an_unknown_label_may_be_that_of_a_missed_splice(name, lots):
    rig = paused(job_at(1))
    put(rig, label=label(lot="L1"))
    rig.journal.provenance = "copy"
    rig.restart()
    put(rig, name, label=label(lot="L2"))
    go(rig)
    assert lots_of_last_board(rig) == lots


def restored_with(text):
    rig = paused(job_at(1))
    put(rig, label=text)
    rig.journal.provenance = "copy"
    rig.restart()
    return rig


def test_a_missed_splice_may_be_on_a_reel_that_has_gone_to_the_shelf_since():
    rig = restored_with(label(lot="L1"))
    put(rig, label=label(lot="L3"))
    put(rig, "verify", label=label(lot="L2"))
    go(rig)
    assert lots_of_last_board(rig) == {"L1", "L2"}


def test_a_restored_count_does_not_say_where_a_later_splice_is():
    rig = restored_with(text := label(lot="L1", quantity=100))
    put(rig, "verify", label=text)
    put(rig, label=label(lot="L2", quantity=100), splice=True)
    go(rig)
    assert lots_of_last_board(rig) == {"L1", "L2"}


@pytest.mark.parametrize("opening", [migrate, present_as_current])
def test_a_serial_that_was_stored_with_a_scanners_aim_identifier_is_still_found(opening):
    db = sqlite3.connect(":memory:", isolation_level=None)
    add_functions(db)
    db.executescript(f"{MIGRATIONS[0]}; {MIGRATIONS[1]}; PRAGMA user_version = 2")
    record = BoardRecord(id="b1", job="old", job_hash="", serial="]C0SN-1", loaded=START)
    db.execute("INSERT INTO boards VALUES (1, 'b1', '', NULL, ?, 0)", (record.model_dump_json(),))
    db.execute("INSERT INTO serials VALUES (1, ']c0sn-1')")
    opening(db)
    assert Reader(db).visits("SN-1") == Reader(db).visits("]C0SN-1") == [record]
