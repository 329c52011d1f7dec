"""The job as the planner must see it: with what the machine can supply now."""

from collections import Counter
from collections.abc import Iterable

from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.stock.stock import Stock
from hp110_protocol.fields import PIPETTES, Fitted
from hp110_protocol.job import Job, Placement
from hp110_protocol.machine import Machine, Nozzle


def job_as_it_stands(cell: Cell, job: Job, placements: Iterable[Placement]) -> Job:
    """Return a job of these placements, with the present head, nozzles and stock.

    A reel that is out of use has a stock of 0.
    """
    nozzles = tuple(filter(None, (_in_use(cell.stock, job.machine, n) for n in job.nozzles)))
    feeders = (
        f.model_copy(update={"quantity": cell.stock[f.id].usable_stock}) for f in job.feeders
    )
    job = job.model_copy(
        update={"nozzles": nozzles, "feeders": tuple(feeders), "placements": tuple(placements)}
    )
    return job.with_head(cell.session.head and _head_within(job, cell.session.head))


def _in_use(stock: Stock, machine: Machine, nozzle: Nozzle) -> Nozzle | None:
    """Return the nozzle without the copies that are out, and their pipettes, if any is left."""
    if nozzle.id not in stock.nozzles_out:
        return nozzle
    fits = machine.pipettes_for(nozzle)
    good = tuple(pipette for pipette in fits if not stock.is_out(nozzle.id, pipette))
    copies = nozzle.copies - (len(fits) - len(good))
    if not good or copies < 1:
        return None
    if good == fits:
        return nozzle
    only = {"pipettes": good} if machine.pipette_offsets else {"pipette": PIPETTES[good[0] - 1]}
    return nozzle.model_copy(update={"copies": copies, **only})


def _head_within(job: Job, head: Fitted) -> Fitted:
    """Return the head as this job's machine could carry it, with an entry for each pipette.

    A nozzle that is out, or left over from another job, is as good as none.
    """
    spare = Counter({nozzle.id: nozzle.copies for nozzle in job.nozzles})
    fits = {nozzle.id: job.machine.pipettes_for(nozzle) for nozzle in job.nozzles}
    usable: list[str | None] = [None] * len(job.machine.offsets)
    for pipette, name in enumerate(head, 1):
        if name and spare[name] and pipette in fits[name]:
            spare[name] -= 1
            usable[pipette - 1] = name
    return tuple(usable)
