"""The figures in docs/plan.md: `hp110 plan` against the best known, other set-ups, and at scale.

python benchmarks/day_plan.py [switching|boards|large] [--steps N]
"""

import csv
import json
import sys
import tempfile
from pathlib import Path

from hp110_protocol.job_file import load_job, save_job
from hp110_scheduler.day.plan import warm_up
from hp110_scheduler.synthetic.machines import on_machine

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from benchmarks.searches import cycle_ms, header, is_wanted, row, search
from tests.scheduler.day.cases import shop_jobs, switching_jobs
from tests.support.processes import hp110
from tests.support.shared import SHARED

REEL_S = 60
# Each board's files, and how many are ordered.
BOARDS = {
    "stmbl": (["kicad-csv-stmbl/stmbl_4.0-all-pos.csv"], 20),
    "aioc": (["jlc-aioc/CPL-k1-aioc.csv", "jlc-aioc/BOM-k1-aioc.csv"], 100),
    "ulx3s": (["kicad-pos-ulx3s/ulx3s-top.pos"], 50),
    "gego": (["easyeda-utf16-gego/PickAndPlace.csv"], 50),
    "tcc": (["altium-csv-mm-tcc/Pick Place for TCC-FLOOR2-V3.csv"], 25),
}


def plan(folder, orders):
    """The summary, the seconds that the command took, and its peak memory in MB."""
    table = folder / "orders.csv"
    table.write_text(
        "job,boards\n" + "".join(f"{name},{count}\n" for name, count in orders.items())
    )
    return search("plan", table, "-o", folder / "day")


def saved(folder, jobs, boards):
    for job in jobs:
        save_job(job, folder / f"{job.name}.json")
    return {f"{job.name}.json": boards for job in jobs}


def handled(stages):
    return sum(change["to"] is not None for stage in stages for change in stage["changes"])


def switching(folder):
    header("Instance", "Jobs", "Best known", "Ours", "Gap", "Command (s)")
    for name, best in json.loads((SHARED / "switching" / "best-known.json").read_text()).items():
        jobs = switching_jobs(SHARED / "switching" / f"{name}.txt")
        summary, took_s, _ = plan(folder, saved(folder, jobs, boards=1))
        ours = handled(summary["runs"])
        row(
            name,
            *map(str, (len(jobs), best, ours)),
            f"{100 * (ours / best - 1):+.1f} %",
            took_s,
        )


def import_boards(folder, machine):
    """With one parts list, into which every proposed match goes that raises no doubt."""
    parts, rows = folder / "parts.csv", []
    for name, (files, _) in BOARDS.items():
        placements, *bom = (SHARED / "boards" / file for file in files)
        command = ["import", placements, *(["--bom", *bom] if bom else []), *machine]
        command += ["-o", folder / f"{name}.json"]
        hp110(*command, *(["--parts", parts] if rows else []), check=True)
        with (folder / f"{name}-new-parts.csv").open(encoding="utf-8-sig") as offered:
            for new in csv.DictReader(offered):
                is_sure = new["Same as?"] and "check" not in new["Note"]
                rows.append(new | ({"Part": new["Same as?"], "Package": ""} if is_sure else {}))
        with parts.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
        hp110(*command, "--parts", parts, check=True)


def set_up(folder, names, loaded, *flags):
    """The set-ups that `hp110 setup` gives, with the files that it wrote."""
    boards = ",".join(str(BOARDS[name][1]) for name in names)
    flags += tuple(flag for path in loaded for flag in ("--loaded", path))
    jobs = [folder / f"{name}.json" for name in names]
    outcome = search("setup", *jobs, "--boards", boards, *flags, "-o", folder / "out")
    return outcome.summary["setups"]


def one_by_one(folder, empty, *flags):
    setups = []
    for name in BOARDS:
        loaded = [each["jobs"][0]["file"] for each in reversed(setups)] or [empty]
        setups += set_up(folder, [name], loaded, *flags)
    return setups


def boards(folder):
    header("Machine", "Plan", "Reels", "Building (min)", "Day (min)")

    empty, costed = folder / "empty.json", ("--reel-seconds", REEL_S)

    def report(label, way, stages, jobs):
        building_ms, reels = (
            sum(count * cycle_ms(Path(path)) for path, count in jobs),
            handled(stages),
        )
        minutes = (
            f"{ms / 60_000:.1f}" for ms in (building_ms, building_ms + 1000 * REEL_S * reels)
        )
        row(label, way, str(reels), *minutes)

    for label, machine in {"averages": [], "motion": ["--machine", "hp110"]}.items():
        import_boards(folder, machine)
        save_job(load_job(folder / "aioc.json").model_copy(update={"feeders": ()}), empty)
        for way, setups_of in {
            "a set-up for each job": lambda: one_by_one(folder, empty),
            "the same, with `--reel-seconds 60`": lambda: one_by_one(folder, empty, *costed),
            "one for the family": lambda: set_up(folder, list(BOARDS), [empty], *costed),
        }.items():
            setups = setups_of()
            jobs = [(job["file"], job["boards"]) for each in setups for job in each["jobs"]]
            report(label, way + f" ({len(setups)} groups)" * (1 < len(setups) < 5), setups, jobs)
        summary, _, _ = plan(folder, {f"{name}.json": count for name, (_, count) in BOARDS.items()})
        runs = summary["runs"]
        report(label, "`hp110 plan`", runs, [(run["job"], run["boards"]) for run in runs])
        row(label, "the orders as given", "", "", f"{summary['as_given_ms'] / 60_000:.1f}")


def large(folder):
    header("30 orders, 400 parts", "Reels", "Saving", "Command (s)", "Memory (MB)")
    jobs = shop_jobs(30, 400)
    for label, each in {"averages": jobs, "motion": [on_machine(j, "hp110") for j in jobs]}.items():
        summary, took_s, peak_mb = plan(folder, saved(folder, each, boards=20))
        saving = f"{100 * (1 - summary['total_ms'] / summary['as_given_ms']):.1f} %"
        row(label, str(handled(summary["runs"])), saving, took_s, peak_mb)


if __name__ == "__main__":
    warm_up()
    parts = {"switching": switching, "boards": boards, "large": large}
    for name, part in parts.items():
        if is_wanted(name, *parts) and (SHARED.exists() or part is large):
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
