"""The figures with motion: `python -m benchmarks.travel [TABLE...]`.

The tables are `plans`, `waits` and `improving`. Every schedule is checked, by the referee too where
it is at hand, and every time is the checker's.
"""

import json
import sys
from random import Random
from statistics import mean
from typing import NamedTuple

from benchmarks.daemon import FLAT_OUT, memory_mb, running
from benchmarks.scheduling import FIRST_SEED, above, show
from hp110 import Job, load_job, plan, validate_job
from hp110_protocol.job_file import job_to_dict
from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_protocol.machine import STANDARD_BANKS
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.synthetic.machines import on_machine
from tests.support.shared import SHARED, judge

# Family, placements, machine, and how many jobs.
FRESH = [
    ("dima", None, "hp110", 8),
    ("dima", None, "desk", 8),
    ("aligned", None, "hp110", 8),
    ("limits", None, "hp110", 4),
    ("full", 300, "hp110", 4),
    ("full", 300, "desk", 4),
    ("full", 1000, "hp110", 2),
    ("full", 10_000, "hp110", 2),
]
SMALL = 400
BOARD_S = 60


class Case(NamedTuple):
    job: Job
    best_ms: int
    openpnp_ms: int | None = None


def reference_cases():
    if not (SHARED / "travel").is_dir():
        return []
    known = json.loads((SHARED / "travel" / "best-known.json").read_text())
    return [
        Case(load_job(SHARED / "travel" / f"{name}.json"), row["best_ms"], row.get("openpnp_ms"))
        for name, row in known.items()
    ]


def fresh_cases():
    for family, placements, machine, count in FRESH:
        for seed in range(FIRST_SEED, FIRST_SEED + count):
            job = on_machine(generate(family, seed, placements), machine)
            budget_s = 3 if len(job.placements) <= SMALL else 20
            yield Case(job, plan(job, budget_s=budget_s, seed=1).cycle_time_ms)


def plan_rows():
    for source, cases in (("reference", reference_cases()), ("fresh", list(fresh_cases()))):
        schedules = [plan(case.job) for case in cases]
        runs = [
            (case, judge(case.job, schedule)["cycle_time_ms"], schedule)
            for case, schedule in zip(cases, schedules, strict=True)
        ]
        sizes = {f"up to {SMALL}": (0, SMALL), "1,000": (1000, 1000), "10,000": (10_000, 10_000)}
        for size, (low, high) in (sizes | {"all": (0, 10_000)}).items():
            if chosen := [run for run in runs if low <= len(run[0].job.placements) <= high]:
                some, times, plans = zip(*chosen, strict=True)
                gains = [100 - 100 * ms / c.openpnp_ms for c, ms, _ in chosen if c.openpnp_ms]
                yield [
                    source,
                    size,
                    len(some),
                    above(times, (case.best_ms for case in some)),
                    above(times, (each.lower_bound_ms for each in plans)),
                    f"{mean(gains):.1f} / {min(gains):.1f}" if gains else "",
                    f"{max(each.solve_ms for each in plans):.0f}",
                ]


def crowded(seed):
    """10,000 placements of 200 parts in 50 priorities, from 256 feeders of which many run out."""
    rng, job = Random(seed), job_to_dict(generate("full", seed, 10_000))
    packages = [package["id"] for package in job["packages"]]
    job["feeders"] = []
    for n in range(MAX_FEEDERS):
        bank = STANDARD_BANKS[n % 4].model_copy(update={"pitch_mm": 9})
        x_mm, y_mm = bank.point(1 + n // 4)
        job["feeders"].append(
            {"id": f"F{n}", "bank": bank.id, "x_mm": x_mm, "y_mm": y_mm, "part": f"P{n % 200}"}
            | {"package": rng.choice(packages), "quantity": rng.choice([20, 40, 500])}
        )
    for row in job["placements"]:
        row.update(part=f"P{rng.randrange(200)}", priority=rng.randrange(50))
    return validate_job(job)


def wait_rows():
    shapes = {
        "156": lambda seed: generate("dima", seed),
        "1,000": lambda seed: generate("full", seed),
        "10,000": lambda seed: generate("full", seed, 10_000),
        "10,000; 256 feeders, 50 priorities, short stock": crowded,
    }
    for name, make in shapes.items():
        cells = []
        for has_motion in (False, True):
            waits, peaks = [], []
            for seed in range(FIRST_SEED, FIRST_SEED + 2):
                job = on_machine(make(seed), "hp110") if has_motion else make(seed)
                with running() as line:
                    line.emulate(job, "--boards", 2, *FLAT_OUT)
                    boards = line.finished()
                    peaks.append(memory_mb(line, "VmHWM"))
                judge(job, boards[0]["schedule"])
                waits += [board["wait_ms"] for board in boards]
            cells += [f"{max(waits):.0f}", f"{max(peaks):.0f}"]
        yield [name, *cells]


def improving_rows():
    """The second board begins with the nozzles that the first left; the best known, with any."""
    large = [("reference", c) for c in reference_cases() if len(c.job.placements) > SMALL]
    for size in (1000, 10_000):
        job = on_machine(generate("full", FIRST_SEED, size), "hp110")
        large.append(("fresh", Case(job, plan(job, budget_s=BOARD_S, seed=1).cycle_time_ms)))
    for source, (job, best_ms, _) in large:
        with running() as line:
            line.emulate(job, "--boards", 2, "--speed", best_ms / 1000 / BOARD_S)
            first, second = line.finished()
            peak_mb = memory_mb(line, "VmHWM")
        following = job_to_dict(job) | {"head": first["schedule"]["subtours"][-1]["nozzles"]}
        times = [judge(job, first["schedule"]), judge(following, second["schedule"])]
        gaps = [f"{100 * (each['cycle_time_ms'] / best_ms - 1):.2f}" for each in times]
        waits = [f"{board['wait_ms']:.0f}" for board in (first, second)]
        yield [source, f"{len(job.placements):,}", *gaps, " / ".join(waits), f"{peak_mb:.0f}"]


TABLES = {
    "plans": (
        "Plans with motion",
        "Jobs|Placements|Number|Above best known (%)|Above own bound (%)|"
        "Under OpenPnP (%, mean / least)|Longest (ms)",
        plan_rows,
    ),
    "waits": (
        "The daemon's wait and memory",
        "Placements|Averages: `wait_ms`|Peak (MB)|Motion: `wait_ms`|Peak (MB)",
        wait_rows,
    ),
    "improving": (
        "After a board of one minute",
        "Job|Placements|First board above best known (%)|Second board (%)|`wait_ms`|Peak (MB)",
        improving_rows,
    ),
}

if __name__ == "__main__":
    for title, header, rows in map(TABLES.__getitem__, sys.argv[1:] or TABLES):
        show(title, header.split("|"), rows())
