"""A settled side as jobs, one for each pass."""

from collections import Counter
from collections.abc import Sequence

from hp110_importer.board.items import Fate, Item
from hp110_importer.board.parts import tape_angle
from hp110_importer.board.side import Side
from hp110_importer.board.slots import Reel, plan_passes
from hp110_importer.settings.machine import MachineFile
from hp110_protocol.errors import InputError
from hp110_protocol.job import JOB_FORMAT, Job
from hp110_protocol.job_file import validate_job
from hp110_protocol.text import listed

JobRow = dict[str, str | float | None]


def make_jobs(side: Side, name: str, machine: MachineFile, loaded: Job | None) -> list[Job]:
    """No job if there is nothing to place. The first pass carries the held rows."""
    placed = side.having(Fate.PLACED)
    reels = _reels(placed, machine)
    on_machine = loaded.feeders if loaded else ()
    if unknown := {f.bank for f in on_machine} - {bank.id for bank in machine.banks}:
        raise InputError(
            f"--loaded: has feeders on {listed(sorted(unknown))}, which is no bank of this "
            "machine; describe the banks in a file for --machine"
        )
    packages = {package.id: package for package in (loaded.packages if loaded else ())}
    packages |= {reel.package.id: reel.package.for_job() for reel in reels.values()}
    jobs = []
    for number, each in enumerate(plan_passes(list(reels.values()), machine.banks, on_machine), 1):
        job = {
            "format": JOB_FORMAT,
            "name": name,
            "side": side.name,
            "pass": number,
            "origin": dict(zip(("x_mm", "y_mm"), side.frame.origin, strict=True)),
            "flip": side.frame.flip,
            "fiducials": [_at(item) for item in side.having(Fate.FIDUCIAL)],
            "machine": machine.for_job(),
            "nozzles": machine.nozzles,
            "packages": [packages[id] for id in dict.fromkeys(f.package for f in each.feeders)],
            "feeders": each.feeders,
            "placements": [_placement(i, reels[i.part]) for i in placed if i.part in each.parts],
            "held": [_held(item) for item in side.having(Fate.HELD) if number == 1],
        }
        try:
            jobs.append(validate_job(job))
        except InputError as error:
            raise InputError(*(f"the job cannot be made: {p}" for p in error.problems)) from None
    return jobs


def _reels(placed: Sequence[Item], machine: MachineFile) -> dict[str, Reel]:
    counts = Counter(item.part for item in placed)
    return {
        part: Reel(
            part, package, tape_angle(item), machine.priority(package.height_mm), counts[part]
        )
        for part, item in {item.part: item for item in placed}.items()
        if (package := item.package)
    }


def _at(item: Item) -> JobRow:
    return {"ref": item.ref, "x_mm": item.x_mm, "y_mm": item.y_mm}


def _posed(item: Item) -> JobRow:
    circuit = {"circuit": item.circuit} if item.circuit else {}
    return {**_at(item), "rotation_deg": item.rotation_deg, **circuit}


def _placement(item: Item, reel: Reel) -> JobRow:
    return {**_posed(item), "part": reel.part, "priority": reel.priority}


def _held(item: Item) -> JobRow:
    row = item.row
    return {**_posed(item), "reason": item.reason, "value": row.value, "footprint": row.footprint}
