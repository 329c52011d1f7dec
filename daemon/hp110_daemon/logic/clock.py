"""Noticing that the PC's clock was set, so that no floor life is gained or lost by it."""

from datetime import UTC, datetime, timedelta

from hp110_daemon.logic.stored.memory import ClockMemory

# A time server makes smaller corrections than this all the time.
_JITTER = timedelta(seconds=2)
# No clock drifts, and no daemon sleeps, for this long.
_PLAINLY_WRONG = timedelta(days=30)
# A PC without a battery starts in 1970 or at its firmware's date. hp110 is younger than this.
_EARLIEST = datetime(2020, 1, 1, tzinfo=UTC)
# A shorter jump costs too little floor life to be worth giving back.
_SHORTEST_GAP = timedelta(hours=1)
_GAPS_KEPT = 8


def is_behind(clock: ClockMemory) -> bool:
    """Say whether the clock shows a time that is known to be past."""
    return clock.seen is not None and clock.seen < max(clock.latest or _EARLIEST, _EARLIEST)


def is_plausible(time: datetime) -> bool:
    return time >= _EARLIEST


def observe(clock: ClockMemory, now: datetime, set_by: timedelta = timedelta()) -> timedelta:
    """Take in the time of an event, and return by how much the clock has moved without any.

    `set_by` is what the service has measured of that. Any other step forward counts as time that
    has passed, unless it mends a clock that was plainly wrong.
    """
    seen, behind = clock.seen or now, timedelta(seconds=clock.behind_s)
    step = now - seen
    if step < -_JITTER:
        clock.latest, moved = max(clock.latest or seen, seen), step
    elif set_by > _PLAINLY_WRONG:
        moved = min(set_by, step)
    elif behind > _PLAINLY_WRONG and step > behind - _PLAINLY_WRONG / 2:
        moved = min(behind, step)
    elif seen < _EARLIEST <= now:
        moved = step
    else:
        moved = max(min(set_by, behind, step), timedelta())
    if moved:
        clock.gaps = [(start + moved, length_s) for start, length_s in clock.gaps]
    if (gap := step - moved) >= _SHORTEST_GAP:
        clock.gaps = [*clock.gaps, (seen + moved, gap.total_seconds())][-_GAPS_KEPT:]
    clock.seen = now if moved else max(seen, now)
    clock.behind_s = max(behind - moved, timedelta()).total_seconds()
    if clock.latest and now >= clock.latest:
        clock.latest = None
    return moved


def jump_taken_back(clock: ClockMemory) -> datetime | None:
    """Return when the clock jumped forward, if its step back looks like the end of that jump.

    A gap may also hold time that really passed, as when the PC was off. Of several gaps that fit,
    the earliest is taken, since the fewest reels were open then.
    """
    back_s = clock.behind_s
    fitting = (
        start
        for start, length_s in clock.gaps
        if back_s - _JITTER.total_seconds() <= length_s <= 2 * back_s
    )
    return next(fitting, None)


def vouch(clock: ClockMemory) -> None:
    """Take a person's word that the clock is right now, and was ahead before."""
    clock.latest, clock.behind_s, clock.gaps = None, 0.0, []
