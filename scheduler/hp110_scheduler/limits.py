"""When a search must stop."""

import math
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Limit:
    """A moment on `time.perf_counter`'s clock, a number of iterations, or both."""

    deadline_s: float = math.inf
    iterations: float = math.inf

    def is_reached(self, iterations: int = 0) -> bool:
        return iterations >= self.iterations or time.perf_counter() >= self.deadline_s

    def share(self, fraction: float) -> "Limit":
        """This fraction of the time that is left, and of the iterations."""
        now = time.perf_counter()
        return Limit(now + (self.deadline_s - now) * fraction, self.iterations * fraction)

    def reserving(self, seconds: float, least_share: float) -> "Limit":
        """Earlier by `seconds`, but with at least this share of the time that is left."""
        deadline_s = max(self.deadline_s - seconds, self.share(least_share).deadline_s)
        return Limit(deadline_s, self.iterations)
