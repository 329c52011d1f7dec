"""The figures for heads of any size: `python -m benchmarks.heads [TABLE...]`.

The tables are `plans`, `moves`, `waits` and `improving`. Every schedule is checked, by the referee
too where it is at hand, and every time is the checker's.
"""

import json
import sys
import time
from collections import defaultdict
from statistics import mean
from typing import NamedTuple

from benchmarks.daemon import FLAT_OUT, memory_mb, running
from benchmarks.scheduling import FIRST_SEED, above, show
from benchmarks.travel import BOARD_S, SMALL, crowded
from hp110 import Job, load_job, plan, validate_job, warm_up
from hp110_protocol.job_file import job_to_dict
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.limits import Limit
from hp110_scheduler.optimiser.model.demand import demand_of
from hp110_scheduler.timing import model_of
from hp110_scheduler.travel.kernels.annealing import GAIN_MS, KEPT, PRICED, TRIED, Move
from hp110_scheduler.travel.scene import scene_of
from hp110_scheduler.travel.search import search
from tests.support.machines import MACHINES, board_on
from tests.support.shared import SHARED, judge

FRESH_SIZES = (150, 250, 380)
PANEL = 1450
BOARDS_A_MINUTE = 6
# A fresh job's best known is the better of two searches of this many iterations, about 5 s each.
LONG_SEARCH = 1_000_000


class Case(NamedTuple):
    name: str
    job: Job
    best_ms: int
    rival_ms: int | None = None


def reference_cases():
    if not (SHARED / "heads").is_dir():
        return []
    known = json.loads((SHARED / "heads" / "best-known.json").read_text())
    return [
        Case(name, load_job(SHARED / "heads" / f"{name}.json"), row["best_ms"], row.get("rival_ms"))
        for name, row in known.items()
    ]


def fresh_cases():
    for machine in ("two", "two, waiting", "four", "six"):
        sizes = [*FRESH_SIZES, *[PANEL] * (machine in ("four", "six"))]
        for seed, size in enumerate(sizes, FIRST_SEED):
            job = board_on(machine, seed, size)
            searches = (plan(job, iterations=LONG_SEARCH, seed=n) for n in (1, 2))
            yield Case(job.name, job, min(each.cycle_time_ms for each in searches))


def plan_rows():
    for source, cases in (("reference", reference_cases), ("fresh", fresh_cases)):
        groups = defaultdict(list)
        for case in cases():
            schedule = plan(case.job)
            key = len(case.job.placements) > SMALL, case.job.machine.pipette_count
            groups[key].append((case, judge(case.job, schedule)["cycle_time_ms"], schedule))
        for (is_panel, pipettes), runs in sorted(groups.items()):
            some, times, plans = zip(*runs, strict=True)
            gains = [100 - 100 * ms / case.rival_ms for case, ms, _ in runs if case.rival_ms]
            yield [
                source,
                pipettes,
                "a panel" if is_panel else f"up to {SMALL}",
                len(some),
                above(times, (case.best_ms for case in some)),
                above(times, (each.lower_bound_ms for each in plans)),
                f"{mean(gains):.1f} / {min(gains):.1f}" if gains else "",
                f"{max(each.solve_ms for each in plans):.0f}",
            ]


def move_rows():
    """What each move does in the last annealing of a fresh job."""
    warm_up()
    tallies = []
    for machine in ("two", "four", "six"):
        job = board_on(machine, FIRST_SEED, FRESH_SIZES[-1])
        supply = supply_of(job)
        scene = scene_of(job, model_of(job.machine), supply.feeders, demand_of(supply))
        tallies.append(search(scene, Limit(time.perf_counter() + 0.25), 0).annealer.tallies)
    for move in Move:
        rows = [(each[move], each[:, GAIN_MS].sum()) for each in tallies]
        yield [
            move.name.lower().replace("_", " "),
            *(
                f"{row[TRIED]:,.0f} / {row[PRICED]:,.0f} / {row[KEPT]:,.0f} / "
                f"{100 * row[GAIN_MS] / total_ms:.0f} %"
                for row, total_ms in rows
            ),
        ]


def crowded_on_eight(seed):
    raw = job_to_dict(crowded(seed)) | {"machine": MACHINES["eight"][0], "head": None}
    return validate_job(raw | {"nozzles": [nozzle | {"copies": 4} for nozzle in raw["nozzles"]]})


def wait_rows():
    shapes = {
        "380": board_on("eight", FIRST_SEED, 380),
        "1,900": board_on("eight", FIRST_SEED, 1900, 78),
        "10,000": board_on("eight", FIRST_SEED, 10_000, 78),
        "10,000; 256 feeders, 50 priorities, short stock": crowded_on_eight(FIRST_SEED),
    }
    for name, job in shapes.items():
        with running() as line:
            line.emulate(job, "--boards", 2, *FLAT_OUT)
            boards = line.finished()
            peak_mb = memory_mb(line, "VmHWM")
        judge(job, boards[0]["schedule"])
        yield [name, f"{max(board['wait_ms'] for board in boards):.0f}", f"{peak_mb:.0f}"]


def improving_rows():
    for name, job, best_ms, _ in reference_cases():
        with running() as line:
            speed = best_ms / 1000 / (BOARD_S / BOARDS_A_MINUTE)
            line.emulate(job, "--boards", BOARDS_A_MINUTE + 1, "--speed", speed)
            first, *_, before, last = (board["schedule"] for board in line.finished())
        following = job_to_dict(job) | {"head": before["subtours"][-1]["head"]}
        times = [judge(job, first), judge(following, last)]
        yield [name, *(f"{100 * (each['cycle_time_ms'] / best_ms - 1):.2f}" for each in times)]


TABLES = {
    "plans": (
        "Plans for any head",
        "Jobs|Pipettes|Placements|Number|Above best known (%)|Above own bound (%)|"
        "Under the rival (%, mean / least)|Longest (ms)",
        plan_rows,
    ),
    "moves": (
        "Each move's steps: tried / priced / kept / share of the gains",
        "Move|Two pipettes|Four|Six",
        move_rows,
    ),
    "waits": ("The daemon on eight pipettes", "Placements|`wait_ms`|Peak (MB)", wait_rows),
    "improving": (
        "Any head, after a minute of building",
        "Job|First board above best known (%)|The board after the minute (%)",
        improving_rows,
    ),
}

if __name__ == "__main__":
    for title, header, rows in map(TABLES.__getitem__, sys.argv[1:] or TABLES):
        show(title, header.split("|"), rows())
