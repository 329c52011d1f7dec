"""Feeders: the controller's counts, the daemon's lots, and refills between the two."""

from collections.abc import Iterable

from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.memory import FeederMemory, PendingRefill
from hp110_protocol.job import Head, Job, Placement
from hp110_protocol.link import messages as m


def take_stock(cell: Cell, job: Job, counts: dict[str, int]) -> None:
    """Adopt a download's feeders, and send again the refills that it has not seen."""
    for feeder in job.feeders:
        known = cell.feeders.get(feeder.id)
        if known is None or known.part != feeder.part:
            cell.feeders[feeder.id] = FeederMemory(part=feeder.part)
        elif known.stock == counts.get(feeder.id):
            continue
        cell.edit_feeder(feeder.id).stock = counts.get(feeder.id)
    parts = {feeder.id: feeder.part for feeder in job.feeders}
    for refill in list(cell.control.refills):
        if parts.get(refill.feeder) != refill.part:
            cell.control.refills.remove(refill)
            cell.note("refill_dropped", f"{refill.feeder} no longer holds {refill.part}")
    resend_refills(cell)


def resend_refills(cell: Cell) -> None:
    for refill in cell.control.refills:
        send_refill(cell, refill)


def send_refill(cell: Cell, refill: PendingRefill) -> None:
    cell.send(m.Refill(number=refill.number, feeder=refill.feeder, count=refill.count))


def confirm_refills(cell: Cell, up_to: int) -> None:
    """The lot changes only now, so that parts picked before the refill keep the old one."""
    while cell.control.refills and cell.control.refills[0].number <= up_to:
        refill = cell.control.refills.pop(0)
        feeder = cell.edit_feeder(refill.feeder)
        feeder.stock, feeder.lot = refill.count, refill.lot
        feeder.failures_in_a_row, feeder.taken_out = 0, False
        cell.drop_plan()


def job_as_it_stands(cell: Cell, job: Job, placements: Iterable[Placement]) -> Job:
    """These placements, with the present head and stock. A feeder that is out has none."""

    def usable_stock(feeder_id: str) -> int | None:
        return 0 if cell.feeders[feeder_id].taken_out else cell.feeders[feeder_id].stock

    feeders = tuple(f.model_copy(update={"quantity": usable_stock(f.id)}) for f in job.feeders)
    head = _head_within(job, cell.control.head)
    return job.model_copy(
        update={"head": head, "feeders": feeders, "placements": tuple(placements)}
    )


def _head_within(job: Job, head: Head | None) -> Head | None:
    """A nozzle left over from another job is as good as none: it has to be changed."""
    if head is None:
        return None
    copies = {nozzle.id: nozzle.copies for nozzle in job.nozzles}
    left = head.left if head.left in copies else None
    spare = copies.get(head.right or "", 0) > (head.right == left)
    return Head(left=left, right=head.right if spare else None)
