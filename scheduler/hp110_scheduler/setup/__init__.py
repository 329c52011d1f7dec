"""The feeder set-up: which reel goes where. `optimise.py` is the way in.

`docs/setup.md` gives the method. The work goes from top to bottom of this table:

| Where | What |
|---|---|
| `options.py` | What is asked |
| `model/` | The jobs as reels, the places where each may stand, and a first arrangement |
| `search/` | Simulated annealing, which improves an arrangement by estimated times |
| `output/` | The exact times of an arrangement, and the set-up that is made of it |

`engine.py` shares a time limit out between those last two. The day plan uses it too. `passes.py`
sets up the passes of an import, one after another.

Its words:

- A *reel* (`PlannedReel`) is one thing to mount. Each job that draws from it lists it as a feeder.
  Its *home* is where it stands on the machine at the start.
- A *step* of a changeover (`ReelStep`) takes one reel off, moves it or puts it on.
- A *stage* is the machine from one changeover to the next, and the jobs that it builds meanwhile.
- A *stand* is one reel in one stage that needs it. A reel that a stage does not need stays where
  it is, unless it is in the way.
- A *site* is a pickup point that a reel can take: a slot, or a point that a job gives a feeder.
  An *arrangement* is a site for each stand, and the *listed* one is that which the jobs give.
- A *spare* is a second reel of a part, which the search may mount or leave off.
- A job's *number* is its place among all that were given.
- *Walk* and *source* are the optimiser's words; see `optimiser/__init__.py`.
"""

from hp110_scheduler.setup.optimise import optimise_setup, warm_up
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.output.result import Setup

__all__ = ["Options", "Setup", "optimise_setup", "warm_up"]
