"""The ground truth as JSON."""

import json

from hp110_emulator.hardware import Board, Hardware
from hp110_protocol.schedule import Schedule, Unplaced


class Report:
    """A released board is rendered once and its sub-tours let go, so long runs stay quick."""

    def __init__(self, hardware: Hardware) -> None:
        self._hardware = hardware
        self._released: list[str] = []

    def render(self, boards: list[Board]) -> str:
        in_progress = []
        for board in boards[len(self._released) :]:
            if board.outcome is None:
                in_progress.append(self._entry(board))
            else:
                self._released.append(self._entry(board))
                board.executed.clear()
        entries = ",\n".join(self._released + in_progress)
        return f'{{"trash": {json.dumps(self._hardware.trash)}, "boards": [\n{entries}]}}\n'

    def _entry(self, board: Board) -> str:
        placed = set(board.placed)
        schedule = Schedule(
            cycle_time_ms=sum(subtour.time_ms for subtour in board.executed),
            nozzle_changes=board.nozzle_changes,
            subtours=tuple(board.executed),
            unplaced=tuple(
                Unplaced(ref=placement.ref, reason="not on the board")
                for placement in self._hardware.job.placements
                if placement.ref not in placed
            ),
        )
        return json.dumps(
            {
                "id": board.id,
                "outcome": board.outcome,
                "placed": board.placed,
                "wait_ms": None if board.wait_ms is None else round(board.wait_ms, 1),
                "idle_ms": round(board.idle_ms, 1),
                "power_losses": board.power_losses,
                "schedule": schedule.model_dump(mode="json"),
            }
        )
