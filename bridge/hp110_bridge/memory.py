"""What the bridge keeps through a restart of itself or of OpenPnP."""

from typing import Literal

from pydantic import BaseModel, Field

from hp110_bridge.calibration import Corrections
from hp110_bridge.feeding import FeedTimes
from hp110_bridge.places import Place
from hp110_bridge.survey import Level
from hp110_controller.memory import Kept
from hp110_protocol.fields import BoardOutcome, BoardSide


class RememberedBoard(BaseModel):
    """The board in the machine. The sets hold the script's keys."""

    id: str
    job: str
    side: BoardSide | None
    session: str
    found: set[str] = Field(default_factory=set)
    """Ticked as placed, but not by the bridge."""
    doubted: set[str] = Field(default_factory=set)
    """A tick on these is not believed until OpenPnP has ended a sub-tour: it may come from the
    job's file, or from a part in flight, of which only the daemon's journal is believed."""
    placed: set[str] = Field(default_factory=set)
    """Placed, or ticked by a person, during a sub-tour that the bridge ordered."""
    started: bool = False
    """OpenPnP has been given a sub-tour. Stop takes that back if no part can be on the board."""
    uncertain: bool = False
    """The bridge has missed the fate of a part, so `placed` may not be all that it placed."""
    unticked: int = 0
    """How many of its parts had lost their ticks at Start. Until a person says that it is still
    the same board, nothing is placed."""


class ReleasedBoard(BaseModel):
    """A board that the daemon has released, until OpenPnP has heard of it."""

    board: RememberedBoard
    outcome: BoardOutcome
    unplaced: tuple[str, ...]
    replaced: bool = False
    """The operator gave it up for a new board, which is to start with no ticks."""


class Memory(BaseModel):
    format: Literal["hp110-bridge/1"] = "hp110-bridge/1"
    kept: Kept = Kept()
    board: RememberedBoard | None = None
    farewell: ReleasedBoard | None = None
    """The last board, while OpenPnP has yet to be told to finish its job."""
    process: str = ""
    """The OpenPnP process that was last heard. Another means that it has restarted."""
    tips: dict[str, str | None] = Field(default_factory=dict)
    """The tip on each nozzle, by OpenPnP's ids."""
    changing: set[str] = Field(default_factory=set)
    """The nozzles whose tip is being changed."""
    levels: dict[str, Level] = Field(default_factory=dict)
    """Each feeder's level, as last passed on to the controller."""
    drawn: dict[str, int] = Field(default_factory=dict)
    """By OpenPnP's id of the feeder: what the running sub-tour has taken since `levels`."""
    refills: dict[str, int | None] = Field(default_factory=dict)
    """The daemon's new counts by our feeder's id, until OpenPnP has been told."""
    same_tapes: set[str] = Field(default_factory=set)
    """Those of `refills` that only correct a count or enable the feeder."""
    places: dict[str, Place] = Field(default_factory=dict)
    notes: tuple[str, ...] = ()
    corrections: Corrections = Corrections()
    """The calibration with which the last board's job was derived."""
    feed_times: dict[str, FeedTimes] = Field(default_factory=dict)
    """The feeds that were timed, by the kind of feeder."""
    assumed_feeds: set[str] = Field(default_factory=set)
    """Our ids of the feeders whose time in the last saved job is only assumed."""

    @property
    def half_built(self) -> RememberedBoard | None:
        return self.board if self.board and self.board.started else None
