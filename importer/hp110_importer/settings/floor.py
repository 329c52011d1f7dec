"""The floor file, `hp110-floor/1`: the machines and lines that a day is planned for."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from hp110_base.text import quoted
from hp110_importer.settings.toml_model import load_toml
from hp110_protocol.fields import Model, Name
from hp110_protocol.working_time import MAX_BREAKS, Break

MAX_MACHINES, MAX_IN_A_LINE = 64, 16


def _fits_a_file_name(name: str) -> str:
    if not all(char.isalnum() or char in "-_." for char in name):
        raise ValueError(f"{quoted(name)} may hold only letters, digits, '-', '_' and '.'")
    return name


class FloorMachine(Model):
    """One machine. Its paths are from the floor file's folder."""

    name: Annotated[Name, Field(max_length=40), AfterValidator(_fits_a_file_name)]
    """The machine's name, as in `hp110 serve --name`."""
    line: Name | None = None
    """The line that it stands in. Boards go through a line's machines in the order listed."""
    machine: Name | None = None
    """Its machine file, or a shipped machine's name.

    Without this key, the jobs must already be made for this machine.
    """
    loaded: Name | None = None
    """A job whose reels are on it."""
    state: Name | None = None
    """Its daemon's state folder, which knows its reels and what it has built."""


class FloorFile(Model):
    format: Literal["hp110-floor/1"]
    transfer_seconds: Annotated[float, Field(strict=True, ge=0, le=3600)] | None = None
    """The time to move a board into a machine and out again."""
    breaks: Annotated[tuple[Break, ...], Field(max_length=MAX_BREAKS)] = ()
    machines: Annotated[tuple[FloorMachine, ...], Field(min_length=1, max_length=MAX_MACHINES)]

    @model_validator(mode="after")
    def _names_each_once(self) -> Self:
        names = Counter(machine.name.casefold() for machine in self.machines)
        lines = Counter(machine.line for machine in self.machines if machine.line)
        names.update(line.casefold() for line in lines)
        if twice := [name for name, count in names.items() if count > 1]:
            raise ValueError(f"machines: {quoted(twice[0])} is the name of two machines or lines")
        if long := [line for line, count in lines.items() if count > MAX_IN_A_LINE]:
            raise ValueError(f"machines: line {quoted(long[0])} has more than {MAX_IN_A_LINE}")
        return self


def load_floor(path: Path) -> FloorFile:
    """Read a floor file. Raises an `InputError` with all of the file's problems."""
    return load_toml(path, FloorFile)
