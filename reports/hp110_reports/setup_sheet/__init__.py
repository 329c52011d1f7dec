"""A set-up and its changeover, as pages to print and as CSV. The pages need no other file."""

from hp110_reports.labels import job_label
from hp110_reports.pages import templates_of
from hp110_reports.setup_sheet.barcodes import slot_barcode
from hp110_reports.setup_sheet.drawing import strips
from hp110_reports.setup_sheet.jobs import job_rows, origin
from hp110_reports.setup_sheet.rows import changes, reels
from hp110_reports.setup_sheet.spreadsheet import changeover_csv, setup_csv
from hp110_scheduler.setup.output.result import Setup

__all__ = ["changeover_csv", "changeover_page", "setup_csv", "setup_page"]


def setup_page(setup: Setup, title: str = "") -> str:
    """Return the sheet of the whole machine: each reel with its slot's barcode, and the nozzles."""
    return _render("setup.html", "set-up sheet", setup, title)


def changeover_page(setup: Setup, title: str = "") -> str:
    """Return the sheet of the steps to the set-up, in the order in which they can be done."""
    return _render("changeover.html", "changeover sheet", setup, title)


def _render(template: str, kind: str, setup: Setup, title: str) -> str:
    rows = reels(setup)
    return (
        templates_of(__name__)
        .get_template(template)
        .render(
            title=title or ", ".join(job_label(member.job) for member in setup.members),
            kind=kind,
            origin=origin(setup),
            setup=setup,
            jobs=job_rows(setup),
            reels=rows,
            changes=changes(setup),
            strips=strips(setup.banks, rows),
            barcode=lambda row: slot_barcode(setup.banks, row),
        )
    )
