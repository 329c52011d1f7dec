"""An MQTT client that learns what its broker refuses.

Under MQTT 3.1.1 a broker confirms a forbidden message and drops it. MQTT 5 gives a reason code and
the largest packet, which aiomqtt 2 does not pass on; hence its callbacks are extended here.
"""

import asyncio
import contextlib
import secrets
from collections.abc import AsyncIterator
from typing import Any

import aiomqtt

from hp110_protocol.broker import Broker

# The fixed header, the packet's id and the lengths of topic and properties take at most this much.
_PACKET_OVERHEAD = 10
_UNSUPPORTED_VERSION = 0x84
_TIMED_OUT = "Operation timed out"


class Refused(Exception):
    """The broker does not take this message. The connection goes on."""


class TooLarge(Refused):
    """The message is larger than the broker takes."""


class Dropped(aiomqtt.MqttError):
    """The broker ended the connection in place of an answer."""


class CheckedClient(aiomqtt.Client):
    """A client whose `send` raises what the broker refuses. Await one `send` before the next."""

    max_packet_bytes: int | None = None
    _refusal: str | None = None

    async def send(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """Publish at QoS 1. Raises `Refused`, or `MqttError` once the connection is gone."""
        size = packet_bytes(topic, payload)
        if self.max_packet_bytes and size > self.max_packet_bytes:
            raise TooLarge(f"it has {size:,} bytes, and the limit is {self.max_packet_bytes:,}")
        self._refusal = None
        publishing = asyncio.ensure_future(self.publish(topic, payload, qos=1, retain=retain))
        try:
            await asyncio.wait([publishing, self._disconnected], return_when="FIRST_COMPLETED")
            if not publishing.done():
                raise Dropped(
                    "the broker closed the connection"
                ) from self._disconnected.exception()
            publishing.result()
        finally:
            publishing.cancel()
        if self._refusal:
            raise Refused(self._refusal)

    def _on_connect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        self.max_packet_bytes = getattr(properties, "MaximumPacketSize", None)
        self._disconnected.add_done_callback(_mark_retrieved)
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_disconnect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        # aiomqtt would wait out its timeout for an answer that cannot come.
        if not self._connected.done():
            self._connected.add_done_callback(_mark_retrieved)
            self._connected.set_exception(Dropped("the broker closed the connection"))
        super()._on_disconnect(client, userdata, flags, reason_code, properties)

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any
    ) -> None:
        if reason_code.is_failure:
            self._refusal = str(reason_code).lower()
        super()._on_publish(client, userdata, mid, reason_code, properties)


def packet_bytes(topic: str, payload: bytes) -> int:
    return len(topic.encode()) + len(payload) + _PACKET_OVERHEAD


def _mark_retrieved(outcome: "asyncio.Future[None]") -> None:
    """Keep asyncio from logging "exception was never retrieved": callers hear of it anyway."""
    if not outcome.cancelled():
        outcome.exception()


class Connector:
    """Makes clients for MQTT 5 or, if the broker lacks it, for 3.1.1."""

    def __init__(self, broker: Broker, timeout_s: float) -> None:
        self._broker, self._timeout_s = broker, timeout_s
        self.speaks_5 = False

    @contextlib.asynccontextmanager
    async def connection(self, **options: Any) -> AsyncIterator[CheckedClient]:
        self.speaks_5 = self.speaks_5 or await self._try_5()
        async with contextlib.AsyncExitStack() as stack:
            try:
                client = await stack.enter_async_context(self._client(self.speaks_5, **options))
            except aiomqtt.MqttError as error:
                # After a refusal the version is tried anew. Not after a timeout, or a hung broker
                # would pass for one that lacks MQTT 5.
                self.speaks_5 = self.speaks_5 and str(error) == _TIMED_OUT
                raise
            yield client

    async def _try_5(self) -> bool:
        # The trial has no will, because an older broker may misread one and wait for more bytes.
        try:
            async with self._client(True, identifier=f"hp110try{secrets.token_hex(6)}"):
                return True
        except aiomqtt.MqttCodeError as error:
            if error.rc != _UNSUPPORTED_VERSION:
                raise
        except aiomqtt.MqttError as error:
            if not isinstance(error, Dropped) and str(error) != _TIMED_OUT:
                raise
        return False

    def _client(self, version_5: bool, **options: Any) -> CheckedClient:
        protocol = aiomqtt.ProtocolVersion.V5 if version_5 else aiomqtt.ProtocolVersion.V311
        return self._broker.client_of(
            CheckedClient, protocol=protocol, timeout=self._timeout_s, **options
        )
