"""What the status says of the planned day that a machine follows."""

from datetime import datetime

from pydantic import BaseModel

from hp110_protocol.day import NozzleChange, ReelChange
from hp110_protocol.payloads import DayProgress


class RunStatus(BaseModel):
    """One run of the day. Its keys mean what they do in `DayProgress`."""

    order: str
    job: str
    built: int
    boards: int
    finish: datetime | None
    due: datetime | None
    late_s: int
    skipped: bool


class Changeover(BaseModel):
    """What has to be done to the machine before a run."""

    order: str
    job: str
    now: bool
    """The run is due. Otherwise it comes after the one that is being built."""
    changes: tuple[ReelChange, ...]
    tool_bank: tuple[NozzleChange, ...]
    changeover_ms: int


class DayStatus(DayProgress):
    """What MQTT's topic `day` has, and the details for the machine's own operator."""

    folder: str
    runs: list[RunStatus]
    changeover: Changeover | None
    """The next changeover."""
    would_accept: str | None
    """While a board is not due, the work order that accepting its job would make it part of."""
