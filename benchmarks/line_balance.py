"""The figures in docs/balance.md.

    python benchmarks/line_balance.py [known|fresh|large|mixed]

Every time is that of a written job, planned anew and priced by the referee.
"""

import json
import statistics
import sys
import tempfile
from itertools import accumulate, pairwise
from pathlib import Path

from hp110_protocol.job_file import load_job, save_job
from hp110_scheduler.planning import plan
from hp110_scheduler.setup import Options, optimise_setup, warm_up
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.synthetic.machines import on_machine

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from benchmarks.searches import cycle_ms, header, is_wanted, row, search
from tests.support.shared import SHARED, judge

TRAVEL = SHARED / "travel"
COLUMNS = "Cycle (ms)", "Above the mean", "Bound (ms)", "Command (s)", "Memory (MB)"
# The plain split gets as much time for its set-ups as `balance` has for everything.
_RECUTS, _RECUT_S, _LAST_S = 6, 1.0, 4.0
_FRESH = (
    ("travel/travel-tcc", 2),
    ("travel/travel-ciaa-acc", 3),
    ("travel/desk-stmbl", 2),
    ("jobs/real-ulx3s", 2),
    ("heads/lumen-tcc", 2),
    ("heads/beam-stmbl", 2),
)


def balanced(path, *options):
    """Return the slowest station's time, and the cells of `COLUMNS`."""
    with tempfile.TemporaryDirectory() as folder:
        outcome = search("balance", path, *options, "--budget", 10, "-o", folder)
        times_ms = [cycle_ms(Path(each["job"])) for each in outcome.summary["stations"]]
    slowest_ms, bound_ms = max(times_ms), outcome.summary["lower_bound_ms"]
    above = f"{100 * (slowest_ms / statistics.mean(times_ms) - 1):.2f} %"
    return slowest_ms, (f"{slowest_ms:,}", above, f"{bound_ms:,}", *outcome[1:])


def plain_split_ms(job, stations):
    """Return the slowest station's time if the parts are sorted by nozzle and cut into runs.

    The cuts are moved several times by the stations' real times. A part at a cut gets two reels.
    """
    nozzles = {package.id: sorted(package.nozzles) for package in job.packages}
    rank = {feeder.part: (nozzles[feeder.package], feeder.part) for feeder in job.feeders}
    rows = sorted(job.placements, key=lambda p: (p.priority, rank[p.part], p.x_mm))
    sizes, tried = [len(rows) / stations] * stations, []
    for _ in range(_RECUTS):
        ends = [round(end) for end in accumulate(sizes, initial=0)]
        jobs = [_with_only(job, rows[start:end]) for start, end in pairwise(ends)]
        tried.append(members := _set_up(jobs, _RECUT_S))
        speeds = [len(member.job.placements) / member.after_ms for member in members]
        sizes = [len(rows) * speed / sum(speeds) for speed in speeds]
    best = min(tried, key=lambda members: max(member.after_ms for member in members))
    last = _set_up([member.job for member in best], _LAST_S)
    return max(judge(member.job, plan(member.job))["cycle_time_ms"] for member in last)


def _with_only(job, placements):
    parts = {placement.part for placement in placements}
    feeders = tuple(feeder for feeder in job.feeders if feeder.part in parts)
    return job.model_copy(update={"placements": tuple(placements), "feeders": feeders})


def _set_up(jobs, budget_s):
    options = Options(budget_s / len(jobs))
    return [optimise_setup([job], options)[0].members[0] for job in jobs]


def _compare(cases):
    """Print a table. Each case has a job's file, its stations, and the plain split's time."""
    header("Job", "Stations", "Against the plain split", *COLUMNS)
    gaps = []
    for path, stations, plain_ms in cases:
        ours_ms, cells = balanced(path, "--stations", stations)
        gaps.append(100 * (ours_ms / plain_ms - 1))
        row(path.stem, str(stations), f"{gaps[-1]:+.2f} %", *cells)
    print(f"\nMean {statistics.mean(gaps):+.2f} % (target under 0), worst {max(gaps):+.2f} % (1).")


def against_known_splits(folder):
    known = json.loads((TRAVEL / "best-known.json").read_text("utf-8"))
    _compare(
        (TRAVEL / f"{name}.json", stations, known[name][f"line_of_{stations}_ms"])
        for name in sorted(known)
        for stations in (2, 3)
        if f"line_of_{stations}_ms" in known[name]
    )


def on_fresh_jobs(folder):
    save_job(on_machine(generate("dima", seed=8), "hp110"), folder / "synthetic.json")
    real = [(SHARED / f"{name}.json", stations) for name, stations in _FRESH if SHARED.exists()]
    lines = [*real, (folder / "synthetic.json", 3)]
    _compare((path, count, plain_split_ms(load_job(path), count)) for path, count in lines)


def on_a_large_job(folder):
    header("Job", "Stations", *COLUMNS)
    plain = generate("full", seed=7)
    for name, job in (("the paper's model", plain), ("motion", on_machine(plain, "hp110"))):
        more = [
            p.model_copy(update={"ref": f"{p.ref}b", "x_mm": p.x_mm + 1}) for p in job.placements
        ]
        job = job.model_copy(update={"placements": (*job.placements, *more)})
        save_job(job, path := folder / "job.json")
        row(f"{len(job.placements):,} placements, {name}", "4", *balanced(path, "--stations", 4)[1])


def on_a_fast_and_a_slow_machine(folder):
    """Apart, each machine builds whole boards from a set-up of its own."""
    header("Job", "Machines", "Of the boards made apart (target 97 %)", *COLUMNS)
    for name, other in (("travel-stmbl", "desktop"), ("travel-ulx3s", "desktop")):
        path = TRAVEL / f"{name}.json"
        apart_ms = [balanced(path, "--machine", machine)[0] for machine in ("own", other)]
        ours_ms, cells = balanced(path, "--machine", "own", "--machine", other)
        share = 1 / ours_ms / sum(1 / time_ms for time_ms in apart_ms)
        row(name, f"its own and {other}", f"{100 * share:.1f} %", *cells)


if __name__ == "__main__":
    warm_up()
    parts = {
        "known": against_known_splits,
        "fresh": on_fresh_jobs,
        "large": on_a_large_job,
        "mixed": on_a_fast_and_a_slow_machine,
    }
    for part, measure in parts.items():
        if is_wanted(part, *parts) and (TRAVEL.exists() or part in ("fresh", "large")):
            with tempfile.TemporaryDirectory() as scratch:
                measure(Path(scratch))
