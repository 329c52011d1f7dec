"""The broker. The check has a client id of its own, leaves no will and publishes nothing."""

import asyncio
import secrets

import aiomqtt

from hp110_commissioning.doctor.findings import Finding, failed, not_tested, passed, warning
from hp110_protocol.broker import Broker
from hp110_protocol.topics import ONLINE

_TIMEOUT_S = 5.0


def check_broker(broker: Broker | None, prefix: str, *, in_use: bool) -> Finding:
    """`in_use`: this machine's daemon is running."""
    if broker is None:
        return not_tested("broker", "none is set, so the daemon will publish nothing")
    try:
        online = asyncio.run(_is_online(broker, prefix))
    except aiomqtt.MqttCodeError as error:
        action = "Check the user in --mqtt, the password file and the broker's access list."
        return failed("broker", f"{broker} refuses: {error}", action)
    except aiomqtt.MqttError as error:
        tls = ", and that --mqtt-ca-file signed its certificate for that name" if broker.tls else ""
        action = f"Check that the broker runs, its host and port{tls}."
        return failed("broker", f"{broker}: {error}", action)
    if online and not in_use:
        action = "If that is another machine, give this one its own --name."
        return warning("broker", f"a daemon is already online under {prefix}", action)
    return passed("broker", f"{broker} lets this machine in")


async def _is_online(broker: Broker, prefix: str) -> bool:
    identifier, topic = f"hp110doctor{secrets.token_hex(6)}", f"{prefix}availability"
    async with broker.client(identifier=identifier, timeout=_TIMEOUT_S) as client:
        # The broker answers in order, so a retained message has come before the second answer.
        await client.subscribe(topic)
        await client.unsubscribe(topic)
        messages = client.messages
        return len(messages) > 0 and (await anext(messages)).payload == ONLINE.encode()
