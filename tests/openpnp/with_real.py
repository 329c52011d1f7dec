"""Against the real OpenPnP that OPENPNP_CLASSPATH names: `make test-openpnp`.

The file's name keeps it out of `make test`.
"""

from collections import Counter
from pathlib import Path

import pytest

from hp110_protocol.job_file import load_job
from tests.bridge import test_script as scenarios
from tests.bridge.desk import Desk, real
from tests.bridge.shops import refs, shop, with_chip
from tests.bridge.test_script import PICKED, PLACED
from tests.support.processes import hp110

pytestmark = pytest.mark.timeout(900)

test_a_shift_with_all_the_buttons = scenarios.test_a_shift_with_all_the_buttons
test_a_board_outlives_each_process = scenarios.test_a_board_outlives_each_process
test_feeding_ahead = scenarios.test_feeding_ahead_skips_no_pocket_and_picks_no_empty_one
test_conform_passes = scenarios.test_conform_passes


@pytest.fixture
def launcher():
    return real


def panel(**changes):
    """102 parts. The chips need a change of tip."""
    return with_chip(shop(boards=6, each=16, **changes))


def test_a_panel_is_built_as_planned(tmp_path):
    with Desk(tmp_path, panel(changer=True), real) as desk:
        desk.start_all()
        desk.press("start")
        desk.hear("finished")
        desk.assert_as_planned()
        desk.assert_built(refs(desk.shop))
        assert sorted(news["ref"] for news in desk.happened(PLACED)) == refs(desk.shop)
        used = {(news["nozzle"], news["tip"]) for news in desk.happened(PLACED)}
        assert {nozzle for nozzle, _ in used} == {"N1", "N2"}
        assert ("N2", "huge") in used


def test_a_panel_outlives_three_kills(tmp_path):
    with Desk(tmp_path, panel(changer=True), real) as desk:
        desk.start_all()
        desk.hold_at(PICKED, 23)
        for trap in ("Nozzle.AfterPlace", PLACED, None):
            desk.kill(desk.openpnp)
            desk.start_openpnp()
            if trap:
                desk.press("trap", trap, 25, "hold")
            desk.press("start")
            assert len(desk.look_and_resume()) <= 2
            fed = desk.hear("held" if trap else "finished").get("figures", {}).get("fed")
        assert desk.assert_built(refs(desk.shop))["outcome"] == "complete"
        assert max(Counter(news["ref"] for news in desk.happened(PLACED)).values()) == 1
        picks = Counter(news["feeder"] for news in desk.happened(PICKED))
        assert fed[2:4] == [picks["strip"], picks["tray"]]


def test_a_panel_with_failed_picks_and_a_tip_changed_by_hand(tmp_path):
    with Desk(tmp_path, panel(errors="Defer"), real) as desk:
        desk.start_all()
        for ahead in (5, 31, 60, 88):
            desk.press("trap", PICKED, ahead, "No vacuum")
        desk.press("start")
        assert "huge" in desk.hear("error")["message"]
        assert desk.alarm("huge").state == "waiting"
        desk.press("resume")
        scenarios.change_tips_until(desk, "finished")
        desk.assert_built(refs(desk.shop))
        assert sorted(news["ref"] for news in desk.happened(PLACED)) == refs(desk.shop)
        assert len(desk.happened("discard")) == 4
        assert sum(feeder.mispicks for feeder in desk.status().feeders) == 4


def test_a_push_pull_feeder_that_brings_two_parts_keeps_the_jobs_hash(tmp_path):
    odd = shop(boards=1, each=1)
    odd["feeders"] = [{"name": "lever", "kind": "push-pull", "part": "R 1k", "x": 60, "y": 120}]
    with Desk(tmp_path, odd, real) as desk:
        desk.start_all()
        for board in range(4):
            desk.next_board()
            desk.press("start")
            desk.hear("finished")
            assert board or desk.ctl("refill", "lever", "--lot", "L7").returncode == 0
        boards = desk.trace()
        assert len({board["job_hash"] for board in boards}) == 1
        assert [board["placements"][0]["lot"] for board in boards[1:]] == ["L7"] * 3


def test_an_exported_board_opens_with_all_its_parts(tmp_path):
    source = Path(__file__).parents[2] / "examples/cad/lamp.kicad_pcb"
    job, board = tmp_path / "lamp.json", tmp_path / "lamp.board.xml"
    assert hp110("import", source, "-o", job).returncode == 0
    with Desk(tmp_path, shop(), real, steered=False) as desk:
        desk.start_openpnp()
        desk.kill(desk.openpnp)
        done = hp110("bridge", "export", job, "-o", board, "--openpnp", desk.configuration)
        assert done.returncode == 0, done.stderr
        desk.start_openpnp()
        desk.press("open_board", str(board))
        places = desk.hear("opened")["places"]
    assert places.pop("FID1") and places.pop("FID2")
    assert places == {p.ref: [p.x_mm, p.y_mm] for p in load_job(job).placements}


def test_a_board_with_fiducials_and_bottom_vision(tmp_path):
    # The simulated camera looks at a picture, which has a board with these fiducials here.
    marks = [(2, 2), (34.5, 26.5), (34.5, 2)]
    short = shop(boards=1, each=4, vision=True, real_time=True, panel=[4.3, 4.2])
    short["placements"] += [
        {"id": f"FID{n}", "part": "FIDUCIAL-1X2-FIDUCIAL1X2", "type": "Fiducial", "x": x, "y": y}
        for n, (x, y) in enumerate(marks, 1)
    ]
    built = [ref.rpartition("/")[2] for ref in refs(short)]
    with Desk(tmp_path, short, real) as desk:
        desk.start_all()
        desk.press("shift_panel", 500, 500)
        desk.press("start")
        desk.hear("error")
        desk.alarm("a fiducial was not found")
        desk.press("stop")
        desk.hear("stopped")
        desk.press("shift_panel", -500, -500)
        for shift in (0.0, 0.4):
            desk.press("shift_panel", shift, 0)
            desk.next_board()
            desk.press("start")
            desk.hear("finished")
            assert desk.on_board() == Counter(refs(short))
            assert len(desk.happened("Vision.PartAlignment.After")) == len(built)
        first, second = desk.trace()
        assert first["job_hash"] == second["job_hash"]
        assert sorted(part["ref"] for part in second["placements"]) == built
