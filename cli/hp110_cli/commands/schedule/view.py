"""A schedule for a person, and as a line of JSON."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from hp110_base.text import counted, listed, printable
from hp110_cli.columns import aligned
from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_reports.labels import job_label
from hp110_scheduler.advice import Saving
from hp110_scheduler.advice.nozzles import head_in_words, tips_to_fit
from hp110_scheduler.output.costs import costs
from hp110_scheduler.output.kinds import kind_in_words
from hp110_scheduler.planning import Method

_SAVINGS_SHOWN = 6


class Findings(NamedTuple):
    """What `hp110 schedule` found out about one job."""

    job: Job
    method: Method
    schedule: Schedule
    compared: dict[Method, Schedule]
    """Each method's schedule. It is empty without --compare."""
    savings: list[Saving] | None
    """What would shorten the cycle. It is None without --explain."""


def as_json_line(findings: Findings) -> str:
    """Return the schedule as JSON, with the keys `compare` and `explain` if they were asked for."""
    job, _, schedule, compared, savings = findings
    line = schedule.model_dump(mode="json")
    if compared:
        totals = {"cycle_time_ms", "nozzle_changes", "solve_ms"}
        line["compare"] = {name: s.model_dump(include=totals) for name, s in compared.items()}
    if savings is not None:
        line["explain"] = {
            "costs": [cost._asdict() for cost in costs(job, schedule)],
            "savings": [{"action": s.change.action, "saved_ms": s.saved_ms} for s in savings],
            "tips": [{"subtour": n, "head": head} for n, head in tips_to_fit(job, schedule)],
        }
    return json.dumps(line, separators=(",", ":"))


def print_findings(findings: Findings, path: Path) -> None:
    job, method, schedule, compared, savings = findings
    print(printable(f"{job_label(job)} ({path})"))
    _section("", "<<", _summary(job, method, schedule))
    _section("Sub-tours", "<><", _mix(schedule))
    _section("Unplaced", "<", _by_reason((u.ref, u.reason) for u in schedule.unplaced))
    _section("Held at import", "<", _by_reason((h.ref, h.reason) for h in job.held))
    if compared:
        _section("Methods", "<>>>>>", _comparison(compared))
    if savings is not None:
        total_ms = schedule.cycle_time_ms
        spent = [(c.name, *_amount(c.time_ms, total_ms)) for c in costs(job, schedule)]
        _section("Where the time goes", "<>>", spent)
        tips = [
            (f"Before sub-tour {number:,}", head_in_words(job, head))
            for number, head in tips_to_fit(job, schedule)
        ]
        _section("Tips to fit by hand", "<<", tips)
        title = "What would save most, each on its own and checked by planning again"
        saved = [(*_amount(s.saved_ms, total_ms), s.change.action) for s in savings]
        if saved:
            _section(title, ">><", saved[:_SAVINGS_SHOWN])
        else:
            print("\nNo change of nozzles or feeders that was tried saves even 0.1 %.")


def _summary(job: Job, method: Method, schedule: Schedule) -> Iterator[tuple[str, str]]:
    cycle_ms, bound_ms = schedule.cycle_time_ms, schedule.lower_bound_ms
    if bound_ms is None:
        verdict = ""
    elif bound_ms == cycle_ms:
        verdict = ", proven optimal"
    else:
        # The percentage is rounded up to hundredths, so that "at most" is true.
        spare = math.ceil(10_000 * (cycle_ms - bound_ms) / cycle_ms) / 100
        verdict = f"; none is under {_seconds(bound_ms)}, so at most {spare:.2f} % is left to gain"
    yield "Cycle time", _seconds(cycle_ms) + verdict
    yield "Parts an hour", f"{schedule.parts_per_hour:,}"
    subtours = counted(len(schedule.subtours), "sub-tour")
    yield "Placed", f"{schedule.placed:,} of {len(job.placements):,}, in {subtours}"
    yield "Nozzle changes", f"{schedule.nozzle_changes:,}"
    if job.head is None and schedule.subtours:
        yield "Fit first", head_in_words(job, schedule.subtours[0].head)
    yield "Planned by", f"{method}, in {schedule.solve_ms:,.0f} ms"


def _mix(schedule: Schedule) -> Iterator[tuple[str, str, str]]:
    for kind, count in schedule.kinds.most_common():
        yield kind, f"{count:,}", kind_in_words(kind)


def _by_reason(entries: Iterable[tuple[str, str]]) -> list[tuple[str]]:
    refs: dict[str, list[str]] = {}
    for ref, reason in entries:
        refs.setdefault(reason, []).append(ref)
    return [(f"{listed(names)}: {reason}",) for reason, names in refs.items()]


def _comparison(compared: dict[Method, Schedule]) -> Iterator[tuple[str, ...]]:
    best_ms = min(schedule.cycle_time_ms for schedule in compared.values())
    yield "", "Cycle time", "Longer by", "Parts an hour", "Changes", "Planned in"
    for method, schedule in compared.items():
        yield (
            method,
            _seconds(schedule.cycle_time_ms),
            _share(schedule.cycle_time_ms - best_ms, best_ms),
            f"{schedule.parts_per_hour:,}",
            f"{schedule.nozzle_changes:,}",
            f"{schedule.solve_ms:,.0f} ms",
        )


def _section(title: str, alignments: str, rows: Iterable[Sequence[str]]) -> None:
    """Print a table under its title, if it has rows. `alignments` has < or > for each column."""
    lines = aligned(list(rows), right=[n for n, side in enumerate(alignments) if side == ">"])
    if lines and title:
        print(f"\n{title}")
    for line in lines:
        print(f"  {line}")


def _amount(time_ms: int, total_ms: int) -> tuple[str, str]:
    return _seconds(time_ms), _share(time_ms, total_ms)


def _seconds(time_ms: int) -> str:
    return f"{time_ms / 1000:,.3f} s"


def _share(time_ms: int, total_ms: int) -> str:
    return f"{time_ms / total_ms * 100:.1f} %" if total_ms else "-"
