"""Reads the visible sheets of an .xlsx or .xls workbook as text cells."""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from hp110_base.errors import InputError
from hp110_base.files import MIB

MAX_UNZIPPED_BYTES = 128 * MIB
MAX_CELLS = 5_000_000
MAX_MEMBERS = 2_000

Grid = list[list[str]]

_DAY_ZERO, _DAYS_1900_TO_1904, _DAYS_TO_9999 = date(1899, 12, 30), 1462, 2_958_000
_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d{1,12})["'][^<>]*(?<!/)>""")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(data: bytes, name: str) -> list[tuple[str, Grid]]:
    """Return each visible sheet's title and cells."""
    return list(_xlsx(data, name) if data.startswith(_ZIP) else _xls(data, name))


def spreadsheet_date(days: float) -> str:
    """Return a spreadsheet's count of days in ISO 8601, as a date, a time of day, or both."""
    if not 0 <= days < _DAYS_TO_9999:
        return "(a date)"
    whole, minutes = divmod(round(days * 24 * 60), 24 * 60)
    day, clock = _DAY_ZERO + timedelta(whole), f"{minutes // 60:02}:{minutes % 60:02}"
    if not whole:
        return clock
    return f"{day} {clock}" if minutes else str(day)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell)


def _xlsx(data: bytes, name: str) -> Iterator[tuple[str, Grid]]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(_checked_copy(data, name))
        for sheet in book.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible:
                rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                yield sheet.name, [[_text(cell) for cell in row] for row in rows]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as e:
        raise _damaged(name, e) from None


def _checked_copy(data: bytes, name: str) -> io.BytesIO:
    """Check the archive against the limits, and return it packed again.

    The parser then meets no more bytes than were checked.
    """
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as checked:
        members = {member.filename: member for member in archive.infolist()}
        unzipped = sum(member.file_size for member in members.values())
        if unzipped > MAX_UNZIPPED_BYTES or len(members) > MAX_MEMBERS:
            limit = f"{MAX_UNZIPPED_BYTES // MIB} MiB or {MAX_MEMBERS:,} files"
            raise InputError(f"{name}: unpacks to more than the limit of {limit}")
        if "xl/workbook.xml" not in members:
            raise InputError(f"{name}: is an archive but no .xlsx; unpack it, or save it as .xlsx")
        cells = 0
        for path, member in members.items():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unusual compression")
            with archive.open(member) as file:
                content = file.read(member.file_size)
            if b"<!ENTITY" in content:
                raise InputError(f"{name}: declares XML entities, which are refused")
            if (cells := cells + _span(content)) > MAX_CELLS:
                raise _too_many_cells(name)
            checked.writestr(path, content)
    copy.seek(0)
    return copy


def _span(sheet: bytes) -> int:
    """Count the cells up to the furthest filled one, because the parser allocates them all."""
    addresses = _ADDRESS.findall(sheet)
    if not addresses:
        return 0
    # A column's letters are a number in base 26.
    width = 0
    for letter in max({column.upper() for column, _ in addresses}, key=lambda c: (len(c), c))[:8]:
        width = width * 26 + letter - ord("A") + 1
    return width * max(int(row) for _, row in addresses)


def _xls(data: bytes, name: str) -> Iterator[tuple[str, Grid]]:
    import xlrd

    def text(cell: Any) -> str:
        """Return a cell's text. Dates and errors are numbers, but must not pass for coordinates."""
        if cell.ctype == xlrd.XL_CELL_DATE:
            # A value under 1 is a time of day, which is the same in both of Excel's date systems.
            counts_from_1904 = book.datemode and cell.value >= 1
            return spreadsheet_date(cell.value + (_DAYS_1900_TO_1904 if counts_from_1904 else 0))
        return "#ERROR" if cell.ctype == xlrd.XL_CELL_ERROR else _text(cell.value)

    faults = (xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error)
    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), ragged_rows=True, on_demand=True
        )
        cells = 0
        for sheet in book:
            if (cells := cells + sheet.nrows * sheet.ncols) > MAX_CELLS:
                raise _too_many_cells(name)
            if sheet.visibility == 0:
                rows = sheet.get_rows()
                yield sheet.name, [list(map(text, row)) for row in rows]
    # xlrd meets damage with whatever its parser trips over.
    except (*faults, AssertionError, ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise _damaged(name, error) from None


def _too_many_cells(name: str) -> InputError:
    return InputError(f"{name}: spans more than the limit of {MAX_CELLS:,} cells")


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name}: cannot be read as a workbook ({error}); save it again, without a password"
    )
