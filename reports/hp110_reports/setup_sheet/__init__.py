"""A set-up and its changeover, as pages to print and as CSV. The pages need no other file."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from hp110_protocol.text import counted, printable
from hp110_reports.schedule_page.timeline import clock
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
    pages = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    pages.filters.update(clock=clock, counted=counted, grouped="{:,}".format)
    rows = reels(setup)
    return pages.get_template(template).render(
        setup=setup,
        reels=rows,
        changes=changes(setup),
        tool_banks=tool_banks(setup),
        drawing=drawing(setup, rows),
    )
