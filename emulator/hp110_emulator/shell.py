"""The asyncio shell that runs the emulated machine against the wall clock and a real link."""

import asyncio
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random

from hp110_base.errors import InputError
from hp110_base.files import write_atomically
from hp110_emulator.cable import Cable
from hp110_emulator.machine import EmulatedMachine
from hp110_emulator.report import Report
from hp110_emulator.truth import Visit
from hp110_protocol.link import messages as m
from hp110_protocol.link.address import Address
from hp110_protocol.link.endpoint import Down, Up
from hp110_protocol.link.listener import Heard, Listener

_GOODBYE_S = 0.5


class Emulator:
    """An emulated machine on a real link.

    `byte_s` paces the bytes; `on_release` is told of each finished board.
    """

    def __init__(
        self,
        machine: EmulatedMachine,
        address: Address,
        *,
        report: Path | None = None,
        noise: float = 0.0,
        seed: int = 0,
        byte_s: float = 0.0,
        on_release: Callable[[Visit], None] = lambda board: None,
    ) -> None:
        self.address = address
        self.line: Sequence[Emulator] = [self]
        """All the emulators whose machines pass boards to each other."""
        self._machine, self._on_release = machine, on_release
        self._report, self._report_path = Report(machine.hardware), report
        rng = Random(seed)
        self._link = Listener(
            address, self._hear, lambda wire: Cable(wire, noise, rng, byte_s, self._wrote), byte_s
        )
        self._timer: asyncio.TimerHandle | None = None
        self._downloading = False
        self._downloaded_at = 0.0
        self._releases = 0
        self._finished = asyncio.Event()
        self._failure: InputError | None = None

    async def run(self, on_listening: Callable[[], None] = lambda: None) -> None:
        """Serve the link until the last board is released. The report is always written."""
        async with self._link.open():
            self._write_report()
            on_listening()
            try:
                await self._finished.wait()
                if self._failure:
                    raise self._failure
                await self._link.drain(_GOODBYE_S)
            finally:
                if self._timer:
                    self._timer.cancel()
                self._write_report()

    def _hear(self, heard: Heard) -> None:
        now, board = time.monotonic(), self._machine.board
        if isinstance(heard, Down):
            self._machine.link_down(heard.last_heard)
        elif isinstance(heard, Up):
            self._machine.link_up(now)
        else:
            if isinstance(heard, m.Run) and board and board.wait_ms is None:
                board.wait_ms = (now - self._downloaded_at) * 1000
            self._machine.receive(heard, now)
        self._act()

    def _finish_trip(self) -> None:
        self._timer = None
        self._machine.finish_trip()
        self._act()

    def _act(self) -> None:
        for emulator in self.line:
            emulator._carry_out_effects()

    def _carry_out_effects(self) -> None:
        machine, effects = self._machine, self._machine.take_effects()
        for board in machine.boards[self._releases :]:
            if board.outcome:
                self._releases += 1
                self._on_release(board)
        if effects.report:
            try:
                self._write_report()
            except InputError as error:
                self._failure = error
        if effects.drop_link:
            self._link.hang_up("the cable or the power failed")
        else:
            self._downloading |= any(isinstance(x, m.Load | m.Chunk) for x in effects.messages)
            self._link.send(*effects.messages)
        if machine.due is not None and self._timer is None:
            self._timer = asyncio.get_running_loop().call_at(machine.due, self._finish_trip)
        if machine.is_done or self._failure:
            self._finished.set()

    def _wrote(self, leaves_at: float) -> None:
        """Note when the download's last byte leaves, from which the report's `wait_ms` counts."""
        channel = self._link.channel
        if self._downloading and channel and channel.all_sent:
            self._downloading, self._downloaded_at = False, leaves_at

    def _write_report(self) -> None:
        text = self._report.render(self._machine.boards)
        if self._report_path:
            write_atomically(self._report_path, text)
