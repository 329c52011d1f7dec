"""The optimiser for a machine with motion. `docs/scheduling.md` gives the method.

`search.py` is the way in. It takes nozzle walks from `optimiser`, and improves the trips along
them by simulated annealing; a new move goes in `kernels/neighbourhood.py`. `bound.py` gives the
lower bound.

It uses the words of `optimiser`, and these:

- A *position* is where the left pipette is, in the feeders' frame.
- A *route* is the part of a trip that its feeders decide: from its *start* at the first feeder,
  past the cameras, to its *exit*, from where the head goes to the board.
- A *link* is the way from one trip's *end*, at its last placement, to the next one's start.
- A *sequence* is all the trips in order.
"""
