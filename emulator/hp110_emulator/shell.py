"""The asyncio shell that runs the controller against the wall clock and a real link."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from pathlib import Path
from random import Random, SystemRandom

from hp110_emulator.cable import Cable
from hp110_emulator.controller import Controller
from hp110_emulator.hardware import Board
from hp110_emulator.ports import listening
from hp110_emulator.report import Report
from hp110_protocol.errors import InputError
from hp110_protocol.files import write_atomically
from hp110_protocol.link import messages as m
from hp110_protocol.link.address import Address
from hp110_protocol.link.channel import LinkError
from hp110_protocol.link.codec import decode
from hp110_protocol.link.driver import Driver
from hp110_protocol.link.endpoint import ControllerEnd, Down, LinkEvent, Received, Up
from hp110_protocol.link.wires import Wire

# How long a pulled cable or a power cut lasts.
_AWAY_S = 0.2
_GOODBYE_S = 0.5


class Emulator:
    """`byte_s` paces the bytes; `on_release` is told of each finished board."""

    def __init__(
        self,
        controller: Controller,
        address: Address,
        *,
        report: Path | None = None,
        noise: float = 0.0,
        seed: int = 0,
        byte_s: float = 0.0,
        on_release: Callable[[Board], None] = lambda board: None,
    ) -> None:
        self._controller, self._address, self._on_release = controller, address, on_release
        self._report, self._report_path = Report(controller.hardware), report
        self._noise, self._noise_rng, self._byte_s = noise, Random(seed), byte_s
        self._driver: Driver | None = None
        self._plug = asyncio.Lock()
        self._away_until = 0.0
        self._timer: asyncio.TimerHandle | None = None
        self._downloading = False
        self._downloaded_at = 0.0
        self._releases = 0
        self._finished = asyncio.Event()
        self._failure: InputError | None = None

    async def run(self, on_listening: Callable[[], None] = lambda: None) -> None:
        """Until the last board is released. The report is written however it ends."""
        async with listening(self._address, self._serve):
            self._write_report()
            on_listening()
            try:
                await self._finished.wait()
                if self._failure:
                    raise self._failure
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._acknowledged(), _GOODBYE_S)
            finally:
                if self._timer:
                    self._timer.cancel()
                self._write_report()

    async def _acknowledged(self) -> None:
        while self._driver and (channel := self._driver.endpoint.channel):
            if channel.all_acknowledged:
                return
            await asyncio.sleep(0.005)

    async def _serve(self, wire: Wire) -> None:
        # A second caller must not take the machine from a daemon that is driving it.
        in_use = self._driver and self._driver.endpoint.channel
        if in_use or time.monotonic() < self._away_until:
            await wire.close()
            return
        if self._driver:
            self._driver.hang_up("another connection came")
        async with self._plug:
            cable = Cable(wire, self._noise, self._noise_rng, self._byte_s, self._wrote)
            endpoint = ControllerEnd(SystemRandom(), self._byte_s or self._address.byte_s)
            self._driver = Driver(endpoint, cable, self._deliver)
            try:
                await self._driver.run(give_up=False)
            finally:
                self._driver = None

    async def _deliver(self, event: LinkEvent) -> None:
        now = time.monotonic()
        match event:
            case Down():
                self._controller.link_down(event.last_heard)
            case _ if now < self._away_until:
                return
            case Up():
                self._controller.link_up(now)
            case Received():
                self._receive(event.message, now)
        self._act()

    def _receive(self, data: bytes, now: float) -> None:
        try:
            message = decode(data)
        except LinkError as error:
            self._hang_up(str(error))
            return
        board = self._controller.board
        if isinstance(message, m.Run) and board and board.wait_ms is None:
            board.wait_ms = (now - self._downloaded_at) * 1000
        if message:
            self._controller.receive(message, now)

    def _finish_trip(self) -> None:
        self._timer = None
        self._controller.finish_trip()
        self._act()

    def _act(self) -> None:
        controller, effects = self._controller, self._controller.take_effects()
        for board in controller.boards[self._releases :]:
            if board.outcome:
                self._releases += 1
                self._on_release(board)
        if effects.report:
            try:
                self._write_report()
            except InputError as error:
                self._failure = error
        if effects.drop_link:
            self._hang_up("the cable or the power failed")
        elif effects.messages and self._driver:
            self._downloading |= any(isinstance(x, m.Load | m.Chunk) for x in effects.messages)
            self._driver.send(*effects.messages)
        if controller.due is not None and self._timer is None:
            self._timer = asyncio.get_running_loop().call_at(controller.due, self._finish_trip)
        if controller.board is None or self._failure:
            self._finished.set()

    def _wrote(self, leaves_at: float) -> None:
        channel = self._driver.endpoint.channel if self._driver else None
        if self._downloading and channel and channel.all_sent:
            self._downloading, self._downloaded_at = False, leaves_at

    def _hang_up(self, reason: str) -> None:
        self._away_until = time.monotonic() + _AWAY_S
        if self._driver:
            self._driver.hang_up(reason)

    def _write_report(self) -> None:
        text = self._report.render(self._controller.boards)
        if self._report_path:
            write_atomically(self._report_path, text)
