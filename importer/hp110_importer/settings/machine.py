"""The machine file, `hp110-machine/1`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_importer.data import builtin_table
from hp110_importer.settings.toml_model import load_toml
from hp110_protocol.fields import Flag, Length, Model, Positive
from hp110_protocol.job import Job, Nozzle
from hp110_protocol.job_rules import MAX_NOZZLES
from hp110_protocol.machine import (
    STANDARD_BANKS,
    Bank,
    BoardTable,
    Machine,
    Motion,
    Point,
    SimultaneousPickup,
    Timing,
)

_DEFAULT = builtin_table("machine.toml")


SHIPPED = ("hp110", "desktop")


class MotionFile(Motion):
    board: Point | None = None  # type: ignore[assignment]
    """Where the placements' zero lies. Without it, each board goes in the middle of the table."""


class MachineFile(Model):
    """One machine. What a file leaves out is as on the default machine."""

    format: Literal["hp110-machine/1"]
    nozzles: Annotated[tuple[Nozzle, ...], Field(min_length=1)] = tuple(
        Nozzle(**nozzle) for nozzle in _DEFAULT["nozzles"]
    )
    banks: Annotated[tuple[Bank, ...], Field(min_length=1, max_length=16)] = STANDARD_BANKS
    height_tiers_mm: Annotated[tuple[Length, ...], Field(max_length=8)] = tuple(
        _DEFAULT["height_tiers_mm"]
    )
    """A part's priority is the number of these heights that it exceeds."""
    simultaneous_pickup: SimultaneousPickup = SimultaneousPickup()
    timing_ms: Timing = Timing()
    motion: MotionFile | None = None
    table: BoardTable | None = None
    pipettes: Annotated[Positive, Field(le=2)] = 2
    nozzle_changer: Flag = True

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        for key, ids in (
            ("nozzles", [nozzle.id for nozzle in self.nozzles]),
            ("banks", [bank.id for bank in self.banks]),
        ):
            name, count = Counter(ids).most_common(1)[0]
            if count > 1:
                raise ValueError(f"{key}: {quoted(name)} stands twice")
        if (copies := sum(nozzle.copies for nozzle in self.nozzles)) > MAX_NOZZLES:
            raise ValueError(
                f"nozzles: {copies} counting copies; the tool bank holds {MAX_NOZZLES}"
            )
        if self.motion and not (self.motion.board or self.table):
            raise ValueError("motion: needs a [table] to put the board on, or a `board` point")
        return self

    def priority(self, height_mm: float) -> int:
        return sum(height_mm > tier for tier in self.height_tiers_mm)

    def for_job(self, board: Point | None) -> Machine:
        """`board` is where the placements' zero lies."""
        keys = {key: getattr(self, key) for key in Machine.model_fields.keys() & dict(self).keys()}
        if self.motion:
            keys["motion"] = Motion(**{**dict(self.motion), "board": board})
        return Machine(**keys)


def load_machine(path: Path | None, loaded: Job | None = None) -> MachineFile:
    """A file, a shipped machine by its name, or else that of the job whose reels are loaded."""
    if path and not path.is_file() and str(path) in SHIPPED:
        return MachineFile.model_validate(builtin_table(f"machines/{path}.toml"))
    if path and not path.exists() and not path.suffix:
        raise InputError(f"--machine: {quoted(str(path))} is no file, nor {' or '.join(SHIPPED)}")
    if path:
        return load_toml(path, MachineFile)
    default = MachineFile(format="hp110-machine/1")
    # A job that lists its banks was made for the machine that it is loaded on.
    if not (loaded and loaded.machine.banks and loaded.nozzles):
        return default
    keys = {**dict(loaded.machine), "nozzles": loaded.nozzles}
    if motion := loaded.machine.motion:
        keys["motion"] = MotionFile(**dict(motion) | ({"board": None} if keys["table"] else {}))
    return default.model_copy(update=keys)
