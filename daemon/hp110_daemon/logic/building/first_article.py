"""A first article's checklist: a wrong or turned reel shows in any one of its placements."""

from hp110_base.errors import InputError
from hp110_base.text import listed
from hp110_control.requests import Check, Checked
from hp110_daemon.logic.context import Context, Operator
from hp110_daemon.logic.ledger.board import Board


def checklist(board: Board) -> list[Check]:
    """Return the first placement from each reel, in the job's order."""
    checks: dict[tuple[str, str | None, str | None], Check] = {}
    for placement in board.job.placements:
        mark = board.marks.get(placement.ref)
        if mark and (reel := (mark.part, mark.feeder, mark.lot)) not in checks:
            checks[reel] = Check(
                **mark.model_dump(include={"ref", "part", "feeder", "lot"}),
                rotation_deg=placement.rotation_deg,
            )
    return list(checks.values())


def record_checks(
    context: Context, board: Board, checked: Checked, by: Operator, *, passed: bool
) -> None:
    """Trace what a person found at each row of the checklist.

    If the results do not bear out `passed`, it raises `InputError` and traces nothing.
    """
    checks = checklist(board)
    results = dict.fromkeys(checked.right, "right") | dict.fromkeys(checked.wrong, "wrong")
    if strangers := sorted(results.keys() - {check.ref for check in checks}):
        raise InputError(f"Not on the first article's checklist: {listed(strangers)}.")
    if passed and (left := [check.ref for check in checks if results.get(check.ref) != "right"]):
        raise InputError(f"Not yet found right: {listed(left)}.")
    for check in checks:
        context.trace("check", f"{check}: {results.get(check.ref, 'not checked')}", by)
