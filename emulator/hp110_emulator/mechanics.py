"""How the machine's real speed differs from what its jobs say."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from pydantic import ValidationError

from hp110_base.errors import InputError
from hp110_base.problems import describe
from hp110_base.text import quoted
from hp110_protocol.job import Feeder, Job
from hp110_protocol.machine import Axis, Machine

MOTION_NAMES = (
    *(f"{axis}.{key}" for axis in "xy" for key in Axis.model_fields),
    "settle_ms",
    "rotation.speed_deg_s",
    "rotation.acceleration_deg_s2",
)
_LONGEST_ADVANCE_MS = 3_600_000


@dataclass(frozen=True)
class Mechanics:
    timing: Mapping[str, object] = field(default_factory=dict)
    """Replaces these of `timing_ms`."""
    motion: Mapping[str, object] = field(default_factory=dict)
    """Replaces these of `motion`, by their `MOTION_NAMES`."""
    scatter: float = 0.0
    """The standard deviation of a sub-tour's time, as a share of it."""
    advance_ms: Mapping[str, int] = field(default_factory=dict)
    """Replaces the feed time of these feeders. The empty name stands for every other feeder."""

    def feeder_as_it_is(self, feeder: Feeder) -> Feeder:
        """Return the feeder with the time that it really takes to present a part."""
        real_ms = self.advance_ms.get(feeder.id, self.advance_ms.get(""))
        return feeder if real_ms is None else feeder.model_copy(update={"advance_ms": real_ms})

    def applied_to(self, machine: Machine) -> Machine:
        if not (self.timing or self.motion):
            return machine
        raw = machine.model_dump()
        raw["timing_ms"] |= self.timing
        for name, value in self.motion.items() if machine.motion else ():
            axis, _, key = name.rpartition(".")
            if keys := raw["motion"][axis] if axis else raw["motion"]:
                keys[key] = value
        return Machine.model_validate(raw)


def parse_mechanics(
    timing: Iterable[str],
    motion: Iterable[str],
    scatter: float,
    jobs: Sequence[Job],
    advance: Iterable[str] = (),
) -> Mechanics:
    """Read the options that make the machine differ from its jobs, each as `NAME=NUMBER`."""
    advance_ms = dict(_advance(option, jobs) for option in advance)
    mechanics = Mechanics(
        dict(map(_setting, timing)), dict(map(_setting, motion)), scatter, advance_ms
    )
    if not 0 <= scatter <= 0.25:
        raise InputError("--scatter: expected a share from 0 to 0.25, such as 0.02")
    for name in mechanics.motion.keys() - MOTION_NAMES:
        raise InputError(f"--motion {quoted(name)}: the names are {', '.join(MOTION_NAMES)}")
    if mechanics.motion and not any(job.machine.motion for job in jobs):
        raise InputError("--motion: no job has machine.motion; --timing changes the averages")
    turns = any(job.machine.motion and job.machine.motion.rotation for job in jobs)
    if not turns and any(name.startswith("rotation.") for name in mechanics.motion):
        raise InputError("--motion: no job has machine.motion.rotation")
    try:
        for job in jobs:
            mechanics.applied_to(job.machine)
    except ValidationError as error:
        problems = (p.replace("timing_ms.", "timing.", 1) for p in describe(error))
        raise InputError(*(f"--{p.replace('.', ' ', 1)}" for p in problems)) from None
    return mechanics


def _advance(option: str, jobs: Sequence[Job]) -> tuple[str, int]:
    name, _, text = option.rpartition("=")
    timed = [job for job in jobs if job.machine.pipette_offsets]
    if not timed:
        raise InputError(
            "--advance: no job has machine.pipette_offsets; use --timing feeder_advance=MS"
        )
    if name and all(name != feeder.id for job in timed for feeder in job.feeders):
        raise InputError(f"--advance {quoted(option)}: no job has a feeder {quoted(name)}")
    if not (text.isdecimal() and len(text) < 10 and int(text) <= _LONGEST_ADVANCE_MS):
        raise InputError(f"--advance {quoted(option)}: expected whole milliseconds, such as 1500")
    return name, int(text)


def _setting(option: str) -> tuple[str, object]:
    """Split `NAME=NUMBER`. What is no number stays text, for the model to refuse."""
    name, _, text = option.partition("=")
    try:
        return name, float(text)
    except ValueError:
        return name, text
