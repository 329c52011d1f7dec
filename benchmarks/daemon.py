"""The daemon's waits, idle time, memory and journal growth: `python -m benchmarks.daemon`."""

import re
import sqlite3
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

from hp110_scheduler.synthetic.generate import generate
from tests.support.line import Line
from tests.support.mosquitto import Mosquitto

# The daemon, with a disk on which each commit takes 50 ms longer.
SLOW_DISK = """
import time
from hp110_cli.main import main
from hp110_daemon.journal.writer import Journal
commit = Journal.commit
Journal.commit = lambda *args, **options: (time.sleep(0.05), commit(*args, **options))
main()
"""
FLAT_OUT = ("--speed", 1e6)


@contextmanager
def running(link="tcp", **options):
    with (
        tempfile.TemporaryDirectory() as name,
        Line(Path(name), link) as line,
        Mosquitto(Path(name) / "broker") as broker,
    ):
        line.serve("--mqtt", broker.url, "--on-shortage", "release", **options)
        yield line


def memory_mb(line, key):
    status = Path(f"/proc/{line.daemon.pid}/status").read_text()
    return int(re.search(rf"{key}:\s+(\d+)", status)[1]) * 1024 / 1e6


def waits():
    print(
        "| Placements | Link | `wait_ms`, first board after start-up | Later boards | Peak memory |"
    )
    print("|--:|---|--:|--:|--:|")
    cases = [("dima", "tcp"), ("limits", "tcp"), ("full", "tcp"), ("huge", "tcp"), ("dima", "pty")]
    for family, link in cases:
        first, later, peak = [], [], []
        for seed in range(3):
            job = generate(family, seed)
            with running(link) as line:
                paced = ["--pace"] * (link == "pty")
                line.emulate(job, "--boards", 1 if paced else 3, *FLAT_OUT, *paced)
                one, *rest = (board["wait_ms"] for board in line.finished())
                first.append(one)
                later += rest
                peak.append(memory_mb(line, "VmHWM"))
        name = "TCP" if link == "tcp" else "115200 baud"
        print(
            f"| {len(job.placements):,} (`{family}`) | {name} | {max(first):.0f} | "
            f"{f'{max(later):.0f}' if later else ''} | {max(peak):.0f} MB |"
        )


def idle():
    print("| Each commit | `wait_ms` | `idle_ms` | Of the cycle time |\n|---|--:|--:|--:|")
    slow = {"launcher": [sys.executable, "-c", SLOW_DISK]}
    for name, options in (("as the disk gives it", {}), ("50 ms longer", slow)):
        with running("pty", **options) as line:
            line.emulate(generate("dima", 0, 40), "--pace")
            (board,) = line.finished()
        share = board["idle_ms"] / board["schedule"]["cycle_time_ms"]
        print(f"| {name} | {board['wait_ms']:.0f} | {board['idle_ms']:.1f} | {share:.2%} |")


def journal_bytes(line):
    """Return the journal's size, and the part of it that is the capped table `runs`."""
    with closing(sqlite3.connect(line.state / "journal.sqlite3")) as db:
        return db.execute(
            "SELECT sum(pgsize), sum(pgsize * (tbl_name IS 'runs'))"
            " FROM dbstat LEFT JOIN sqlite_master USING (name)"
        ).fetchone()


def long_run():
    print("| After boards of 156 | Memory | Journal | Of that, `runs` | Other growth a placement |")
    print("|--:|--:|--:|--:|--:|")
    with running() as line:
        built, before = 0, None
        for boards in (10, 40, 50, 100):
            line.emulate(generate("dima", 0), "--boards", boards, *FLAT_OUT)
            built += len(line.finished())
            size, runs = journal_bytes(line)
            growth = f"{(size - runs - before) / boards / 156:.0f} B" if before else ""
            sizes = f"{size / 1e6:.2f} MB | {runs / 1e6:.2f} MB"
            print(f"| {built} | {memory_mb(line, 'VmRSS'):.1f} MB | {sizes} | {growth} |")
            before = size - runs


if __name__ == "__main__":
    for table in (waits, idle, long_run):
        table()
        print(flush=True)
