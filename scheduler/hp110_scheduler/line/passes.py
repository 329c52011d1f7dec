"""The stations' jobs are passes of one board, and take the place of the passes that were given."""

import hashlib
import re
from collections.abc import Sequence
from itertools import count

from hp110_base.errors import InputError
from hp110_base.text import listed, quoted
from hp110_protocol.fields import MAX_NAME_CHARS
from hp110_protocol.job import MAX_PASSES, Feeder, Job, Passes, Placement

_DIGEST_CHARS = 8
# A split's revision is the job's own, the number of the last pass, and a digest of the shares.
_SPLIT_REVISION = re.compile(r"(.*)\+(\d{1,4})-[0-9a-f]{8}", re.DOTALL)
_MAX_STEM_CHARS = MAX_NAME_CHARS - 14


def joined(passes: Sequence[Job]) -> Job:
    """Make one job of passes that end a side. It has the first one's number and machine.

    Raises `InputError` if they are not such passes.
    """
    passes = sorted(passes, key=lambda job: job.pass_number)
    _check(passes)
    if len(passes) == 1:
        return passes[0]
    placements: list[Placement] = []
    for job in passes:
        # An earlier pass goes on first, whatever the priorities within each say.
        last = max((p.priority for p in placements), default=None)
        first = min((p.priority for p in job.placements), default=0)
        shift = 0 if last is None else max(last - first, 0)
        placements += [
            p.model_copy(update={"priority": p.priority + shift}) for p in job.placements
        ]
    together = {
        "placements": tuple(placements),
        "feeders": _feeders(passes),
        "packages": tuple({p.id: p for job in passes for p in job.packages}.values()),
        "parts": tuple({part.id: part for job in passes for part in job.parts}.values()),
        "held": tuple({row.ref: row for job in passes for row in job.held}.values()),
    }
    return passes[0].model_copy(update=together)


def _check(passes: Sequence[Job]) -> None:
    first, last = passes[0], passes[-1]
    side, refs = first.side or "top", set[str]()
    for number, job in enumerate(passes, first.pass_number):
        is_alike = (job.side or "top", job.revision) == (side, first.revision)
        if not is_alike or job.pass_number != number:
            raise InputError(
                f"job {quoted(job.name)}: is not pass {number} of the {side} of "
                f"{quoted(first.name)}; several jobs must be the passes of one side and revision"
            )
        if twice := [p.ref for p in job.placements if p.ref in refs]:
            raise InputError(f"job {quoted(job.name)}: {listed(twice)}: also in an earlier pass")
        refs.update(p.ref for p in job.placements)
    if last.passes and (total := getattr(last.passes, side)) > last.pass_number:
        raise InputError(
            f"job {quoted(last.name)}: is pass {last.pass_number} of {total}, and the stations "
            "would take the later passes' numbers; give those passes too"
        )


def _feeders(passes: Sequence[Job]) -> tuple[Feeder, ...]:
    """Return the feeders of all passes together.

    Each part keeps the feeders of the first pass that places it. A taken id gets a suffix.
    """
    feeders: dict[str, Feeder] = {}
    for job in passes:
        new = {p.part for p in job.placements} - {feeder.part for feeder in feeders.values()}
        for feeder in (each for each in job.feeders if each.part in new):
            names = (feeder.id if n == 1 else f"{feeder.id}-{n}" for n in count(1))
            name = next(name for name in names if name not in feeders)
            feeders[name] = feeder.model_copy(update={"id": name, "fixed": False})
    return tuple(feeders.values())


def numbered(whole: Job, jobs: Sequence[Job]) -> list[Job]:
    """Make the stations' jobs the passes of `whole`, from its own number on.

    They share a revision that no other split has. A board that has had one pass of this split
    then waits for approval before a pass of another, in which its parts may have changed stations.
    """
    last = whole.pass_number + len(jobs) - 1
    if last > MAX_PASSES:
        raise InputError(f"job {quoted(whole.name)}: a side can have at most {MAX_PASSES} passes")
    passes = (whole.passes or Passes()).model_copy(update={whole.side or "top": last})
    shares = repr([job.placements for job in jobs]).encode(errors="replace")
    digest = hashlib.sha256(shares).hexdigest()[:_DIGEST_CHARS]
    revision = f"{_stem(whole)}+{last}-{digest}"
    return [
        job.model_copy(
            update={"pass_number": number, "passes": passes, "revision": revision}
            # The board is whole or partial when it leaves the last station.
            | {"held": whole.held if number == last else ()}
        )
        for number, job in enumerate(jobs, whole.pass_number)
    ]


def last_pass_of_split(whole: Job, revision: str | None) -> int | None:
    """Return the last station's pass if this is the revision of a split of the job, else None."""
    found = _SPLIT_REVISION.fullmatch(revision or "")
    return int(found[2]) if found and found[1] == _stem(whole) else None


def _stem(whole: Job) -> str:
    return (whole.revision or "line")[:_MAX_STEM_CHARS]
