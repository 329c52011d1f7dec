"""Finds the machine that sets the pace, where several pass the same boards along.

Nobody tells the dashboard how the machines stand. Those of one line whose recent boards have
serials in common are taken to be in a row.
"""

from collections import defaultdict
from collections.abc import Iterable
from statistics import median

from pydantic import BaseModel

from hp110_dashboard.machine import Machine
from hp110_dashboard.readings import Address
from hp110_protocol.payloads import Recent

# Enough that one board with mispicks decides nothing, and few enough to follow a change of job.
_BOARDS_COMPARED = 5


class Bottleneck(BaseModel):
    """The slowest machine of a row, against the next slowest."""

    cycle_time_ms: int
    next_slowest: str
    next_cycle_time_ms: int


def bottlenecks(machines: Iterable[Machine]) -> dict[Address, Bottleneck]:
    """Return the slowest machine of each row, judged by the last boards to go through it."""
    times = {machine.address: _times_by_serial(machine) for machine in machines}
    found = {}
    for row in _rows(times):
        shared = [serial for serial in times[row[0]] if all(serial in times[at] for at in row)]
        if newest := shared[:_BOARDS_COMPARED]:
            usual_ms = {at: round(median(times[at][serial] for serial in newest)) for at in row}
            slowest, second, *_ = sorted(row, key=lambda at: (-usual_ms[at], at))
            found[slowest] = Bottleneck(
                cycle_time_ms=usual_ms[slowest],
                next_slowest=second.name,
                next_cycle_time_ms=usual_ms[second],
            )
    return found


def _times_by_serial(machine: Machine) -> dict[str, int]:
    """Return the machine's time for each recent board, newest first, with all its visits added."""
    recent, times_ms = machine.get("recent", Recent), dict[str, int]()
    for board in recent.boards if recent else ():
        if board.serial and board.outcome != "aborted":
            times_ms[board.serial] = times_ms.get(board.serial, 0) + board.cycle_time_ms
    return times_ms


def _rows(times: dict[Address, dict[str, int]]) -> list[list[Address]]:
    """Return the rows of two machines or more. No machine is in two of them."""
    visited: dict[tuple[str, str], list[Address]] = defaultdict(list)
    for address, by_serial in sorted(times.items()):
        for serial in by_serial:
            visited[address.line, serial].append(address)
    # A board that is still on its way has seen only the start of its row, so longer rows go first.
    rows: list[list[Address]] = []
    taken: set[Address] = set()
    for row in sorted(visited.values(), key=len, reverse=True):
        if len(row) > 1 and taken.isdisjoint(row):
            rows.append(row)
            taken.update(row)
    return rows
