"""Fabrication formats that are not read, and must not pass for a table."""

import re

from hp110_base.errors import InputError
from hp110_importer.sheets.sheet import Sheet

_HEAD_LINES = 2_000
_SIGNS = {
    "an ODB++ component file": r"CMP\s+\d+(\s+[-+\d.eE]+){3}\s+[NM]\s",
    "a Gerber X3 component file": r"(%|G04 #@! )T(F\.FileFunction,Component|O\.CRot,)",
    "a Gerber file": r"%FS[LT][AI]X\d\dY\d\d\*%",
    "an IPC-2581 file": r"(<\?xml[^>]*>)?<IPC-2581\b",
    "an IPC-D-356 netlist": r"P  (JOB|UNITS) ",
    "a GenCAD file": r"GENCAD\s+1\.\d",
    "an IDF board file": r"(BOARD|PANEL)_FILE\s+[234]\.0\s",
    "a KiCad board": r"\(kicad_pcb\b",
}


def refuse_foreign(sheet: Sheet) -> None:
    head = "\n".join(line[:200].strip() for line in sheet.lines[:_HEAD_LINES])
    for name, sign in _SIGNS.items():
        if match := re.search(f"^{sign}", head, re.MULTILINE):
            line = head.count("\n", 0, match.start()) + 1
            raise InputError(
                f"{sheet.name}, line {line}: this is {name}, which is not read; export a "
                "pick-and-place (centroid) file from the CAD tool"
            )
