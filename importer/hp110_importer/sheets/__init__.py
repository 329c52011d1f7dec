"""From a file's bytes to a table of cells, with a role for each column. Start at `sheet.py`.

| Where | What |
|---|---|
| `sheet.py`, `decoding.py`, `workbook.py` | A file as lines, or as a workbook's cells |
| `table.py`, `columns.py` | Finding the header, the separator and the columns' roles |
| `spaced.py`, `words.py` | The same where only spaces separate the columns |
| `numbers.py`, `moments.py`, `vocabulary.py` | Reading a cell: number, date, unit or side |
| `named.py` | A simpler reader, for tables that people keep by hand |
"""
