"""Works out a report from the journal. Raises `JournalError`."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import get_args

from hp110_control.scans import scan_key
from hp110_daemon.journal import production as sums
from hp110_daemon.journal.files import Database, failures
from hp110_daemon.journal.reader import Reader
from hp110_daemon.logic.serials.wholeness import had_its_pass, lacks_of
from hp110_daemon.logic.status.timekeeping import HEARTBEAT_S
from hp110_daemon.logic.stored.memory import BoardRecord
from hp110_daemon.report.figures import PartUse, Production, ReelUse, Report
from hp110_daemon.shifts import shift_time
from hp110_protocol.fields import BoardOutcome

ABSENT = "absent"
_MS = timedelta(milliseconds=1)
_HOUR_S = 3600
_COLUMNS = {"mispick": "mispicks", "rejected": "rejects"}


@dataclass
class _Output:
    outcomes: Counter[BoardOutcome] = field(default_factory=Counter)
    worked_on: int = 0
    """The visits that ended, without those that were aborted before their first part."""
    serials: set[str] = field(default_factory=set)
    unnamed: int = 0
    whole_unnamed: int = 0
    parts: int = 0
    timed_parts: int = 0
    """Those for which the journal has the running time too."""
    ideal_s: float = 0.0
    planned_ms: int = 0
    actual_ms: int = 0
    archived_boards: int = 0

    def count_board(self, record: BoardRecord) -> None:
        if not had_its_pass(record):
            return
        self.worked_on += 1
        if record.serial:
            self.serials.add(scan_key(record.serial))
        else:
            self.unnamed += 1
            self.whole_unnamed += not lacks_of([record])


@failures()
def production(
    db: Database,
    shifts: Sequence[str],
    since: datetime | None,
    until: datetime | None,
    now: datetime,
) -> Production:
    """Work out the production figures from `since` up to, but not including, `until`.

    The period is cut to the time between the journal's beginning and `now`.
    """
    timed = sums.timed_span(db, now)
    if timed and now - timed[1] < timedelta(seconds=1.5 * HEARTBEAT_S):
        # A running daemon has yet to store these last seconds; it is not absent in them.
        now = timed[1]
    timed_from = timed[0] if timed else now
    began = min(timed_from, sums.first_loaded(db) or now)
    # What happened in the journal's last millisecond belongs to a report that is open-ended.
    events_until = min(until or now + _MS, now + _MS)
    until = min(events_until, now)
    since = min(max(since or began, began), events_until)
    timed_since = min(max(since, timed_from), until)

    output = _output(db, since, events_until, timed_from)
    running_s, lost_s = _time_spent(db, shifts, timed_since, until)
    planned_s = round(running_s + sum(lost_s.values()), 3)
    availability = _share(running_s, planned_s)
    performance = _share(output.ideal_s, running_s)
    quality = _share(output.outcomes["complete"], output.worked_on)
    return Production(
        since=since,
        until=events_until,
        boards=output.outcomes.total(),
        outcomes={outcome: output.outcomes[outcome] for outcome in get_args(BoardOutcome)},
        distinct_boards=len(output.serials) + output.unnamed,
        whole_boards=output.whole_unnamed
        + sum(_was_whole(db, serial, events_until) for serial in output.serials),
        parts=output.parts,
        parts_per_hour=_rate(output.timed_parts, planned_s),
        running_parts_per_hour=_rate(output.timed_parts, running_s),
        planned_s=planned_s,
        running_s=running_s,
        ideal_s=round(output.ideal_s, 3),
        planned_ms=output.planned_ms,
        actual_ms=output.actual_ms,
        lost_s=lost_s,
        off_shift_s=max(round((until - timed_since).total_seconds() - planned_s, 2), 0),
        untimed_s=max((timed_since - since).total_seconds(), 0),
        availability=availability,
        performance=performance,
        quality=quality,
        oee=_oee(availability, performance, quality),
        archived_boards=output.archived_boards,
    )


@failures()
def with_use(db: Database, figures: Production) -> Report:
    parts: dict[str, Counter[str]] = defaultdict(Counter)
    reels: dict[sums.Source, Counter[str]] = defaultdict(Counter)
    for source, fate, count in sums.draws(db, figures.since, figures.until):
        for counts in (parts[source.part], reels[source]):
            counts[_COLUMNS.get(fate, fate)] += count
    by_part = [PartUse(part=part, **counts) for part, counts in parts.items()]
    by_reel = [ReelUse(**source._asdict(), **counts) for source, counts in reels.items()]
    return Report(
        **dict(figures),
        by_part=sorted(by_part, key=lambda use: (-use.wasted, use.part)),
        by_reel=sorted(by_reel, key=lambda u: (-u.wasted, u.part, u.feeder or "", u.lot or "")),
    )


def _output(db: Database, since: datetime, until: datetime, timed_from: datetime) -> _Output:
    output = _Output()
    for record, parts, archived in sums.boards_worked(db, since, until):
        if record.left_untouched:
            continue
        if record.outcome and record.ended and since <= record.ended < until:
            output.outcomes[record.outcome] += 1
            output.count_board(record)
            output.archived_boards += archived
            if record.outcome == "complete" and record.planned_ms:
                output.planned_ms += record.planned_ms
                output.actual_ms += record.cycle_time_ms
            parts = record.placed if archived else parts
        output.parts += parts
        if parts and (record.ended or until) >= timed_from:
            # A board that never had a whole plan is taken at its own pace.
            own_s = record.cycle_time_ms / 1000 / max(record.placed, 1)
            output.timed_parts += parts
            output.ideal_s += parts * (
                _HOUR_S / record.planned_cph if record.planned_cph else own_s
            )
    return output


def _was_whole(db: Database, serial: str, until: datetime) -> bool:
    return not lacks_of([v for v in Reader(db).visits(serial) if v.ended and v.ended < until])


def _time_spent(
    db: Database, shifts: Sequence[str], since: datetime, until: datetime
) -> tuple[float, dict[str, float]]:
    """The running time, overtime included, and the time that shifts lost to each cause."""
    lost_ms: Counter[str] = Counter()
    # An empty period may lie at the calendar's very start, which has no day before it.
    for start, end in shift_time(shifts, since, until) if since < until else ():
        spent_ms = sums.activity_ms(db, start, end)
        lost_ms.update(spent_ms)
        lost_ms[ABSENT] += (end - start) // _MS - spent_ms.total()
    del lost_ms["running"]
    running_ms = sums.activity_ms(db, since, until)["running"]
    return running_ms / 1000, {cause: ms / 1000 for cause, ms in lost_ms.most_common() if ms > 0}


def _share(part: float, whole: float) -> float | None:
    return round(min(part / whole, 1.0), 4) if whole else None


def _rate(parts: int, seconds: float) -> int | None:
    return round(parts * _HOUR_S / seconds) if seconds else None


def _oee(
    availability: float | None, performance: float | None, quality: float | None
) -> float | None:
    if availability is None or performance is None or quality is None:
        return 0.0 if availability == 0 else None
    return round(availability * performance * quality, 4)
