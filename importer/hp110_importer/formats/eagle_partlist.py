"""Reads Eagle's part list: ref, value, footprint, library, `(x y)` and `R90` or `MR90`."""

import re

from hp110_importer.formats.eagle import EAGLE
from hp110_importer.formats.headless import make_table
from hp110_importer.rows import Dialect
from hp110_importer.sheets.columns import Chosen
from hp110_importer.sheets.sheet import HEAD_LINES, SPACES, Sheet
from hp110_importer.sheets.table import Table

_HEADER = re.compile(r"part value package library position \((\w+)\) orientation")


def read(sheet: Sheet, _: Chosen) -> tuple[Table, Dialect] | None:
    for number, line in enumerate(sheet.lines[:HEAD_LINES], 1):
        if header := _HEADER.fullmatch(" ".join(line.casefold().split())):
            point = [f"Origin {axis} ({header[1]})" for axis in "XY"]
            names = ["Part", "Value", "Package", *point, "Orientation"]
            below = enumerate(map(str.split, sheet.lines[number:]), number + 1)
            records = [(at, _cells(words)) for at, words in below if words]
            return make_table(sheet, SPACES, names, records), EAGLE
    return None


def _cells(words: list[str]) -> list[str]:
    if len(words) < 6 or not (words[-3].startswith("(") and words[-2].endswith(")")):
        return [" ".join(words)]
    ref, *value, footprint, _, x, y, angle = words
    return [ref, " ".join(value), footprint, x[1:], y[:-1], angle]
