"""The machine file, `hp110-machine/1`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hp110_importer.data import builtin_table
from hp110_importer.settings.toml_file import load_toml
from hp110_protocol.fields import Length, Model
from hp110_protocol.job import Nozzle
from hp110_protocol.job_rules import MAX_NOZZLES
from hp110_protocol.machine import STANDARD_BANKS, Bank, Machine, SimultaneousPickup, Timing
from hp110_protocol.text import quoted

_DEFAULT = builtin_table("machine.toml")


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
        return self

    def priority(self, height_mm: float) -> int:
        return sum(height_mm > tier for tier in self.height_tiers_mm)

    def for_job(self) -> Machine:
        return Machine(
            simultaneous_pickup=self.simultaneous_pickup, timing_ms=self.timing_ms, banks=self.banks
        )


def load_machine(path: Path | None) -> MachineFile:
    return load_toml(path, MachineFile) if path else MachineFile(format="hp110-machine/1")
