"""What will not go as ordered, in words: late or incomplete orders, and short parts."""

from collections.abc import Sequence

from hp110_base.text import counted, listed
from hp110_reports.day_page.timeline import Calendar, duration
from hp110_scheduler.day.kit import KitLine
from hp110_scheduler.day.plan import Day


def late_orders(day: Day, calendar: Calendar) -> list[str]:
    return [
        f"{run.order.name} misses its due time of {calendar.clock(run.order.due_ms)}: it ends at "
        f"{calendar.clock(run.end_ms)}, {duration(-(-run.late_ms // 60_000) * 60_000)} late"
        for run in day.runs
        if run.late_ms
    ]


def incomplete_orders(day: Day) -> list[str]:
    """The orders whose boards will lack parts, whatever the stock."""
    lacking = {
        run.order.name: len(run.member.schedule.unplaced) + len(run.member.job.held)
        for run in day.runs
    }
    return [
        f"{name}: each board lacks {counted(count, 'part')}, held or not supplied; see its sheets"
        for name, count in lacking.items()
        if count
    ]


def shortages(kit: Sequence[KitLine]) -> list[str]:
    """Those that stop the day soonest come first."""
    short = sorted(
        (line for line in kit if line.stops),
        key=lambda line: (line.stops[0].run.start_ms, line.stops[0].boards),
    )
    return [f"{line.part} is {line.short:,} short, and {stops_in_words(line)}" for line in short]


def stops_in_words(line: KitLine) -> str:
    """`stops lamp after 12 of 50 boards`."""
    if not line.stops:
        return ""
    run, boards, is_certain = line.stops[0]
    when = f"after {boards:,} of {counted(run.order.boards, 'board')}"
    words = f"{run.order.name} {when if boards else 'at its first board'}"
    words = f"stops {words}" if is_certain else f"with the usual waste would stop {words}"
    later = [stop.run.order.name for stop in line.stops[1:]]
    return words + (f", then {listed(later, 3)}" if later else "")
