"""The feeder set-up. `docs/setup.md` gives the method; `optimise.py` is the way in.

Its words:

- A *reel* is one thing to mount. Each job that draws from it lists it as a feeder.
- A *stage* is the machine from one changeover to the next, and the jobs that it builds meanwhile.
- A *stand* is one reel in one stage that needs it. A reel that a stage does not need stays where
  it is, unless it is in the way.
- A *site* is a pickup point that a reel can take, and an *arrangement* is a site for each stand.
- A *spare* is a second reel of a part, which the search may mount or leave off.
"""

from hp110_scheduler.setup.optimise import optimise_setup, warm_up
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.result import Setup

__all__ = ["Options", "Setup", "optimise_setup", "warm_up"]
