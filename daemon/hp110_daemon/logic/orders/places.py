"""Finding the slot that an order names, and words that the orders about reels share."""

from hp110_base.errors import InputError
from hp110_control.refusals import refusal
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.orders.common import current_job
from hp110_daemon.logic.stock.moisture import HOUR_S
from hp110_daemon.logic.stored.reels import Slot
from hp110_protocol.job import Feeder, Job
from hp110_protocol.places import feeder_at


def slot_at(cell: Cell, place: str | None) -> Slot:
    """Return the slot of the current job that an id, a place or a barcode names."""
    return cell.stock[_feeder_at(current_job(cell), place).id]


def slot_anywhere(cell: Cell, place: str) -> Slot:
    """Return the slot at a place, even if it only stayed on from an earlier job.

    Such a slot has no feeder id now, so it is found only by its place.
    """
    job = current_job(cell)
    aside = [slot for slot in cell.stock.slots.values() if not slot.in_job]
    feeders = [slot.feeder.model_copy(update={"id": slot.place}) for slot in aside]
    found = _feeder_at(job.model_copy(update={"feeders": (*job.feeders, *feeders)}), place)
    return (
        aside[feeders.index(found)]
        if found in feeders and found not in job.feeders
        else cell.stock[found.id]
    )


def _feeder_at(job: Job, place: str | None) -> Feeder:
    if place is None:
        raise refusal("no_such_feeder", "Say which feeder is meant.")
    try:
        return feeder_at(job, place)
    except InputError as error:
        raise refusal("no_such_feeder", str(error)) from None


def floor_life_words(left_s: float | None) -> str:
    """Return a sentence to end an answer with, or nothing for a part that is not sensitive."""
    return "" if left_s is None else f" Floor life left: {left_s / HOUR_S:,.1f} h."
