"""What the controller orders a machine to do, and what it hears back.

To put a new machine behind the link:

1. Make a `controller.Controller`, and pass what a `hp110_protocol.link.listener.Listener` hears
   to its `link_up`, `link_down` and `receive`.
2. Call `take_in` for each board, and `raise_fault`, `clear_fault` and `emergency_stop` as needed.
3. After every call, carry out `take_effects()`. Each `Order` below says how to answer it.
4. Test it with `hp110 conform`.

`hp110_emulator/machine.py` with its `shell.py` is the smaller example. `hp110_bridge/bridge.py`
with its `service.py` drives a real machine, and stores its state on disk.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hp110_controller.memory import Kept
from hp110_protocol.fields import BoardOutcome
from hp110_protocol.link import messages as m
from hp110_protocol.link.pairs import LinkHead


@dataclass(frozen=True)
class Start:
    """Fit the nozzles and carry the run out. Answer with `finish`, or `refuse` if nothing moved."""

    run: m.Run


@dataclass(frozen=True)
class Recall:
    """Nobody wants the running sub-tour any more.

    A machine that has picked nothing and waits for a person may finish it as `stopped`.
    """


@dataclass(frozen=True)
class Restock:
    """A feeder's count was set. This matters only to a machine that counts for itself."""

    feeder: str
    count: int | None
    same_tape: bool = False


@dataclass(frozen=True)
class Eject:
    """Let the board go, and answer with `board_left`."""

    board: str
    outcome: BoardOutcome
    unplaced: tuple[str, ...] = ()
    """The refs that a partial board lacks. It is empty if the daemon did not say."""


Order = Start | Recall | Restock | Eject


@dataclass(frozen=True)
class Ending:
    """How a sub-tour that began has ended."""

    outcomes: Mapping[int, m.Outcome]
    """Each pick's outcome, by its pipette. A pick that is left out counts as `unknown`."""
    time_ms: int
    head: LinkHead | None
    """The nozzles that the head carries now, or None if the machine cannot tell."""
    details: Mapping[int, m.Detail] = field(default_factory=dict)
    stock: Mapping[str, int] = field(default_factory=dict)
    """The machine's own counts, where it has any. They replace the controller's."""
    disabled: tuple[str, ...] = ()
    """The feeders that were found switched off. They keep their counts."""


@dataclass
class ControllerEffects:
    """What the shell must do, in this order."""

    store: Kept | None = None
    """The state that must be safely stored before anything moves or is sent."""
    orders: list[Order] = field(default_factory=list)
    messages: list[m.Message] = field(default_factory=list)
