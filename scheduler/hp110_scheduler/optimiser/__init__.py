"""The optimiser. `docs/scheduling.md` gives the method; `optimise.py` is the way in.

Its words:

- A *tier* is the placements of one priority.
- A *stretch* is consecutive tiers that are solved as one problem.
- A *need* is one part in one tier, and a *source* is one feeder in one tier.
- A *stop* is a pair of nozzles that the head takes on during a tier, and a *walk* is the stops in
  order. Its *reach* is the pairs of nozzles that each tier can use.
- A *batch* is a number of equal sub-tours, and a *matching* is batches that meet every need.
"""
