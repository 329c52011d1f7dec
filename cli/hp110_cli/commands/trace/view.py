"""Traced boards for a person, and as CSV."""

import sys
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import lru_cache

from hp110_base.csv_text import BYTE_ORDER_MARK, csv_lines, spreadsheet_cell
from hp110_base.text import counted, listed, printable
from hp110_cli.messages import duration
from hp110_daemon.journal.trace import TracedBoard, TracedPart

_BOARD_COLUMNS = (
    "board",
    "serial",
    "job",
    "job_hash",
    "side",
    "pass",
    "board_lot",
    "outcome",
    "ended",
)
_PART_COLUMNS = ("ref", "status", "part", "feeder", "lot", "time", "reason", "other_lots")


def print_text(boards: Iterable[TracedBoard], *, with_parts: bool) -> None:
    count = 0
    for board in boards:
        count += 1
        print("\n".join(printable(line) for line in _lines(board, with_parts)), end="\n\n")
    print(counted(count, "board"))


def _local(time: datetime) -> str:
    return f"{time.astimezone():%Y-%m-%d %H:%M:%S}"


def _lines(board: TracedBoard, with_parts: bool) -> Iterator[str]:
    name = f"{board.serial} ({board.id})" if board.serial else board.id
    earlier = f" and {board.counts['earlier']:,} from before" if board.counts["earlier"] else ""
    placed = f"{board.counts['placed']:,} placed{earlier}, of {board.total:,}"
    outcome: str = board.outcome or "in the machine"
    if board.otherwise_complete:
        outcome += f" (complete but for circuit {listed(list(map(str, board.bad_circuits)))})"
    yield f"{name}: {outcome}, {placed}"
    lot = f", lot {board.lot}" if board.lot else ""
    revision = f", revision {board.revision}" if board.revision else ""
    job = f"{board.job} ({board.job_hash[:12]}){revision}"
    yield f"  job {job}, {board.side}, pass {board.pass_number}{lot}"
    if board.others:
        yield f"  also has, not of this job: {listed([part.ref for part in board.others], 12)}"
    ended = f" to {_local(board.ended)}" if board.ended else ""
    yield f"  {_local(board.loaded)}{ended}, {duration(board.cycle_time_ms / 1000)} of machine time"
    reasons: dict[str, list[str]] = {}
    for entry in board.unplaced:
        reasons.setdefault(entry.reason, []).append(entry.ref)
    for reason, refs in reasons.items():
        yield f"  lacks {listed(refs, len(refs) if with_parts else 12)}: {reason}"
    for action in board.actions:
        who = f"{action.person} ({action.by})" if action.person else action.by
        by = f" by {who}" if who else ""
        yield f"  {_local(action.time)} {action.action}{by}{action.detail and ': ' + action.detail}"
    for part in board.placements if with_parts else ():
        lots = " or ".join([part.lot or "-", *part.other_lots])
        yield f"  {part.ref:<10} {part.feeder or '?':<6} {lots:<12} {part.part}"


def print_csv(boards: Iterable[TracedBoard]) -> None:
    """UTF-8 with a byte-order mark, without which Excel guesses the encoding."""
    sys.stdout.write(
        BYTE_ORDER_MARK + csv_lines([(*_BOARD_COLUMNS, *_PART_COLUMNS, "revision")])[0]
    )
    for b in boards:
        about = [
            *map(_cell, (b.id, b.serial, b.job, b.job_hash, b.side)),
            *(b.pass_number, _cell(b.lot), b.outcome, b.ended and _time(b.ended)),
        ]
        rows = [
            *(_row(p, "earlier") for p in b.earlier),
            *(_row(p, "placed") for p in b.placements),
            *((_cell(u.ref), "unplaced", "", "", "", "", _cell(u.reason), "") for u in b.unplaced),
        ]
        revision = _cell(b.revision)
        lines = csv_lines((*row, revision) for row in rows or [("",) * len(_PART_COLUMNS)])
        # Quoted once and written at once, since a recall has a great many rows.
        start = csv_lines([about])[0].removesuffix("\r\n") + ","
        sys.stdout.write(start + start.join(lines))


def _row(p: TracedPart, status: str) -> tuple[str, ...]:
    source = _cell(p.part), _cell(p.feeder), _cell(p.lot)
    return _cell(p.ref), status, *source, _time(p.time), "", _cell("; ".join(p.other_lots))


# A recall has the same few names in a great many rows.
@lru_cache(maxsize=4096)
def _cell(text: str | None) -> str:
    return spreadsheet_cell(text or "")


def _time(time: datetime) -> str:
    return time.isoformat(timespec="seconds")
