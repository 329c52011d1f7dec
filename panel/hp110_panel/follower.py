"""Follows the daemon over its control socket, for as long as a page is open."""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from pathlib import Path

from pydantic import BaseModel, JsonValue

from hp110_base.errors import InputError, RunError
from hp110_control.async_client import ask_async
from hp110_control.requests import AskTopics, Reply, Status
from hp110_pages.serving import HEARTBEAT_S

_POLL_S = 0.2
# A daemon that hangs is as good as gone. `SILENCE_MS` in web/main.js must be longer than this.
_PATIENCE_S = 2.5
# The payloads that the page gets as `machine.topics`. The status has all else that it shows.
_SHOWN_TOPICS = ("board", "counters", "progress", "recent", "shift")
_NO_DAEMON = "No daemon is running for this machine, or the touch screen may not use it."


class View(BaseModel):
    """What the page shows."""

    name: str = ""
    problem: str | None = None
    """The reason why there is no status."""
    status: Status | None = None
    layout: str | None = None
    """The hash of the layout that can be fetched."""
    topics: dict[str, JsonValue] = {}
    """Payloads, by the name of their MQTT topic."""


class Follower:
    """Polls the daemon for all open pages together, so that more pages do not mean more polls."""

    def __init__(self, state: Path) -> None:
        self._state = state
        self._asking = asyncio.Lock()
        self._view = View()
        self._asked_at = float("-inf")
        self.documents: dict[str, str] = {}
        """The large payloads, which a page fetches when it needs them."""

    async def view(self, *, fresh: bool = False) -> View:
        """Return the machine as it was a moment ago or, if `fresh`, as it is now."""
        async with self._asking:
            if fresh or time.monotonic() - self._asked_at >= _POLL_S:
                self._view = await self._ask()
                self._asked_at = time.monotonic()
            return self._view

    async def views(self) -> AsyncIterator[View]:
        """Yield the view whenever it changes, and at least once every heartbeat."""
        told, told_at = None, 0.0
        while True:
            view = await self.view()
            if view != told or time.monotonic() - told_at >= HEARTBEAT_S:
                told, told_at = view, time.monotonic()
                yield view
            await asyncio.sleep(_POLL_S)

    async def _ask(self) -> View:
        try:
            async with asyncio.timeout(_PATIENCE_S):
                reply = await ask_async(self._state, AskTopics(known_layout=self._view.layout))
        except TimeoutError:
            return View(name=self._view.name, problem="The daemon does not answer.")
        except (InputError, RunError):
            return View(name=self._view.name, problem=_NO_DAEMON)
        return self._take(reply)

    def _take(self, reply: Reply) -> View:
        sent = reply.topics
        self.documents |= {name: sent[name] for name in ("layout", "sources") if name in sent}
        return View(
            name=reply.name,
            status=reply.status,
            layout=json.loads(sent["progress"])["job_hash"] if "progress" in sent else None,
            topics={name: json.loads(sent[name]) for name in _SHOWN_TOPICS if name in sent},
        )
