"""The daemon's status for a person."""

from collections.abc import Iterator
from datetime import datetime

from hp110_base.text import counted, listed, printable
from hp110_cli.columns import aligned
from hp110_cli.messages import duration
from hp110_control.day import DayStatus
from hp110_control.requests import ReelStatus, Status


def status_lines(status: Status) -> list[str]:
    return [f"{label:<9} {printable(text)}" for label, text in _rows(status) if text]


def _rows(status: Status) -> Iterator[tuple[str, str]]:
    yield "State", f"{status.state}: {status.reason}"
    yield "Next", status.action
    if status.board:
        serial = f", serial {status.serial}" if status.serial else ""
        yield "Board", f"{status.board}{serial}, job {status.job}"
        progress = f"{status.placed:,} of {status.total:,} placed"
        yield "Progress", ", ".join(filter(None, (progress, _outlook(status))))
    if status.head and any(nozzles := status.head.nozzles or (status.head.left, status.head.right)):
        names = ("left", "right") if len(nozzles) == 2 else [f"{n}:" for n in range(1, 9)]
        fitted = zip(names, nozzles, strict=False)
        yield "Head", ", ".join(f"{name} {nozzle or 'bare'}" for name, nozzle in fitted)
    yield "Unknown", listed(status.unknown, 40)
    yield "Skipped", listed(status.skipped, 20)
    yield "Bad", listed([f"circuit {circuit}" for circuit in status.bad_circuits], 20)
    yield "Occupied", listed(status.occupied, 20)
    # The alarm already names the first five differences.
    for difference in status.differences[5:50]:
        yield "Differs", difference.text
    for feeder in status.feeders:
        if feeder.needs_scan:
            numbers = listed(feeder.numbers, 3) or "no number: confirm it by name"
            yield "Scan", f"{feeder.id} ({feeder.place}), {feeder.part}: {numbers}"
    for check in status.checklist:
        yield "Check", str(check)
    yield "Short", listed([entry.ref for entry in status.short], 20)
    yield "Refilling", listed(status.pending_refills)
    yield "Serial", f"{status.next_serial} for the next board" if status.next_serial else ""
    if order := status.lot:
        yield "Order", f"{order.name}: {order.whole:,} of {order.boards:,} built"
    yield from _day_rows(status.day) if status.day else ()
    for feeder in status.feeders:
        if feeder.low:
            left = f"{'perhaps ' * feeder.in_doubt}{feeder.stock:,} left, " if feeder.stock else ""
            label = "Unloaded" if feeder.unloaded else "Low"
            yield label, f"{feeder.id} ({feeder.place}), {feeder.part}: {left}{feeder.lasts()}"
    for note in status.notes:
        left_at = f"{note.time.astimezone():%Y-%m-%d %H:%M}"
        yield f"Note {note.number}", f"{note.text} ({note.by}, {left_at})"
    for alarm in status.alarms:
        if alarm.id not in (status.alarm_id, "low_stock"):
            yield (
                "Alarm" if alarm.severity == "stop" else "Warning",
                f"{alarm.cause}. {alarm.action}",
            )


def _outlook(status: Status) -> str:
    """Say how the board ended, or else how long it will go on."""
    if status.outcome:
        return f"released as {status.outcome}"
    clauses = []
    if status.eta_s is not None:
        clauses.append(f"{duration(status.eta_s)} left")
    if status.stops_in_s:
        clauses.append(f"it stops at a shortage in {duration(status.stops_in_s)}")
    return ", but ".join(clauses)


def _day_rows(day: DayStatus) -> Iterator[tuple[str, str]]:
    if day.done:
        yield "Day", f"{day.folder}: nothing is left to build"
        return
    yield "Day", f"{day.folder}: ends {_clock(day.day_finish)}"
    due = f", due {_clock(day.due)}" if day.due else ""
    late = f", {duration(day.late_s)} late" if day.late_s else ""
    built = f"{day.built:,} of {day.boards:,} built"
    yield "Order", f"{day.order}, {day.job}: {built}, ends {_clock(day.finish)}{due}{late}"
    if day.next:
        yield "Then", f"{day.next}, {day.next_job}: {counted(day.next_boards or 0, 'board')}"
    if (change := day.changeover) and change.now:
        for nozzle in change.tool_bank:
            yield "Change", f"{nozzle.action} {nozzle.copies} × nozzle {nozzle.nozzle}"
        for step in change.changes:
            places = ((" from ", step.source), (" to " if step.source else " at ", step.target))
            route = "".join(word + place for word, place in places if place)
            yield "Change", f"{step.action} {step.reel}{route}"


def _clock(moment: datetime | None) -> str:
    if moment is None:
        return "in some years"
    local = moment.astimezone()
    is_today = local.date() == datetime.now().astimezone().date()
    return f"at {local:%H:%M}" if is_today else f"on {local:%Y-%m-%d} at {local:%H:%M}"


def reel_lines(reels: list[ReelStatus]) -> list[str]:
    heads = ("Reel", "Part", "Where", "Count", "Lot", "Floor life")
    return aligned([heads, *map(_reel_row, reels)], right=[3]) if reels else ["No reel is known."]


def _reel_row(reel: ReelStatus) -> tuple[str, ...]:
    perhaps = f"perhaps {listed(reel.may_be_at, 3)}" if reel.may_be_at else "off the machine"
    count = "?" if reel.count is None else f"{reel.count:,}{'' if reel.exact else '+'}"
    name = reel.id if reel.tag in (None, reel.id) else f"{reel.id} ({reel.tag})"
    where = "in dry storage" if reel.dry else reel.place or perhaps
    lots = ", ".join(f"{'perhaps ' * (lot in reel.possible_lots)}{lot}" for lot in reel.lots)
    life = _floor_life(reel.floor_life_s)
    if reel.borrowed:
        where, count, life = f"another machine, or {perhaps}", "?", life and "?"
    elif reel.assumed and reel.may_be_at:
        where += ", never scanned"
    return name, reel.part, where, count, lots or "?", life


def _floor_life(left_s: float | None) -> str:
    if left_s is None:
        return ""
    return f"{left_s / 3600:,.1f} h" if left_s else "over"
