"""The real script under Jython, with the bridge and the daemon as processes.

Java is slow to start, so each test is a whole shift.
"""

import json

import pytest

from hp110_bridge.install import switch
from hp110_protocol.job_file import load_job
from tests.bridge.desk import Desk
from tests.bridge.shops import refs, shop, with_chip, with_photons
from tests.support.processes import hp110, stop, until

pytestmark = pytest.mark.timeout(900)

PICKED, PLACED = "Nozzle.AfterPick", "Job.Placement.Complete"


def test_a_shift_with_all_the_buttons(tmp_path, launcher):
    lamp = shop()
    lamp["placements"] += [
        {"id": "off", "part": "R 1k", "x": 1, "y": 1, "enabled": False},
        {"id": "below", "part": "R 1k", "x": 2, "y": 2, "side": "Bottom"},
        {"id": "last", "part": "R 1k", "x": 3, "y": 3, "rank": 50},
    ]
    lamp["boards"].append({"x": 80, "y": 0, "side": "Bottom", "rotation": 90})
    with Desk(tmp_path, lamp, launcher) as desk:
        desk.start_all()
        first = _builds_as_planned(desk)
        _keeps_the_hash_and_takes_ticked_parts(desk, first)
        _tells_of_pause_errors_and_skips(desk)
        _obeys_ctl(desk)
        _steps_and_takes_a_correction(desk)
        _asks_which_board_it_is(desk)
        _goes_on_after_stop(desk)
        _can_be_switched_off(desk)
        _does_not_start_alone(desk)


def _builds_as_planned(desk):
    desk.hold_at(PICKED, 3)
    desk.press("save")
    desk.press("go_on")
    figures = desk.hear("finished")["figures"]
    desk.assert_as_planned()
    assert [news["ref"][-4:] for news in desk.happened(PLACED)[-2:]] == ["last", "last"]
    assert (figures["optimize"], figures["priorities"][:2]) == (True, ["Normal", "Low"])
    assert not figures.get("listeners"), "only the stand-in counts them"
    saved = desk.files.jobs / "lamp-both.json"
    assert sorted(p.ref for p in load_job(saved).placements) == refs(desk.shop)
    return desk.assert_built(refs(desk.shop))


def _keeps_the_hash_and_takes_ticked_parts(desk, first):
    desk.next_board()
    ticked, *rest = refs(desk.shop)
    desk.press("shift_panel", 0.8, -0.6)
    desk.press("tick", ticked)
    desk.press("start")
    desk.hear("finished")
    board = desk.assert_built(rest)
    assert (board["job_hash"], board["outcome"]) == (first["job_hash"], "complete")
    assert board["id"] != first["id"]


def _tells_of_pause_errors_and_skips(desk):
    desk.next_board()
    desk.hold_at(PICKED, 1)
    desk.press("pause")
    desk.press("go_on")
    desk.hear("paused")
    assert desk.alarm("paused in OpenPnP").state == "paused"
    desk.press("trap", PICKED, 2, "No vacuum")
    desk.press("resume")
    assert "No vacuum" in desk.hear("error")["message"]
    desk.alarm("No vacuum")
    skipped = desk.happened(PICKED)[-1]["ref"]
    desk.press("enable_placement", skipped, False)
    desk.press("resume")
    assert skipped not in desk.hear("finished")["ticked"]
    assert desk.assert_built(set(refs(desk.shop)) - {skipped})["outcome"] == "partial"
    desk.press("enable_placement", skipped, True)


def _obeys_ctl(desk):
    desk.next_board()
    desk.hold_at(PLACED, 2)
    desk.press("enable_feeder", "far", False)
    desk.press("enable_feeder", "near", False)
    desk.press("go_on")
    desk.until(lambda status: status.state == "waiting" and status.short)
    assert desk.ctl("skip", "Pnl1/Brd2/last").returncode == 0
    assert desk.ctl("refill", "far", "--lot", "L7").returncode == 0
    desk.hear("finished")
    board = desk.assert_built(set(refs(desk.shop)) - {"Pnl1/Brd2/last"})
    assert (board["placements"][-1]["feeder"], board["placements"][-1]["lot"]) == ("far", "L7")

    desk.next_board()
    assert desk.ctl("pause").returncode == 0
    desk.press("start")
    desk.until(lambda status: status.total and not status.outcome)
    desk.press("stop")
    desk.hear("stopped")
    desk.alarm("Stop was pressed")
    desk.press("start")
    desk.until(lambda status: status.state == "paused" and "Stop" not in status.model_dump_json())
    assert desk.ctl("abort").returncode == 0
    assert desk.hear("finished")["ticked"] == []
    desk.ctl("resume")


def _steps_and_takes_a_correction(desk):
    desk.next_board()
    while not desk.happened(PICKED):
        desk.press("step")
        assert desk.hear("paused")["figures"]["optimize"]
    assert len(desk.happened(PICKED)) == 1
    desk.press("stop")
    desk.hear("stopped")
    desk.press("plan_by", "PartHeight", "Minimize")
    desk.press("set_height", "C 100n", 4)
    desk.press("start")
    desk.hear("finished")
    board = desk.assert_built(refs(desk.shop))
    assert {action["action"] for action in board["actions"]} <= {"pause", "resume", "pick"}

    desk.press("start")
    assert sorted(desk.hear("finished")["ticked"]) == refs(desk.shop)
    assert desk.trace()[-1]["id"] == board["id"]


def _stop_and_reset(desk):
    desk.next_board()
    desk.hold_at(PLACED, 3)
    desk.press("stop")
    desk.press("go_on")
    desk.hear("stopped")
    desk.press("reset_placed")
    desk.press("start")
    desk.banner("Is this the same board?")


def _asks_which_board_it_is(desk):
    _stop_and_reset(desk)
    desk.order("resume")
    desk.click("New board")
    assert desk.hear("finished")["ticked"] == []
    desk.banner("press Start")
    assert (desk.trace()[-1]["outcome"], desk.on_board().total()) == ("aborted", 3)

    _stop_and_reset(desk)
    desk.click("Same board")
    desk.hear("finished")
    assert desk.assert_built(refs(desk.shop))["outcome"] == "complete"
    assert desk.banner() == ""


def _can_be_switched_off(desk):
    boards = len(desk.trace())
    switch(desk.files, on=False)
    desk.next_board()
    desk.press("start")
    desk.hear("finished")
    desk.banner("switched off")
    assert desk.on_board() and len(desk.trace()) == boards
    switch(desk.files, on=True)


def _goes_on_after_stop(desk):
    desk.next_board()
    desk.hold_at(PICKED, 4)
    desk.press("stop")
    desk.press("go_on")
    desk.hear("stopped")
    desk.alarm("Stop was pressed")
    for command in ("uninstall", "off"):
        assert hp110("bridge", command, "--openpnp", desk.configuration).returncode == 2
    desk.press("shift_panel", 12, 0)
    desk.press("enable_placement", "Pnl1/Brd1/last", False)
    desk.press("start")
    desk.alarm("differs at Pnl1/Brd1/last")
    desk.click("Approve")
    desk.hear("finished")
    assert desk.assert_built(set(refs(desk.shop)) - {"Pnl1/Brd1/last"})["outcome"] == "complete"


def _does_not_start_alone(desk):
    desk.next_board()
    stop(desk.bridge)
    assert desk.bridge.wait() == 0
    desk.press("start")
    assert "The hp110 bridge is not running" in desk.hear("error")["message"]
    assert not desk.happened(PICKED)


def test_a_board_outlives_each_process(tmp_path, launcher):
    with Desk(
        tmp_path, with_chip(shop(each=9, errors="Defer", pool=False), rank=-1), launcher
    ) as desk:
        desk.start_all()
        desk.press("start")
        assert "huge" in desk.hear("error")["message"]
        desk.alarm("huge")
        desk.press("trap", PICKED, 1, "No vacuum")
        desk.hold_at(PLACED, 1, "resume")
        desk.kill(desk.daemon)
        desk.press("trap", PICKED, 3, "hold")
        desk.press("go_on")
        desk.serve("--max-outage-s", "600")
        change_tips_until(desk, "held")

        desk.kill(desk.bridge)
        desk.press("trap", "Nozzle.AfterPlace", 6, "hold")
        desk.start_bridge()
        # The operator is quick, and finds the parts missing while OpenPnP still holds one.
        assert 1 <= len(desk.look_and_resume()) <= 4
        desk.press("go_on")
        change_tips_until(desk, "held")

        desk.kill(desk.openpnp)
        desk.alarm("crashed")
        desk.start_openpnp()
        desk.press("start")
        assert 1 <= len(desk.answer_in_the_window()) <= 2
        fed = change_tips_until(desk, "finished")["figures"]["fed"]
        assert desk.assert_built(refs(desk.shop))["outcome"] == "complete"
        assert "reel_changed" not in json.dumps(desk.trace())
        picks = [news["feeder"] for news in desk.happened(PICKED)]
        assert fed[2:4] == [picks.count("strip"), picks.count("tray")]


def test_feeding_ahead_skips_no_pocket_and_picks_no_empty_one(tmp_path, launcher):
    four = [
        {"name": f"N{n + 1}", "x": 21 * (n % 2), "y": 21 * (n // 2), "tips": [tip], "tip": tip}
        for n, tip in enumerate("wxyz")
    ]
    panel = with_photons(shop(boards=3, each=9, errors="Defer", tips=list("wxyz"), nozzles=four))
    for part in panel["parts"]:
        part["tips"] = panel["tips"]
    with Desk(tmp_path, panel, launcher, "--feed-ahead") as desk:
        desk.start_all("--max-outage-s", "600")
        _feeds_ahead_through_mishaps(desk)
        _follows_a_feeder_to_another_slot(desk)
        _says_to_search_for_a_lost_feeder(desk)
        _feeds_ahead_through_kills(desk)


def _assert_no_pocket_wasted(desk):
    assert desk.assert_built(refs(desk.shop))["outcome"] == "complete"
    for tape in desk.tapes().values():
        assert (tape["skipped"], tape["empty"]) == (0, 0)
        assert tape["fed"] == tape["picked"] + tape["uncovered"]


def _uncovered(desk):
    return [name for name, tape in desk.tapes().items() if tape["uncovered"]]


def _feeds_ahead_through_mishaps(desk):
    for ahead, mishap in ((2, "lost_ack"), (6, "lost_command"), (9, "jam"), (20, "lost_ack")):
        desk.press("bus", "mishap", ahead, mishap)
    desk.press("trap", PICKED, 6, "No vacuum")
    desk.hold_at(PLACED, 1)
    assert _uncovered(desk), "the next trip's feeders have not been started"
    desk.press("pause")
    desk.press("go_on")
    desk.hear("paused")
    desk.hold_at(PLACED, 9, "resume")
    desk.press("stop")
    desk.press("go_on")
    desk.hear("stopped")
    desk.press("start")
    desk.hear("finished")
    _assert_no_pocket_wasted(desk)
    assert {news["nozzle"] for news in desk.happened(PLACED)} == {"N1", "N2", "N3", "N4"}


def _follows_a_feeder_to_another_slot(desk):
    desk.next_board()
    assert desk.ctl("refill", "3", "--lot", "L7").returncode == 0
    desk.hold_at(PLACED, 1)
    waiting = _uncovered(desk)[0]
    slots = {name: tape["slot"] for name, tape in desk.tapes().items()}
    # Nobody tells OpenPnP that a feeder with a waiting part has changed places with another.
    desk.press("bus", "put", waiting, slots["D"])
    desk.press("bus", "put", "D", slots[waiting])
    desk.press("go_on")
    desk.hear("finished")
    _assert_no_pocket_wasted(desk)


def _says_to_search_for_a_lost_feeder(desk):
    desk.next_board()
    desk.press("bus", "put", "B", 5)
    desk.press("search")
    desk.hold_at(PLACED, 1)
    desk.press("bus", "put", "B", None)
    desk.press("go_on")
    desk.banner("press Search")
    desk.click("Works again")
    desk.banner("cannot find feeder B")
    desk.press("bus", "put", "B", 5)
    desk.click_through(lambda: desk.happened("finished"))
    _assert_no_pocket_wasted(desk)
    parts = desk.trace()[-1]["placements"]
    assert {part["lot"] for part in parts if part["feeder"] == "B"} == {"L7"}


def _feeds_ahead_through_kills(desk):
    desk.next_board()
    desk.hold_at(PLACED, 1)
    desk.press("save")
    desk.kill(desk.daemon)
    desk.serve("--max-outage-s", "600")
    desk.hold_at(PLACED, 4, "go_on")
    desk.kill(desk.bridge)
    desk.start_bridge()
    desk.press("bus", "mishap", 5, "after_feed")
    desk.press("go_on")
    desk.click_through(lambda: desk.openpnp.poll() is not None)
    for trap in (PICKED, None):
        desk.kill(desk.openpnp)
        desk.start_openpnp()
        if trap:
            desk.press("trap", trap, 2, "hold")
        desk.press("start")
        held = len(desk.happened("held"))
        desk.click_through(lambda n=held: desk.happened("held")[n:] or desk.happened("finished"))
    _assert_no_pocket_wasted(desk)


def change_tips_until(desk, event):
    while (news := desk.hear(event, "error"))["event"] == "error":
        assert " tip " in news["message"]
        desk.press("resume")
    return news


def test_conform_passes(tmp_path, launcher):
    scrap = shop(boards=6, changer=True, pick_s=0.15, real_time=True, speed=900, acceleration=9000)
    with Desk(tmp_path, scrap, launcher) as desk:
        desk.start_bridge()
        desk.start_openpnp()
        desk.press("start")
        until(desk.files.jobs.exists)
        done = hp110("conform", "--link", desk.links[0], "--yes", "--json")
        checks = json.loads(done.stdout)["checks"]
        others = [check for check in checks if check["verdict"] != "pass"]
        assert [check for check in others if "--guided" not in check["reason"]] == []
        assert done.returncode == 0
        desk.hear("finished")
