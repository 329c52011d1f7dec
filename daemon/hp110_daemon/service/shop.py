"""Running the courier to the shop's server on a thread, so that no board waits for it."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import structlog

from hp110_base.errors import InputError, RunError
from hp110_daemon.journal.files import JournalError, failures
from hp110_daemon.journal.trace import reading
from hp110_daemon.logic.shop.news import ShopNews, wants_claim
from hp110_daemon.logic.stored.records import Batch
from hp110_daemon.shop.client import ShopAddress, ShopClient, ShopError
from hp110_daemon.shop.courier import Courier
from hp110_daemon.shop.messages import FIND_REELS, ReelQuestion, ReelsFound

_TIMEOUT_S = 3.0
_ROUND_EVERY_S = 2.0
_RETRY_S, _AT_ONCE_S, _HANDOVER_S = 0.25, 0.02, 0.3
_FAREWELL_S = 2.0
# An answer within this time is taken out of the board's planning budget.
_PROMPT_S = 0.15
log = structlog.get_logger(__name__)

# Hands an event to the logic, with the time from which a plan's budget counts.
Submit = Callable[[ShopNews, float], Awaitable[None]]


class ShopLine:
    """The daemon's connection to the shop's server, which it visits in rounds."""

    def __init__(self, address: ShopAddress, machine: str, state: Path, submit: Submit) -> None:
        self._address, self._state, self._submit = address, state, submit
        self._machine = machine
        self._client = ShopClient(address, _TIMEOUT_S)
        self._courier = Courier(machine, self._client.ask)
        self._thread = ThreadPoolExecutor(1, "shop")
        self._due = asyncio.Event()
        self._since = 0.0
        self._trouble: str | None = None

    def notice(self, batch: Batch, since: float) -> None:
        """Begin a round at once if this stored batch has something that another machine awaits."""
        records = batch.boards.values()
        if any(map(wants_claim, records)):
            self._since = since
        elif not (any(record.outcome for record in records) or batch.actions):
            return
        self._due.set()

    async def run(self) -> None:
        """Make a round every few seconds, and at once when there is something to tell."""
        while True:
            self._due.clear()
            pause_s = await self._hand_on(await self._round())
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(pause_s):
                    await self._due.wait()

    async def _hand_on(self, events: list[ShopNews]) -> float:
        """Give the logic a round's news, and return how long to pause before the next round."""
        for news in events:
            now = time.monotonic()
            waited_s = now - self._since
            if news.answer and news.answer.refusal and waited_s < _HANDOVER_S:
                # In a line, a board may be here before the last machine's report is at the server.
                return _AT_ONCE_S
            self._log(news.trouble)
            await self._submit(news, self._since if waited_s < _PROMPT_S else now)
        if self._courier.is_behind:
            return _AT_ONCE_S
        return _RETRY_S if self._courier.has_claimed else _ROUND_EVERY_S

    async def leave(self) -> None:
        """Report the last changes, so that no other machine has to wait for this one."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_FAREWELL_S):
                await self._round(leaving=True)
                while self._courier.is_behind:
                    await self._round(leaving=True)
        self._thread.submit(self._client.close)
        self._thread.shutdown(wait=False)

    async def find_reels(self, names: list[str]) -> ShopNews:
        """Ask the server for the reels that these scanned names may belong to."""
        question = ReelQuestion(machine=self._machine, names=names)

        def ask() -> ShopNews:
            with contextlib.closing(ShopClient(self._address, _TIMEOUT_S)) as client:
                try:
                    return ShopNews(reels=client.ask(FIND_REELS, question, ReelsFound).reels)
                except ShopError as error:
                    return ShopNews(trouble=str(error))

        return await asyncio.to_thread(ask)

    async def _round(self, *, leaving: bool = False) -> list[ShopNews]:
        """Let the courier make one round on its thread, and return its news."""

        def go() -> list[ShopNews]:
            try:
                # It is opened each time, since a journal that has failed may be replaced.
                with reading(self._state) as journal, failures():
                    return self._courier.go(journal, time.monotonic(), leaving=leaving)
            except (InputError, RunError, JournalError) as error:
                self._courier.is_behind = False
                return [ShopNews(trouble=f"nothing can be sent to the shop's server: {error}")]

        return await asyncio.wrap_future(self._thread.submit(go))

    def _log(self, trouble: str | None) -> None:
        if trouble != self._trouble:
            self._trouble = trouble
            (log.warning if trouble else log.info)(trouble or "the shop's server answers again")
