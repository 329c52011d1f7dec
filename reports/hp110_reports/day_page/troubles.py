"""What will not go as ordered, in words: late or incomplete orders, and short parts."""

from hp110_base.text import counted, listed
from hp110_reports.day_page.timeline import Calendar, duration
from hp110_scheduler.day.kit import Kit, KitLine, Stop
from hp110_scheduler.day.runs import Day


def late_orders(day: Day, calendar: Calendar) -> list[str]:
    return [
        f"{run.order.name} misses its due time of {calendar.due_clock(run.order)}: it ends at "
        f"{calendar.clock(run.end_ms)}, {duration(-(-late_ms // 60_000) * 60_000)} late"
        for run in day.runs
        if (late_ms := calendar.late_ms(run))
    ]


def incomplete_orders(day: Day) -> list[str]:
    """Name the orders whose boards will lack parts, whatever the stock."""
    lacking = {
        run.label: len(run.member.schedule.unplaced) + len(run.member.job.held) for run in day.runs
    }
    return [
        f"{name}: each board lacks {counted(count, 'part')}, held or not supplied; see its sheets"
        for name, count in lacking.items()
        if count
    ]


def unmatched_stock(kit: Kit) -> list[str]:
    """Say which rows of the stock were not counted. One may be a short part, spelt otherwise."""
    if not kit.unmatched:
        return []
    names = [row.part or row.numbers[0] for row in kit.unmatched]
    rows = counted(len(names), "row")
    return [f"no part of this day matches {rows} of the stock: {listed(names)}"]


def shortages(kit: Kit) -> list[str]:
    """Say which parts are short. Those that stop the day soonest come first."""
    short = sorted(
        (line for line in kit.lines if line.stops),
        key=lambda line: (line.stops[0].run.start_ms, line.stops[0].boards),
    )
    return [f"{line.part} is {line.short:,} short, and {stops_in_words(line)}" for line in short]


def stops_in_words(line: KitLine) -> str:
    """Say which orders a part may stop, and which it will: `stops lamp after 12 of 50 boards`."""
    possible = [stop for stop in line.stops if not stop.is_certain]
    certain = [stop for stop in line.stops if stop.is_certain]
    clauses = []
    if possible:
        clauses.append(f"with the usual waste would stop {_first_and_later(possible)}")
    if certain:
        verb = "even with no waste stops" if possible else "stops"
        clauses.append(f"{verb} {_first_and_later(certain)}")
    return ", and ".join(clauses)


def _first_and_later(stops: list[Stop]) -> str:
    (run, boards, _), *later = stops
    when = f"after {boards:,} of {counted(run.order.boards, 'board')}"
    first = f"{run.order.name} {when if boards else 'at its first board'}"
    names = [stop.run.order.name for stop in later]
    return f"{first}, then {listed(names, 3)}" if later else first
