"""What the sheets say of each job: its nozzles, and what it will leave off the board."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from string import ascii_uppercase
from typing import NamedTuple

from hp110_base.text import counted, listed
from hp110_protocol.fields import Fitted
from hp110_protocol.job import Nozzle
from hp110_reports.labels import job_label
from hp110_scheduler.setup.model.banks import position_of
from hp110_scheduler.setup.output.result import Member, Setup

_REFS_SHOWN = 60


class JobRow(NamedTuple):
    letter: str
    """The letter that stands for the job on a sheet that several share."""
    label: str
    member: Member
    nozzles: list[tuple[Nozzle, int]]
    """Each nozzle, with the number of parts that it picks for a board."""
    first: Fitted | None
    """What the head must carry at the start."""
    alerts: list[str]


def origin(setup: Setup) -> str:
    """Say in words what the machine is taken to hold before the first step."""
    if not (reels := len(setup.changeover.before)):
        return "an empty machine"
    names = listed([job_label(job) for job in setup.earlier], 32)
    # A job with nothing to place is a record of the machine, and is named for its moment.
    word = "for" if any(job.placements for job in setup.earlier) else "after"
    return f"the machine as it stands {word} {names}, with {counted(reels, 'reel')} on it"


def job_rows(setup: Setup) -> list[JobRow]:
    rows = []
    for place, member in enumerate(setup.members):
        job, subtours = member.job, member.schedule.subtours
        picks = Counter(s.head[pipette - 1] for s in subtours for pipette in s.place_order)
        rows.append(
            JobRow(
                letter=ascii_uppercase[place % 26] * (place // 26 + 1),
                label=job_label(job),
                member=member,
                nozzles=[(nozzle, picks[nozzle.id]) for nozzle in job.nozzles],
                first=job.fitted or (subtours[0].head if subtours else None),
                alerts=[*_short_reels(setup, member), *_left_off(member)],
            )
        )
    return rows


def _short_reels(setup: Setup, member: Member) -> Iterator[str]:
    for its_member, part, have, need in setup.short_reels:
        if its_member is member:
            feeders = [feeder for feeder in member.job.feeders if feeder.part == part]
            places = listed([setup.banks.name(position_of(feeder)) for feeder in feeders])
            yield (
                f"Short reel: {part} in {places} has {have:,} of the {need:,} needed, "
                f"enough for {counted(have * member.boards // need, 'board')}"
            )


def _left_off(member: Member) -> Iterator[str]:
    for word, rows in (("Not placed", member.schedule.unplaced), ("Held", member.job.held)):
        by_reason: dict[str, list[str]] = defaultdict(list)
        for row in rows:
            by_reason[row.reason].append(row.ref)
        for reason, refs in by_reason.items():
            yield f"{word}: {listed(refs, _REFS_SHOWN)}: {reason}"
