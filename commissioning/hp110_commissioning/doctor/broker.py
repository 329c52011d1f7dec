"""The check of the broker. It has a client id of its own, leaves no will and retains nothing."""

import asyncio
import secrets

import aiomqtt

from hp110_base.files import MIB
from hp110_base.tasks import run_loop
from hp110_commissioning.doctor.findings import Finding, failed, not_tested, passed, warning
from hp110_protocol.broker import Broker
from hp110_protocol.mqtt_client import CheckedClient, Connector, Refused
from hp110_protocol.topics import ONLINE

_TIMEOUT_S = 5.0
_ECHO_S = 1.0
_LAYOUT_BYTES_A_PLACEMENT = 60
_CHECK_THE_RULE = "Compare the broker's access list with the user in --mqtt, --line and --name."


def check_broker(broker: Broker | None, prefix: str, *, in_use: bool) -> Finding:
    """Check that this machine can publish. `in_use` says that its daemon is running."""
    if broker is None:
        return not_tested("broker", "none is set, so the daemon will publish nothing")
    try:
        return run_loop(_examine(broker, prefix, in_use))
    except Refused as refusal:
        return failed(
            "broker", f"{broker} refuses messages under {prefix}: {refusal}", _CHECK_THE_RULE
        )
    except aiomqtt.MqttCodeError as error:
        action = "Check the user in --mqtt, the password file and the broker's access list."
        return failed("broker", f"{broker} refuses: {error}", action)
    except aiomqtt.MqttError as error:
        tls = ", and that --mqtt-ca-file signed its certificate for that name" if broker.tls else ""
        action = f"Check that the broker runs, its host and port{tls}."
        return failed("broker", f"{broker}: {error}", action)


async def _examine(broker: Broker, prefix: str, in_use: bool) -> Finding:
    connector = Connector(broker, _TIMEOUT_S)
    async with connector.connection(identifier=f"hp110doctor{secrets.token_hex(6)}") as client:
        online = await _is_online(client, f"{prefix}availability")
        echoed = await _echoes(client, f"{prefix}doctor")
    if not echoed and not connector.speaks_5:
        detail = f"{broker} lets this machine in, but a message under {prefix} did not come back"
        return failed("broker", detail, _CHECK_THE_RULE)
    if not echoed:
        detail = f"this machine may not read {prefix}#, so it cannot empty topics that are gone"
        return warning("broker", detail, _CHECK_THE_RULE)
    if online and not in_use:
        action = "If that is another machine, give this one its own --name."
        return warning("broker", f"a daemon is already online under {prefix}", action)
    if (limit := client.max_packet_bytes) and limit < MIB:
        detail = (
            f"{broker} takes packets of up to {limit:,} bytes: too few for the `layout` of a job "
            f"with more than about {limit // _LAYOUT_BYTES_A_PLACEMENT:,} placements"
        )
        return warning("broker", detail, "Raise the broker's packet limit (max_packet_size).")
    return passed("broker", f"{broker} lets this machine in, and publish under {prefix}")


async def _is_online(client: CheckedClient, topic: str) -> bool:
    # The broker answers in order, so a retained message has come before the second answer.
    await client.subscribe(topic)
    await client.unsubscribe(topic)
    messages = client.messages
    return len(messages) > 0 and (await anext(messages)).payload == ONLINE.encode()


async def _echoes(client: CheckedClient, topic: str) -> bool:
    """Publish an empty message, and say whether it came back."""
    await client.subscribe(topic)
    await client.send(topic, b"")
    try:
        async with asyncio.timeout(_ECHO_S):
            await anext(each async for each in client.messages if each.topic.value == topic)
    except TimeoutError:
        return False
    return True
