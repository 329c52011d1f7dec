"""What the dashboard knows of one machine."""

import sys
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from hp110_dashboard.readings import BOARD_DONE, Address, Availability, Reading
from hp110_protocol.payloads import RECENT_BOARDS, REFRESH_S, BoardSummary, Payload, Recent, Stamp

Presence = Literal["live", "stale", "offline"]
STALE_AFTER_S = 3 * REFRESH_S

# What a model and its stamp take in memory beside its text.
_MODEL_BYTES = 2500
_DETAIL = ("layout", "sources", "progress", "feeders", "nozzles", "alarms")

P = TypeVar("P", bound=Payload)


def detail_bytes(topic: str, member: str, value: Payload | None) -> int:
    """Return how many bytes a value counts against the shared limit. Small topics count nothing."""
    if value is None or topic not in _DETAIL:
        return 0
    return _MODEL_BYTES + sum(map(sys.getsizeof, (member, *vars(value).values())))


@dataclass
class Machine:
    """One machine's latest payload for each topic.

    All times are by the dashboard's own clock, because a machine's clock may be wrong.
    """

    address: Address
    found_at: float
    heard_at: float | None = None
    """When a message last came from the machine itself, not from the broker's store."""
    vouched_for: bool = False
    """Whether it has published since the broker was last reached, and since it was last offline."""
    revision: int = 0
    """A number that changes with the machine, so that a feed can tell what to send."""
    detail_bytes: int = 0
    values: dict[str, dict[str, Payload]] = field(default_factory=dict)
    """The payloads, by topic and then by member."""
    stamps: dict[tuple[str, str], Stamp] = field(default_factory=dict)
    """The stamp of each payload, by topic and member."""
    doubted: set[tuple[str, str]] = field(default_factory=set)
    """Members that may have been emptied while the broker was away."""

    def get(self, topic: str, model: type[P]) -> P | None:
        value = self.values.get(topic, {}).get("")
        return value if isinstance(value, model) else None

    def members(self, topic: str, model: type[P]) -> list[P]:
        return [value for value in self.values.get(topic, {}).values() if isinstance(value, model)]

    def growth(self, reading: Reading) -> int:
        """Return how much `detail_bytes` would rise with this reading."""
        _, topic, member, value, _ = reading
        before = self.values.get(topic, {}).get(member)
        return detail_bytes(topic, member, value) - detail_bytes(topic, member, before)

    def has_newer(self, reading: Reading) -> bool:
        """Return whether the reading is outdated, as when a broker restarts from an old save."""
        held, sent = self.stamps.get((reading.topic, reading.member)), reading.stamp
        if held is None or sent is None:
            return False
        return held.seq > sent.seq if held.boot == sent.boot else held.time > sent.time

    def keep(self, reading: Reading) -> None:
        self.detail_bytes += self.growth(reading)
        _, topic, member, value, stamp = reading
        self.stamps.pop((topic, member), None)
        if stamp:
            self.stamps[topic, member] = stamp
        if topic == BOARD_DONE:
            if isinstance(value, BoardSummary):
                self._add_recent(value)
        elif value is not None:
            self.values.setdefault(topic, {})[member] = value
        elif self.values.get(topic, {}).pop(member, None) and not self.values[topic]:
            del self.values[topic]

    def silent_s(self, now: float) -> float:
        """Return the least time for which the machine has been silent."""
        return now - (self.found_at if self.heard_at is None else self.heard_at)

    @property
    def offline(self) -> bool:
        return self.get("availability", Availability) == Availability(online=False)

    def presence(self, now: float, broker_connected: bool) -> Presence:
        if self.offline:
            return "offline"
        speaks = self.vouched_for and self.silent_s(now) <= STALE_AFTER_S
        return "live" if broker_connected and speaks else "stale"

    def _add_recent(self, board: BoardSummary) -> None:
        recent = self.get("recent", Recent)
        boards = recent.boards if recent else []
        if all(known.id != board.id or known.edition < board.edition for known in boards):
            boards = [known for known in boards if known.id != board.id]
            self.values["recent"] = {"": Recent(boards=[board, *boards][:RECENT_BOARDS])}
