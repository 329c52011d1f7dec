"""The job as the planner must see it: with what the machine can supply now."""

from collections.abc import Iterable

from hp110_daemon.logic.cell import Cell
from hp110_protocol.job import Head, Job, Placement


def job_as_it_stands(cell: Cell, job: Job, placements: Iterable[Placement]) -> Job:
    """These placements, with the present head, nozzles and stock. A reel that is out has none."""
    out = cell.nozzles_out
    nozzles = tuple(nozzle for nozzle in job.nozzles if nozzle.id not in out)
    feeders = (
        f.model_copy(update={"quantity": cell.reels[f.id].usable_stock}) for f in job.feeders
    )
    return job.model_copy(
        update={
            "head": _head_within({n.id: n.copies for n in nozzles}, cell.control.head),
            "nozzles": nozzles,
            "feeders": tuple(feeders),
            "placements": tuple(placements),
        }
    )


def _head_within(copies: dict[str, int], head: Head | None) -> Head | None:
    """A nozzle that is out, or left over from another job, is as good as none."""
    if head is None:
        return None
    left = head.left if head.left in copies else None
    # With the same nozzle on both pipettes, the right one needs a second copy.
    spare = copies.get(head.right or "", 0) > (head.right == left)
    return Head(left=left, right=head.right if spare else None)
