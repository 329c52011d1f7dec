"""Adapts a job that was made for one machine to another machine."""

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_importer.board.jobs.machine_table import board_zero
from hp110_importer.plane import bounds
from hp110_importer.settings.machine import MachineFile
from hp110_protocol.job import Feeder, Job


def refitted(job: Job, machine: MachineFile) -> Job:
    """Return the job with this machine's head, nozzles and timings, and its board on the table.

    Its feeders still have their old places, which mean nothing on this machine. Raises
    `InputError` if the board does not fit.
    """
    points = [(row.x_mm, row.y_mm) for row in job.placements]
    points += [(mark.x_mm, mark.y_mm) for mark in job.fiducials]
    try:
        board = board_zero(*bounds(points or [(0, 0)]), machine, is_panel=False)
    except InputError as error:
        raise InputError(f"job {quoted(job.name)}: {error}") from None
    # A package that the machine cannot centre is one that none of its nozzles may pick.
    packages = tuple(
        ours if (ours := machine.adapted(p)).alignment else p.model_copy(update={"nozzles": ()})
        for p in job.packages
    )
    changed = {
        "machine": machine.for_job(board),
        "nozzles": machine.nozzles,
        "packages": packages,
        "feeders": tuple(_feeder(feeder, machine) for feeder in job.feeders),
    }
    return job.model_copy(update=changed).with_head(machine.head)


def _feeder(feeder: Feeder, machine: MachineFile) -> Feeder:
    """Return the feeder as it would feed on this machine.

    Its bank is not chosen yet, so a tape feeds as the machine's largest bank says.
    """
    keys = feeder.model_dump(exclude_unset=True, exclude={"fixed", "feeding", "advance_ms"})
    bank = max(machine.banks, key=lambda each: each.slots)
    feeding = {} if feeder.tray else bank.model_dump(include={"feeding", "advance_ms"})
    defaults = ("ahead", None)
    return Feeder(**keys, **{key: way for key, way in feeding.items() if way not in defaults})
