"""Turns a file's bytes into a table of cells, with a role for each column. Start at `sheet.py`.

| Where | What it does |
|---|---|
| `sheet.py`, `decoding.py`, `workbook.py` | Read a file as lines, or as a workbook's cells |
| `table.py`, `columns.py` | Find the header, the separator and the columns' roles |
| `spaced.py`, `words.py` | Do the same where only spaces separate the columns |
| `numbers.py`, `moments.py`, `vocabulary.py` | Read a cell as a number, date, unit or side |
| `named.py` | Reads the simpler tables that people keep by hand |
"""
