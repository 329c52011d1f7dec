"""Keeping the broker's topics true. Only the latest state is sent, so nothing queues up."""

import asyncio
import contextlib
import secrets
import socket
import time
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime

import aiomqtt
import structlog

from hp110_daemon.service.namesakes import Namesakes
from hp110_daemon.service.refusals import Refusals
from hp110_protocol.broker import Broker
from hp110_protocol.mqtt_client import CheckedClient, Connector, TooLarge
from hp110_protocol.payloads import REFRESH_S, TOPICS, Alarm, BoardDone, Payload, Stamp
from hp110_protocol.topics import OFFLINE, ONLINE

_TIMEOUT_S = 5.0
_KEEPALIVE_S = 10
_RETRY_S = 1.0
_LAST_WORD_S = 0.5
# A broker sends what it has retained at once; after this long there is no more to hear.
_LISTEN_S = 5.0
_REFRESHED = ("counters", "state")
_AVAILABILITY = "availability"
_BOARD_DONE = "events/board_done"
# Topics that come and go, which an earlier daemon may have left retained.
_MAY_BE_GONE = [
    "layout",
    "progress",
    "sources",
    "day",
    *(topic for topic in TOPICS if topic.endswith("/+")),
]
log = structlog.get_logger(__name__)

Outbox = Callable[[list[int], int], Awaitable[dict[int, BoardDone]]]


class Publisher:
    """The daemon's MQTT client.

    It takes the `board_done` events from `outbox`. That function forgets the events that were sent,
    and gives the next ones after a number.
    """

    def __init__(self, broker: Broker, prefix: str, outbox: Outbox) -> None:
        self._broker, self._prefix, self._outbox = broker, prefix, outbox
        self._boot, self._seq = secrets.token_hex(8), 0
        self._wanted: dict[str, Payload] = {}
        self._retained: dict[str, Payload | None] = {}
        """The topics that the broker holds. None stands for a payload that is not known."""
        self._changed = asyncio.Event()
        self._closing = False
        self._overtaken = 0
        """The number of the last event that was too large. Earlier ones are sent, or too large."""
        self._complaint = ""
        self._connector, self._refusals = Connector(broker, _TIMEOUT_S), Refusals(prefix)
        self._namesakes = Namesakes(prefix, self._boot)
        self._called_offline = False
        """Whether the will of another connection has marked this machine as offline."""
        self._hears_itself = False
        """Whether its own `online` has come back. Then it would hear such a will too."""

    @property
    def alarms(self) -> list[Alarm]:
        return self._namesakes.alarms + self._refusals.alarms

    def show(self, retained: dict[str, Payload]) -> None:
        """Set the topics that the broker should hold. They are sent when it can take them."""
        self._wanted = retained
        self._changed.set()

    def close(self) -> None:
        """Make `run` publish what is left, say `offline` and return."""
        self._closing = True
        self._changed.set()

    async def run(self) -> None:
        """Publish until `close` is called, and connect again whenever the broker is lost."""
        while not self._closing:
            try:
                await self._connection()
            except aiomqtt.MqttError as error:
                if str(error) != self._complaint:
                    log.warning(
                        "no broker; trying again", broker=str(self._broker), cause=str(error)
                    )
                self._complaint = str(error)
                await asyncio.sleep(0 if self._closing else _RETRY_S)

    async def _connection(self) -> None:
        availability = self._prefix + _AVAILABILITY
        connection = self._connector.connection(
            # The same id on each try, so that the broker ends a dead session before this begins.
            # Two daemons of one name must not share it, or each would keep ending the other's.
            identifier=f"hp110{self._boot}",
            will=aiomqtt.Will(availability, OFFLINE, qos=1, retain=True),
            keepalive=_KEEPALIVE_S,
            max_queued_incoming_messages=2000,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        async with contextlib.AsyncExitStack() as stack:
            try:
                client = await stack.enter_async_context(connection)
            except aiomqtt.MqttError as error:
                self._refusals.not_connected(error)
                raise
            log.info("broker connected", broker=str(self._broker))
            self._retained, self._complaint, self._hears_itself = {}, "", False
            listening = asyncio.create_task(self._listen(client))
            try:
                await self._catch_up(client)
                await self._refusals.send(client, _AVAILABILITY, ONLINE.encode())
                await self._follow(client, listening)
            finally:
                listening.cancel()
                # A clean disconnect sends no will.
                with contextlib.suppress(aiomqtt.MqttError):
                    await client.publish(availability, OFFLINE, 1, True, timeout=_LAST_WORD_S)

    async def _follow(self, client: CheckedClient, listening: "asyncio.Task[None]") -> None:
        """Publish each change, until the connection ends or the publisher is closed."""
        refreshed = time.monotonic()
        while not listening.done():
            closing = self._closing
            self._changed.clear()
            if self._namesakes.has_just_left(time.monotonic()):
                raise aiomqtt.MqttError("connecting anew, to replace the other daemon's topics")
            if self._called_offline and not closing:
                self._called_offline = False
                await self._refusals.send(client, _AVAILABILITY, ONLINE.encode())
            if time.monotonic() > refreshed + REFRESH_S:
                refreshed = time.monotonic()
                await self._refresh(client)
            await self._catch_up(client)
            if not self._refusals.forbids(_BOARD_DONE):
                await self._announce(client)
            if closing:
                return
            await self._changed.wait()
        raise aiomqtt.MqttError("the connection ended")

    async def _refresh(self, client: CheckedClient) -> None:
        """Repeat the state and the counters. Try refused topics too, as rules may have changed."""
        refused = self._refusals.by_topic
        again = (*_REFRESHED, *refused)
        self._retained |= {topic: None for topic in again if topic in self._wanted}
        if _AVAILABILITY in refused or not self._hears_itself:
            await self._refusals.send(client, _AVAILABILITY, ONLINE.encode())
        if _BOARD_DONE in refused or self._overtaken:
            self._overtaken = 0
            await self._announce(client)

    async def _listen(self, client: CheckedClient) -> None:
        """Learn what an earlier daemon left retained, and hear any other that has this name."""
        filters = [self._prefix + topic for topic in _MAY_BE_GONE]
        watched = [self._prefix + topic for topic in ("state", _AVAILABILITY)]
        with contextlib.suppress(aiomqtt.MqttError):
            await client.subscribe([(topic, 0) for topic in (*filters, *watched)])
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_LISTEN_S):
                    async for message in client.messages:
                        self._hear(message)
                        topic = message.topic.value
                        if message.retain and any(map(message.topic.matches, filters)):
                            self._retained.setdefault(topic.removeprefix(self._prefix), None)
                            self._changed.set()
            await client.unsubscribe(filters)
            # The iterator is the one place where aiomqtt reports a lost connection.
            async for message in client.messages:
                self._hear(message)
        self._changed.set()

    def _hear(self, message: aiomqtt.Message) -> None:
        """Take note of a state or a will that has just been published."""
        if message.retain:
            return
        topic = message.topic.value.removeprefix(self._prefix)
        if topic == "state":
            self._namesakes.hear(message.payload, time.monotonic())
        elif topic == _AVAILABILITY and message.payload == OFFLINE.encode():
            self._called_offline = True
            self._changed.set()
        elif topic == _AVAILABILITY:
            self._hears_itself = True

    async def _catch_up(self, client: CheckedClient) -> None:
        """Send the topics that differ from what the broker holds, and empty those that are gone."""
        wanted = self._wanted
        for topic in self._retained.keys() - wanted.keys():
            await self._refusals.send(client, topic, b"")
            self._refusals.by_topic.pop(topic, None)
            del self._retained[topic]
        for topic, payload in wanted.items():
            held = self._retained.get(topic)
            if held is not payload and held != payload:
                await self._refusals.send(client, topic, self._stamped(payload))
            self._retained[topic] = payload

    async def _announce(self, client: CheckedClient) -> None:
        """Send the outbox's events in order. One too large for the broker is passed over."""
        sent: list[int] = []
        after = self._overtaken
        while events := await self._outbox(sent, after):
            sent = []
            for after, event in events.items():
                refusal = await self._refusals.send(
                    client, _BOARD_DONE, self._stamped(event), retain=False
                )
                if isinstance(refusal, TooLarge):
                    self._overtaken = after
                elif refusal:
                    await self._outbox(sent, after)
                    return
                else:
                    sent.append(after)

    def _stamped(self, payload: Payload) -> bytes:
        """Return a payload as JSON, with the time, the boot's id and the next sequence number."""
        self._seq += 1
        stamp = Stamp(time=datetime.now(UTC), boot=self._boot, seq=self._seq)
        # Joins the two JSON objects, by dropping the braces between them.
        return f"{stamp.model_dump_json()[:-1]},{payload.model_dump_json()[1:]}".encode()
