"""The job in the controller, and the sub-tours that its machine cannot do (R5)."""

from collections import Counter

from hp110_protocol.fields import Fitted
from hp110_protocol.job import Job
from hp110_protocol.link.download import pack_job
from hp110_protocol.link.messages import Run
from hp110_protocol.link.pairs import PAIR, pipette_name


class HeldJob:
    """The job that a controller holds, ready for the download and for checking a run."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.pipettes = max(job.machine.pipette_count, PAIR)
        """How many entries a head has on the link."""
        self.packed = pack_job(job)
        self.feeders = {feeder.id: feeder for feeder in job.feeders}
        self._packages = {package.id: package for package in job.packages}
        self._refs = {placement.ref for placement in job.placements}

    def objection(self, run: Run) -> str | None:
        """Say why the run cannot be done, if it cannot.

        A ref that is already placed is no objection.
        """
        if not run.picks:
            return "the sub-tour carries no part"
        if reason := misfit(self.job, run.head):
            return reason
        for pick in run.picks:
            if pick.ref not in self._refs:
                return f"the job has no placement {pick.ref}"
            if pick.feeder not in self.feeders:
                return f"there is no feeder {pick.feeder}"
            package = self._packages[self.feeders[pick.feeder].package]
            if run.nozzle_on(pick.pipette) not in package.nozzles:
                where = pipette_name(pick.pipette, len(run.head))
                return f"the nozzle on {where} cannot hold package {package.id}"
            if pick.alignment not in package.alignment:
                return f"package {package.id} cannot be aligned by {pick.alignment}"
        return None


def misfit(job: Job, head: Fitted) -> str | None:
    """Say why the job's machine cannot carry these nozzles."""
    count = job.machine.pipette_count
    if len(head) != max(count, PAIR):
        return f"the sub-tour is for a head of {len(head)} pipettes, and this one has {count}"
    if any(head[count:]):
        return "the head has no right pipette"
    nozzles = {nozzle.id: nozzle for nozzle in job.nozzles}
    wanted: Counter[str] = Counter()
    for pipette, name in enumerate(head, 1):
        if name is None:
            continue
        wanted[name] += 1
        nozzle = nozzles.get(name)
        if nozzle is None or wanted[name] > nozzle.copies:
            return f"the tool bank has {nozzle.copies if nozzle else 0} of nozzle {name}"
        if pipette not in job.machine.pipettes_for(nozzle):
            return f"nozzle {name} does not fit {pipette_name(pipette, len(head))}"
    return None
