"""Telling a bad feeder from a bad nozzle, by which of the two the failed picks follow."""

from hp110_base.text import listed
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.stock.reel import Reel

# Two reels may well run out together; three are no coincidence.
_SEVERAL_REELS = 3
_REMEMBERED_FAILURES = 100


def note_success(cell: Cell, reel: Reel, nozzle_id: str) -> None:
    reel.failed_with = []
    nozzle = cell.edit_nozzle(nozzle_id)
    nozzle.failed_on, nozzle.others_succeed = [], False
    for other_id, other in cell.nozzles.items():
        if reel.number in other.failed_on:
            cell.edit_nozzle(other_id).others_succeed = True


def note_failure(cell: Cell, reel: Reel, nozzle_id: str | None) -> None:
    """With no nozzle, the failure is certainly the feeder's."""
    limit = cell.policy.max_failures
    reel.failed_with = [*reel.failed_with, nozzle_id or ""][-limit:]
    if nozzle_id is not None:
        nozzle = cell.edit_nozzle(nozzle_id)
        nozzle.failed_on = [*nozzle.failed_on, reel.number][-max(_REMEMBERED_FAILURES, 2 * limit) :]
        follows = nozzle.others_succeed or len(set(nozzle.failed_on)) >= _SEVERAL_REELS
        # Twice a feeder's limit, since a nozzle is missed by more parts.
        if follows and len(nozzle.failed_on) >= 2 * limit and not nozzle.taken_out:
            nozzle.taken_out = "failures"
            reels = [r for r in cell.reels if r.number in nozzle.failed_on]
            on = listed([r.name for r in reels])
            cell.trace("nozzle_out", f"{nozzle_id} failed {len(nozzle.failed_on)} times on {on}")
        if nozzle.taken_out:
            acquit_reels(cell, nozzle_id)
    if len(reel.failed_with) >= limit and not reel.taken_out:
        cell.reels.edit(reel, supply=True).taken_out = True
        cell.trace("feeder_out", f"{reel.name} failed {limit} times in a row")


def acquit_reels(cell: Cell, nozzle_id: str) -> None:
    """Failures with a nozzle that has been found bad no longer count against the reels."""
    for reel in cell.reels:
        if reel.number in cell.nozzles[nozzle_id].failed_on and nozzle_id in reel.failed_with:
            cell.reels.edit(reel, supply=True)
            reel.failed_with = [each for each in reel.failed_with if each != nozzle_id]
            if reel.taken_out:
                reel.taken_out = False
                cell.trace("feeder_back", f"{reel.name} failed because of nozzle {nozzle_id}")


def bring_back(cell: Cell, nozzle_id: str) -> None:
    nozzle = cell.edit_nozzle(nozzle_id)
    nozzle.taken_out, nozzle.failed_on, nozzle.others_succeed = None, [], False
