"""The demo on a terminal: a live bar for each machine, or plain lines in a pipe."""

from collections import Counter

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn

from hp110_base.text import counted, printable
from hp110_cli.demo.station import Station
from hp110_control.requests import Status
from hp110_emulator.truth import Visit
from hp110_protocol.schedule import parts_per_hour

_LINES_A_BOARD = 4
_WORTH_TELLING_MS = 50


class View:
    def __init__(self, console: Console) -> None:
        self._console = console
        self.progress = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("{task.fields[state]}", markup=False),
            console=console,
            transient=True,
            disable=not console.is_terminal,
        )
        self._bars: dict[str, TaskID] = {}
        self._told: dict[str, str | int] = {}
        self.doubled = 0

    def say(self, text: str) -> None:
        self._console.print(printable(text), soft_wrap=True)

    def show(self, station: Station, status: Status) -> None:
        name = station.name
        if name not in self._bars:
            self._bars[name] = self.progress.add_task(name, state="")
        self.progress.update(
            self._bars[name],
            completed=status.placed,
            total=status.total or None,
            state=status.state,
        )
        stage = status.placed * _LINES_A_BOARD // max(status.total, 1)
        if status.state == "waiting" and self._told.get(name) != "waiting":
            self._told[name] = "waiting"
            self.say(f"{name}: waiting: {status.reason}")
        elif status.state == "running" and self._told.get(name) != stage:
            self._told[name] = stage
            if self.progress.disable:
                self.say(f"{name}: {status.placed:,} of {status.total:,} placed")

    def released(self, station: Station, board: Visit) -> None:
        """Tell of a finished board, by the emulator's figures and not by the daemon's own word."""
        counts = Counter(board.placed)
        twice = sum(count > 1 for count in counts.values())
        self.doubled += twice
        time_ms = sum(subtour.time_ms for subtour in board.executed)
        self.say(
            f"{station.name}: board {board.serial or board.id} is {board.outcome}: "
            f"{len(counts):,} of {len(station.job.placements):,} parts placed, "
            f"{twice or 'none'} twice"
        )
        wait = "" if board.wait_ms is None else f", first sub-tour after {board.wait_ms:.0f} ms"
        if board.blocked_ms >= _WORTH_TELLING_MS:
            wait += f", then {board.blocked_ms / 1000:,.1f} s waiting for the next machine"
        self.say(
            f"  cycle {time_ms / 1000:,.1f} s, {parts_per_hour(len(counts), time_ms):,} parts an "
            f"hour, {counted(board.nozzle_changes, 'nozzle change')}{wait}"
        )
