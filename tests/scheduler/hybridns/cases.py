"""A short notation for cases that can be checked on paper.

Nozzles are capitals. A sub-tour is written `A:r B:c`: nozzle A on the left picks from feeder r,
and B on the right from c. `-` is an idle pipette.
"""

from typing import NamedTuple

from hp110_scheduler.hybridns.pending import step1_initialise
from hp110_scheduler.hybridns.rig import Rig
from hp110_scheduler.hybridns.tours import Grip, Tour, Tours
from hp110_scheduler.timing import kind_name
from tests.support.jobs import feeder, job_with, placement

MECHANICAL, SMALL, LARGE = "mechanical", "small_camera", "large_camera"


class Reel(NamedTuple):
    """A feeder with a package of its own and, unless `part` says otherwise, a part of its own."""

    name: str
    nozzles: str
    alignment: str = MECHANICAL
    points: int = 1
    x_mm: int | None = None
    """Without it, too far from any other feeder for a simultaneous pickup."""
    bank: str = "front"
    part: str | None = None
    quantity: int | None = None


def job_of(*reels, twins="", **changes):
    names = sorted({nozzle for reel in reels for nozzle in reel.nozzles})
    fields = {
        "nozzles": [{"id": name, "copies": 2 if name in twins else 1} for name in names],
        "packages": [
            {"id": r.name, "nozzles": list(r.nozzles), "alignment": r.alignment.split()}
            for r in reels
        ],
        "feeders": [
            feeder(
                r.name,
                r.part or r.name,
                1000 + 100 * n if r.x_mm is None else r.x_mm,
                r.name,
                r.bank,
                quantity=r.quantity,
            )
            for n, r in enumerate(reels)
        ],
        "placements": [
            placement(f"{r.name}{n + 1}", r.part or r.name) for r in reels for n in range(r.points)
        ],
    }
    return job_with(**fields | changes)


def rig_of(*reels, **options):
    job = job_of(*reels, **options)
    return Rig(job, job.feeders)


def pending_of(*reels, **options):
    job = job_of(*reels, **options)
    stock = [1000 if f.quantity is None else f.quantity for f in job.feeders]
    return step1_initialise(Rig(job, job.feeders), job.placements, stock)[0]


def tours_of(rig, *texts):
    def grip(text):
        if text == "-":
            return None
        nozzle, name = text.split(":")
        number = [f.id for f in rig.feeders].index(name)
        return Grip(nozzle, number, bool(rig.mechanical >> number & 1))

    return Tours(Tour(*map(grip, text.split())) for text in texts)


def written(rig, tours):
    def text(grip):
        return f"{grip.nozzle}:{rig.feeders[grip.feeder].id}" if grip else "-"

    return [" ".join(map(text, tour)) for tour in tours.elements()]


def kinds(rig, tours):
    return [kind_name(*rig.kind(tour)) for tour in tours.elements()]
