"""Whether two jobs are passes of one design.

A shared `revision` proves it. Jobs that have none, as those of release 1.0.0, are believed unless
something speaks against it.
"""

import hashlib

from hp110_daemon.logic.stored.control import SerialMemory
from hp110_protocol.job import Job

_MAX_PAIRS = 100


def doubt_about(memory: SerialMemory, old: Job, job: Job) -> str | None:
    """Return why the board's earlier pass, `old`, may not belong with this job, or None."""
    theirs = f"its pass {old.pass_number}"
    if old.revision != job.revision:
        was, now = old.revision or "unknown", job.revision or "unknown"
        return f"{theirs} was of revision {was}, and this job is of {now}"
    if job.revision is not None:
        return None
    if _share_a_ref(old, job):
        return f"{theirs} has refs that this job has too"
    pair = _pair(old, job)
    if pair not in memory.matching_passes and any({*pair} & {*p} for p in memory.matching_passes):
        return f"{theirs} or this job has been built with another version of the other"
    return None


def remember_pair(memory: SerialMemory, old: Job, job: Job) -> bool:
    """Remember that two jobs with no revision belong together. Say whether the pair is new.

    Nothing is remembered if either job has a revision, or if they share a ref.
    """
    if old.revision or job.revision or _share_a_ref(old, job):
        return False
    if is_new := (pair := _pair(old, job)) not in memory.matching_passes:
        memory.matching_passes = [*memory.matching_passes, pair][-_MAX_PAIRS:]
    return is_new


def _share_a_ref(one: Job, other: Job) -> bool:
    return not {p.ref for p in one.placements}.isdisjoint(p.ref for p in other.placements)


def _pair(one: Job, other: Job) -> tuple[str, str]:
    first, second = sorted((_digest(one, other.pass_number), _digest(other, one.pass_number)))
    return first, second


def _digest(job: Job, partners_pass: int) -> str:
    """Return a hash of a pass's name, side, number and refs, and of its partner's number.

    Positions and feeders are left out, so that a new set-up or origin keeps the hash.
    """
    told = (job.name, job.side or "top", job.pass_number, partners_pass)
    refs = sorted(placement.ref for placement in job.placements)
    return hashlib.sha256(ascii((told, refs)).encode()).hexdigest()[:16]
