"""What the operator tells the daemon about parts, reels and boards."""

from hp110_daemon.control.requests import NameBoard, Refill, Resolve, Skip
from hp110_daemon.logic.board import Board
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.controls import ONCE_CONNECTED, Waiter, board_in_machine
from hp110_daemon.logic.dispatch import withdraw
from hp110_daemon.logic.memory import PendingRefill
from hp110_daemon.logic.serials import name_board
from hp110_daemon.logic.stock import send_refill
from hp110_protocol.errors import InputError, RunError
from hp110_protocol.text import counted, listed, quoted


def skip(cell: Cell, request: Skip, by: str) -> Waiter:
    board = board_in_machine(cell)
    refs = _refs_to_skip(board, request)
    board.skips.update(refs)
    cell.batch.skips += [(board.id, ref) for ref in refs]
    cell.note("skip", ", ".join(refs), by)
    cell.drop_plan()
    flying = board.flying().intersection(refs)
    if flying and cell.reconciled:
        withdraw(cell, board)

    def skipped() -> str | None:
        if flying & board.flying():
            return None if cell.synced else f"The skip is stored. {ONCE_CONNECTED}"
        late = sorted(flying & board.on_board)
        if len(late) == len(refs):
            raise RunError(f"Too late: the machine has placed {listed(late)}.")
        said = f"Skipped on this board: {listed([ref for ref in refs if ref not in late])}."
        return f"{said} Too late for {listed(late)}." if late else said

    return skipped


def _refs_to_skip(board: Board, request: Skip) -> list[str]:
    for ref in request.refs:
        if ref not in board.index:
            raise InputError(f"This board has no placement {quoted(ref)}.")
        if ref in board.unknown:
            raise RunError(f"Nobody knows whether {quoted(ref)} is on the board; resolve it first.")
    placements = board.job.placements
    of_part = [p.ref for p in placements if p.part == request.part]
    if request.part is not None and not of_part:
        raise InputError(f"This board has no part {quoted(request.part)}.")
    in_circuit = [p.ref for p in placements if p.circuit and p.circuit == request.circuit]
    if request.circuit is not None and not in_circuit:
        raise InputError(f"This board has no circuit {request.circuit}.")
    chosen = list(dict.fromkeys([*request.refs, *of_part, *in_circuit]))
    if not chosen:
        raise InputError("Name what to skip: REF, --part PART or --circuit N.")
    if refs := [ref for ref in chosen if ref not in board.on_board]:
        return refs
    raise RunError(f"Too late: the machine has placed {listed(chosen)}.")


def resolve(cell: Cell, request: Resolve, by: str) -> Waiter:
    board = board_in_machine(cell)
    refs = list(dict.fromkeys(request.refs or board.unknown))
    if not refs:
        raise RunError("No placement is unknown.")
    for ref in refs:
        if ref not in board.unknown:
            unknown = listed(list(board.unknown)) or "none"
            raise InputError(f"{quoted(ref)} is not among the unknown placements ({unknown}).")
    # What is unknown before the first sub-tour was left so by an earlier visit.
    state = "placed" if board.record.started else "earlier"
    for ref in refs:
        if request.found == "placed":
            cell.mark(board, board.unknown[ref].model_copy(update={"state": state}))
        else:
            board.clear(ref)
            cell.batch.marks[board.id, ref] = None
    cell.note("resolve", f"{request.found}: {', '.join(refs)}", by)
    cell.drop_plan()
    left = len(board.unknown)
    then = f"{left:,} still unknown." if left else "None is unknown now; run `hp110 ctl resume`."
    return lambda: f"Noted as {request.found}: {listed(refs)}. {then}"


def refill(cell: Cell, request: Refill, by: str) -> Waiter:
    if cell.latest is None:
        raise RunError("No job has been downloaded yet, so no feeder is known.")
    parts = {feeder.id: feeder.part for feeder in cell.latest.job.feeders}
    if request.feeder not in parts:
        raise InputError(f"There is no feeder {quoted(request.feeder)} ({listed(list(parts))}).")
    part, control = parts[request.feeder], cell.control
    if request.part not in (None, part):
        wrong = quoted(request.part or "")
        raise InputError(f"Wrong reel: {request.feeder} holds {quoted(part)}, not {wrong}.")
    control.last_refill += 1
    pending = PendingRefill(
        number=control.last_refill,
        feeder=request.feeder,
        part=part,
        count=request.quantity,
        lot=request.lot,
    )
    control.refills.append(pending)
    if cell.reconciled:
        send_refill(cell, pending)
    count = "count unknown" if pending.count is None else counted(pending.count, "part")
    said = f"{pending.feeder} ({part}): {count}, lot {pending.lot or 'unknown'}"
    cell.note("refill", said, by)

    def confirmed() -> str | None:
        if pending not in control.refills:
            return f"Refilled {said}."
        waiting = cell.synced and "bad_job" not in cell.notices
        return None if waiting else f"The refill of {said}, is stored. {ONCE_CONNECTED}"

    return confirmed


def give_serial(cell: Cell, request: NameBoard, by: str) -> Waiter:
    board, serial = cell.board, request.serial
    if board and board.record.serial == serial:
        # A label scanned twice must not make the next board look built.
        return lambda: f"The board in the machine is already {serial}."
    if board and board.record.serial is None and board.record.started is None:
        cell.note("serial", serial, by)
        name_board(cell, board, serial)
        return lambda: f"The board in the machine is {serial}."
    replaced, cell.control.next_serial = cell.control.next_serial, serial
    instead = f", in place of {replaced}" if replaced not in (None, serial) else ""
    cell.note("next_serial", serial + instead, by)
    return lambda: f"The next board is {serial}{instead}."
