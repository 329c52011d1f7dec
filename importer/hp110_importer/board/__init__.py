"""From the rows of a board to what the machine does with each. Nothing here touches a file.

Start at `side.settle_side`, which runs the first five steps below on the `Item`s of `items.py`.
`jobs.make_jobs` does the rest.

| Where | What |
|---|---|
| `triage.py` | Each row's package and fate, judged by itself |
| `reels.py`, `parts.py`, `matching.py` | Which rows are one part, its name, and the parts list |
| `bottom_view.py`, `angles.py`, `frame.py` | From the file's coordinates to the machine's |
| `suspects.py` | Rows that are wrong, judged among their neighbours |
| `panel.py`, `repeat.py`, `fiducials.py` | Panels, found or made, and added fiducials |
| `jobs.py`, `revision.py` | The jobs, and the digest that ties them together |
| `supply.py`, `slots.py`, `machine_table.py` | Tape widths, feeders' slots, the board's place |
"""
