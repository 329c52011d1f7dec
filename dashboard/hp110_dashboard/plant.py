"""Keeps every machine that the broker has told of, within limits. It has no I/O and no clock."""

from collections import Counter

from hp110_dashboard import limits
from hp110_dashboard.bottlenecks import Bottleneck, bottlenecks
from hp110_dashboard.machine import STALE_AFTER_S, Machine
from hp110_dashboard.readings import BOARD_DONE, Address, Dropped, DropReason, Reading, read
from hp110_protocol.payloads import REFRESH_S
from hp110_protocol.topics import ROOT

# Mosquitto grants any subscription and then withholds what its access list forbids, so no
# client can tell the two apart.
NOTHING_READ = f"nothing has been read: no machine publishes, or this user may not read {ROOT}/#"


class Plant:
    """All the machines, and the state of the connection to the broker."""

    def __init__(self) -> None:
        self.machines: dict[Address, Machine] = {}
        self.broker_problem: str | None = "not connected yet"
        self.unread = True
        """Whether no message has come since the broker was last reached."""
        self.received = 0
        self.dropped = Counter[DropReason]()
        self.detail_bytes = 0
        self._full_at: float | None = None
        self._revision = 0
        self._bottlenecks: dict[Address, Bottleneck] | None = None
        """The last result of `bottlenecks`, or None after a change that may have outdated it."""

    @property
    def broker_connected(self) -> bool:
        return self.broker_problem is None

    def doubt(self) -> None:
        """Mark all that is known as doubtful. Call this on reaching the broker.

        Anything may have happened meanwhile, and the broker's stored messages may be old.
        """
        self.unread = True
        for machine in self.machines.values():
            machine.vouched_for = False
            machine.doubted = {
                (topic, member)
                for topic in limits.MAX_MEMBERS
                for member in machine.values.get(topic, {})
            }

    def receive(self, topic: str, payload: bytes, now: float, *, retained: bool = False) -> None:
        self.received, self.unread = self.received + 1, False
        try:
            if reading := read(topic, payload):
                self._take(reading, now, retained)
        except Dropped as dropped:
            self.dropped[dropped.reason] += 1
            if dropped.reason == "limit":
                self._full_at = now

    def bottlenecks(self) -> dict[Address, Bottleneck]:
        """Return the machines that set the pace of a row. All viewers share one calculation."""
        if self._bottlenecks is None:
            self._bottlenecks = bottlenecks(self.machines.values())
        return self._bottlenecks

    def overfull(self, now: float) -> bool:
        """Return whether a limit has lately kept something off the page."""
        return self._full_at is not None and now - self._full_at < 4 * STALE_AFTER_S

    def _take(self, reading: Reading, now: float, retained: bool) -> None:
        machine = self.machines.get(reading.address) or Machine(reading.address, found_at=now)
        machine.doubted.discard((reading.topic, reading.member))
        if retained and machine.has_newer(reading):
            return
        if reading.value is not None:
            self._check_room(machine, reading)
            if reading.address not in self.machines:
                self._admit(machine, now)
            # `availability` may be the will, which the broker sends for a dead machine.
            if not retained and reading.topic != "availability":
                self._hear(machine, now)
        self._keep(machine, reading)
        if reading.topic == "availability" and machine.offline:
            machine.vouched_for = False
        elif reading.topic == "availability" and not retained:
            machine.vouched_for = True
        if not machine.values:
            self.machines.pop(machine.address, None)

    def _hear(self, machine: Machine, now: float) -> None:
        """Note that a machine is alive, and drop those of its members that are still in doubt.

        A live machine has published again all that still holds.
        """
        machine.heard_at, machine.vouched_for = now, True
        while machine.doubted:
            self._keep(machine, Reading(machine.address, *machine.doubted.pop(), None))

    def _keep(self, machine: Machine, reading: Reading) -> None:
        self.detail_bytes += machine.growth(reading)
        machine.keep(reading)
        if reading.topic in ("recent", BOARD_DONE):
            self._bottlenecks = None
        self._revision += 1
        machine.revision = self._revision

    def _check_room(self, machine: Machine, reading: Reading) -> None:
        members = machine.values.get(reading.topic, {})
        most = limits.MAX_MEMBERS.get(reading.topic, 1)
        crowded = reading.member not in members and len(members) >= most
        if crowded or self.detail_bytes + machine.growth(reading) > limits.MAX_DETAIL_BYTES:
            raise Dropped("limit")

    def _admit(self, machine: Machine, now: float) -> None:
        """Add a machine. At the limit it may displace only one that does not keep reporting."""
        if len(self.machines) >= limits.MAX_MACHINES:
            # The older half is tried last: it may hold real machines that are switched off.
            known, half = list(self.machines.values()), limits.MAX_MACHINES // 2
            in_turn = known[half:] + known[:half]
            displaced = next((m for m in in_turn if not _keeps_reporting(m, now)), None)
            if displaced is None:
                raise Dropped("limit")
            self.detail_bytes -= self.machines.pop(displaced.address).detail_bytes
            self._full_at, self._bottlenecks = now, None
        self.machines[machine.address] = machine


def _keeps_reporting(machine: Machine, now: float) -> bool:
    heard_again = (machine.heard_at or machine.found_at) - machine.found_at >= REFRESH_S / 2
    return heard_again and machine.silent_s(now) <= STALE_AFTER_S
