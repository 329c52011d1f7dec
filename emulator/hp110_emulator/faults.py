"""What can go wrong, and how often."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_protocol.job import Job

_KINDS = ("mispick", "reject", "noise", "disconnect", "power-loss", "estop")


@dataclass(frozen=True)
class Faults:
    """What may go wrong on the machine. Each field is a chance from 0 to 1."""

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
    nozzles: Mapping[str, float] = field(default_factory=dict)
    """A further chance of a mispick, for each pick with that nozzle."""
    feeders: Mapping[str, float] = field(default_factory=dict)
    """Likewise, from that feeder."""
    pipettes: Mapping[str, float] = field(default_factory=dict)
    """Likewise, with the pipette of that number."""

    def mispick_chance(self, nozzle: str, feeder: str, pipette: int) -> float:
        causes = (self.nozzles, nozzle), (self.feeders, feeder), (self.pipettes, str(pipette))
        further = 1 - math.prod(1 - rates.get(name, 0.0) for rates, name in causes)
        return self.mispick + (1 - self.mispick) * further


def parse_faults(options: Iterable[str], jobs: Sequence[Job] = ()) -> Faults:
    """Read `KIND=RATE` options. A nozzle, feeder or pipette must be one that a job has."""
    known = {
        "nozzle": {nozzle.id for job in jobs for nozzle in job.nozzles},
        "feeder": {feeder.id for job in jobs for feeder in job.feeders},
        "pipette": {str(n + 1) for job in jobs for n in range(job.machine.pipette_count)},
    }
    rates: dict[str, float] = {}
    singled_out: dict[str, dict[str, float]] = {kind: {} for kind in known}
    for option in options:
        target, _, text = option.rpartition("=") if "=" in option else (option, "", "")
        kind, colon, name = target.partition(":")
        if kind not in (known if colon else _KINDS):
            kinds = ", ".join((*_KINDS, "nozzle:ID", "feeder:ID", "pipette:NUMBER"))
            raise InputError(f"--fault {quoted(option)}: the kinds are {kinds}")
        if colon and name not in known[kind]:
            raise InputError(f"--fault {quoted(option)}: no job has a {kind} {quoted(name)}")
        try:
            rate = float(text)
        except ValueError:
            rate = -1.0
        if not 0 <= rate <= 1:
            raise InputError(f"--fault {quoted(option)}: expected a rate from 0 to 1, such as 0.05")
        if colon:
            singled_out[kind][name] = rate
        else:
            rates[kind.replace("-", "_")] = rate
    return Faults(
        **rates,
        nozzles=singled_out["nozzle"],
        feeders=singled_out["feeder"],
        pipettes=singled_out["pipette"],
    )
