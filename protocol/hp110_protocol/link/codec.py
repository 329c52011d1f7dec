"""Turns messages into msgpack and back, in bounded memory."""

from typing import TypeVar, get_args

import msgpack
from pydantic import ValidationError

from hp110_base.problems import describe
from hp110_protocol.link.channel import LinkError
from hp110_protocol.link.messages import FromController, FromDaemon, Message

MESSAGE_TYPES: dict[str, type[Message]] = {
    model.model_fields["type"].default: model for model in get_args(FromController | FromDaemon)
}
_MAX_MESSAGE_ITEMS = 20_000
_Container = TypeVar("_Container", list[object], dict[object, object])


def encode(message: Message) -> bytes:
    return bytes(msgpack.packb(message.model_dump()))


def decode(data: bytes) -> Message | None:
    """Return the message, or None if this version does not know its type.

    Raises `LinkError` if the data is malformed.
    """
    raw = unpack(data, _MAX_MESSAGE_ITEMS)
    if not isinstance(raw, dict) or not isinstance(name := raw.get("type"), str):
        raise LinkError('a message is not a map with a "type"')
    if name not in MESSAGE_TYPES:
        return None
    try:
        return MESSAGE_TYPES[name].model_validate(raw)
    except ValidationError as error:
        raise LinkError(f"a {name} message is malformed: {describe(error)[0]}") from None


def unpack(data: bytes, max_items: int) -> object:
    """Parse msgpack that has at most `max_items` items. Raises `LinkError`.

    One byte of msgpack can become a 64-byte object, so the items are counted as they come.
    """
    items = 0

    def count(container: _Container) -> _Container:
        nonlocal items
        items += 1 + len(container)
        if items > max_items:
            raise LinkError(f"msgpack data has more than the limit of {max_items:,} items")
        return container

    longest = min(max_items, 65_536)
    try:
        return msgpack.unpackb(
            data,
            object_hook=count,
            list_hook=count,
            max_array_len=longest,
            max_map_len=longest,
            max_ext_len=0,
        )
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise LinkError(f"not valid msgpack: {error or type(error).__name__}") from None
