"""Real processes under 50 `kill -9`s, noise, failed picks and a frozen broker.

`python -m benchmarks.kills [tcp|pty]`
"""

import sys
import tempfile
import time
from pathlib import Path
from random import Random

from hp110_scheduler.synthetic.generate import generate
from tests.support.line import Line
from tests.support.mosquitto import Mosquitto

KILLS = 50
FAULTS = ("--fault", "noise=0.001", "--fault", "mispick=0.05", "--fault", "reject=0.05")


def attend(line, wanted):
    """Until the status is as wanted, refilling the feeders that were taken out."""
    while not wanted(status := line.until(lambda s: wanted(s) or s.state == "waiting")):
        assert not status.unknown, "a kill alone must leave nothing unknown"
        for feeder in status.feeders:
            if feeder.taken_out:
                line.order("refill", feeder=feeder.id)
        line.order("resume")


def main(link="tcp"):
    rng, job = Random(0), generate("dima", 0, 1000)
    with (
        tempfile.TemporaryDirectory() as name,
        Line(Path(name), link) as line,
        Mosquitto(Path(name) / "broker") as broker,
    ):
        broker.freeze()
        line.emulate(job, "--speed", 20, *FAULTS)
        for _ in range(KILLS):
            line.serve("--mqtt", broker.url)
            attend(line, lambda status: status.state == "running")
            time.sleep(rng.uniform(0, 0.4))
            line.kill_daemon()
        line.serve("--mqtt", broker.url)
        left = len(job.placements) - line.until(bool).placed
        assert left, "the board ended before the kills did"
        attend(line, lambda status: status.outcome)
        (board,) = line.assert_built_once(job)
    print(
        f"{KILLS} kills over {link}, with {left} parts still to place after the last: "
        f"{len(board['placed']):,} parts, each once, and the trace equals the emulator's report."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
