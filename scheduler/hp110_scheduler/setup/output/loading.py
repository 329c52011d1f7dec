"""What stands on the machine, in the form of a job with nothing to place."""

from collections.abc import Sequence

from hp110_base.text import printable
from hp110_protocol.job import JOB_FORMAT, Feeder, Job, Package, Part
from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_protocol.machine import Machine
from hp110_scheduler.setup.model.reels import may_be_one_part
from hp110_scheduler.setup.output.result import Setup


def loading_of(name: str, feeders: Sequence[Feeder], machine: Machine) -> Job:
    """Make a job with only these feeders. Its tool bank is empty, and its packages are names."""
    if len({feeder.id for feeder in feeders}) < len(feeders):
        feeders = [f.model_copy(update={"id": f"F{n}"}) for n, f in enumerate(feeders, 1)]
    packages = dict.fromkeys(feeder.package for feeder in feeders)
    return Job(
        format=JOB_FORMAT,
        name=printable(name),
        machine=machine,
        nozzles=(),
        packages=tuple(Package(id=id, nozzles=(), alignment=("mechanical",)) for id in packages),
        feeders=tuple(feeders[-MAX_FEEDERS:]),
        placements=(),
    )


def loading_after(setup: Setup, name: str) -> Job:
    """Return every reel that is on after this set-up, idle ones too, for the next to start from."""
    ours = [member.number for member in setup.members]
    feeders, numbers = list[Feeder](), dict[str, tuple[str, ...]]()
    needed_first = sorted(setup.mounts, key=lambda m: m.reel.feeders.keys().isdisjoint(ours))
    for reel, at in needed_first:
        part = reel.feeder.part
        if not may_be_one_part(reel.numbers, numbers.get(part, ())):
            # A job has one list of numbers for a name, so another part needs another name.
            part = reel.name
        numbers[part] = numbers.get(part) or reel.numbers
        now = {"part": part, **at._asdict(), "quantity": None}
        now |= {"tape_width_mm": reel.tape_width_mm, "fixed": bool(reel.fixed_at(ours))}
        feeders.append(reel.feeder.model_copy(update=now))
    parts = tuple(Part(id=part, numbers=found) for part, found in numbers.items() if found)
    last = setup.members[-1].job
    loading = loading_of(name, feeders, last.machine)
    return loading.model_copy(update={"parts": parts, "nozzles": last.nozzles})
