"""A schedule along a time axis: a lane for each pipette and for each kind of sub-tour."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from hp110_protocol.fields import PIPETTES
from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.output.kinds import kind_in_words
from hp110_scheduler.timing import nozzle_changes

_MAX_TICKS = 8


@dataclass
class Span:
    start_ms: int
    end_ms: int
    nozzle: str | None = None


@dataclass
class Lane:
    """The times at which one thing happens. Spans that touch are one span."""

    spans: list[Span] = field(default_factory=list)
    count: int = 0

    def add(self, span: Span) -> None:
        self.count += 1
        last = self.spans[-1] if self.spans else None
        if last and (last.end_ms, last.nozzle) == (span.start_ms, span.nozzle):
            last.end_ms = span.end_ms
        else:
            self.spans.append(span)

    @property
    def time_ms(self) -> int:
        return sum(span.end_ms - span.start_ms for span in self.spans)


class KindLane(NamedTuple):
    name: str
    meaning: str
    lane: Lane


class Timeline(NamedTuple):
    pipettes: dict[str, Lane]
    """Each pipette's lane, by the words that name the pipette."""
    changes: Lane
    kinds: list[KindLane]
    """A lane for each kind of sub-tour. The kind with the least time a part comes first."""
    starts_ms: list[int]
    ticks_ms: range


def timeline(job: Job, schedule: Schedule) -> Timeline:
    numbered = [f"pipette {n + 1}" for n in range(len(job.machine.offsets))]
    pipettes = {name: Lane() for name in (numbered if job.machine.pipette_offsets else PIPETTES)}
    changes, kinds = Lane(), defaultdict[str, Lane](Lane)
    ms_per_part: dict[str, float] = {}
    head, now, starts = job.fitted, 0, []
    for subtour in schedule.subtours:
        changed = nozzle_changes(head, subtour.head)
        fitted, end = now + changed * job.machine.timing_ms.nozzle_change, now + subtour.time_ms
        if changed:
            changes.add(Span(now, fitted))
        for nozzle, lane in zip(subtour.head, pipettes.values(), strict=True):
            lane.add(Span(now, end, nozzle))
        kinds[subtour.kind].add(Span(fitted, end))
        ms_per_part[subtour.kind] = (end - fitted) / len(subtour.picks)
        starts.append(now)
        head, now = subtour.head, end
    in_order = sorted(kinds, key=lambda kind: (ms_per_part[kind], kind))
    named = [KindLane(kind, kind_in_words(kind), kinds[kind]) for kind in in_order]
    return Timeline(pipettes, changes, named, starts, _ticks(now))


def _ticks(total_ms: int) -> range:
    steps = (1000 * step * 60**power for power in count() for step in (1, 2, 5, 10, 15, 30))
    step = next(step for step in steps if step * _MAX_TICKS >= total_ms)
    # A label stands right of its tick, so the last one needs room.
    return range(0, total_ms - step // 3, step)
