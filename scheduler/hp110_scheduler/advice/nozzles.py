"""Advice on further copies of nozzles, and on the tips to fit where there is no changer."""

from collections import Counter
from collections.abc import Iterator

from hp110_protocol.fields import PIPETTES, Fitted
from hp110_protocol.job import Job
from hp110_protocol.job_rules import MAX_LISTED_NOZZLES, MAX_NOZZLES
from hp110_protocol.schedule import Schedule
from hp110_scheduler.advice.change import Change

_ORDINALS = "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth"


def tip_changes(job: Job, schedule: Schedule) -> Iterator[Change]:
    """Where a person fits the tips, yield the job with the first ones left to the planner."""
    if job.head and not job.machine.nozzle_changer:
        yield Change("Start with other tips", job.with_head(None))


def copy_changes(job: Job, schedule: Schedule) -> Iterator[Change]:
    """Yield one more copy of each nozzle that another pipette could carry, the busiest first."""
    machine, packages = job.machine, {package.id: package for package in job.packages}
    fitting = {feeder.id: set(packages[feeder.package].nozzles) for feeder in job.feeders}
    picks = Counter(n for s in schedule.subtours for pick in s.picks for n in fitting[pick.feeder])
    at_once = _most_at_once(job, schedule)
    scarce = [
        nozzle
        for nozzle in job.nozzles
        if nozzle.copies < min(len(machine.pipettes_for(nozzle)), picks[nozzle.id])
        if nozzle.copies in (1, at_once[nozzle.id])
    ]
    most = MAX_LISTED_NOZZLES if machine.pipette_offsets else MAX_NOZZLES
    is_full = sum(nozzle.copies for nozzle in job.nozzles) >= most
    unused = sorted((n for n in job.nozzles if n.copies > at_once[n.id]), key=lambda n: picks[n.id])
    refitted = job if machine.nozzle_changer else job.with_head(None)

    for nozzle in sorted(scarce, key=lambda nozzle: -picks[nozzle.id]):
        copies = {other.id: other.copies for other in job.nozzles} | {nozzle.id: nozzle.copies + 1}
        action = f"Add a {_ORDINALS[nozzle.copies - 1]} {nozzle.id} nozzle"
        if is_full:
            dropped = next((other.id for other in unused if other != nozzle), None)
            if dropped is None:
                continue
            copies[dropped] -= 1
            action += f" in place of an unused {dropped}"
        bank = tuple(
            n.model_copy(update={"copies": copies[n.id]}) for n in job.nozzles if copies[n.id]
        )
        yield Change(action, refitted.model_copy(update={"nozzles": bank}))


def _most_at_once(job: Job, schedule: Schedule) -> Counter[str | None]:
    at_once: Counter[str | None] = Counter()
    for head in {job.fitted, *(subtour.head for subtour in schedule.subtours)}:
        at_once |= Counter(head or ())
    return at_once


def tips_to_fit(job: Job, schedule: Schedule) -> list[tuple[int, Fitted]]:
    """Return each head that a person must fit, after the number of its first sub-tour.

    The first head is always among them. For a machine with a changer, the list is empty.
    """
    if job.machine.nozzle_changer:
        return []
    heads = [subtour.head for subtour in schedule.subtours]
    return [(n + 1, head) for n, head in enumerate(heads) if not n or head != heads[n - 1]]


def head_in_words(job: Job, head: Fitted) -> str:
    """Return `N1 left, N2 right` or, for a head with offsets, `N1 on 1, N2 on 2`."""
    places = [f"on {n + 1}" for n in range(len(head))] if job.machine.pipette_offsets else PIPETTES
    return ", ".join(f"{name or 'nothing'} {at}" for name, at in zip(head, places, strict=True))
