"""What a person should know before trusting a set-up, in words."""

from collections.abc import Sequence

from hp110_base.text import listed
from hp110_scheduler.setup import Options, Setup
from hp110_scheduler.setup.model.banks import Banks


def compromises(setups: Sequence[Setup], names: Sequence[str], options: Options) -> list[str]:
    """Name the jobs that cannot share a set-up, or got slower. `names` is by the jobs' numbers."""
    groups = [[names[member.number] for member in setup.members] for setup in setups]
    found = []
    if len(setups) > 1:
        where = "the positions that they use" if options.keep_positions else "the machine"
        sharing = "; ".join(" + ".join(group) for group in groups)
        found.append(f"the jobs do not all fit in {where} at once. These share a set-up: {sharing}")
    why = (
        "that saves handling reels"
        if options.reel_seconds
        else "the reels cannot all stand as given"
    )
    return found + [
        f"{listed(group)}: slower than as given, since {why}"
        for group, setup in zip(groups, setups, strict=True)
        if setup.after_ms > setup.before_ms
    ]


def assumptions(banks: Banks) -> list[str]:
    """Say what sizes were assumed for the banks that no job lists, if there are any."""
    assumed = [bank for bank in banks.by_id.values() if bank.id in banks.assumed]
    sizes = listed([f"{b.id} has {b.slots} slots of {b.pitch_mm:g} mm" for b in assumed])
    return [f"assumed that {sizes}. List the banks in machine.banks"] if assumed else []
