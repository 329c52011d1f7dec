"""Makes the jobs of a settled side, one for each pass."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from hp110_base.errors import InputError
from hp110_base.text import listed
from hp110_importer.board.items import Fate, Item
from hp110_importer.board.jobs.machine_table import put_on_table
from hp110_importer.board.jobs.order import priorities
from hp110_importer.board.jobs.revision import revision
from hp110_importer.board.jobs.slots import Demand, plan_passes
from hp110_importer.board.parts.naming import tape_angle
from hp110_importer.board.parts.supply import Supply, supply
from hp110_importer.board.side import Side
from hp110_importer.settings.machine import MachineFile
from hp110_protocol.fields import MoistureLevel
from hp110_protocol.job import JOB_FORMAT, Job, Part
from hp110_protocol.job_file import validate_job

_LEVELS = get_args(MoistureLevel)
JobRow = dict[str, str | float | None]


def make_jobs(side: Side, name: str, machine: MachineFile, loaded: Job | None) -> list[Job]:
    """Return a job for each pass, or none if nothing is placed. The first carries the held rows."""
    placed = side.having(Fate.PLACED)
    if not placed:
        return []
    zero, reels = put_on_table(side, machine), _reels(placed, machine)
    order = priorities(side, {part: reel.priority for part, reel in reels.items()})
    # A reel goes into the pass that the last of its placements needs.
    latest = {item.part.id: order[item.ref] for item in sorted(placed, key=lambda i: order[i.ref])}
    reels = {part: replace(reel, priority=latest[part]) for part, reel in reels.items()}
    on_machine = loaded.feeders if loaded else ()
    if unknown := {f.bank for f in on_machine} - {bank.id for bank in machine.banks}:
        raise InputError(
            f"--loaded: has feeders on {listed(sorted(unknown))}, which is no bank of this "
            "machine; describe the banks in a file for --machine"
        )
    packages = {package.id: package for package in (loaded.packages if loaded else ())}
    packages |= {reel.package.id: reel.package for reel in reels.values()}
    jobs = []
    parts = {part.id: part for part in (loaded.parts if loaded else ())} | _parts(placed)
    passes = plan_passes(list(reels.values()), machine.banks, on_machine)
    design = revision(side, passes)
    # The other side's own job says how many passes that side takes.
    needs = dict.fromkeys(("top", "bottom"), int(side.other_side_has_parts))
    needs[side.name] = len(passes)
    for number, each in enumerate(passes, 1):
        job = {
            "format": JOB_FORMAT,
            "name": name,
            "side": side.name,
            "pass": number,
            "passes": needs if sum(needs.values()) > 1 else None,
            "revision": design,
            "origin": dict(zip(("x_mm", "y_mm"), side.frame.origin, strict=True)),
            "flip": side.frame.flip,
            "fiducials": [_at(item) for item in side.having(Fate.FIDUCIAL)],
            "machine": machine.for_job(zero),
            "nozzles": machine.nozzles,
            "head": machine.head,
            "packages": [packages[id] for id in dict.fromkeys(f.package for f in each.feeders)],
            "feeders": each.feeders,
            "placements": [_placement(i, order[i.ref]) for i in placed if i.part.id in each.parts],
            "parts": [
                parts[id] for id in dict.fromkeys(f.part for f in each.feeders) if id in parts
            ],
            "held": [_held(item) for item in side.having(Fate.HELD) if number == 1],
        }
        try:
            jobs.append(validate_job(job))
        except InputError as error:
            raise InputError(*(f"the job cannot be made: {p}" for p in error.problems)) from None
    return jobs


def _reels(placed: Sequence[Item], machine: MachineFile) -> dict[str, Demand]:
    counts = Counter(item.part.id for item in placed)
    reels: dict[str, Demand] = {}
    for (part, *_), item in {(i.part.id, i.outline, i.row.height_mm): i for i in placed}.items():
        if package := item.package:
            needed = supply(item, package)
            if part in reels:
                # One part under two footprints' names is as large as either says.
                needed = Supply._make(map(max, needed, reels[part].supply))
            handling = machine.adapted(package.for_job(needed.height_mm))
            tier = machine.priority(needed.height_mm)
            reels[part] = Demand(part, handling, needed, tape_angle(item), tier, counts[part])
    return reels


def _parts(placed: Sequence[Item]) -> dict[str, Part]:
    """Return the parts that have a number or a moisture level. The parts list's level wins."""
    numbers: defaultdict[str, dict[str, str]] = defaultdict(dict)
    levels: dict[str, MoistureLevel | None] = {}
    for part in dict.fromkeys(item.part for item in placed):
        for number in (*(part.listed.numbers if part.listed else ()), *part.numbers):
            numbers[part.id].setdefault(number.casefold(), number)
        listed_level = part.listed.msl if part.listed else None
        # Two spellings of one listed part may give two levels, and the stricter one is safe.
        stated = filter(None, (part.msl, levels.get(part.id)))
        levels[part.id] = listed_level or max(stated, key=_LEVELS.index, default=None)
    return {
        id: Part(id=id, numbers=tuple(numbers[id].values()), msl=level)
        for id, level in levels.items()
        if numbers[id] or level
    }


def _at(item: Item) -> JobRow:
    return {"ref": item.ref, "x_mm": item.x_mm, "y_mm": item.y_mm}


def _posed(item: Item) -> JobRow:
    circuit = {"circuit": item.circuit} if item.circuit else {}
    return {**_at(item), "rotation_deg": item.rotation_deg, **circuit}


def _placement(item: Item, priority: int) -> JobRow:
    return {**_posed(item), "part": item.part.id, "priority": priority}


def _held(item: Item) -> JobRow:
    row = item.row
    return {**_posed(item), "reason": item.reason, "value": row.value, "footprint": row.footprint}
