"""`hp110 report` against the emulator's ground truth."""

import json
import os
import time

from tests.support.processes import hp110


def test_the_report_equals_the_emulators_truth_across_a_kill(line, example):
    # However long a busy PC takes over the restart, the board goes on by itself.
    patient = os.environ | {"HP110_MAX_FAILURES": "99", "HP110_MAX_OUTAGE_S": "1000"}
    line.serve("--require-serial", env=patient)
    faults = ("--fault", "mispick=0.05", "--fault", "reject=0.1")
    line.emulate(example, "--speed", 100, "--seed", 1, *faults)
    line.until(lambda status: status.state == "waiting")
    line.order("board", serial="SN1")
    line.until(lambda status: status.placed > 10)
    line.kill_daemon()
    killed = time.time()
    line.serve(env=patient)
    spawned_s = time.time() - killed
    (board,) = line.finished()

    result = hp110("report", "--state", line.state, "--since", "2000-01-01", "--json")
    made, truth = json.loads(result.stdout), json.loads(line.report.read_text())["reels"]
    assert (made["outcomes"]["complete"], made["parts"]) == (1, len(board["placed"]))
    counts = ("placed", "mispicks", "rejects")
    assert {use["feeder"]: [use[key] for key in (*counts, "used")] for use in made["by_reel"]} == {
        reel["feeder"]: [reel[key] for key in (*counts, "picks")] for reel in truth if reel["picks"]
    }
    assert all(sum(reel[key] for reel in truth) for key in counts)
    assert made["lost_s"]["absent"] > spawned_s and made["running_s"] > 0
