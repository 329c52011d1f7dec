"""A set-up and its changeover, as pages to print and as CSV. The pages need no other file."""

from hp110_reports.pages import templates_of
from hp110_reports.setup_sheet.drawing import drawing
from hp110_reports.setup_sheet.rows import changes, reels, tool_banks
from hp110_reports.setup_sheet.spreadsheet import changeover_csv, setup_csv
from hp110_scheduler.setup.result import SetUp

__all__ = ["changeover_csv", "changeover_page", "setup_csv", "setup_page"]


def setup_page(setup: SetUp) -> str:
    """The whole machine: every reel, and the nozzles."""
    return _render("setup.html", setup)


def changeover_page(setup: SetUp) -> str:
    """Only what to take off, move and put on."""
    return _render("changeover.html", setup)


def _render(template: str, setup: SetUp) -> str:
    rows = reels(setup)
    return (
        templates_of(__name__)
        .get_template(template)
        .render(
            setup=setup,
            reels=rows,
            changes=changes(setup),
            tool_banks=tool_banks(setup),
            drawing=drawing(setup, rows),
        )
    )
