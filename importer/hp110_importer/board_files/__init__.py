"""Reads a board's own file, which has the pads and outlines that a placement file lacks.

`recognise.py` tells the format by the file's content. Each format's module turns the file into a
`Design` (`design.py`), and `components.py` turns that into rows.

| Format | Module | Reads its bytes with |
|---|---|---|
| KiCad | `kicad.py` | `sexpr.py` |
| Eagle and Fusion | `eagle.py` | `markup.py` |
| IPC-2581 | `ipc2581.py` | `markup.py` |
| ODB++ | `odb.py` | `archive.py`, `lzw.py`, `odb_records.py` |

`strokes.py` has the arcs and outlines that all formats draw. `exchange.py` has what the two
exchange formats share: many tools write them, and each counts angles in its own way.

To add a format, write a module whose `read` returns a `Design`, and give `recognise.py` the sign
by which its files begin. Then draw the board of `tests/importer/boards.py` in that format, and add
it to `WRITERS` there. The tests then read it, import it and damage it like the others.
"""
