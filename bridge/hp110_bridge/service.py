"""The asyncio shell: the daemon's link on one side, the script's socket on the other."""

import asyncio
import contextlib
import json
import secrets
import time
from collections.abc import AsyncIterator, Callable
from pathlib import Path

from pydantic import ValidationError

from hp110_base.errors import InputError, RunError
from hp110_base.files import write_atomically
from hp110_base.host import host
from hp110_base.notify import supervised
from hp110_base.problems import describe
from hp110_base.tasks import end_tasks, on_stop_signal, run_loop
from hp110_bridge import messages as script
from hp110_bridge.bridge import Bridge
from hp110_bridge.controls import Controls
from hp110_bridge.folder import Contact, Folder
from hp110_bridge.install import outdated
from hp110_bridge.notices import with_lost
from hp110_bridge.preferences import Preferences
from hp110_bridge.translation import job_name, job_side
from hp110_bridge.version import too_old
from hp110_protocol.link.address import Address
from hp110_protocol.link.endpoint import Down, Up
from hp110_protocol.link.listener import Heard, Listener

LOOPBACK = "127.0.0.1"
# How soon a waiting script sees OpenPnP's Pause and Stop.
_WAIT_S = 0.2
_GREETING_S = 10.0
_OUTDATED = (
    "OpenPnP's hp110 script is missing or of another version. "
    "Run `hp110 bridge install`, then restart OpenPnP."
)


class Service:
    """The running bridge. `state` is the daemon's folder, and `say` gets each line of news."""

    def __init__(
        self,
        folder: Folder,
        address: Address,
        state: Path,
        preferences: Preferences,
        say: Callable[[str], None],
    ) -> None:
        self._folder, self._preferences, self._say = folder, preferences, say
        self._controls = Controls(state)
        self._link = Listener(address, self._hear_link)
        self._token = secrets.token_hex(16)
        self._callers: set[asyncio.Task[None]] = set()
        self._script: asyncio.StreamWriter | None = None
        self._changed, self._failed = asyncio.Event(), asyncio.Event()
        self._failure = ""

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        """Serve both sides for as long as it is entered."""
        folder = self._folder
        with folder.locked():
            boot = secrets.token_hex(8)
            self._bridge = Bridge(boot, folder.memory(), folder.last_job(), self._preferences)
            self._act()
            async with self._link.open():
                server = await asyncio.start_server(
                    self._accept, LOOPBACK, 0, limit=script.MAX_LINE_BYTES
                )
                try:
                    contact = Contact(port=server.sockets[0].getsockname()[1], token=self._token)
                    write_atomically(folder.contact, contact.model_dump_json())
                    self._say(_greeting(folder))
                    yield
                finally:
                    host.remove(folder.contact)
                    server.close()
                    self._script = None
                    await end_tasks(*self._callers)

    async def until_failed(self) -> None:
        """Raise `RunError` once the bridge cannot store what it must."""
        await self._failed.wait()
        raise RunError(self._failure)

    def _hear_link(self, heard: Heard) -> None:
        controller = self._bridge.controller
        if isinstance(heard, Down):
            controller.link_down(heard.last_heard)
        elif isinstance(heard, Up):
            controller.link_up(time.monotonic())
        else:
            controller.receive(heard)
        self._act()
        self._changed.set()

    def _act(self) -> bool:
        """Store, and only then send. Return False once storing has failed."""
        effects = self._bridge.take_effects()
        if self._failure:
            return False
        try:
            if effects.job:
                self._folder.store_job(effects.job)
            if effects.feed_times:
                self._folder.store_feed_times(*effects.feed_times)
            self._folder.store(self._bridge.memory)
        except InputError as error:
            self._failure = str(error)
            self._failed.set()
            return False
        self._link.send(*effects.messages)
        for line in effects.news:
            self._say(line)
        return True

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        task = asyncio.create_task(self._serve(reader, writer))
        self._callers.add(task)
        task.add_done_callback(self._callers.discard)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            async with asyncio.timeout(_GREETING_S):
                greeting = script.Greeting.model_validate_json(await reader.readline())
            if secrets.compare_digest(greeting.token.encode(), self._token.encode()):
                await self._converse(reader, writer, greeting.version)
        except (OSError, ValueError):
            pass
        finally:
            self._let_go(writer)

    async def _converse(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, version: int
    ) -> None:
        while (line := await reader.readline()).endswith(b"\n"):
            if line == b"null\n":
                wanted = writer is self._script and self._bridge.has_ordered
                outlook = self._bridge.next_feeders if wanted else None
                writer.write(json.dumps(outlook).encode() + b"\n")
                await writer.drain()
                continue
            try:
                if version != script.VERSION:
                    answer: script.Order | None = script.Halt(message=_OUTDATED)
                else:
                    answer = await self._answer(script.REPORT.validate_json(line), writer)
            except ValidationError as error:
                answer = script.Halt(message=f"hp110 cannot read OpenPnP: {describe(error)[0]}")
            except InputError as error:
                answer = script.Halt(message=str(error))
            if not self._act():
                return
            if answer:
                writer.write(answer.model_dump_json().encode() + b"\n")
                await writer.drain()
            if isinstance(answer, script.Halt):
                self._say(answer.message)
                return

    async def _answer(
        self, report: script.Report, writer: asyncio.StreamWriter
    ) -> script.Order | None:
        if isinstance(report, script.Hello):
            if self._script:
                self._let_go(self._script)
            earlier = self._folder.saved_job(job_name(report.survey), job_side(report.survey))
            corrections = self._folder.corrections()
            answer = self._bridge.hello(report, earlier, corrections, secrets.token_hex(6))
            self._script = writer if isinstance(answer, script.Welcome) else None
            return answer
        if isinstance(report, script.Answer):
            self._bridge.hear_answer(report)
            self._act()
            await self._controls.pass_on(report)
            return await self._wait()
        if writer is self._script or isinstance(report, script.Unfit):
            self._bridge.hear(report, time.monotonic())
        if isinstance(report, script.Bye) and writer is self._script:
            self._script = None
        return await self._order(writer) if isinstance(report, script.Ready) else None

    async def _order(self, writer: asyncio.StreamWriter) -> script.Order:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_WAIT_S):
                while writer is self._script:
                    if order := self._bridge.next_order(time.monotonic()):
                        self._controls.rest()
                        return order
                    self._act()
                    self._changed.clear()
                    await self._changed.wait()
        return await self._wait()

    async def _wait(self) -> script.Wait:
        """Tell the script to wait, and why, if it waits for a person."""
        bridge, held = self._bridge, self._bridge.controller.held
        parts = {p.ref: p.part for p in held.job.placements} if held else {}
        linked = bridge.controller.ram.connected
        notice = await self._controls.notice(bridge.question, parts, linked=linked)
        return script.Wait(notice=notice and with_lost(notice, bridge.lost_feeders))

    def _let_go(self, writer: asyncio.StreamWriter) -> None:
        writer.close()
        if writer is self._script:
            self._script = None
            self._bridge.leave(time.monotonic())
            self._act()


def _greeting(folder: Folder) -> str:
    if problem := too_old(folder.configuration):
        return problem
    if outdated(folder):
        return _OUTDATED
    if folder.off.exists():
        return "Ready, but hp110 is switched off in OpenPnP. To use it, run `hp110 bridge on`."
    return "Ready. Press Start in OpenPnP."


def serve(service: Service) -> None:
    """Run the bridge until SIGTERM or SIGINT."""

    async def until_signalled() -> None:
        async with service.open(), supervised():
            watching = asyncio.create_task(service.until_failed())
            on_stop_signal(watching.cancel)
            with contextlib.suppress(asyncio.CancelledError):
                await watching

    run_loop(until_signalled())
