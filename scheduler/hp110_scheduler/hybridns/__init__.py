"""The paper's HybridNS heuristic. `heuristic.py` is its Figure 2; docs/paper.md is the map."""

from hp110_scheduler.hybridns.heuristic import plan_hybridns
from hp110_scheduler.hybridns.ranking import RANKINGS, Ranking

__all__ = ["RANKINGS", "Ranking", "plan_hybridns"]
