"""Which placements the feeders and the tool bank can supply, and why not the others."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from pydantic import TypeAdapter

from hp110_protocol.job import Feeder, Job, Placement
from hp110_protocol.schedule import Unplaced
from hp110_scheduler.arrays import Ints
from hp110_scheduler.inputs.heads import ToolBank

_UNPLACED = TypeAdapter(tuple[Unplaced, ...])


@dataclass(frozen=True)
class Supply:
    """What can be placed of a job, from which feeders, and what cannot.

    Short stock goes to the earliest priority, and within it to the job's first refs.
    """

    feeders: tuple[Feeder, ...]
    """The feeders that have stock, a nozzle in the tool bank and a part that the board needs."""
    tiers: tuple[tuple[Placement, ...], ...]
    """What can be placed: a tier for each priority, in order, each in the job's order."""
    unplaced: tuple[Unplaced, ...]
    short: tuple[Placement, ...]
    """The placements that `unplaced` names."""
    parts: tuple[str, ...]
    part: Ints = field(compare=False)
    """For each placement of all the tiers in turn: its part's place in `parts`."""


def supply_of(job: Job) -> Supply:
    in_bank = ToolBank(job).usable
    holdable = {p.id for p in job.packages if in_bank.intersection(p.nozzles)}
    numbers: dict[str, int] = {}
    part = np.array([numbers.setdefault(p.part, len(numbers)) for p in job.placements], np.int64)
    usable = tuple(
        f for f in job.feeders if f.part in numbers and f.package in holdable and f.quantity != 0
    )
    stock = np.zeros(len(numbers))
    for feeder in usable:
        stock[numbers[feeder.part]] += math.inf if feeder.quantity is None else feeder.quantity

    priority = np.array([placement.priority for placement in job.placements], np.int64)
    order = np.argsort(priority, kind="stable")
    is_supplied = _earlier_equals(part[order]) < stock[part[order]]
    rows, supplied = job.placements, order[is_supplied]
    placed = [rows[number] for number in supplied.tolist()]
    short = [rows[number] for number in order[~is_supplied].tolist()]
    starts = np.unique(priority[supplied], return_index=True)[1].tolist()

    by_part: dict[str, list[Feeder]] = defaultdict(list)
    for feeder in job.feeders:
        by_part[feeder.part].append(feeder)
    reasons = {name: _reason(name, by_part[name], holdable) for name in {p.part for p in short}}
    return Supply(
        feeders=usable,
        tiers=tuple(tuple(placed[start:end]) for start, end in pairwise([*starts, len(placed)])),
        unplaced=_UNPLACED.validate_python(
            [{"ref": p.ref, "reason": reasons[p.part]} for p in short]
        ),
        short=tuple(short),
        parts=tuple(numbers),
        part=part[supplied],
    )


def _earlier_equals(values: Ints) -> Ints:
    """Count, for each value, the equal ones that come before it."""
    order = np.argsort(values, kind="stable")
    counts = np.empty_like(values)
    counts[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return counts


def _reason(part: str, feeders: list[Feeder], holdable: set[str]) -> str:
    if not feeders:
        return f"no feeder holds {part}"
    if reachable := [f.id for f in feeders if f.package in holdable]:
        return f"{part} runs out on {', '.join(reachable)}"
    return f"no nozzle in the tool bank fits package {feeders[0].package}"
