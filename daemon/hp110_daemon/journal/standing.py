"""What stands on a machine, by its state folder. Works beside a running daemon."""

from pathlib import Path

from hp110_daemon.journal.trace import reading
from hp110_protocol.job import Feeder


def reels_in(state: Path) -> list[Feeder]:
    """Return the reels on the machine. Those of earlier jobs count too, so two may have one id.

    `quantity` is the last known count. Raises `InputError` if there is no journal.
    """
    with reading(state) as journal:
        slots = journal.remembered().slots
    # A slot that the job does not use has probably given its reel to one that may hold it.
    wanted = {reel_id for slot in slots if slot.in_job for reel_id in slot.reels}
    standing = (
        s for s in slots if s.reels and not s.dry and (s.in_job or wanted.isdisjoint(s.reels))
    )
    return [slot.feeder.model_copy(update={"quantity": slot.stock}) for slot in standing]
