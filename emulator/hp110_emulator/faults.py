"""What can go wrong, and how often."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

from pydantic import ValidationError

from hp110_protocol.errors import InputError
from hp110_protocol.machine import Timing
from hp110_protocol.problems import describe
from hp110_protocol.text import quoted


@dataclass(frozen=True)
class Faults:
    """Each is a chance from 0 to 1."""

    mispick: float = 0.0
    """For each pick."""
    reject: float = 0.0
    """For each camera inspection."""
    noise: float = 0.0
    """For each byte, both ways."""
    disconnect: float = 0.0
    """For each sub-tour, as are the next two."""
    power_loss: float = 0.0
    estop: float = 0.0


def parse_faults(options: Iterable[str]) -> Faults:
    """From `KIND=RATE` options."""
    kinds = [field.name.replace("_", "-") for field in fields(Faults)]
    rates: dict[str, float] = {}
    for option in options:
        kind, _, text = option.partition("=")
        if kind not in kinds:
            raise InputError(f"--fault {quoted(option)}: the kinds are {', '.join(kinds)}")
        try:
            rate = float(text)
        except ValueError:
            rate = -1.0
        if not 0 <= rate <= 1:
            raise InputError(f"--fault {quoted(option)}: expected a rate from 0 to 1: {kind}=0.05")
        rates[kind.replace("-", "_")] = rate
    return Faults(**rates)


def parse_timing(options: Iterable[str], planned: Timing) -> Timing:
    """The job's times, but for the `NAME=MS` options."""
    times = planned.model_dump()
    for option in options:
        name, _, text = option.partition("=")
        times[name] = int(text) if text.isdecimal() and len(text) < 10 else text
    try:
        return Timing.model_validate(times)
    except ValidationError as error:
        raise InputError(*(f"--timing {problem}" for problem in describe(error))) from None
