"""Telling a bad feeder from a bad nozzle, by which of the two the failed picks follow.

A nozzle's copies are told apart by the pipettes that carry them. A pick counts both for its copy
and for the nozzle as a whole, since one copy may be clogged or all may be of the wrong kind.
"""

from hp110_base.text import listed
from hp110_daemon.logic.stock.stock import Stock, copy_in_words
from hp110_daemon.logic.stored.memory import Failures
from hp110_daemon.logic.stored.reels import Slot

# Two reels may well run out together; three are no coincidence.
_SEVERAL_SLOTS = 3
_REMEMBERED_FAILURES = 100


def note_success(stock: Stock, slot: Slot, nozzle_id: str, copy: int | None = None) -> None:
    """Count a part that was placed, which clears the failures of its slot and its nozzle."""
    slot.failed_with = []
    nozzle = stock.edit_nozzle(nozzle_id)
    _clear(nozzle)
    if copy is not None and copy not in nozzle.pipettes_out:
        nozzle.on_pipette.pop(copy, None)
    for other_id, other in stock.nozzles.items():
        for failures in (other, *other.on_pipette.values()):
            if slot.number in failures.failed_on:
                failures.others_succeed = True
                stock.edit_nozzle(other_id)


def note_failure(
    stock: Stock, slot: Slot, nozzle_id: str | None = None, copy: int | None = None
) -> None:
    """Count a failed pick. With no nozzle, the failure is certainly the feeder's."""
    limit = stock.context.policy.max_failures
    stock.edit_slot(slot).failed_with = [*slot.failed_with, nozzle_id or ""][-limit:]
    if nozzle_id is not None:
        _blame_nozzle(stock, slot, nozzle_id, copy)
    if len(slot.failed_with) >= limit and not slot.taken_out:
        stock.edit_slot(slot, supply=True).taken_out = True
        stock.context.trace("feeder_out", f"{slot.name} failed {limit} times in a row")


def _blame_nozzle(stock: Stock, slot: Slot, nozzle_id: str, copy: int | None) -> None:
    nozzle = stock.edit_nozzle(nozzle_id)
    if copy is not None and not nozzle.taken_out:
        own = nozzle.on_pipette.setdefault(copy, Failures())
        _add_failure(stock, slot, own, copy_in_words(nozzle_id, copy))
        if own.taken_out:
            # This copy explains the failures, so they no longer count against the others.
            _clear(nozzle)
            _acquit_slots(stock, nozzle_id, own)
            return
    _add_failure(stock, slot, nozzle, nozzle_id)
    if nozzle.taken_out:
        _acquit_slots(stock, nozzle_id, nozzle)


def _add_failure(stock: Stock, slot: Slot, failures: Failures, name: str) -> None:
    """Take the nozzle or the copy out, if its failures follow it and not a feeder."""
    # Twice a feeder's limit, since a nozzle is missed by more parts.
    limit = 2 * stock.context.policy.max_failures
    failed_on = [*failures.failed_on, slot.number][-max(_REMEMBERED_FAILURES, limit) :]
    failures.failed_on = failed_on
    follows = failures.others_succeed or len(set(failed_on)) >= _SEVERAL_SLOTS
    if follows and len(failed_on) >= limit and not failures.taken_out:
        failures.taken_out = "failures"
        on = listed([each.name for each in stock if each.number in failed_on])
        stock.context.trace("nozzle_out", f"{name} failed {len(failed_on)} times on {on}")


def _clear(failures: Failures) -> None:
    failures.failed_on, failures.others_succeed = [], False


def _acquit_slots(stock: Stock, nozzle_id: str, failures: Failures) -> None:
    """Take a bad nozzle's failures off the slots on which they happened."""
    for slot in stock:
        if slot.number in failures.failed_on and nozzle_id in slot.failed_with:
            stock.edit_slot(slot, supply=True)
            slot.failed_with = [each for each in slot.failed_with if each != nozzle_id]
            if slot.taken_out:
                slot.taken_out = False
                because = f"{slot.name} failed because of nozzle {nozzle_id}"
                stock.context.trace("feeder_back", because)


def take_out(stock: Stock, nozzle_id: str) -> None:
    """Stop using a nozzle on an operator's word."""
    nozzle = stock.edit_nozzle(nozzle_id)
    nozzle.taken_out = "operator"
    for failures in (nozzle, *nozzle.on_pipette.values()):
        _acquit_slots(stock, nozzle_id, failures)


def bring_back(stock: Stock, nozzle_id: str) -> None:
    """Use a nozzle and all of its copies again."""
    nozzle = stock.edit_nozzle(nozzle_id)
    nozzle.taken_out, nozzle.on_pipette = None, {}
    _clear(nozzle)


def retry_blamed_nozzles(stock: Stock, slot: Slot, in_tool_bank: list[str]) -> None:
    """Let a slot that a person has seen to be tried again, even if its only nozzle was blamed."""
    fitting = [name for name in in_tool_bank if name in slot.package.nozzles]
    if all(name in stock.nozzles and stock.nozzles[name].taken_out for name in fitting):
        for name in (name for name in fitting if stock.nozzles[name].taken_out == "failures"):
            bring_back(stock, name)
            stock.context.trace("nozzle_in", f"{name}, as no other can pick from {slot.name}")
