"""Turns an MQTT message into a checked reading. It allows missing keys, but refuses junk."""

import base64
from typing import Literal, NamedTuple

from pydantic import JsonValue
from pydantic_core import from_json, to_json

from hp110_dashboard import limits
from hp110_protocol import payloads, topics
from hp110_protocol.fields import MAX_WHOLE
from hp110_protocol.job_rules import MAX_PLACEMENTS
from hp110_protocol.payloads import Payload, Stamp

DropReason = Literal["invalid", "oversized", "limit"]
BOARD_DONE = "events/board_done"

# The page shows no board's `unplaced`, so the event is read as its summary.
_MODELS = payloads.TOPICS | {BOARD_DONE: payloads.BoardSummary}
_LISTS = ("layout", "sources", "recent", BOARD_DONE)
_MAY_BE_NEGATIVE = ("x_mm", "y_mm", "rotation_deg")
_BITMAPS = ("placed", "unknown", "skipped")
# These stand in for keys that a model requires, but that a publisher may leave out.
_DEFAULTS: dict[str, dict[str, JsonValue]] = {
    "board": {"id": None, "job": None, "placed": 0, "total": 0, "eta_s": None},
    "progress": {"unknown": "", "skipped": ""},
    "counters": dict.fromkeys(
        ("boards", "placed", "mispicks", "rejects", "nozzle_changes", "cph"), 0
    ),
    "shift": {"cph": None, "oee": None},
    "head": {"left": None, "right": None},
    "alarms/+": {"cause": "", "action": ""},
    BOARD_DONE: {"job": "", "placed": 0, "cycle_time_ms": 0},
}


class Dropped(Exception):
    """A message that the dashboard does not keep."""

    def __init__(self, reason: DropReason) -> None:
        self.reason = reason


class Address(NamedTuple):
    """The line and the name by which a machine is known."""

    line: str
    name: str


class Availability(Payload):
    """The payload of `availability`, which is the only topic that is not JSON."""

    online: bool


class Document(Payload):
    """A layout or a list of sources, kept as JSON text.

    That takes a tenth of the memory of a model, and only the page looks inside it.
    """

    job_hash: str
    text: bytes


class Reading(NamedTuple):
    """One checked message."""

    address: Address
    topic: str
    """The topic, without the machine's prefix and without the id of a feeder, nozzle or alarm."""
    member: str
    """The id of the feeder, nozzle or alarm. It is empty for other topics."""
    value: Payload | None
    """The payload, or None if the message empties the topic."""
    stamp: Stamp | None = None


def read(topic: str, payload: bytes) -> Reading | None:
    """Return a message's reading, or None if this release does not know its topic.

    Raises `Dropped` if the message is invalid or too large.
    """
    if len(topic.encode()) > limits.MAX_TOPIC_BYTES:
        raise Dropped("oversized")
    match topic.removeprefix(f"{topics.ROOT}/").split("/"):
        case [line, name, group, level] if level and group in limits.MAX_MEMBERS:
            kind, pattern, member = group, f"{group}/+", topics.name_of(level)
        case [line, name, *rest] if (kind := "/".join(rest)) in (*_MODELS, "availability"):
            pattern, member = kind, ""
        case _:
            return None
    if not line or not name:
        raise Dropped("invalid")
    address = Address(topics.name_of(line), topics.name_of(name))
    if not payload:
        return Reading(address, kind, member, None)
    return Reading(address, kind, member, _value(pattern, member, payload), _stamp(payload))


def _stamp(payload: bytes) -> Stamp | None:
    try:
        stamp = Stamp.model_validate_json(payload)
    except ValueError:
        return None
    return stamp if stamp.time.tzinfo and len(stamp.boot) <= limits.MAX_BOOT_CHARS else None


def _value(pattern: str, member: str, payload: bytes) -> Payload:
    limit = limits.MAX_LIST_PAYLOAD_BYTES if pattern in _LISTS else limits.MAX_PAYLOAD_BYTES
    if len(payload) > limit:
        raise Dropped("oversized")
    try:
        if pattern == "availability":
            return _availability(payload.decode())
        if pattern == "layout":
            return _layout(payloads.Layout.model_validate_json(payload, strict=True))
        if pattern == "sources":
            return _document(payloads.Sources.model_validate_json(payload, strict=True))
        return _json_value(pattern, member, from_json(payload, cache_strings="keys"))
    except ValueError:
        raise Dropped("invalid") from None


def _availability(word: str) -> Availability:
    if word not in (topics.ONLINE, topics.OFFLINE):
        raise Dropped("invalid")
    return Availability(online=word == topics.ONLINE)


def _json_value(pattern: str, member: str, sent: JsonValue) -> Payload:
    model = _MODELS[pattern]
    fields = model.model_fields
    # A feeder or an alarm says something by being there; any other topic needs a known key.
    if not isinstance(sent, dict) or not (member or sent.keys() & fields.keys()):
        raise Dropped("invalid")
    known = dict(_DEFAULTS.get(pattern, {}))
    for key, value in (sent | {"id": member} if member else sent).items():
        if key in fields and value is not None:
            known[key] = _bounded(key, value)
            if isinstance(value, float) and fields[key].annotation in (int, int | None):
                known[key] = round(value)
    return model.model_validate_json(to_json(known), strict=True)


def _bounded(key: str, value: JsonValue) -> JsonValue:
    """Return a value with its long texts and lists cut short. A number out of range is refused."""
    match value:
        case str() if key in _BITMAPS:
            # The bitmap is encoded again, because a browser is stricter about padding.
            return base64.b64encode(base64.b64decode(value, validate=True)).decode()
        case _ if key == "severity" and value != "warning":
            # An alarm of a severity that this release does not know must still be seen.
            return "stop"
        case str() if len(value) > limits.MAX_TEXT_CHARS:
            return f"{value[: limits.MAX_TEXT_CHARS]}…"
        case int() if key == "id":
            return _bounded(key, str(value))
        case int() | float():
            if not (-MAX_WHOLE if key in _MAY_BE_NEGATIVE else 0) <= value <= MAX_WHOLE:
                raise Dropped("invalid")
        case list():
            return [_bounded(key, item) for item in value[: payloads.RECENT_BOARDS]]
        case dict():
            return {inner: _bounded(inner, item) for inner, item in value.items()}
    return value


def _layout(layout: payloads.Layout) -> Document:
    lengths = {len(layout.refs), len(layout.x_mm), len(layout.y_mm), len(layout.rotation_deg)}
    lengths |= {len(optional) for optional in (layout.parts, layout.circuits) if optional}
    if len(lengths) > 1:
        raise Dropped("invalid")
    if len(layout.refs) > MAX_PLACEMENTS:
        raise Dropped("oversized")
    return _document(layout)


def _document(payload: payloads.Layout | payloads.Sources) -> Document:
    if len(payload.job_hash) > limits.MAX_TEXT_CHARS:
        raise Dropped("oversized")
    return Document(job_hash=payload.job_hash, text=to_json(payload))
