"""Reads Allegro's extracts (Fabmaster).

`A!` heads a section, `J!` gives its unit, and `S!` starts a row.
"""

import itertools

from hp110_importer.formats.allegro import ALLEGRO
from hp110_importer.formats.headed import NEEDED
from hp110_importer.rows import Dialect
from hp110_importer.sheets.columns import Chosen, assign
from hp110_importer.sheets.sheet import Record, Sheet
from hp110_importer.sheets.table import Header, Table
from hp110_importer.sheets.vocabulary import unit_named


def read(sheet: Sheet, chosen: Chosen) -> tuple[Table, Dialect] | None:
    if not next(line for line in sheet.lines if line.strip()).startswith(("A!", "J!")):
        return None
    records = list(sheet.records("!"))
    units = (cell for _, cells in records if cells[0] == "J" for cell in cells if unit_named(cell))
    for index, (line, names) in enumerate(records):
        columns = assign(names, chosen) if names[0] == "A" else {}
        if columns.keys() >= set(NEEDED):
            section = itertools.takewhile(lambda record: record[1][0] != "A", records[index + 1 :])
            rows: list[Record] = [(line, [f"# Units: {next(units, '')}"])]
            rows += [record for record in section if record[1][0] != "J"]
            return Table(sheet, Header(line, "!", names, columns), rows), ALLEGRO
    return None
