"""The figures in docs/setup.md: `hp110 setup` against the best known, and on real boards.

    python benchmarks/feeder_setup.py [heads|beams|motion|known|averages] [--steps N]

Every time is that of the written job, planned anew and priced by the referee.
"""

import json
import statistics
import sys
import tempfile
from pathlib import Path

from hp110_protocol.job_file import load_job, save_job
from hp110_scheduler.setup import warm_up
from hp110_scheduler.synthetic.generate import Family, generate

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from benchmarks.searches import cycle_ms, header, is_wanted, row, search
from tests.support.processes import hp110
from tests.support.shared import SHARED

JOBS, TRAVEL, HEADS = SHARED / "jobs", SHARED / "travel", SHARED / "heads"
MOTION_BUDGET_S, MAX_PLACEMENTS = 10, 400
KEEP = "--keep-positions"
BUDGET_S, LONG_BUDGET_S = 5, 15
FRESH: tuple[Family, ...] = ("dima", "aligned", "limits", "full")
BOARDS = {
    "ciaa-acc": "kicad-pos-ciaa-acc/ciaa_acc-all.pos",
    "stmbl": "kicad-csv-stmbl/stmbl_4.0-all-pos.csv",
}
MODES = {
    "`--max-moves 5`": ("--max-moves", "5"),
    f"`{KEEP}`": (KEEP,),
    "Any slot": (),
    "`--spare-reels 2`": ("--spare-reels", "2"),
}


def set_up(path: Path, *options: str, budget_s: int = BUDGET_S) -> tuple[int, str]:
    """The cycle time afterwards, and the seconds that the command took."""
    with tempfile.TemporaryDirectory() as folder:
        outcome = search("setup", path, *options, "--budget", budget_s, "-o", folder)
        return cycle_ms(Path(folder, path.name)), outcome.seconds


def saving(before_ms: int, after_ms: int) -> str:
    return f"{100 * (1 - after_ms / before_ms):.1f} %"


def with_motion() -> None:
    header(
        "Job", "Placements", "As given (ms)", "Best known (ms)", "Ours (ms)", "Gap", "Command (s)"
    )
    gaps, slower = [], 0
    for name, known in sorted(json.loads((TRAVEL / "best-known.json").read_text()).items()):
        path, best_ms = TRAVEL / f"{name}.json", known["rearranged_ms"]
        placements, given_ms = len(load_job(path).placements), cycle_ms(path)
        ours_ms, took_s = set_up(path, budget_s=MOTION_BUDGET_S)
        gap = 100 * (ours_ms / best_ms - 1)
        gaps += [gap] * (placements <= MAX_PLACEMENTS)
        slower += ours_ms > given_ms
        figures = (f"{figure:,}" for figure in (placements, given_ms, best_ms, ours_ms))
        row(name, *figures, f"{gap:+.2f} %", took_s)
    print(
        f"\nsetup --budget {MOTION_BUDGET_S}, up to {MAX_PLACEMENTS} placements, above the best "
        f"known: mean {statistics.mean(gaps):+.2f} % (target 0.5), worst {max(gaps):+.2f} %. "
        f"Slower than as given: {slower}."
    )


def on_any_head(family: str) -> None:
    """`best_ms` is the best schedule known with the reels as they are given."""
    header("Job", "Best known as given (ms)", "Ours (ms)", "Gap", "Command (s)")
    gaps = []
    for name, known in sorted(json.loads((HEADS / "best-known.json").read_text("utf-8")).items()):
        if name.startswith(family):
            ours_ms, took_s = set_up(HEADS / f"{name}.json", budget_s=MOTION_BUDGET_S)
            gaps.append(100 * (ours_ms / known["best_ms"] - 1))
            row(name, f"{known['best_ms']:,}", f"{ours_ms:,}", f"{gaps[-1]:+.2f} %", took_s)
    target = " (target -3)" * (family == "beam")
    print(
        f"\nsetup --budget {MOTION_BUDGET_S} on {family}: {statistics.mean(gaps):+.2f} %{target}."
    )


def against_the_best_known() -> None:
    header("Job", "As given (ms)", "Best known (ms)", "Ours (ms)", "Gap", "Command (s)")
    gaps = []
    for name, known in json.loads((JOBS / "best-known.json").read_text()).items():
        if best_ms := known.get("rearranged_ms"):
            ours_ms, took_s = set_up(JOBS / f"{name}.json", KEEP)
            gaps.append(100 * (ours_ms / best_ms - 1))
            times = (f"{ms:,}" for ms in (known["best_ms"], best_ms, ours_ms))
            row(name, *times, f"{gaps[-1]:+.2f} %", took_s)
    row("Mean", "", "", "", f"{statistics.mean(gaps):+.2f} %", "")


def on_real_boards() -> None:
    header("Job", "Placements", "As given (s)", *MODES)
    for path in sorted(JOBS.glob("real-*.json")):
        before_ms = cycle_ms(path)
        savings = (saving(before_ms, set_up(path, *options)[0]) for options in MODES.values())
        row(path.stem, str(len(load_job(path).placements)), f"{before_ms / 1000:.1f}", *savings)


def on_imported_boards() -> None:
    header("Board, top side", "Placements", "As imported (s)", "Any slot")
    with tempfile.TemporaryDirectory() as folder:
        for name, file in BOARDS.items():
            path = Path(folder, "job.json")
            hp110("import", SHARED / "boards" / file, "-o", path, check=True)
            before_ms, placements = cycle_ms(path), len(load_job(path).placements)
            row(
                name, str(placements), f"{before_ms / 1000:.1f}", saving(before_ms, set_up(path)[0])
            )


def on_fresh_jobs() -> None:
    header("Family", "Feeders", *(f"Saving in {s} s" for s in (BUDGET_S, LONG_BUDGET_S)))
    with tempfile.TemporaryDirectory() as folder:
        for family in FRESH:
            save_job(job := generate(family, seed=1), path := Path(folder, "job.json"))
            times = (set_up(path, KEEP, budget_s=s)[0] for s in (BUDGET_S, LONG_BUDGET_S))
            before_ms = cycle_ms(path)
            row(family, str(len(job.feeders)), *(saving(before_ms, ms) for ms in times))


if __name__ == "__main__":
    warm_up()
    parts = "beams", "heads", "motion", "known", "averages"
    if not TRAVEL.exists():
        sys.exit(print("The set-up benchmark needs the jobs in ../shared."))
    if is_wanted("beams", *parts):
        on_any_head("beam")
    if is_wanted("heads", *parts):
        for family in ("quad", "lumen", "waiting"):
            on_any_head(family)
    if is_wanted("motion", *parts):
        with_motion()
    if is_wanted("known", *parts):
        against_the_best_known()
    if is_wanted("averages", *parts):
        on_real_boards()
        on_imported_boards()
        on_fresh_jobs()
