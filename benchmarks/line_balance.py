"""The figures in docs/balance.md.

    python benchmarks/line_balance.py [known|fresh|large|mixed]

Every time is that of a written job, planned anew and priced by the referee.
"""

import json
import statistics
import sys
import tempfile
from pathlib import Path

from hp110_protocol.job_file import load_job, save_job
from hp110_scheduler.setup import warm_up
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.synthetic.machines import on_machine

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from benchmarks.searches import cycle_ms, header, is_wanted, row, search
from tests.support.machines import board_on
from tests.support.shared import SHARED

TRAVEL = SHARED / "travel"
COLUMNS = "Cycle (ms)", "Above the mean", "Bound (ms)", "Command (s)", "Memory (MB)"


def balanced(path, *options):
    """The slowest station's time, and the cells of `COLUMNS`."""
    with tempfile.TemporaryDirectory() as folder:
        outcome = search("balance", path, *options, "--budget", 10, "-o", folder)
        times_ms = [cycle_ms(Path(each["job"])) for each in outcome.summary["stations"]]
    slowest_ms, bound_ms = max(times_ms), outcome.summary["lower_bound_ms"]
    above = f"{100 * (slowest_ms / statistics.mean(times_ms) - 1):.2f} %"
    return slowest_ms, (f"{slowest_ms:,}", above, f"{bound_ms:,}", *outcome[1:])


def against_plain_splits(folder):
    header("Job", "Stations", "Against the plain split", *COLUMNS)
    gaps = []
    for name, known in sorted(json.loads((TRAVEL / "best-known.json").read_text("utf-8")).items()):
        for stations in (n for n in (2, 3) if f"line_of_{n}_ms" in known):
            ours_ms, cells = balanced(TRAVEL / f"{name}.json", "--stations", stations)
            gaps.append(100 * (ours_ms / known[f"line_of_{stations}_ms"] - 1))
            row(name, str(stations), f"{gaps[-1]:+.2f} %", *cells)
    print(f"\nMean {statistics.mean(gaps):+.2f} % (target under 0), worst {max(gaps):+.2f} % (1).")


def on_jobs(folder, jobs):
    header("Job", "Stations", *COLUMNS)
    for name, (job, stations) in jobs.items():
        save_job(job, path := folder / "job.json")
        row(name, str(stations), *balanced(path, "--stations", stations)[1])


def on_fresh_jobs(folder):
    jobs = {
        "dima, in the paper's model": (generate("dima", seed=7), 2),
        "dima, with motion": (on_machine(generate("dima", seed=8), "hp110"), 3),
        "six pipettes": (board_on("six", 3, placements=400), 2),
    }
    on_jobs(folder, jobs)


def on_a_large_job(folder):
    job = on_machine(generate("full", seed=7), "hp110")
    more = [p.model_copy(update={"ref": f"{p.ref}b", "x_mm": p.x_mm + 1}) for p in job.placements]
    job = job.model_copy(update={"placements": (*job.placements, *more)})
    on_jobs(folder, {f"{len(job.placements):,} placements": (job, 4)})


def on_a_fast_and_a_slow_machine(folder):
    """Apart, each machine builds whole boards from a set-up of its own."""
    header("Job", "Machines", "Of the boards made apart (target 97 %)", *COLUMNS)
    for name, other in (("travel-stmbl", "desktop"), ("travel-ulx3s", "six-pipettes")):
        path = TRAVEL / f"{name}.json"
        apart_ms = [balanced(path, "--machine", machine)[0] for machine in ("own", other)]
        ours_ms, cells = balanced(path, "--machine", "own", "--machine", other)
        share = 1 / ours_ms / sum(1 / time_ms for time_ms in apart_ms)
        row(load_job(path).name, f"its own and {other}", f"{100 * share:.1f} %", *cells)


if __name__ == "__main__":
    warm_up()
    parts = {
        "known": against_plain_splits,
        "fresh": on_fresh_jobs,
        "large": on_a_large_job,
        "mixed": on_a_fast_and_a_slow_machine,
    }
    for part, measure in parts.items():
        if is_wanted(part, *parts) and (TRAVEL.exists() or part in ("fresh", "large")):
            with tempfile.TemporaryDirectory() as scratch:
                measure(Path(scratch))
