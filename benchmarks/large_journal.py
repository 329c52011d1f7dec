"""A journal of years: `python -m benchmarks.large_journal FOLDER [MILLIONS_OF_PARTS]`.

It writes 90 million parts (6 GB) into FOLDER as release 1.0.0 stored them, unless an earlier run
has, and leaves them there. It works on a copy below FOLDER, and needs as much again to archive.
"""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil

from hp110_daemon.journal.files import JOURNAL_FILE
from hp110_daemon.journal.reader import record_from
from hp110_daemon.journal.schema import format_of
from hp110_daemon.journal.witness import Witness
from hp110_scheduler.planning import warm_up
from tests.daemon.old_journals import BOARD_S, REEL_BOARDS, write_format_1
from tests.support.line import Line
from tests.support.processes import HP110, hp110

PARTS_A_BOARD = 300
BYTES_A_PART = 80


def row(what, figure):
    print(f"| {what} | {figure} |", flush=True)


def from_the_disk(state):
    """Has the kernel forget the file, as after a start of the PC."""
    os.sync()
    with (state / JOURNAL_FILE).open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def timed(what, state, command, *words):
    from_the_disk(state)
    started, cpu_s = time.monotonic(), sum(os.times()[2:4])
    result = hp110(command, "--state", state, *words)
    assert result.returncode == 0, result.stderr
    found = f" ({result.stdout.splitlines()[-1]})" if result.stdout.endswith(" boards\n") else ""
    row(f"{what}{found}", took(started, sum(os.times()[2:4]) - cpu_s))


def took(started, cpu_s):
    return f"{time.monotonic() - started:.1f} s ({cpu_s:.1f} s of CPU)"


def start(line, what):
    from_the_disk(line.state)
    line.log.write_text("")
    started = time.monotonic()
    line.serve()
    assert line.until(lambda status: True).state == "disconnected"
    row(f"{what}: `status` answers", took(started, cpu_of(line)))
    return started


def logged(line, text, started):
    while text not in line.log.read_text():
        assert line.daemon.poll() is None, line.log.read_text()
        time.sleep(0.5)
    return took(started, cpu_of(line))


def cpu_of(line):
    return sum(psutil.Process(line.daemon.pid).cpu_times()[:2])


def stop(line):
    line.daemon.terminate()
    assert line.daemon.wait() == 0


def questions(state, boards, end):
    day = (end - timedelta(hours=24)).isoformat()
    lot = f"L{boards // REEL_BOARDS // 2}-7"
    timed("`trace --lot`", state, "trace", "--lot", lot)
    timed("`trace --lot --json`, with all their parts", state, "trace", "--lot", lot, "--json")
    timed("`trace --since`, the last day", state, "trace", "--since", day)
    timed("`trace --serial`", state, "trace", "--serial", f"SN{boards // 2}")
    timed("`report`, the last day", state, "report", "--since", day)
    timed("`report`, 30 days", state, "report", "--since", (end - timedelta(30)).isoformat())


def archive(state, before):
    target, size = state.parent / "archive", (state / JOURNAL_FILE).stat().st_size
    done, most = threading.Event(), 0

    def watch():
        nonlocal most
        while not done.wait(0.2):
            with contextlib.suppress(FileNotFoundError):
                most = max(most, sum(each.stat().st_size for each in state.parent.rglob("*")))

    threading.Thread(target=watch).start()
    started = time.monotonic()
    try:
        words = ["archive", "--state", state, "--before", before, "-o", target]
        subprocess.run([*HP110, *words], check=True, capture_output=True)
    finally:
        done.set()
    row("`archive` of half", f"{time.monotonic() - started:.0f} s")
    row("Its room, to the journal's size", f"{(most - size) / size:.2f}")
    shutil.rmtree(target)


def damage(line):
    path = line.state / JOURNAL_FILE
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 2 // 4096 * 4096)
        file.write(b"\xff" * 4096)
    started = start(line, "With one page overwritten")
    row("The damage stops the machine", logged(line, "it is damaged", started))
    stop(line)


def written(folder, parts):
    """The number of boards in the folder's journal, and when the last one ended."""
    path = folder / JOURNAL_FILE
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        need_room(folder, 3 * BYTES_A_PART * parts)
        write_format_1(folder, parts // PARTS_A_BOARD, PARTS_A_BOARD, datetime.now(UTC))
    with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as db:
        # The count is written last.
        if Witness(path).read() != 0 or format_of(db) != 1:
            sys.exit(f"{path} is half written, or has been used; name another folder")
        query = "SELECT number, record FROM boards ORDER BY number DESC LIMIT 1"
        boards, record = db.execute(query).fetchone()
    return boards, record_from(record).ended


def need_room(folder, size):
    if shutil.disk_usage(folder).free < size:
        sys.exit(f"{folder} needs {size / 1e9:.1f} GB free")


def main(folder, millions=90):
    folder = Path(folder).resolve()
    boards, end = written(folder, int(float(millions) * 1e6))
    need_room(folder, 2 * BYTES_A_PART * boards * PARTS_A_BOARD)
    # So that no start has to compile.
    warm_up()
    with tempfile.TemporaryDirectory(dir=folder) as scratch, Line(Path(scratch)) as line:
        line.state.mkdir()
        for path in folder.glob(f"{JOURNAL_FILE}*"):
            shutil.copy(path, line.state)
        size_gb = (line.state / JOURNAL_FILE).stat().st_size / 1e9
        print(f"| {boards * PARTS_A_BOARD:,} parts, {size_gb:.1f} GB | |\n|---|--:|")
        started = start(line, "First start after the upgrade")
        row("It is indexed", logged(line, "the journal is indexed", started))
        stop(line)
        started = start(line, "A later start")
        row("It is checked for damage", logged(line, "the journal is sound", started))
        questions(line.state, boards, end)
        stop(line)
        archive(line.state, (end - timedelta(seconds=boards * BOARD_S / 2)).isoformat())
        damage(line)


if __name__ == "__main__":
    main(*sys.argv[1:])
