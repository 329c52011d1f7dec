"""The ground truth as JSON."""

import json

from hp110_emulator.hardware import Hardware
from hp110_emulator.truth import EmulatedReel, Visit
from hp110_protocol.schedule import Schedule, Unplaced

_USES = ("picks", "placed", "mispicks", "rejects", "dropped")


class Report:
    """The ground truth as JSON.

    Renders a released board only once and then frees its sub-tours, so long runs stay quick.
    """

    def __init__(self, hardware: Hardware) -> None:
        self._hardware = hardware
        self._released: list[str] = []

    def render(self, boards: list[Visit]) -> str:
        in_progress = []
        for board in boards[len(self._released) :]:
            if board is boards[-1] and board.outcome is None:
                in_progress.append(_board_entry(board))
            else:
                self._released.append(_board_entry(board))
                board.executed.clear()
        trash = json.dumps(self._hardware.trash)
        reels = ",\n".join(map(_reel_entry, self._hardware.reels.values()))
        entries = ",\n".join(self._released + in_progress)
        return f'{{"trash": {trash}, "reels": [\n{reels}], "boards": [\n{entries}]}}\n'


def _reel_entry(reel: EmulatedReel) -> str:
    place = {key: getattr(reel, key) for key in ("feeder", "part", "bank", "x_mm", "y_mm")}
    return json.dumps(place | {use: reel.use[use] for use in _USES})


def _board_entry(board: Visit) -> str:
    placed = set(board.placed)
    schedule = Schedule(
        cycle_time_ms=sum(subtour.time_ms for subtour in board.executed),
        nozzle_changes=board.nozzle_changes,
        subtours=tuple(board.executed),
        unplaced=tuple(
            Unplaced(ref=placement.ref, reason="not on the board")
            for placement in board.job.placements
            if placement.ref not in placed
        ),
    )
    return json.dumps(
        {
            "id": board.id,
            "job": board.job.name,
            "earlier": board.earlier.id if board.earlier else None,
            "serial": board.serial,
            "outcome": board.outcome,
            "placed": board.placed,
            "parts": [vars(part) for part in board.parts],
            "wait_ms": None if board.wait_ms is None else round(board.wait_ms, 1),
            "idle_ms": round(board.idle_ms, 1),
            "blocked_ms": round(board.blocked_ms, 1),
            "power_losses": board.power_losses,
            "schedule": schedule.model_dump(mode="json"),
        }
    )
