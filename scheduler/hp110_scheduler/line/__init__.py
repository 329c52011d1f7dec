"""Balancing a line: one side of a board over several machines. `balance.py` is the way in.

`docs/balance.md` gives the method. The work goes from top to bottom of this table:

| Module | Has |
|---|---|
| `passes.py` | The given passes as one job, and the stations' jobs as the new passes |
| `stations.py` | What each station can place, and its job for a share of the placements |
| `rates.py` | Rough times for a part, a trip and a nozzle change on a station |
| `problem.py` | The stations with those times, and the rules that a split must keep |
| `cutting.py` | Splits that sort the placements into a row, and cut it |
| `splitting.py` | Splits that keep all the rules, from an integer program |
| `program.py` | Builds and solves such a program |
| `levelling.py` | Hands placements from slower stations to quicker ones, by real times |
| `steps.py` | Sets a split's stations up, polishes them and levels them, each within a time limit |
| `choosing.py` | Tries many splits, and keeps the best |
| `bound.py` | A time that no split can beat |

A *station* is a machine in its place in the line. A *split* gives each station its *share* of the
placements, which are known by their places in the whole job. The other words are those of `setup/`.
"""
