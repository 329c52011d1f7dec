"""What the orders share."""

from collections.abc import Callable

from hp110_base.errors import RunError
from hp110_daemon.logic.building.board import Board
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.states import Downloading
from hp110_protocol.job import Job

# Asked after every event; gives the answer once the status shows the order's effect.
Waiter = Callable[[], str | None]
ONCE_CONNECTED = "It takes effect when the controller answers again."


def board_in_machine(cell: Cell) -> Board:
    if cell.board is None:
        raise RunError("There is no board in the machine.")
    return cell.board


def current_job(cell: Cell) -> Job:
    if isinstance(cell.link, Downloading):
        # Its ids may mean other reels than the last job's do.
        raise RunError("A job is being downloaded; try again in a moment.")
    if cell.latest is None:
        raise RunError("No job has been downloaded yet, so no feeder or nozzle is known.")
    return cell.latest.job


def stored_for_later(cell: Cell, order: str) -> str | None:
    """The answer to an order that waits for the controller, if that may take long."""
    if cell.stalled:
        return f"The {order} is stored. It takes effect when the machine's fault has cleared."
    return None if cell.synced else f"The {order} is stored. {ONCE_CONNECTED}"


def is_moving(cell: Cell) -> bool:
    return cell.board is not None and bool(cell.board.in_flight)
