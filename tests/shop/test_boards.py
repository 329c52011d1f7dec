"""Boards that move between machines get only what they lack, or wait."""

import pytest

from hp110_base.errors import InputError
from hp110_daemon.shop import messages as m
from hp110_daemon.shop.client import ShopError
from hp110_shop.questions.build_record import board_named, parts_on
from hp110_shop.questions.overview import unfinished_boards
from hp110_shop.store.backup import restore
from tests.daemon.boards import REFS, build, chips, row_of
from tests.scheduler.line.test_balance import balanced
from tests.shop.floor import Machine
from tests.support.jobs import placement
from tests.support.rig import Rig


@pytest.fixture
def pair(floor):
    return floor.join("m1", chips()), floor.join("m2", chips())


def break_off(machine, serial):
    """Build part of a board, and return the refs that it got."""
    machine.load(serial)
    machine.finish()
    machine.order("abort")
    return sorted(machine.visit.placed)


def look(machine, present):
    for ref in machine.status.unknown:
        machine.order("resolve", refs=[ref], found="placed" if ref in present else "missing")
    machine.order("resume")


def fitted(floor, serial):
    return floor.read(parts_on, floor.read(board_named, serial).id)


def kinds(floor):
    return [conflict.kind for conflict in floor.conflicts()]


def test_a_finished_board_gets_nothing_on_another_machine(floor, pair):
    m1, m2 = pair
    assert m1.build("SN-1") == REFS
    assert m2.build("sn-1") == []
    assert [difference.kind for difference in m2.status.differences] == ["built"]
    m2.order("approve", by="Ana")
    assert m2.go_on() == []
    visits = [(v.machine, len(v.placements), len(v.earlier), v.whole) for v in floor.trace()]
    assert visits == [("m1", 8, 0, True), ("m2", 0, 8, True)] and not floor.conflicts()


def test_a_board_that_was_broken_off_is_finished_elsewhere_with_its_lots(floor, pair):
    m1, m2 = pair
    m1.order("refill", feeder="F1", lot="L1")
    m2.order("refill", feeder="F1", lot="L2")
    first = break_off(m1, "A")
    m1.report()
    assert [board.lacks for board in floor.read(unfinished_boards)] != []
    assert sorted(first + m2.build("A")) == REFS
    (visit,) = m2.trace(serial="A")
    assert {part.lot for part in visit.earlier} == {"L1"} and visit.whole
    assert floor.read(unfinished_boards) == []


def test_a_part_that_was_replaced_elsewhere_is_not_taken_for_the_old_one(floor, pair):
    m1, m2 = pair
    m1.order("refill", feeder="F1", lot="OLD")
    m2.order("refill", feeder="F1", lot="NEW")
    m1.build("A")
    for machine, ref in ((m2, "R1"), (m1, "R2"), (m2, "R3")):
        machine.load("A")
        machine.order("remove", refs=[ref])
        machine.order("approve", by="Ana")
        assert machine.go_on() == [ref]
    last = floor.trace()[-1]
    lots = {part.ref: part.lot for part in (*last.earlier, *last.placements)}
    assert lots == dict.fromkeys(REFS, "OLD") | {"R1": "NEW", "R3": "NEW"}
    assert [p.ref for p in floor.trace()[0].placements if p.removed] == ["R1", "R2", "R3"]
    assert not floor.conflicts()


def test_a_board_waits_until_its_last_machine_has_reported(floor, pair):
    m1, m2 = pair
    first = break_off(m1, "A")
    assert m2.build("A") == []
    assert (m2.status.state, m2.status.alarm_id) == ("waiting", "shop") and "m1" in m2.status.reason
    m1.report()
    m2.report()
    assert sorted(first + m2.go_on()) == REFS


def test_going_on_without_the_last_machines_report_takes_a_look_at_each_part(floor, pair):
    m1, m2 = pair
    first = break_off(m1, "A")
    m2.load("A")
    m2.order("approve", by="Ana")
    assert sorted(m2.status.unknown) == REFS
    look(m2, first)
    assert sorted(first + m2.go_on()) == REFS
    m1.report()
    assert kinds(floor) == ["two_machines"]
    assert "Ana goes on" in " ".join(action.detail for action in floor.trace()[-1].actions)
    assert m1.build("A") == [] and [d.kind for d in m1.status.differences] == ["built"]


@pytest.mark.parametrize("built_on_later", [False, True])
def test_a_part_that_was_found_and_replaced_before_its_report_is_taken_off(floor, built_on_later):
    m1, m2, m3 = (floor.join(name, chips()) for name in ("m1", "m2", "m3"))
    m1.order("refill", feeder="F1", lot="L1")
    m3.order("refill", feeder="F1", lot="L3")
    m1.load("A")
    m1.run()
    m2.load("A")
    m2.order("approve", by="Ana")
    m2.order("resolve", refs=REFS, found="placed")
    m2.order("remove", refs=["R1"])
    m2.order("resume")
    m2.order("approve", by="Ana")
    assert m2.go_on() == ["R1"]
    m1.report()
    assert [part.ref for part in fitted(floor, "A")] == REFS and "doubled" not in kinds(floor)
    if built_on_later:
        m3.online = False
        m3.load("A")
        m3.order("approve", by="Ana")
        m3.go_on()
        m3.online = True
        m3.report()
        assert [part.fitted_by for part in fitted(floor, "A")].count("m3") == len(REFS)


def test_a_started_board_never_stops_for_the_server_and_a_new_one_waits(floor, pair):
    m1, _ = pair
    m1.load("A")
    floor.stop(crash=True)
    m1.finish()
    m1.report()
    m1.restart()
    m1.report()
    assert m1.go_on() == REFS and "shop_unreachable" in m1.alarms
    assert m1.build("B") == [] and m1.status.alarm_id == "shop"
    floor.start()
    m1.report()
    assert m1.go_on() == REFS
    assert [visit.serial for visit in floor.trace()] == ["A", "B"] and not floor.conflicts()


def test_an_override_that_doubles_parts_is_raised_later(floor, pair):
    m1, m2 = pair
    m1.build("A")
    m2.online = False
    m2.load("A")
    m2.order("approve", by="Ana")
    assert m2.go_on() == REFS and not floor.conflicts()
    m2.online = True
    m2.report()
    assert kinds(floor) == ["doubled"] and "R1" in floor.conflicts()[0].text


def test_a_recall_is_certain_of_neither_part_that_two_visits_put_on_one_spot(floor, pair):
    m1, m2 = pair
    m1.order("refill", feeder="F1", lot="L1")
    m2.order("refill", feeder="F1", lot="L2")
    m1.build("A")
    m1.build("B")
    m2.online = False
    m2.load("A")
    m2.order("approve", by="Ana")
    m2.go_on()
    m2.online = True
    m2.report()
    assert floor.recalled("L1") == {"A": "possible", "B": "certain"}
    assert floor.recalled("L2") == {"A": "possible"}
    assert not any(part.confirmed for part in fitted(floor, "A"))


def test_parts_placed_twice_are_raised_although_a_later_visit_has_inherited_both(floor, pair):
    m1, m2 = pair
    backup = floor.back_up()
    m1.build("A")
    m2.online = False
    m2.load("A")
    m2.order("approve", by="Ana")
    m2.go_on()
    m2.online = True
    m2.load("A")
    m2.order("abort")
    floor.restore(backup)
    m2.report()
    m1.report()
    assert "doubled" in kinds(floor)


def test_a_corrected_serial_lets_the_wrong_one_go(floor, pair):
    m1, m2 = pair
    m1.order("pause")
    m1.load("A")
    m1.load("B")
    assert m2.build("A") == REFS
    assert m2.build("B") == []


def test_a_board_that_vanished_and_returns_under_its_id_is_claimed_again(floor, pair):
    m1, m2 = pair
    m1.load("A")
    m1.finish()
    m1.order("pause")
    visit, controller = m1.visit, m1.controller
    m1.new_machine(chips())
    m1.report()
    assert sorted(visit.placed + m2.build("A")) == REFS
    before = list(visit.placed)
    m1.cut()
    m1.controller = controller
    m1.restart()
    m1.order("resume")
    m1.run()
    m1.report()
    m1.run()
    assert visit.placed == before and m1.status.placed == len(REFS)


def test_passes_on_a_line_wait_for_a_skipped_station_and_share_no_spot(floor):
    shared = {"revision": "a", "passes": {"top": 2}}
    m1 = floor.join("m1", row_of("R1:10k", "R2:1k", **shared))
    m2 = floor.join("m2", row_of(None, "R2:1k", "C1:1u", **shared | {"pass": 2}))
    m2.order("lot_start", name="WO", boards=5)
    assert (m1.build("A"), m2.build("A"), m2.status.lot.whole) == (["R1", "R2"], ["C1"], 1)
    assert m2.build("B") == [] and [d.kind for d in m2.status.differences] == ["pass_missing"]


def test_the_jobs_of_a_balanced_line_make_one_whole_board(floor):
    job = row_of("R1:10k", "R2:1k", "C1:1u")
    first, second = (member.job for member in balanced(job).members)
    m1, m2 = floor.join("m1", first), floor.join("m2", second)
    m2.order("lot_start", name="WO", boards=5)
    assert sorted(m1.build("A") + m2.build("A")) == ["C1", "R1", "R2"]
    assert m2.status.lot.whole == 1
    assert m2.build("B") == [] and [d.kind for d in m2.status.differences] == ["pass_missing"]


def test_another_revision_from_another_machine_waits_and_a_bad_circuit_travels(floor):
    panel = [placement(f"R{n}", x_mm=5 * n, circuit=n) for n in (1, 2)]
    m1 = floor.join("m1", chips(placements=panel, revision="a"))
    m2 = floor.join("m2", chips(placements=panel, side="bottom"))
    m1.order("skip", circuit=2)
    assert (m1.build("A"), m2.build("A")) == (["R1"], ["R1"])
    m2.new_machine(row_of(None, None, None, "C1:1u", revision="b", **{"pass": 2}))
    assert m2.build("A") == [] and [d.kind for d in m2.status.differences] == ["other_revision"]


def test_machines_that_join_bring_their_earlier_journals(floor):
    alone = [Rig(chips(), boards=3, require_serial=True) for _ in "12"]
    build(alone[0], "A", skip=["R8"])
    for rig in alone:
        rig.now += 100 * alone.index(rig)
        build(rig, "TWICE")
    floor.now = 1000
    _, m2 = (floor.join(f"m{n}", chips(), journal=rig.journal) for n, rig in enumerate(alone, 1))
    assert m2.build("A") == ["R8"]
    assert kinds(floor) == ["doubled"] and "TWICE" in floor.conflicts()[0].text


def test_boards_wait_while_a_machine_that_joins_is_sending_its_journal(floor):
    alone, m2 = Rig(chips(), boards=2, require_serial=True), floor.join("m2", chips())
    build(alone, "A")
    floor.shop.access.new_token("m1", floor.clock())
    (m1 := Machine(floor, "m1", chips(), alone.journal)).go()
    assert m2.build("A") == [] and "earlier boards of m1" in m2.status.reason
    m1.report()
    m2.report()
    assert m2.go_on() == [] and m2.status.alarm_id == "approval"


def test_a_person_can_go_on_if_the_server_fails_after_it_has_refused(floor, pair):
    m1, m2 = pair
    first = break_off(m1, "A")
    m2.load("A")
    floor.stop(crash=True)
    m2.order("pause")
    m2.report()
    assert m2.order("approve", by="Ana").exit_status == 0 and sorted(m2.status.unknown) == REFS
    look(m2, first)
    assert sorted(first + m2.go_on()) == REFS


def test_a_request_that_comes_again_or_late_changes_nothing(floor, pair):
    m1, m2 = pair
    heard, serve = [], floor.serve
    floor.serve = lambda *request: heard.append(request) or serve(*request)
    m1.build("A")
    before = floor.trace(unfinished=True)
    for request in reversed(heard):
        serve(*request)
    assert floor.trace(unfinished=True) == before
    m2.load("A")
    assert m2.status.alarm_id == "approval"


def test_a_late_hello_of_a_daemon_that_has_died_does_not_shut_its_successor_out(floor, pair):
    m1, _ = pair
    m1.restart()
    heard, serve = [], floor.serve
    floor.serve = lambda *request: heard.append(request) or '{"after": 0}'
    m1.go()
    floor.serve = serve
    m1.restart()
    m1.report()
    with pytest.raises(ShopError):
        serve(*heard[0])
    assert m1.build("A") == REFS and not floor.conflicts()


def test_a_restored_journal_gets_its_lost_boards_back_from_the_shop(floor, pair):
    m1, _ = pair
    backup = m1.back_up()
    m1.build("A")
    m1.restore(backup)
    m1.report()
    m1.order("resume")
    assert m1.build("A") == [] and m1.status.placed == len(REFS)
    assert kinds(floor) == ["journal_restored"] and len(floor.trace()[0].placements) == len(REFS)


def test_a_board_that_a_restored_journal_never_reported_waits(floor, pair):
    m1, m2 = pair
    backup = m1.back_up()
    m1.order("refill", feeder="F1", lot="L1")
    first = break_off(m1, "A")
    m1.restore(backup)
    m1.report()
    assert floor.recalled("L1") == {"A": "possible"}
    assert m2.build("A") == [] and m2.status.alarm_id == "shop"
    m2.order("approve", by="Ana")
    look(m2, first)
    assert sorted(first + m2.go_on()) == REFS
    m2.load("A")
    assert m2.status.alarm_id == "approval"


def test_an_old_copy_of_a_visit_does_not_replace_what_was_reported(floor, pair):
    m1, _ = pair
    m1.load("A")
    m1.finish()
    backup = m1.back_up()
    m1.go_on()
    m1.restore(backup)
    m1.report()
    (visit,) = floor.trace(serial="A")
    assert (visit.outcome, len(visit.placements), visit.whole) == ("complete", len(REFS), True)


def test_a_restored_server_grants_nothing_until_every_machine_has_reported(floor, pair):
    m1, m2 = pair
    backup = floor.back_up()
    m1.build("A")
    floor.restore(backup)
    assert m2.build("A") == [] and "restored" in m2.status.reason and "m1" in m2.status.reason
    m1.report()
    m2.report()
    assert m2.go_on() == [] and m2.status.alarm_id == "approval"
    assert kinds(floor) == ["shop_restored"]


def test_a_backup_can_be_restored_into_postgresql_with_its_findings(floor, pair, new_database):
    m1, m2 = pair
    m1.build("A")
    floor.enter("A", "pass")
    floor.restore(backup := floor.back_up(), url := new_database())
    m1.report()
    assert m2.build("B") == REFS and m2.build("A") == []
    assert not floor.shop.folder.records.is_sqlite and kinds(floor) == ["shop_restored"]
    assert floor.read(board_named, "A").inspection == "passed"
    with pytest.raises(InputError, match="already holds a record"):
        restore(backup, floor.folder / "again", url)
    assert list((floor.folder / "again").iterdir()) == []


def test_a_database_that_went_back_under_its_folder_is_noticed(floor, pair):
    m1, m2 = pair
    count = floor.state / "shop.sqlite3-count"
    m1.build("A")
    floor.stop()
    floor.start()
    assert not floor.conflicts()
    # The folder has seen more commits than the database has.
    type(floor.shop.folder._witness)(count.with_name("shop.sqlite3")).write(10**6)
    floor.stop(crash=True)
    floor.start()
    assert m2.build("B") == [] and kinds(floor) == ["shop_restored"]
    floor.shop.access.revoke("m1")
    m2.report()
    assert m2.go_on() == REFS


def test_two_daemons_cannot_share_a_name(floor, pair):
    m1, _ = pair
    Machine(floor, "m1", chips()).report()
    assert m1.build("A") == [] and "another daemon" in m1.status.reason


def test_no_machine_can_pass_off_a_job_as_another(floor, pair):
    m1, _ = pair
    life = m1.courier._life
    forged = {"jobs": [{"hash": "0" * 64, "deflated": "eJwDAAAAAAE="}], "complete": True}
    with pytest.raises(InputError, match="does not match its hash"):
        floor.shop.deliver(m.Delivery(machine="m1", life=life, after=0, up_to=0, **forged))


def test_a_look_at_one_side_does_not_vouch_for_a_lost_visit_to_the_other(floor, pair):
    m1, m2 = pair
    backup = m1.back_up()
    m1.load("A")
    m1.run()
    m1.restore(backup)
    m1.report()
    m2.new_machine(chips(side="bottom"))
    m2.load("A")
    m2.order("approve", by="Ana")
    look(m2, [])
    assert m2.go_on() == REFS
    m2.new_machine(chips())
    assert m2.build("A") == [] and m2.status.alarm_id == "shop"
    assert floor.recalled("any lot at all") == {"A": "possible"}


def test_a_part_that_a_restored_journal_marks_again_is_one_part(floor, pair):
    m1, _ = pair
    m1.load("A")
    m1.finish()
    backup = m1.back_up()
    m1.go_on()
    m1.restore(backup)
    m1.report()
    parts = fitted(floor, "A")
    assert [(part.ref, part.confirmed) for part in parts] == [(ref, True) for ref in REFS]
    assert "doubled" not in kinds(floor)


def test_a_failed_pick_that_a_restored_journal_holds_unknown_is_no_second_part(floor, pair):
    m1, _ = pair
    m1.faults(mispick=0.3)
    m1.load("A")
    backup = m1.back_up()
    m1.go_on()
    m1.new_machine(chips())
    m1.restore(backup)
    m1.report()
    parts = fitted(floor, "A")
    assert [part.ref for part in parts] == REFS and "doubled" not in kinds(floor)


def test_a_trip_that_a_restored_journal_holds_unknown_and_that_never_ran_adds_no_part(floor, pair):
    m1, m2 = pair
    m1.load("A")
    backup = m1.back_up()
    m1.ask("abort")
    first = m1.go_on()
    assert sorted(first + m2.build("A")) == REFS and len(first) == 2
    m1.new_machine(chips())
    m1.restore(backup)
    m1.report()
    assert [part.ref for part in fitted(floor, "A")] == REFS and "doubled" not in kinds(floor)


def test_rework_that_a_restored_journal_has_lost_keeps_the_board_in_a_recall(floor, pair):
    m1, _ = pair
    m1.build("A")
    backup = m1.back_up()
    m1.load("A")
    m1.order("refill", feeder="F1", lot="NEW")
    m1.order("remove", refs=["R1"])
    m1.order("approve", by="Ana")
    m1.restore(backup)
    m1.finish()
    m1.load("A")
    m1.order("abort")
    m1.report()
    assert floor.recalled("NEW") == {"A": "possible"}


@pytest.mark.parametrize("first", [0, 1], ids=["built here", "built elsewhere"])
def test_a_part_whose_removal_a_restored_journal_has_lost_is_placed_again(floor, pair, first):
    m1, _ = pair
    pair[first].order("refill", feeder="F1", lot="OLD")
    pair[first].build("A")
    backup = m1.back_up()
    m1.load("A")
    m1.order("remove", refs=["R1"])
    m1.faults(mispick=1)
    m1.order("approve", by="Ana")
    m1.restore(backup)
    m1.finish()
    m1.faults(mispick=0)
    m1.load("A")
    assert sorted(m1.status.unknown) == REFS
    m1.order("resolve", refs=["R1"], found="missing")
    m1.order("resolve", refs=REFS[1:], found="placed")
    m1.order("refill", feeder="F1", lot="NEW")
    m1.order("resume")
    assert m1.go_on() == ["R1"]
    lots = [(part.ref, part.origin.lots) for part in fitted(floor, "A")]
    assert lots == [("R1", ["NEW"]), *((ref, ["OLD"]) for ref in REFS[1:])]
    assert "doubled" not in kinds(floor)


@pytest.mark.parametrize("server_too", [False, True])
def test_a_recall_names_the_stretch_that_both_sides_may_lack(floor, pair, server_too):
    m1, m2 = pair
    floor.now += 600
    m1.order("refill", feeder="F1", lot="L1")
    backed_up, journal, record = floor.clock(), m1.back_up(), floor.back_up()
    floor.now += 600
    m1.build("A")
    reported = floor.clock()
    floor.now += 600
    m1.restore(journal)
    restored = floor.clock()
    m1.report()
    if server_too:
        floor.restore(record)
    for _ in range(2):
        m1.restart()
        m1.report()
        m2.report()
    since = backed_up if server_too else reported
    times = [f"{time.astimezone():%Y-%m-%d %H:%M:%S}" for time in (since, restored)]
    (gap,) = floor.recall("L1").gaps
    assert "m1 was restored" in gap and "between {} and {}".format(*times) in gap
    assert ("A" in floor.recalled("L1")) != server_too
