"""A report for a person, and for a spreadsheet."""

from collections.abc import Iterator, Sequence

from hp110_base import csv_text
from hp110_base.text import counted, printable
from hp110_daemon.report.figures import PartUse, Report

# Any other cause is an alarm's id, which reads well enough.
CAUSES = {
    "absent": "daemon not running",
    "starting": "daemon starting",
    "disconnected": "no link to the controller",
    "idle": "no board",
    "planning": "downloading and planning",
    "estop": "emergency stop",
    "unknown": "looking for parts after a stop",
    "outage": "waiting after an outage",
    "not_due": "changing over, or a board that is not due",
    "lot_done": "waiting after a work order",
    "serial": "waiting for a serial",
    "shop": "waiting for the shop's server",
    "verify": "waiting for reels to be scanned",
    "approval": "waiting for approval",
    "journal": "journal failure",
}
_COUNTS = ("used", "placed", "wasted", "mispicks", "rejects", "dropped", "missing")
_CSV_COLUMNS = ("section", "name", "value", "feeder", "lot", *_COUNTS)


def as_text(report: Report) -> str:
    return "".join(f"{printable(line.rstrip())}\n" for line in _lines(report))


def _lines(r: Report) -> Iterator[str]:
    if r.since == r.until:
        yield "The journal begins after that period."
        return
    yield f"{r.since.astimezone():%Y-%m-%d %H:%M:%S} to {r.until.astimezone():%Y-%m-%d %H:%M:%S}"
    outcomes = ", ".join(f"{n:,} {outcome}" for outcome, n in r.outcomes.items() if n)
    visits = f" in {counted(r.boards, 'visit')}" if r.boards != r.distinct_boards else ""
    whole = f"; {counted(r.whole_boards, 'whole board')}" if r.boards else ""
    yield f"Boards   {r.distinct_boards:,}{visits}{outcomes and ': '}{outcomes}{whole}"
    rates = f", {r.parts_per_hour:,} an hour" if r.parts_per_hour else ""
    rates += f" ({r.running_parts_per_hour:,} while running)" if r.running_parts_per_hour else ""
    yield f"Parts    {r.parts:,}{rates}"
    yield (
        f"OEE      {_percent(r.oee)} = availability {_percent(r.availability)} "
        f"× performance {_percent(r.performance)} × quality {_percent(r.quality)}"
    )
    yield f"Running  {_clock(r.running_s)} of {_clock(r.planned_s)} planned"
    if r.untimed_s >= 1:
        yield f"The first {_clock(r.untimed_s)} are from before time and waste were recorded."
    if r.archived_boards:
        yield f"The use of {counted(r.archived_boards, 'archived board')} is in their archive."
    lost = [
        [CAUSES.get(cause, cause.replace("_", " ")), _clock(s), _percent(s / r.planned_s)]
        for cause, s in r.lost_s.items()
    ]
    yield from _table(["Lost to", "Time", "Share"], lost, 1)
    heads = [*map(str.capitalize, _COUNTS), "Waste"]
    yield from _table(["Part", *heads], [[use.part, *_counts(use)] for use in r.by_part], 1)
    reels = [[use.part, use.feeder or "", use.lot or "", *_counts(use)] for use in r.by_reel]
    yield from _table(["Reel of", "Feeder", "Lot", *heads], reels, 3)


def _counts(use: PartUse) -> list[str]:
    return [*(f"{getattr(use, name):,}" for name in _COUNTS), _percent(use.wasted / use.used)]


def _table(heads: list[str], rows: Sequence[list[str]], text_columns: int) -> Iterator[str]:
    if not rows:
        return
    rows = [heads, *([printable(cell) for cell in row] for row in rows)]
    widths = [min(max(map(len, column)), 40) for column in zip(*rows, strict=True)]
    yield ""
    for row in rows:
        yield "  ".join(
            cell.ljust(width) if n < text_columns else cell.rjust(width)
            for n, (cell, width) in enumerate(zip(row, widths, strict=True))
        )


def _percent(share: float | None) -> str:
    return "n/a" if share is None else f"{100 * share:.1f} %"


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def as_csv(report: Report) -> str:
    """Return the report as one CSV table, whose `section` names each row's key in the JSON."""
    figures = report.model_dump(mode="json")
    sections = {name: figures.pop(name) for name in ("outcomes", "lost_s", "by_part", "by_reel")}
    rows = [{"section": "totals", "name": name, "value": value} for name, value in figures.items()]
    for section in ("outcomes", "lost_s"):
        rows += [{"section": section, "name": k, "value": v} for k, v in sections[section].items()]
    for section in ("by_part", "by_reel"):
        rows += [{"section": section, "name": use.pop("part"), **use} for use in sections[section]]
    cells = ([row.get(column) for column in _CSV_COLUMNS] for row in rows)
    return csv_text.BYTE_ORDER_MARK + csv_text.as_csv([_CSV_COLUMNS, *cells])
