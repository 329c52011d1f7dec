"""From CAD files to a job.

That takes three steps: `reading.read_board`, `importing.import_side` and
`outputs.files.write_import`. Start at `rows.py`, which has what the first hands to the second.

| Where | What |
|---|---|
| `reading.py` | Step 1, files to rows, by way of the next three |
| `sheets/` | Bytes to tables of cells: encodings, workbooks, headers, numbers |
| `formats/` | A table to rows. A new CAD format goes here. |
| `bom/` | Fills the rows in from the bill of materials |
| `importing.py` | Step 2, rows to jobs, by way of the next two |
| `settings/` | What the user says of packages, parts, the machine and single rows |
| `board/` | What becomes of each row, where it lies on the machine, and on which reel |
| `outputs/`, `picture/` | Step 3, the files that are written, and the drawing among them |
| `data/` | The built-in tables: headers, packages, machines |
| `refs.py`, `values.py` | Reading a cell: `R1-R4`, and `4k7` |
| `marks.py`, `variants.py`, `fitting.py` | Whether a part is fitted; the last uses the other two |
| `traits.py` | Part numbers and ratings, which tell two parts of one value apart |
| `renamed.py` | Panels that rename each circuit's refs |
| `forecast.py` | Refuses an oversized side early, from a sample |
| `orders.py` | No CAD at all: the tables of work orders and of stock for `hp110 plan` |

Its words:

- A *sheet* is a text file or one sheet of a workbook, and a *row* is one footprint read from it.
- A column's *role* is what it holds, such as `ref` or `x`.
- A *dialect* is what one CAD tool's files leave unsaid, such as their unit.
- A *mark* is text that says do-not-place (DNP). A part without one is *fitted*.
- An *item* is a row with its *fate*: placed, only listed (as a hole is), or *held*, which is kept
  off the board until the user settles a doubt about it.
- A *pass* is one trip of the board through the machine, if its reels do not all fit at once.
"""
