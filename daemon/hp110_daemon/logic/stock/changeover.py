"""A change of job: which slots it leaves alone, and which reels each of the others may hold."""

import math
from collections import defaultdict
from collections.abc import Mapping

from hp110_control.requests import Move
from hp110_daemon.logic.stock.changes import apply_changes
from hp110_daemon.logic.stock.counts import book_unreported, most_parts
from hp110_daemon.logic.stock.moisture import run_clocks
from hp110_daemon.logic.stock.stock import Stock, is_of_part, share_one
from hp110_daemon.logic.stock.verification import is_still_right
from hp110_daemon.logic.stored.reels import Reel, Slot
from hp110_protocol.job import Feeder, Job
from hp110_protocol.labels import number_key
from hp110_protocol.places import place_of, slots_of

# A pickup point that was taught again is still the same place.
_SAME_PLACE_MM = 1.0


def was_disturbed(stock: Stock, hardware_ids: Mapping[str, str]) -> bool:
    """Say whether feeders or reels may have been changed, although the job is the same."""
    swapped = (hardware_ids.get(s.feeder.id, s.hardware_id) != s.hardware_id for s in stock)
    return any(swapped) or any(slot.left_behind for slot in stock)


def note_refused_job(stock: Stock, job: Job, hardware_ids: Mapping[str, str]) -> None:
    """Mark the slots that someone may have touched for a job which then could not run."""
    kept = {slot.number for slot in _untouched(stock, job, hardware_ids).values()}
    for slot in stock.slots.values():
        if slot.number not in kept:
            stock.edit_slot(slot).left_behind = True


def change_over(stock: Stock, job: Job, hardware_ids: Mapping[str, str]) -> None:
    """Take it that the machine is now set up for this job, and list what that has changed."""
    for slot in stock:
        book_unreported(stock, slot)
    apply_changes(stock)
    before = list(stock.slots.values())
    origins = [slot.model_copy() for slot in before if not slot.left_behind and slot.stock != 0]
    kept = _untouched(stock, job, hardware_ids)
    for slot in before:
        stock.edit_slot(slot).in_job = False
    stock.by_feeder = _slots_for(stock, job, kept, hardware_ids)
    touched = [slot for slot in stock if slot.feeder.id not in kept]
    _fill(stock, touched)
    _set_aside(stock, [slot for slot in before if not slot.in_job])
    for slot in stock:
        if slot.feeder.id in kept:
            stock.hold(slot, stock.reels_in(slot))
        if not slot.dry:
            run_clocks(stock, slot)
    staying = {slot.number for slot in stock}
    moves = _moves(touched, [slot for slot in origins if slot.number not in staying])
    stock.changeover = moves if before else []
    if moved := [f"{m.part} from {m.from_place} to {m.place}" for m in moves if m.from_place]:
        stock.context.trace("reels_moved", "; ".join(moved))


def _untouched(stock: Stock, job: Job, hardware_ids: Mapping[str, str]) -> dict[str, Slot]:
    """Return, by feeder id, the slots that nobody had any reason to touch."""
    standing = [slot for slot in stock.slots.values() if slot.reels]
    by_hardware = {slot.hardware_id: slot for slot in standing if slot.hardware_id}
    free: dict[tuple[str, str], list[Slot]] = defaultdict(list)
    for slot in standing:
        if not slot.left_behind and slot.hardware_id not in hardware_ids.values():
            free[slot.part, slot.feeder.bank].append(slot)
    kept, numbers = {}, {part.id: part.numbers for part in job.parts}
    for feeder in job.feeders:
        hardware_id, alike = hardware_ids.get(feeder.id), free[feeder.part, feeder.bank]
        wanted = numbers.get(feeder.part, ())
        there = [
            slot
            for slot in alike
            if _apart_mm(slot.feeder, feeder) < _SAME_PLACE_MM
            and not (hardware_id and slot.hardware_id)
            and _suits(stock, slot, feeder, wanted)
        ]
        moved = by_hardware.pop(hardware_id or "", None)
        if moved and _suits(stock, moved, feeder, wanted):
            kept[feeder.id] = moved
        elif there:
            nearest = min(there, key=lambda s: (_apart_mm(s.feeder, feeder), s.feeder != feeder))
            kept[feeder.id] = nearest
            alike.remove(nearest)
    return kept


def _suits(stock: Stock, slot: Slot, feeder: Feeder, numbers: tuple[str, ...]) -> bool:
    """Say whether a new job's feeder asks for just what the slot holds.

    One name may stand for a part in two packages, or for two parts with different numbers.
    """
    old = slot.feeder
    widths = {old.tape_width_mm, feeder.tape_width_mm} - {None}
    if (old.part, old.package) != (feeder.part, feeder.package) or len(widths) > 1:
        return False
    known = [*slot.part_numbers, *(n for reel in stock.reels_in(slot) for n in reel.numbers)]
    return not (numbers and slot.part_numbers) or share_one(known, numbers)


def _slots_for(
    stock: Stock, job: Job, kept: dict[str, Slot], hardware_ids: Mapping[str, str]
) -> dict[str, Slot]:
    """Return the new job's slots by feeder id: those that were kept, and new ones."""
    packages = {package.id: package for package in job.packages}
    parts = {part.id: part for part in job.parts}
    slots = {}
    for feeder in job.feeders:
        package, place, part = (
            packages[feeder.package],
            place_of(job, feeder),
            parts.get(feeder.part),
        )
        if (slot := kept.get(feeder.id)) is None:
            stock.memory.last_slot += 1
            slot = Slot(number=stock.memory.last_slot, feeder=feeder, package=package, place=place)
        slot.feeder, slot.package, slot.place = feeder, package, place
        slot.covers, slot.in_job, slot.left_behind = tuple(slots_of(job, feeder)), True, False
        slot.part_numbers = part.numbers if part else ()
        slot.msl = (part.msl if part else None) or slot.msl
        slot.hardware_id = hardware_ids.get(feeder.id, slot.hardware_id)
        # Two jobs may give one name to different parts, so a scan must hold for this job too.
        slot.verified &= is_still_right(slot, stock.reels_in(slot))
        slots[feeder.id] = stock.edit_slot(slot, supply=True)
    return slots


def _fill(stock: Stock, touched: list[Slot]) -> None:
    """Give each slot that the changeover touched every reel that it may hold."""
    alike: dict[str, list[Slot]] = defaultdict(list)
    threaded = {reel.hardware_id: reel for reel in stock.reels.values() if reel.hardware_id}
    for slot in touched:
        reel = threaded.pop(slot.hardware_id or "", None)
        if reel and stock.loose(slot, [reel]) and _may_stay_threaded(reel, slot):
            _open(stock, slot, [reel], certain=True)
        else:
            alike[slot.part].append(slot)
    of_part = _Parts(stock)
    for slots in alike.values():
        known = stock.loose(slots[0], of_part(slots[0]))
        # Each slot holds some reel, so there are at least as many reels as slots.
        strangers = [stock.assume_reel(slot) for slot in slots[len(known) :]]
        for n, slot in enumerate(slots):
            _open(stock, slot, [*known, *strangers] if known else [strangers[n]], certain=not known)


def _may_stay_threaded(reel: Reel, slot: Slot) -> bool:
    """Say whether the job gives nobody a reason to take this reel out of its feeder."""
    has_number = not (reel.part_numbers and slot.part_numbers)
    has_number = has_number or share_one(reel.numbers, slot.part_numbers)
    return has_number and reel.package in (None, slot.package.id)


class _Parts:
    """An index of the reels by part, since a shop may have thousands of them."""

    def __init__(self, stock: Stock) -> None:
        self._reels: dict[str, list[Reel]] = defaultdict(list)
        for reel in stock.reels.values():
            for key in (reel.part, *map(number_key, reel.numbers)):
                self._reels[key].append(reel)

    def __call__(self, slot: Slot) -> list[Reel]:
        keys = (slot.part, *map(number_key, slot.part_numbers))
        return list({reel.id: reel for key in keys for reel in self._reels[key]}.values())


def _open(stock: Stock, slot: Slot, reels: list[Reel], *, certain: bool) -> None:
    slot.doubt = None if certain else "changeover"
    stock.hold(slot, reels)
    if all(reel.counted for reel in reels):
        slot.stock = reels[0].count if certain else most_parts(reels)
        slot.counted = slot.stock is not None


def _set_aside(stock: Stock, others: list[Slot]) -> None:
    """Keep the slots that the job does not use, and forget those whose room it has taken."""
    by_bank: dict[str, list[Feeder]] = defaultdict(list)
    for slot in stock:
        by_bank[slot.feeder.bank].append(slot.feeder)
    covered = {(slot.feeder.bank, number) for slot in stock for number in slot.covers}
    in_use = {slot.hardware_id for slot in stock if slot.hardware_id}
    held = {slot.reels[0] for slot in stock if slot.certain}
    for slot in others:
        feeder = slot.feeder
        things: list[Reel | Slot] = [slot, *stock.reels_in(slot)]
        if (
            held.issuperset(slot.reels)
            or slot.hardware_id in in_use
            or any((feeder.bank, number) in covered for number in slot.covers)
            or any(_apart_mm(feeder, other) < _SAME_PLACE_MM for other in by_bank[feeder.bank])
        ):
            stock.drop_slot(slot)
        elif not slot.left_behind:
            slot.left_behind = any(is_of_part(thing, other) for other in stock for thing in things)


def _moves(touched: list[Slot], origins: list[Slot]) -> list[Move]:
    """List the touched slots, each with the place from which its reel probably comes."""
    moves = []
    for slot in touched:
        elsewhere = (old for old in origins if old.place != slot.place)
        alike = [old for old in elsewhere if old.part == slot.part and not slot.certain]
        origin = min(alike, key=lambda old: old.feeder.id != slot.feeder.id, default=None)
        if origin:
            origins.remove(origin)
        place = origin.place if origin else None
        moves.append(
            Move(feeder=slot.feeder.id, part=slot.part, place=slot.place, from_place=place)
        )
    return moves


def _apart_mm(a: Feeder, b: Feeder) -> float:
    return math.hypot(a.x_mm - b.x_mm, a.y_mm - b.y_mm)
