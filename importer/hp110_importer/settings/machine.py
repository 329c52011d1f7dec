"""The machine file, `hp110-machine/1`, which describes the machine that a job is made for."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_importer.data import builtin_table
from hp110_importer.settings.toml_model import load_toml
from hp110_protocol.fields import Alignment, Feeding, Length, Milliseconds, Name
from hp110_protocol.job import Job, Nozzle, Package
from hp110_protocol.job_rules import broken_rules
from hp110_protocol.machine import STANDARD_BANKS, Bank, Machine, Motion, Point

SHIPPED = ("hp110", "desktop", "two-pipettes", "four-pipettes", "six-pipettes")
_DEFAULT = builtin_table("machine.toml")
# If the machine lacks a way of centring, these stand in. A larger camera sees a small part too.
_STAND_INS: dict[Alignment, tuple[Alignment, ...]] = {
    "mechanical": ("small_camera", "large_camera"),
    "small_camera": ("large_camera",),
    "large_camera": (),
}


class MotionFile(Motion):
    board: Point | None = None  # type: ignore[assignment]
    """Where the placements' zero lies. Without it, each board goes in the middle of the table."""


class BankFile(Bank):
    feeding: Feeding = "ahead"
    """When the tape feeders on this bank advance. This key and the next need `pipette_offsets`."""
    advance_ms: Milliseconds | None = None
    """The time that each of them takes to present a part."""


class MachineFile(Machine):
    """A job's `machine` and tool bank. What a file leaves out is as on the default machine."""

    format: Literal["hp110-machine/1"]
    nozzles: Annotated[tuple[Nozzle, ...], Field(min_length=1)] = tuple(
        Nozzle(**nozzle) for nozzle in _DEFAULT["nozzles"]
    )
    head: tuple[Name, ...] | None = None
    """The nozzle on each pipette when a job starts. It needs `pipette_offsets`."""
    banks: Annotated[tuple[BankFile, ...], Field(min_length=1, max_length=16)] = tuple(
        BankFile(**dict(bank)) for bank in STANDARD_BANKS
    )
    height_tiers_mm: Annotated[tuple[Length, ...], Field(max_length=8)] = tuple(
        _DEFAULT["height_tiers_mm"]
    )
    """A part's priority is the number of these heights that it exceeds."""
    motion: MotionFile | None = None

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        name, count = Counter(bank.id for bank in self.banks).most_common(1)[0]
        if count > 1:
            raise ValueError(f"banks: {quoted(name)} stands twice")
        if self.motion and not (self.motion.board or self.table):
            raise ValueError("motion: needs a [table] to put the board on, or a `board` point")
        for index, bank in enumerate(self.banks):
            says_feeding = bank.feeding != "ahead" or bank.advance_ms is not None
            if says_feeding and not self.pipette_offsets:
                raise ValueError(f"banks[{index}]: feeding and advance_ms need pipette_offsets")
        # The head and the tool bank must keep the rules that every job keeps.
        if problems := broken_rules({"machine": self, "nozzles": self.nozzles, "head": self.head}):
            raise ValueError("\n".join(problem.replace("machine.", "") for problem in problems))
        return self

    def priority(self, height_mm: float) -> int:
        return sum(height_mm > tier for tier in self.height_tiers_mm)

    def nozzles_for(self, wanted: tuple[str, ...]) -> list[str]:
        """Return the machine's usable nozzles that are, or stand for, one of the wanted ones."""
        usable = (nozzle for nozzle in self.nozzles if self.pipettes_for(nozzle))
        return [n.id for n in usable if not {n.id, *n.stands_for}.isdisjoint(wanted)]

    def alignment_for(self, wanted: tuple[Alignment, ...]) -> tuple[Alignment, ...]:
        """Return those of the wanted ways that the machine has, or else their stand-ins."""
        if self.alignment is None:
            return wanted
        stand_ins = dict.fromkeys(other for way in wanted for other in _STAND_INS[way])
        own = tuple(way for way in wanted if way in self.alignment)
        return own or tuple(way for way in stand_ins if way in self.alignment)

    def adapted(self, package: Package) -> Package:
        """Return a package of the library with this machine's nozzles and ways of centring."""
        replaced = {name for nozzle in self.nozzles for name in nozzle.stands_for}
        kept = [name for name in package.nozzles if name not in replaced]
        nozzles = tuple(dict.fromkeys([*kept, *self.nozzles_for(package.nozzles)]))
        return package.model_copy(
            update={"nozzles": nozzles, "alignment": self.alignment_for(package.alignment)}
        )

    def for_job(self, board: Point | None) -> Machine:
        """Return the job's `machine`. `board` is where the placements' zero lies."""
        keys = {key: getattr(self, key) for key in Machine.model_fields}
        keys["banks"] = [Bank(**{k: getattr(b, k) for k in Bank.model_fields}) for b in self.banks]
        if self.motion:
            keys["motion"] = Motion(**{**dict(self.motion), "board": board})
        return Machine(**keys)


def load_machine(path: Path | None, loaded: Job | None = None) -> MachineFile:
    """Return the machine of a file, of a shipped name, or of the job whose reels are loaded."""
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
    keys: dict[str, Any] = {**dict(loaded.machine), "nozzles": loaded.nozzles}
    keys["banks"] = tuple(_as_loaded(bank, loaded) for bank in loaded.machine.banks)
    if loaded.machine.pipette_offsets:
        keys["head"] = loaded.fitted
    if motion := loaded.machine.motion:
        keys["motion"] = MotionFile(**dict(motion) | ({"board": None} if keys["table"] else {}))
    return default.model_copy(update=keys)


def _as_loaded(bank: Bank, loaded: Job) -> BankFile:
    """Return the bank with the feeding that most of its loaded tape feeders have."""
    tapes = [feeder for feeder in loaded.feeders if not feeder.tray]
    ours = [feeder for feeder in tapes if feeder.bank == bank.id] or tapes
    habits = Counter((feeder.feeding, feeder.advance_ms) for feeder in ours)
    feeding, advance_ms = max(habits, key=habits.__getitem__, default=("ahead", None))
    return BankFile(**dict(bank), feeding=feeding, advance_ms=advance_ms)
