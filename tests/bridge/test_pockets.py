"""The rule that no pocket is skipped and none is picked empty, in random shifts under Jython."""

import json
import os
import subprocess
from collections import Counter
from pathlib import Path

import hp110_bridge
from tests.bridge.desk import JOB_TAB, jython

SEEDS = int(os.environ.get("HP110_POCKET_SEEDS", "12"))


def test_no_mishap_or_crash_wastes_a_pocket(tmp_path):
    script = Path(hp110_bridge.__file__).with_name("script")
    command = [*jython(), "-B", JOB_TAB.with_name("pocket_trials.py"), script, tmp_path, str(SEEDS)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    shifts = [json.loads(line) for line in done.stdout.splitlines()]
    assert [seed for seed, shift in enumerate(shifts) if shift["skipped"] or shift["empty"]] == []
    totals = sum(map(Counter, shifts), Counter())
    assert totals["picked"] > 10 * SEEDS
    assert min(totals["crashes"], totals["questions"]) > SEEDS
