"""The placement formats: `recognise` finds a sheet's table, and `placements.py` makes rows of it.

To add a format:

- If a header names its columns, it needs no code. In `data/columns.toml`, add its headers under
  `[columns]`, and a `[[dialects]]` entry for what it leaves unsaid (see `rows.Dialect`).
- Otherwise write a module like `eagle_partlist.py`. Its `read(sheet, chosen)` returns a table from
  `headless.make_table` with a dialect, or None for a sheet of another format. Put it in `READERS`,
  and take the format out of `foreign.py` if it is refused there.
- Either way, write the board of `tests/importer/samples.py` in that format, and add it to `SAMPLES`
  there. `test_formats.py` then reads it in many encodings; name any separator in its `DELIMITED`.
"""

from hp110_importer.formats import allegro, allegro_extract, eagle, eagle_partlist, headed, openpnp
from hp110_importer.formats.foreign import refuse_foreign
from hp110_importer.rows import Dialect
from hp110_importer.sheets.columns import Chosen
from hp110_importer.sheets.sheet import Sheet
from hp110_importer.sheets.table import Table

# The first to accept a sheet wins. So those that know a file by a sure sign come before `headed`,
# and those that judge by the shape of its rows come last.
READERS = (
    openpnp.read,
    allegro_extract.read,
    eagle_partlist.read,
    headed.read,
    allegro.read,
    eagle.read,
)


def recognise(sheet: Sheet, chosen: Chosen) -> tuple[Table, Dialect] | None:
    refuse_foreign(sheet)
    return next(filter(None, (read(sheet, chosen) for read in READERS)), None)
