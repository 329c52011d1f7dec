"""How the machine's real speed differs from what its jobs say."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from pydantic import ValidationError

from hp110_base.errors import InputError
from hp110_base.problems import describe
from hp110_base.text import quoted
from hp110_protocol.job import Job
from hp110_protocol.machine import Axis, Machine

MOTION_NAMES = (*(f"{axis}.{key}" for axis in "xy" for key in Axis.model_fields), "settle_ms")


@dataclass(frozen=True)
class Mechanics:
    timing: Mapping[str, object] = field(default_factory=dict)
    """Replaces these of `timing_ms`."""
    motion: Mapping[str, object] = field(default_factory=dict)
    """Replaces these of `motion`, by their `MOTION_NAMES`."""
    scatter: float = 0.0
    """The standard deviation of a sub-tour's time, as a share of it."""

    def applied_to(self, machine: Machine) -> Machine:
        if not (self.timing or self.motion):
            return machine
        raw = machine.model_dump()
        raw["timing_ms"] |= self.timing
        for name, value in self.motion.items() if machine.motion else ():
            axis, _, key = name.rpartition(".")
            (raw["motion"][axis] if axis else raw["motion"])[key] = value
        return Machine.model_validate(raw)


def parse_mechanics(
    timing: Iterable[str], motion: Iterable[str], scatter: float, jobs: Sequence[Job]
) -> Mechanics:
    """From `NAME=NUMBER` options."""
    mechanics = Mechanics(dict(map(_setting, timing)), dict(map(_setting, motion)), scatter)
    if not 0 <= scatter <= 0.25:
        raise InputError("--scatter: expected a share from 0 to 0.25, such as 0.02")
    for name in mechanics.motion.keys() - MOTION_NAMES:
        raise InputError(f"--motion {quoted(name)}: the names are {', '.join(MOTION_NAMES)}")
    if mechanics.motion and not any(job.machine.motion for job in jobs):
        raise InputError("--motion: no job has machine.motion; --timing changes the averages")
    try:
        for job in jobs:
            mechanics.applied_to(job.machine)
    except ValidationError as error:
        problems = (p.replace("timing_ms.", "timing.", 1) for p in describe(error))
        raise InputError(*(f"--{p.replace('.', ' ', 1)}" for p in problems)) from None
    return mechanics


def _setting(option: str) -> tuple[str, object]:
    """What is no number is left as text, for the model to refuse in its own words."""
    name, _, text = option.partition("=")
    try:
        return name, float(text)
    except ValueError:
        return name, text
