"""Orders about single placements: what to leave off, and what is really on the board."""

from hp110_base.errors import InputError, RunError
from hp110_base.text import listed, quoted
from hp110_control.refusals import answer, refusal
from hp110_control.requests import Difference, Remove, Reply, Resolve, Skip
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Operator
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.ledger.spots import occupants_of
from hp110_daemon.logic.orders.common import Waiter, board_in_machine, stored_for_later
from hp110_daemon.logic.serials.differences import described, differences_of
from hp110_daemon.logic.serials.state import Serials
from hp110_daemon.logic.stored.memory import Occupant
from hp110_daemon.logic.stored.records import Loss


def skip(cell: Cell, request: Skip, by: Operator) -> Waiter:
    """Leave placements off this board."""
    board = board_in_machine(cell)
    chosen = _chosen(board, request)
    for ref in filter(board.unknown.__contains__, request.refs):
        raise RunError(f"Nobody knows whether {quoted(ref)} is on the board; resolve it first.")
    refs = [ref for ref in chosen if ref not in board.on_board]
    if not refs:
        raise RunError(f"Too late: the machine has placed {listed(chosen)}.")
    board.skip(cell.batch, refs)
    if request.circuit is not None:
        board.record.bad_circuits = sorted({*board.record.bad_circuits, request.circuit})
        board.save(cell.batch)
    cell.trace("skip", ", ".join(refs), by)
    in_flight = board.refs_in_flight().intersection(refs)

    def skipped() -> Reply | str | None:
        if in_flight & board.refs_in_flight():
            return stored_for_later(cell, "skip")
        late = sorted(in_flight & board.on_board)
        if len(late) == len(refs):
            raise RunError(f"Too late: the machine has placed {listed(late)}.")
        said = f"Skipped on this board: {listed([ref for ref in refs if ref not in late])}."
        return f"{said} Too late for {listed(late)}." if late else said

    return skipped


def unskip(cell: Cell, request: Skip, by: Operator) -> Waiter:
    board = board_in_machine(cell)
    record = board.record
    still_bad = [circuit for circuit in record.bad_circuits if circuit != request.circuit]
    refs = [ref for ref in _chosen(board, request) if ref in board.skips]
    refs = [ref for ref in refs if board.placement(ref).circuit not in still_bad]
    if not refs:
        raise RunError("None of that is skipped, other than with a bad circuit.")
    record.bad_circuits = still_bad
    board.skip(cell.batch, refs, skipped=False)
    cell.trace("unskip", ", ".join(refs), by)
    _wait_for_rework(cell.serials, board, f"{listed(refs)} will be placed after all")
    return lambda: f"No longer skipped: {listed(refs)}."


def _chosen(board: Board, request: Skip) -> list[str]:
    """Return the refs that an order names, directly or by their part or circuit."""
    for ref in request.refs:
        if ref not in board.index:
            raise InputError(f"This board has no placement {quoted(ref)}.")
    placements = board.job.placements
    of_part = [p.ref for p in placements if p.part == request.part]
    if request.part is not None and not of_part:
        raise InputError(f"This board has no part {quoted(request.part)}.")
    in_circuit = [p.ref for p in placements if p.circuit and p.circuit == request.circuit]
    if request.circuit is not None and not in_circuit:
        raise InputError(f"This board has no circuit {request.circuit}.")
    if chosen := list(dict.fromkeys([*request.refs, *of_part, *in_circuit])):
        return chosen
    raise refusal(
        "bad_input", f"Name what to {request.command}.", "Give REF, --part PART or --circuit N."
    )


def resolve(cell: Cell, request: Resolve, by: Operator) -> Waiter:
    """Take a person's word on whether unknown placements are on the board."""
    board = board_in_machine(cell)
    refs = list(dict.fromkeys(request.refs or board.unknown))
    if not refs:
        raise RunError("No placement is unknown.")
    for ref in refs:
        if ref not in board.unknown:
            unknown = listed(list(board.unknown)) or "none"
            raise InputError(f"{quoted(ref)} is not among the unknown placements ({unknown}).")
    for ref in refs:
        mark = board.unknown[ref]
        # Until this journal has sent a sub-tour, a mark with a feeder is from an earlier visit.
        is_earlier = board.record.started is None or (board.untouched and mark.feeder)
        state = "earlier" if is_earlier else "placed"
        if request.found == "placed":
            board.mark(cell.batch, mark.model_copy(update={"state": state}))
            cell.totals.placed += state == "placed"
        else:
            # With no feeder, it was never sent: the journal merely did not know the board.
            if mark.feeder and state == "placed":
                cell.batch.losses.append(
                    Loss(mark.time, "missing", mark.part, mark.feeder, mark.lot)
                )
            board.clear(cell.batch, ref)
    cell.trace("resolve", f"{request.found}: {', '.join(refs)}", by)
    left = len(board.unknown)
    then = f"{left:,} still unknown." if left else "None is unknown now."
    hint = "" if left else "Run `hp110 ctl resume`."
    return lambda: answer(f"Noted as {request.found}: {listed(refs)}. {then}", hint)


def remove(cell: Cell, request: Remove, by: Operator) -> Waiter:
    """Enter that a person has taken parts off the board."""
    board = board_in_machine(cell)
    if board.in_flight or not cell.reconciled:
        raise RunError("Parts can be taken off only while the machine is connected and stands.")
    own: list[str] = []
    others: dict[int, Occupant] = {}
    for ref in dict.fromkeys(request.refs):
        if ref in board.marks:
            own.append(ref)
        else:
            other = _other_part(board, ref)
            others[id(other)] = other
    gone = [*occupants_of(board.job, (board.marks[ref] for ref in own)), *others.values()]
    for occupant in gone:
        board.record.removed.setdefault(occupant.pass_number, []).append(occupant.mark.ref)
    for ref in own:
        board.clear(cell.batch, ref)
    board.set_others(cell.batch, [other for other in board.others if id(other) not in others])
    board.skip(cell.batch, _not_in_bad_circuits(board, own), skipped=False)
    parts = [f"{o.mark.ref} ({o.mark.part}, lot {o.mark.lot or 'unknown'})" for o in gone]
    cell.trace("remove", ", ".join(parts), by)
    said = f"{listed([o.mark.ref for o in gone])} taken off"
    _wait_for_rework(cell.serials, board, said)
    then = "approve --by NAME" if board.record.differences else "resume"
    return lambda: answer(f"Noted: {said}.", f"When the board is ready, run `hp110 ctl {then}`.")


def _not_in_bad_circuits(board: Board, refs: list[str]) -> list[str]:
    skipped = board.skips.intersection(refs, board.index)
    return [ref for ref in skipped if board.placement(ref).circuit not in board.record.bad_circuits]


def _other_part(board: Board, ref: str) -> Occupant:
    """Return the part in this placement's way, or else the one that was placed under its ref."""
    if ref in board.occupied:
        return board.occupied[ref]
    found = [other for other in board.others if other.mark.ref == ref]
    if len(found) > 1:
        raise InputError(f"{quoted(ref)} is ambiguous: {listed([described(o) for o in found])}.")
    if not found:
        raise InputError(f"{quoted(ref)} is not on this board.")
    return found[0]


def _wait_for_rework(serials: Serials, board: Board, what: str) -> None:
    """Stop the board until a person lets it go on.

    A hand may still be in the machine, and the head may now have to pass taller parts.
    """
    record = board.record
    if record.differences:
        kept = [d for d in record.differences if d.kind in ("job_changed", "removed")]
        now = [d for d in differences_of(serials, board) if d.kind != "built"]
        record.differences = [*now, *kept, Difference(kind="removed", text=what)]
    elif board.marks or board.others or not board.untouched or record.passes:
        serials.context.hold("rework", what)
    board.save(serials.context.batch)
