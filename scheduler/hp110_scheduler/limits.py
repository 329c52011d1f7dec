"""When a search must stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

# `Pace` starts as if it had run this long at full speed, so that one early interruption does not
# look like a busy machine.
_BENEFIT_OF_DOUBT_S = 0.02
# About what an iteration takes, for sizing work when a limit has only one of the two.
ITERATION_S = 5e-6


class Pace:
    """How much of a processor this thread has had since it was made."""

    def __init__(self) -> None:
        self._wall_s, self._processor_s = time.perf_counter(), time.thread_time()

    def processor_s(self) -> float:
        return time.thread_time() - self._processor_s

    def wall_s_for(self, processor_s: float) -> float:
        """Return how long that much work takes while the machine stays as busy."""
        wall_s = time.perf_counter() - self._wall_s
        slowdown = (wall_s + _BENEFIT_OF_DOUBT_S) / (self.processor_s() + _BENEFIT_OF_DOUBT_S)
        return processor_s * slowdown


@dataclass(frozen=True)
class Limit:
    """A moment on `time.perf_counter`'s clock, a number of iterations, or both."""

    deadline_s: float = math.inf
    iterations: float = math.inf
    reserve_s: Callable[[], float] = lambda: 0.0
    """The time to keep for what follows the search, as it looks at the moment."""
    interlude: Callable[[], None] = lambda: None
    """A function that is called at each look at the clock.

    It may pause the search, or end it by raising.
    """

    def seconds_left(self) -> float:
        self.interlude()
        return self.deadline_s - self.reserve_s() - time.perf_counter()

    def is_reached(self, iterations: int = 0) -> bool:
        return iterations >= self.iterations or self.seconds_left() <= 0

    def share(self, fraction: float) -> "Limit":
        """Return a limit with this fraction of the time that is left, and of the iterations."""
        left_s = self.seconds_left()
        others_s = (1 - fraction) * left_s if left_s < math.inf else 0
        return replace(
            self, deadline_s=self.deadline_s - others_s, iterations=self.iterations * fraction
        )
