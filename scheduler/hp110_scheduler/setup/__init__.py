"""The feeder set-up: which reel goes where. `optimise.py` is the way in.

`docs/setup.md` gives the method. In reading order:

| Where | What |
|---|---|
| `options.py`, `result.py` | What is asked, and the answer |
| `banks.py`, `reels.py`, `sites.py`, `stages.py` | The jobs as reels, and where each may stand |
| `packing.py` | A first arrangement, without search |
| `engine.py` | Improves an arrangement within a time limit. The day plan uses it too. |
| `site_times.py`, `objective.py` | The tables from which the search estimates times |
| `search.py`, `annealer.py`, `kernels/` | Simulated annealing: its runs, a thread, and its steps |
| `judge.py` | Exact times for a result, by planning the jobs |
| `changeover.py` | The steps from one stage to the next |
| `passes.py` | The set-ups of an import's passes |

Its words:

- A *reel* is one thing to mount. Each job that draws from it lists it as a feeder. Its *home* is
  where it stands on the machine at the start.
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
from hp110_scheduler.setup.result import Setup

__all__ = ["Options", "Setup", "optimise_setup", "warm_up"]
