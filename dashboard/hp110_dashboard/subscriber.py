"""Passes the broker's messages to the plant, and reconnects after an outage. It never publishes."""

import asyncio
import contextlib
import secrets
import time
from typing import NoReturn

import aiomqtt
import structlog

from hp110_dashboard.plant import NOTHING_READ, Plant
from hp110_protocol.broker import Broker
from hp110_protocol.topics import ROOT, prefix

RETRY_S = 1.0
# A frozen broker is noticed within twice this.
KEEPALIVE_S = 5
_SUBSCRIPTION_REFUSED = 0x80
_QUIET_S = 0.25
# Daemons that start together with the dashboard have spoken by then.
_UNREAD_S = 10.0

log = structlog.get_logger(__name__)


async def follow(broker: Broker, plant: Plant) -> NoReturn:
    logged = None
    while True:
        try:
            await _listen(broker, plant)
        except aiomqtt.MqttError as error:
            problem = "the connection was lost" if plant.broker_connected else str(error)
            if plant.broker_connected or problem != logged:
                log.warning("no broker; trying again", broker=str(broker), cause=problem)
            plant.broker_problem = logged = problem
        await asyncio.sleep(RETRY_S)


async def _listen(broker: Broker, plant: Plant) -> None:
    retained = 0

    class Inbox(asyncio.Queue[aiomqtt.Message]):
        """Takes each message as it is read, so that a flood backs up into TCP, not into memory."""

        def put_nowait(self, item: aiomqtt.Message) -> None:
            nonlocal retained
            retained += item.retain
            plant.receive(item.topic.value, item.payload, time.monotonic(), retained=item.retain)

    async with broker.client(
        identifier=f"hp110-dashboard-{secrets.token_hex(3)}",
        queue_type=Inbox,
        keepalive=KEEPALIVE_S,
        timeout=KEEPALIVE_S,
    ) as client:
        plant.doubt()
        (granted,) = await client.subscribe(f"{ROOT}/#")
        if granted == _SUBSCRIPTION_REFUSED:
            raise aiomqtt.MqttError(f"this user may not read {ROOT}/#")
        plant.broker_problem = None
        log.info("broker connected", broker=str(broker))
        # Wait until the retained messages have stopped coming.
        counted = None
        while counted != retained:
            counted = retained
            await asyncio.sleep(_QUIET_S)
        if retained:
            await _catch_up(client, plant)
        # The inbox stays empty, so this only waits for the connection to end.
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(anext(client.messages), _UNREAD_S)
        if plant.unread:
            log.warning(NOTHING_READ, broker=str(broker))
        await anext(client.messages)


async def _catch_up(client: aiomqtt.Client, plant: Plant) -> None:
    """Ask for the retained topics again, a machine at a time.

    A broker queues all of them at once, and in a large plant silently drops those that do not fit.
    """

    async def replay(topic_filter: str) -> None:
        await client.subscribe(topic_filter)
        await client.unsubscribe(topic_filter)

    await replay(f"{ROOT}/+/+/state")
    for address in list(plant.machines):
        await replay(f"{prefix(*address)}#")
