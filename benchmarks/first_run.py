"""`make demo` in a fresh clone, up to its first part: `python benchmarks/first_run.py [COMMIT...]`.

Without commits, release 1.0.0 and HEAD. Each has empty caches, so each downloads and compiles all
that it uses. The ratios are to the first commit. It takes about three minutes on an idle PC.
"""

import contextlib
import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
RELEASE_1_0_0 = "7ebe920"
LIMIT_S = 1200
# Settings that would lend the clone a cache, or another run's jobs and flags.
NOT_INHERITED = ("NUMBA_", "PIP_CACHE", "PYTHONPATH", "PYTHONPYCACHEPREFIX", "HP110_", "MAKE")


def has_a_part(journal):
    try:
        with contextlib.closing(sqlite3.connect(f"{journal.as_uri()}?mode=ro", uri=True)) as db:
            return db.execute("SELECT 1 FROM marks WHERE state = 'placed'").fetchone()
    except sqlite3.Error:
        return None


def cpu_s(pid):
    """Of the process and all below it, ended or not."""
    top, total = psutil.Process(pid), 0.0
    for each in (top, *top.children(recursive=True)):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += sum(each.cpu_times()[:4])
    return total


def cloned(commit, folder):
    clone = folder / "clone"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, clone], check=True)
    subprocess.run(["git", "-C", clone, "checkout", "--quiet", commit], check=True)
    return clone


def first_part(clone, folder):
    """Seconds on the clock, and of CPU. What `make` says goes to standard error."""
    scratch = folder / "tmp"
    scratch.mkdir()
    caches = {"XDG_CACHE_HOME": str(folder / "cache"), "TMPDIR": str(scratch)}
    env = {k: v for k, v in os.environ.items() if not k.startswith(NOT_INHERITED)} | caches
    started = time.monotonic()
    options = {"stdin": subprocess.DEVNULL, "stdout": sys.stderr, "start_new_session": True}
    make = subprocess.Popen(["make", "demo"], cwd=clone, env=env, **options)
    try:
        while not any(map(has_a_part, journals_in(scratch))):
            if make.poll() is not None or time.monotonic() > started + LIMIT_S:
                sys.exit("`make demo` placed nothing")
            time.sleep(0.05)
        return time.monotonic() - started, cpu_s(make.pid)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(make.pid, signal.SIGKILL)
        make.wait()


def journals_in(scratch):
    # pip's folders come and go here too.
    with contextlib.suppress(FileNotFoundError):
        return list(scratch.glob("hp110-*/*/journal.sqlite3"))
    return []


def main(*commits):
    times = {}
    for commit in commits or (RELEASE_1_0_0, "HEAD"):
        with tempfile.TemporaryDirectory(prefix="first-run-") as name:
            times[commit] = first_part(cloned(commit, Path(name)), Path(name))
    first_wall, first_cpu = next(iter(times.values()))
    print("\n| Commit | First part | Ratio | CPU | Ratio |\n|---|--:|--:|--:|--:|")
    for commit, (wall, cpu) in times.items():
        ratios = f"{wall:.0f} s | {wall / first_wall:.2f} | {cpu:.0f} s | {cpu / first_cpu:.2f}"
        print(f"| {commit} | {ratios} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
