"""The wait for the first sub-tour of 1,000 placements, on any system.

python -m benchmarks.first_command
"""

import sys
import tempfile
from pathlib import Path

from hp110_scheduler.synthetic.generate import generate
from tests.support.line import Line
from tests.support.processes import stop, until

WITHOUT_MOTION = [sys.executable, "-m", "tests.support.without_motion"]
JOBS = 3

print("| Job | `wait_ms`, first board after start-up |\n|---|--:|")
for seed in range(JOBS):
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        Line(Path(folder), "tcp", WITHOUT_MOTION) as line,
    ):
        line.serve()
        line.emulate(generate("full", seed), "--speed", 10)
        # Asking for the status while the daemon plans would slow it.
        until(lambda: '"planned"' in line.log.read_text("utf-8"))
        line.until(lambda status: status.placed)
        stop(line.emulator)
        line.emulator.wait()
        (board,) = line.boards()
        print(f"| `full`, seed {seed} | {board['wait_ms']:.0f} |", flush=True)
