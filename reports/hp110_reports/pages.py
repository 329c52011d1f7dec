"""The common ground of pages and spreadsheets, in which users' text stays text."""

from collections.abc import Iterable, Sequence
from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hp110_base import csv_text
from hp110_base.text import counted, isolated, listed, printable
from hp110_reports.labels import cut

Cell = str | float | None


def clock(time_ms: int, decimals: int = 1) -> str:
    """Write a time as `4.7 s`, `2:05.3` or `1:02:05`."""
    seconds = round(time_ms / 1000, decimals)
    if seconds < 60:
        return f"{seconds:.{decimals}f} s"
    minutes, seconds = divmod(seconds, 60)
    if minutes < 60:
        width = len("00.") + decimals if decimals else len("00")
        return f"{minutes:.0f}:{seconds:0{width}.{decimals}f}"
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{int(seconds):02}"


@cache
def templates_of(package: str) -> Environment:
    """Return a package's own templates, and those that all printed sheets share."""
    pages = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("hp110_reports")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: _shown(value) if type(value) is str else value,
    )
    pages.filters.update(clock=clock, counted=counted, grouped="{:,}".format)
    pages.filters.update(css_string=css_string, cut=cut, listed=listed)
    return pages


def _shown(text: str) -> str:
    return isolated(printable(text))


def css_string(text: str) -> Markup:
    """Quote text for a page's margin, which only CSS can fill. Every character is escaped."""
    return Markup('"{}"').format("".join(f"\\{ord(char):06x}" for char in _shown(text)))


def as_csv(rows: Iterable[Sequence[Cell]]) -> str:
    """Return the rows as CSV that is safe to open in a spreadsheet."""
    return csv_text.BYTE_ORDER_MARK + csv_text.as_csv(map(_written, row) for row in rows)


def _written(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return printable(cell)
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
