"""The summary of a day's plan."""

from collections.abc import Sequence

from hp110_base.text import counted, printable
from hp110_cli.columns import aligned
from hp110_reports.day_page.files import DayFolder
from hp110_reports.day_page.timeline import Calendar, duration
from hp110_reports.pages import clock
from hp110_reports.setup_sheet.jobs import origin
from hp110_scheduler.day.plan import Day

_SHORTAGES_SHOWN = 10


def as_text(day: Day, calendar: Calendar, folder: DayFolder) -> str:
    has_due = any(run.order.has_due for run in day.runs)
    table: list[tuple[str, ...]] = [
        ("Run", "Order", "Boards", "Cycle", "Reels", "First board", "Finish", "Due" * has_due)
    ]
    table += [
        (
            *(str(place), run.order.name, f"{run.order.boards:,}", clock(run.member.after_ms)),
            str(run.setup.changeover.reels_handled),
            *map(calendar.clock, (run.start_ms + run.setup.changeover_ms, run.end_ms)),
            calendar.clock(run.order.due_ms) + " late" * bool(run.late_ms)
            if run.order.has_due
            else "",
        )
        for place, run in enumerate(day.runs, 1)
    ]
    saved_ms = day.as_given_ms - day.total_ms
    saving = f"{duration(abs(saved_ms))} {'less' if saved_ms >= 0 else 'more'}"
    reels = counted(sum(run.setup.changeover.reels_handled for run in day.runs), "reel")
    return "\n".join(
        [
            printable(
                f"From {origin(day.runs[0].setup)}, at {calendar.clock(0)} on {calendar.date}:"
            ),
            "",
            *aligned(table, right=(0, 2, 3, 4, 5, 6)),
            "",
            f"The day takes {duration(day.total_ms)}, with {reels} to put on or move: "
            f"{saving} than the orders as given.",
            "",
            "Wrote each run's job, set-up sheet and changeover sheet, and:",
            *(f"  {printable(str(path))}" for path in folder.pages),
        ]
    )


def first_of(shortages: Sequence[str]) -> list[str]:
    """As many as suit a terminal, and a count of the rest."""
    more = len(shortages) - _SHORTAGES_SHOWN
    return [
        *shortages[:_SHORTAGES_SHOWN],
        *[f"the kit list has {more:,} more shortages"] * (more > 0),
    ]
