"""The paper's HybridNS heuristic. `heuristic.py`, its Figure 2, is the way in.

`docs/paper.md` maps the paper's symbols and steps to the code. The paper's words are kept: a *PCB
point* is a placement, and a *component* is a part. `timing/operations.py` explains MA, SP and the
other kinds of sub-tour. The code adds three words:

- The *rig* is the machine as tables: which nozzle, camera and pickup suit which feeder.
- A *grip* is one pipette's nozzle, feeder and alignment.
- A *tour* is a sub-tour that has its two grips, but no PCB points yet.
"""

from hp110_scheduler.hybridns.heuristic import plan_hybridns
from hp110_scheduler.hybridns.ranking import RANKINGS, Ranking

__all__ = ["RANKINGS", "Ranking", "plan_hybridns"]
