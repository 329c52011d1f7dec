"""What the broker refuses, and what the operator is told of it."""

import aiomqtt
import structlog

from hp110_base.text import printable
from hp110_protocol.mqtt_client import CheckedClient, Dropped, Refused, TooLarge, packet_bytes
from hp110_protocol.payloads import Alarm

# No broker's limit is this low, so a connection that ends on a smaller packet had another cause.
_ALWAYS_FITS_BYTES = 512
log = structlog.get_logger(__name__)


class Refusals:
    """A sender for the topics below `prefix`, which remembers those that the broker refused."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self.by_topic: dict[str, Refused] = {}
        self._login = ""
        self._dropped_on: str | None = None
        self._fatal_bytes: dict[str, int] = {}
        """For a topic, the size at which the broker hung up twice. Some name no limit."""

    async def send(
        self, client: CheckedClient, topic: str, payload: bytes, *, retain: bool = True
    ) -> Refused | None:
        """Publish a message. Return the broker's refusal, or None if it took the message."""
        size, self._login = packet_bytes(self._prefix + topic, payload), ""
        try:
            # The stamp's length varies a little.
            if topic in self._fatal_bytes and size > 0.9 * self._fatal_bytes[topic]:
                raise TooLarge(f"it has {size:,} bytes, at which the broker hangs up")
            await client.send(self._prefix + topic, payload, retain=retain)
        except Refused as refusal:
            if not any(type(known) is type(refusal) for known in self.by_topic.values()):
                log.warning("the broker refuses", topic=self._prefix + topic, cause=str(refusal))
            self.by_topic[topic] = refusal
            return refusal
        except Dropped:
            if topic == self._dropped_on and size > _ALWAYS_FITS_BYTES:
                self._fatal_bytes[topic] = size
            self._dropped_on = topic
            raise
        self.by_topic.pop(topic, None)
        if topic == self._dropped_on:
            self._dropped_on = None
        return None

    def forbids(self, topic: str) -> bool:
        """Return whether the broker refused this topic for another reason than its size."""
        return topic in self.by_topic and not isinstance(self.by_topic[topic], TooLarge)

    def not_connected(self, error: aiomqtt.MqttError) -> None:
        """Note why connecting failed. Forget the refusals, as the broker's rules may change."""
        self.by_topic, self._fatal_bytes, self._dropped_on = {}, {}, None
        self._login = str(error.rc).lower() if isinstance(error, aiomqtt.MqttCodeError) else ""

    @property
    def alarms(self) -> list[Alarm]:
        large = {t: r for t, r in self.by_topic.items() if isinstance(r, TooLarge)}
        forbidden = [r for r in self.by_topic.values() if not isinstance(r, TooLarge)]
        alarms = []
        if self._login or forbidden:
            what = "this machine's login" if self._login else f"messages under {self._prefix}"
            cause = f"the broker refuses {what}: {self._login or forbidden[0]}"
            action = "Compare the broker's access list with this machine's user, line and name."
            alarms.append(_warning("broker_refuses", f"{cause}; finished boards wait", action))
        if large:
            topic, refusal = next(iter(large.items()))
            cause = f"{printable(topic)} is too large for the broker: {refusal}"
            action = "Raise the broker's packet limit (max_packet_size), and restart it."
            alarms.append(_warning("broker_limit", cause, action))
        return alarms


def _warning(name: str, cause: str, action: str) -> Alarm:
    advice = "Tell whoever looks after the broker."
    return Alarm(id=name, severity="warning", cause=cause, action=action, advice=advice)
