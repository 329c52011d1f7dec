"""A planned day, `hp110-day/1`: what each machine builds, and when. `hp110 plan` writes it."""

import json
from pathlib import Path
from typing import Final, Literal

from pydantic import AwareDatetime, Field, ValidationError

from hp110_base.errors import InputError
from hp110_base.files import MIB, read_limited
from hp110_base.problems import describe
from hp110_base.text import listed, quoted
from hp110_protocol.fields import BoardSide, Count, Model, Name, Positive, Text
from hp110_protocol.working_time import Break

DAY_FORMAT: Final = "hp110-day/1"
DAY_FILE = "day.json"
MAX_DAY_BYTES = 32 * MIB


class ReelChange(Model):
    """One step of a changeover."""

    action: Literal["take off", "move", "put on"]
    reel: Text
    """What the sheets call the reel."""
    part: Name
    source: Text | None = Field(alias="from")
    """The place that the reel leaves, as an operator says it: `front 12`.

    It is null for a reel that is put on.
    """
    target: Text | None = Field(alias="to")
    note: Text


class NozzleChange(Model):
    """A nozzle to put in the tool bank, or to take out of it."""

    action: Literal["put in", "take out"]
    nozzle: Name
    copies: Positive


class PlannedRun(Model):
    """One job of a work order on one machine, with the changeover before it."""

    order: Text
    """The work order's name, which its boards get in the trace. All of its jobs share it."""
    label: Text
    """What the sheets call this run."""
    job: Name
    """The name of the job's file, in the day's folder."""
    job_hash: Name
    """The job's hash, as a controller that holds this file gives it on the link."""
    job_name: Text
    side: BoardSide
    pass_number: Positive = Field(alias="pass")
    boards: Positive
    """How many boards are still to be built."""
    built: Count
    """How many boards were built before the plan was made. They are not among `boards`."""
    cycle_time_ms: Count
    takt_ms: Count
    """The time from one board to the next: the line's longest cycle, and moving a board in and out.
    """
    changes: tuple[ReelChange, ...]
    """The steps of the changeover, in the order of the work."""
    tool_bank: tuple[NozzleChange, ...]
    changeover_ms: Count
    start: AwareDatetime | None
    """When the changeover begins. This and the next two are null if they are years away."""
    first_board: AwareDatetime | None
    """When the first board comes in."""
    finish: AwareDatetime | None
    """When the last board leaves this machine."""
    due: AwareDatetime | None


class MachineDay(Model):
    """One machine's part of the day."""

    name: Name | None
    """The machine's name, as in `hp110 serve --name`.

    It is null in a plan for a single machine, whichever that is.
    """
    line: Name | None
    """The line that it stands in, or null if it works alone.

    A line's machines are listed in the order in which boards pass them.
    """
    runs: tuple[PlannedRun, ...]


class PlannedDay(Model):
    """The day of a machine or of a whole shop."""

    format: Literal["hp110-day/1"]
    made: AwareDatetime | None = None
    """When it was planned. A board that ended later is in no run's `built`."""
    began: AwareDatetime | None = None
    """The `start` of the day's first plan. It dates the orders' names and due times."""
    start: AwareDatetime
    breaks: tuple[Break, ...]
    """The breaks that come every day, in local time."""
    machines: tuple[MachineDay, ...]
    arguments: tuple[Text, ...]
    """The arguments of `hp110 plan` that name the orders and the shop, for planning the rest again.
    """

    def of_machine(self, name: str) -> MachineDay:
        """Return this machine's part. Raises `InputError` if the day has none."""
        for machine in self.machines:
            if machine.name in (name, None):
                return machine
        names = listed([machine.name or "" for machine in self.machines])
        raise InputError(f"the day has no machine {quoted(name)}; it is planned for {names}")


def load_day(folder: Path) -> PlannedDay:
    """Read the day in a folder that `hp110 plan` wrote. Raises `InputError`."""
    path = folder / DAY_FILE
    try:
        raw = json.loads(read_limited(path, MAX_DAY_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON: {error}") from None
    try:
        return PlannedDay.model_validate(raw)
    except ValidationError as error:
        raise InputError(*(f"{path}: {each}" for each in describe(error, raw))) from None
