"""The planned day that the machine follows, as the journal stores it."""

from datetime import datetime

from pydantic import BaseModel

from hp110_protocol.day import PlannedRun


class FollowedRun(BaseModel):
    """One run of the plan, with what has happened to it."""

    plan: PlannedRun
    lead_ms: float
    """The planned time of work from the end of the run before to this one's first board."""
    span_ms: float
    """The planned time of work from its first board's coming to its last one's leaving."""
    built: int = 0
    """The boards that have had its job since the plan was made."""
    last_ended: datetime | None = None
    """When the latest of those left."""
    skipped: bool = False
    accepted_jobs: list[str] = []
    """The hashes of other jobs that a person has accepted in place of the planned one."""

    @property
    def left(self) -> int:
        """The boards that are still to be built."""
        return 0 if self.skipped else max(self.plan.boards - self.built, 0)

    def takes(self, job_hash: str) -> bool:
        return job_hash == self.plan.job_hash or job_hash in self.accepted_jobs


class DayMemory(BaseModel):
    """The planned day that the machine follows, and how far it has got.

    It has no runs while the machine follows no day. Only `day/` changes it.
    """

    folder: str = ""
    breaks: tuple[str, ...] = ()
    runs: list[FollowedRun] = []
    free_since: datetime | None = None
    """When the next changeover could begin."""
    paces: list[float] = []
    """For each of the latest boards, the time since the board before as a share of the takt."""
