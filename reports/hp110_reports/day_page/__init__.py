"""A day's plan on one page, and its kit list. `files.py` names all that a plan writes."""

from collections.abc import Sequence
from pathlib import Path

from hp110_reports.day_page.timeline import Calendar, duration, ticks
from hp110_reports.day_page.troubles import (
    incomplete_orders,
    late_orders,
    shortages,
    stops_in_words,
    unmatched_stock,
)
from hp110_reports.pages import as_csv, templates_of
from hp110_reports.setup_sheet.files import sheet_paths
from hp110_reports.setup_sheet.jobs import origin
from hp110_scheduler.day.kit import Kit
from hp110_scheduler.day.runs import Day

__all__ = ["day_page", "kit_csv", "kit_page"]


def day_page(day: Day, kit: Kit, calendar: Calendar, jobs: Sequence[Path]) -> str:
    """Return the day's page. It links to the sheets of `jobs`, the files written run by run."""
    sheets = {
        (run.number, run.post): [path.name for path in sheet_paths(job)]
        for run, job in zip(day.runs, jobs, strict=True)
    }
    return _render(
        "day.html",
        "day plan",
        day,
        kit,
        calendar,
        sheets=sheets,
        ticks=ticks(day.total_ms),
        late=late_orders(day, calendar),
        shortages=shortages(kit),
    )


def kit_page(day: Day, kit: Kit, calendar: Calendar) -> str:
    return _render("kit.html", "kit list", day, kit, calendar, stops=stops_in_words)


def kit_csv(kit: Kit) -> str:
    header = "part numbers placed allowance quantity reels reel_changes stock short stops orders"
    rows = (
        (
            *(line.part, "; ".join(line.numbers), line.placed, line.allowance, line.quantity),
            *(len(line.reels), line.reel_changes, line.stock, line.short, stops_in_words(line)),
            "; ".join(run.label for run, _ in line.uses),
            "; ".join(line.other_names),
        )
        for line in kit.lines
    )
    return as_csv([[*header.split(), "other_names"], *rows])


def _render(
    template: str, kind: str, day: Day, kit: Kit, calendar: Calendar, **values: object
) -> str:
    page = templates_of(__name__).get_template(template)
    start = origin(day.runs[0].setup) if day.as_given else "what each first changeover sheet says"
    values |= {"day": day, "calendar": calendar, "duration": duration, "kit": kit.lines}
    values |= {"incomplete": incomplete_orders(day), "unmatched": unmatched_stock(kit)}
    return page.render(title=calendar.date, kind=kind, origin=start, **values)
