"""Where the daemon stands with the controller and with the operator, in parts that have owners.

Each part says who may change it, and `tests/daemon/test_floor_plan.py` holds the code to that.
"""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, model_validator

from hp110_control.requests import Note, WorkOrder
from hp110_daemon.logic.stored.memory import Block, Hold
from hp110_protocol.link.pairs import LinkHead


class Session(BaseModel):
    """What the daemon and the controller have agreed on. Only `building/` changes it."""

    boot: str | None = None
    head: LinkHead | None = None
    head_unknown: bool = False
    last_id: int = 0
    epoch: int = 0
    """These two number the link's sub-tours and plans; see docs/protocol.md."""


class Stops(BaseModel):
    """Why the machine may not move. Only its own methods change it."""

    holds: dict[Hold, str] = {}
    paused: bool = False
    pause_after_board: bool = False

    def hold(self, kind: Hold, cause: str) -> None:
        self.holds[kind] = cause

    def lift(self, kind: Hold) -> None:
        self.holds.pop(kind, None)

    def pause(self) -> None:
        self.paused = True

    def pause_later(self, *, wanted: bool = True) -> None:
        """Pause once the board has left, or take that back."""
        self.pause_after_board = wanted

    def board_ended(self) -> None:
        if self.pause_after_board:
            self.pause_after_board, self.paused = False, True

    def resume(self) -> None:
        self.holds, self.paused = {}, False


class Production(BaseModel):
    """What spans several boards. Only its own methods change it."""

    lot: WorkOrder | None = None
    """The work order that is running."""
    short_boards: int = 0
    """How many boards in a row have left with a shortage."""
    approved_job: str | None = None
    """The hash of the job whose first article was last approved."""

    def begin(self, work_order: WorkOrder) -> None:
        self.lot = work_order

    def end_work_order(self) -> None:
        self.lot = None

    def count_shortage(self, *, short: bool) -> None:
        """Count a board that has left short, or start counting again."""
        self.short_boards = self.short_boards + 1 if short else 0

    def approve(self, job_hash: str) -> None:
        self.approved_job = job_hash


class Noticeboard(BaseModel):
    """The notes for the next shift. Only `orders/` changes it."""

    notes: list[Note] = []
    last_note: int = 0


class Restore(BaseModel):
    """The stretch of time that a journal lacks, because it was put back from a copy."""

    since: datetime | None = None
    """The last moment that the copy knew of, if it says."""
    until: datetime
    """When the daemon first ran on the copy."""

    def stretch(self) -> str:
        """Return the stretch in words, in local time."""
        until = f"{self.until.astimezone():%Y-%m-%d %H:%M:%S}"
        if self.since is None:
            return f"before {until}"
        return f"between {self.since.astimezone():%Y-%m-%d %H:%M:%S} and {until}"


class SerialMemory(BaseModel):
    """What is known of boards that are not in the machine. Only `serials/` changes it."""

    next_serial: str | None = None
    """The serial that was scanned ahead, for the next board."""
    stranded_serial: str | None = None
    """The serial of a board that the controller may have lost, and may load under a new id."""
    matching_passes: list[tuple[str, str]] = []
    """Digests of jobs with no revision that have been built as passes of one design."""
    era: int = 0
    """A number that rises whenever work may have been done that the journal does not know of."""
    dropped_serials: list[str] = []
    """The keys of serials that were due when an era ended, and may have been built in it."""
    restored: bool = False
    """The journal is a copy that has yet to meet the controller."""
    restores: list[Restore] = []
    """Each time that this journal was put back from a copy, oldest first."""


class Control(BaseModel):
    """All the parts, which the journal stores as one row."""

    board: str | None = None
    """The board in the machine, or the last one."""
    session: Session
    stops: Stops
    production: Production
    noticeboard: Noticeboard
    serials: SerialMemory
    blocks: list[Block] = []
    """The blocked lots, as the shop's server last gave them."""

    @model_validator(mode="before")
    @classmethod
    def _from_one_level(cls, stored: dict[str, Any]) -> dict[str, Any]:
        """Read the form of releases 1.0.0 and 1.1.0, which stored all fields side by side."""
        parts = ("session", "stops", "production", "noticeboard", "serials")
        return dict.fromkeys(parts, stored) | stored
