"""The faults that the controller raises, and what it says of its head."""

from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Context
from hp110_daemon.logic.stored.control import Session
from hp110_protocol.link.messages import Fault, Load, Result
from hp110_protocol.link.pairs import PAIR, pipette_name


def take_faults(cell: Cell, faults: tuple[Fault, ...]) -> None:
    """Take in the controller's present faults, and trace the new ones.

    A change of nozzles by hand is part of the plan, so it is not traced.
    """
    for fault in faults:
        if fault not in cell.faults and fault.fit is None:
            cell.trace("pause" if fault.pause else "machine_fault", fault.cause)
    if any(fault.pause for fault in cell.faults) and not faults:
        cell.trace("resume", "at the machine")
    cell.faults = faults


def take_latched(context: Context, faults: tuple[Fault, ...]) -> None:
    """Hold the machine after a latched fault, since a person must look even if it cleared."""
    if faults:
        told = (". ".join(filter(None, (f.cause, f.action))).rstrip(".") for f in faults)
        context.hold("fault", "; ".join(told))


def take_head(context: Context, session: Session, message: Load | Result) -> None:
    """Take in which nozzles the controller says are on the head."""
    if message.head_unknown and not session.head_unknown:
        context.trace("head_unknown")
    session.head_unknown = message.head_unknown
    session.head = None if message.head_unknown else message.head


def nozzles_to_fit(cell: Cell, fault: Fault) -> str:
    """Say which nozzle goes where. Every pipette is named, as the last head may not be known."""
    wanted, fitted = fault.fit or (), cell.session.head or ()
    if len(wanted) == PAIR and cell.latest and cell.latest.job.machine.pipette_count == 1:
        wanted = wanted[:1]
    words = []
    for pipette, nozzle in enumerate(wanted, 1):
        stays = fitted[pipette - 1 : pipette] == (nozzle,)
        where = pipette_name(pipette, len(wanted))
        words.append(f"{nozzle or 'none'} on {where}{' (as it is)' if stays else ''}")
    return ", and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
