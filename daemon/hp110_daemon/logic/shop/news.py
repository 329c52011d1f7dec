"""What the shop's server says, as events for the logic."""

import base64
from dataclasses import dataclass, field
from typing import Literal

from pydantic import BaseModel

from hp110_daemon.logic.stored.memory import Block, BoardRecord, Occupant, Pass
from hp110_daemon.logic.stored.reels import Reel
from hp110_protocol.fields import BoardSide
from hp110_protocol.link.download import PackedJob


class PackedJobText(BaseModel):
    """A job as the link carries it, in Base64."""

    hash: str
    deflated: str

    @classmethod
    def of(cls, job: PackedJob) -> "PackedJobText":
        return cls(hash=job.hash, deflated=base64.b64encode(job.deflated).decode())

    def packed(self) -> PackedJob:
        """Return the job with its Base64 decoded. Raises `ValueError` if it is not Base64."""
        return PackedJob(self.hash, base64.b64decode(self.deflated, validate=True))


class SideHistory(BaseModel):
    """All that the shop knows of one side of a board. The fields are those of a `BoardRecord`."""

    side: BoardSide
    turn: int
    parts: list[Occupant]
    passes: dict[int, Pass]
    needs: dict[BoardSide, int] = {}
    turned_down: str | None = None


class Refusal(BaseModel):
    """Why a machine may not have a serial yet."""

    kind: Literal["held", "incomplete", "scrapped"]
    text: str


class Answer(BaseModel):
    """The answer to a claim."""

    board: str
    serial: str | None
    number: int
    """The change at which the server saw that visit. After a later one, the answer is void."""
    refusal: Refusal | None = None
    sides: list[SideHistory] = []
    """It is empty if this machine's journal has the whole story."""
    bad_circuits: list[int] = []
    jobs: list[PackedJobText] = []
    """Those of the passes in `sides`."""


class ReelGone(BaseModel):
    """A reel that this machine reported as its own has been scanned on another."""

    reel: str
    machine: str
    told: int
    """`Reel.told` in this machine's last report."""


@dataclass(frozen=True)
class ShopNews:
    """What one request brought. Without `trouble`, the server has answered."""

    trouble: str | None = None
    jobs: list[PackedJob] = field(default_factory=list)
    answer: Answer | None = None
    blocks: list[Block] | None = None
    reels_gone: list[ReelGone] = field(default_factory=list)
    reels: list[Reel] = field(default_factory=list)
    """Those that a scan, which is about to be obeyed, may mean."""
    lookalikes: list[Reel] = field(default_factory=list)
    """Those that have the same text on their labels as a new reel, which is about to be entered."""
    lost_reels: list[Reel] = field(default_factory=list)
    """Those that this machine had reported before its journal was restored."""


@dataclass
class Contact:
    """How things stand with the server. A restart forgets it, and asks again."""

    trouble: str | None = None
    refused: Answer | None = None
    on_other_machines: set[str] = field(default_factory=set)
    """The ids of the lookalikes that stood on another machine when the server was last asked."""


def wants_claim(record: BoardRecord) -> bool:
    """Whether a machine that has joined a shop must claim this board before it places a part."""
    untouched = record.started is None or record.found_started
    due = record.claim == "wanted" or (record.claim is None and untouched)
    return due and record.serial is not None and record.outcome is None and not record.aborting
