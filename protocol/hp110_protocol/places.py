"""Where a feeder stands, as an operator says it and as a scanner types it."""

import re

from hp110_base.errors import InputError
from hp110_base.text import listed, quoted
from hp110_protocol.job import Feeder, Job
from hp110_protocol.machine import STANDARD_BANKS, Bank

_BARCODE = re.compile(r"SLOT\s+(.+)", re.IGNORECASE)
_BANK_AND_SLOT = re.compile(r"(.+?)\s*(?:slot\s*)?([0-9]{1,3})", re.IGNORECASE)


def bank_of(job: Job, feeder: Feeder) -> Bank | None:
    """Return the feeder's bank, listed or else standard, if the feeder stands in a slot of it."""
    bank = next((b for b in (*job.machine.banks, *STANDARD_BANKS) if b.id == feeder.bank), None)
    return bank if bank and bank.slot_at(feeder.x_mm, feeder.y_mm) else None


def slots_of(job: Job, feeder: Feeder) -> range:
    """Return the slots that the feeder covers. There are none if it stands between slots."""
    bank = bank_of(job, feeder)
    return bank.slots_covered(feeder.x_mm, feeder.y_mm, feeder.tape_width_mm) if bank else range(0)


def place_of(job: Job, feeder: Feeder) -> str:
    slots = slots_of(job, feeder)
    slot = slots[0] if slots else None
    numbered = numbered_slot(bank_of(job, feeder), slot)
    return numbered or place_name(feeder.bank, feeder.x_mm, feeder.y_mm, slot)


def numbered_slot(bank: Bank | None, slot: int | None) -> str | None:
    """Return `slot 37` for a slot that has a number on the machine, and otherwise None."""
    return f"slot {bank.numbers[slot - 1]}" if bank and bank.numbers and slot else None


def place_name(bank: str, x_mm: float, y_mm: float, slot: int | None) -> str:
    """Return a place such as `front 2`, with the coordinates instead where there is no slot."""
    return f"{bank} {slot or f'({x_mm:g}, {y_mm:g})'}"


def is_slot_barcode(scanned: str) -> bool:
    return _BARCODE.fullmatch(scanned.strip()) is not None


def feeder_at(job: Job, text: str) -> Feeder:
    """Return the feeder that a text means.

    The text may be an id such as `F2`, a place such as `front 2`, or a slot's own number. Any of
    these may follow the word `SLOT`.
    """
    barcode = _BARCODE.fullmatch(text.strip())
    found = _feeders_called(job, text) or (_feeders_called(job, barcode[1]) if barcode else [])
    if len(found) > 1:
        ids = listed([feeder.id for feeder in found])
        raise InputError(f"{quoted(text)} could be any of {ids}; give the feeder's id.")
    if not found:
        known = [f"{feeder.id} at {place_of(job, feeder)}" for feeder in job.feeders]
        raise InputError(f"There is no feeder {quoted(text)} ({listed(known, 5) or 'none'}).")
    return found[0]


def _feeders_called(job: Job, name: str) -> list[Feeder]:
    """Return the feeders by the first reading that fits: exact id, id in any case, or place."""
    folded = " ".join(name.casefold().split())
    numbered = _BANK_AND_SLOT.fullmatch(folded)
    bank, slot = (numbered[1], int(numbered[2])) if numbered else ("", 0)
    return (
        [f for f in job.feeders if f.id == name]
        or [f for f in job.feeders if f.id.casefold() == folded]
        or [f for f in job.feeders if place_of(job, f).casefold() in (folded, f"slot {folded}")]
        or [f for f in job.feeders if f.bank.casefold() == bank and slot in slots_of(job, f)]
    )
