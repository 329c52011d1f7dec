"""How long the rest of a board will take, and how long each reel will last."""

from collections.abc import Iterator
from dataclasses import dataclass

from hp110_daemon.logic.building.standard import standard_for
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.ledger.timeline import Draw, SupplyKey, Timeline, draws_in
from hp110_daemon.logic.states import Plan


@dataclass(frozen=True)
class Forecast:
    """What is left of a board, in machine time from now. A value of None is not known."""

    left_ms: float | None
    parts_left: int
    stops_in_ms: float | None
    """The time until the machine stands at a shortage that is already known."""
    _rest: Timeline | None = None
    _done_ms: float = 0.0
    _standard: Timeline | None = None

    def runs_out_ms(self, supply: SupplyKey, count: int) -> float | None:
        if self._rest is None:
            return None
        return self._rest.runs_out_ms(supply, count, self._done_ms, self._standard)


class Forecaster:
    """Makes forecasts. It draws up a timeline once for each plan, and then only reads it."""

    def __init__(self) -> None:
        self._premises: object = None
        self._rest: Timeline | None = None
        self._planned_ms = 0

    def forecast(self, cell: Cell) -> Forecast:
        board, plan = cell.board, cell.plan
        standard = standard_for(cell, cell.latest)
        if board is None:
            return Forecast(0.0, 0, None, Timeline((), {}), 0.0, standard)
        planned_ms = sum(intent.planned_ms for intent in board.in_flight.values())
        planned_ms += plan.time_ms if plan else 0
        short = cell.outlook.short
        premises = (board, standard, short, plan or (board.surprises, len(board.marks), planned_ms))
        if premises != self._premises:
            self._premises, self._planned_ms = premises, planned_ms
            self._rest = _rest_of(cell, board, standard)
        done_ms = self._planned_ms - planned_ms
        rest = self._rest
        return Forecast(
            left_ms=rest.time_ms - done_ms if rest else None,
            parts_left=rest.count_after(done_ms) if rest else 0,
            stops_in_ms=planned_ms if plan and short and cell.waits_at_shortage else None,
            _rest=rest,
            _done_ms=done_ms,
            _standard=standard,
        )


def _rest_of(cell: Cell, board: Board, standard: Timeline | None) -> Timeline | None:
    """Return the timeline of the rest of a board.

    The planned placements come first. Each other one takes the time that it has in the standard.
    """
    planned = list(_planned_draws(board, cell.plan))
    others = {placement.ref for placement in board.pending()}.union(board.unknown)
    others -= {draw.ref for draw in planned}
    if not cell.waits_at_shortage:
        others -= {entry.ref for entry in cell.outlook.short or ()}
    if others and standard is None:
        return None
    # It is not yet known which reel of its part will serve an unplanned placement.
    draws = standard.draws if standard and others else ()
    unplanned = [draw._replace(feeder=None) for draw in draws if draw.ref in others]
    return Timeline([*planned, *unplanned], board.part_of)


def _planned_draws(board: Board, plan: Plan | None) -> Iterator[Draw]:
    for _, intent in sorted(board.in_flight.items()):
        yield from draws_in(intent.run.picks, intent.planned_ms)
    for subtour in plan.subtours if plan else ():
        yield from draws_in(subtour.picks, subtour.time_ms)
