"""What a caller asks of a set-up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hp110_base.errors import InputError
from hp110_base.text import counted
from hp110_protocol.job import Job

DEFAULT_BUDGET_S = 10.0
MAX_JOBS = 32
MAX_BOARDS = 10**9
MAX_REEL_SECONDS = 10**7


class OptionError(InputError):
    """Bad options. Its problems name their fields in backticks, and hold no text of the user's."""


@dataclass(frozen=True)
class Options:
    budget_s: float = DEFAULT_BUDGET_S
    """Wall time for all of the work but compiling."""
    keep_positions: bool = False
    """Whether a reel may take only the positions that its jobs already use."""
    spare_reels: int = 0
    """The most spares that a stage may have."""
    max_moves: int | None = None
    """The most reels that one changeover may move. Putting one on or taking one off is no move."""
    boards: Sequence[int] = ()
    """How many boards of each job are to be built. The default is one of each."""
    loaded: Sequence[Job] | None = None
    """The jobs whose reels are on the machine now. The default is the first job to be set up."""
    reel_seconds: float = 0.0
    """What each reel put on or moved costs."""
    transfer_seconds: float = 0.0
    """What moving each board in and out adds to its cycle."""
    tries_a_spare: bool = False
    """Whether to spend some of the budget on finding out if a spare would pay.

    Only a head with offsets does so.
    """
    seed: int = 0
    iterations: int | None = None
    """A number of steps to take in place of the budget, so that a seed always gives one set-up."""

    def check(self, jobs: int, most_jobs: int = MAX_JOBS) -> None:
        """Raise `OptionError` with all that is wrong for this many jobs."""
        rules = {
            f"takes from 1 to {most_jobs} jobs, not {jobs:,}": 1 <= jobs <= most_jobs,
            f"`loaded`: takes at most {MAX_JOBS} jobs": len(self.loaded or ()) <= MAX_JOBS,
            f"`budget_s`: must be a finite number of seconds, 0 or more, not {self.budget_s}": (
                0 <= self.budget_s < math.inf
            ),
            f"`reel_seconds`: must be from 0 to {MAX_REEL_SECONDS:,}, not {self.reel_seconds:g}": (
                0 <= self.reel_seconds <= MAX_REEL_SECONDS
            ),
            "`transfer_seconds`: must be from 0 to 3,600": 0 <= self.transfer_seconds <= 3600,
            "`spare_reels`: must be 0 or more": self.spare_reels >= 0,
            "`max_moves`: must be 0 or more": (self.max_moves or 0) >= 0,
            "`iterations`: must be 0 or more": (self.iterations or 0) >= 0,
            "`spare_reels`: needs free slots, which `keep_positions` rules out; give only one": (
                not (self.spare_reels and self.keep_positions)
            ),
            f"`boards`: has {counted(len(self.boards), 'number')} for {counted(jobs, 'job')}": (
                len(self.boards) in (0, jobs)
            ),
            f"`boards`: each number must be from 1 to {MAX_BOARDS:,}": all(
                1 <= count <= MAX_BOARDS for count in self.boards
            ),
        }
        if broken := [problem for problem, holds in rules.items() if not holds]:
            raise OptionError(*broken)
