"""The controller's memory: what is stored through a power loss (R13), and what that wipes."""

from dataclasses import dataclass, field

from hp110_protocol.fields import Count, Flag, Model, Name
from hp110_protocol.link import messages as m
from hp110_protocol.link.pairs import PAIR, LinkHead


class Kept(Model):
    """What is stored. The default is a controller that has never run."""

    board: Name | None = None
    started: Flag = False
    placed: tuple[Name, ...] = ()
    """What was on the board when it came in."""
    serial: Name | None = None
    head: LinkHead | None = None
    head_unknown: Flag = False
    stock: dict[Name, Count] = {}  # noqa: RUF012 (pydantic copies it)
    stock_lags: Flag = False
    """Whether the counts may be too high, because picks may have followed since they were stored.
    """
    last_refill: Count = 0
    disabled: frozenset[Name] = frozenset()
    """The feeders that are switched off."""
    hardware_ids: dict[Name, Name] = {}  # noqa: RUF012


@dataclass
class Volatile:
    """What one boot knows, and no later one."""

    boot: str
    stop: m.Stop | None = None
    """The power loss or emergency stop that no daemon has journaled yet."""
    last_id: int = 0
    closed_epoch: int = 0
    """The highest epoch that is closed. A sub-tour of this or a lower epoch is dropped (R6)."""
    syncs: int = 0
    """How many `sync` messages this boot has sent."""
    declared_pipettes: int = PAIR
    """How many pipettes the last of them has declared."""
    results: dict[int, m.Result] = field(default_factory=dict)
    """The results that the daemon has not journaled yet, by their ids (R8)."""
    running: m.Run | None = None
    queue: list[m.Run] = field(default_factory=list)
    """The sub-tours that were accepted and have not begun.

    One may wait behind the running sub-tour, or two behind a fault.
    """
    refills: list[m.Refill] = field(default_factory=list)
    """The refills that were received, and wait for the head to come to rest."""
    faults: dict[str, m.Fault] = field(default_factory=dict)
    latched: dict[str, m.Fault] = field(default_factory=dict)
    """The faults with `latch`, until a daemon has journaled them."""
    ejecting: bool = False
    """The board is released, and not yet out of the machine."""
    connected: bool = False
    sync_owed: bool = False
    """A `sync` is to be sent once the head is at rest."""
    synced: bool = False
    """The daemon has answered the latest `sync`, so its commands count (R1)."""
    lost_at: float | None = None
    """When the daemon was last heard in a synced session. It is kept until the next is synced."""
    outage_ms: int = 0
