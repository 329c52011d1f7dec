"""Jobs on small banks, and a check of a set-up that shares no code with the search."""

import itertools
import math

from hp110_protocol.job_file import job_to_dict, validate_job
from hp110_scheduler.setup import Options, optimise_setup
from tests.support.jobs import feeder, job_with, placement, random_job

PITCH_MM = 15


def bank(id="front", slots=12, y_mm=0):
    return {"id": id, "x_mm": 0, "y_mm": y_mm, "along": "x", "slots": slots}


def reel(part, slot, **more):
    return feeder(f"F{part}", part, (slot - 1) * PITCH_MM, **more)


def board(reels, slots=12, rule="within", name="test", **counts):
    """Chips that both pipettes can hold; `counts` gives each part's placements."""
    rows = [placement(f"{part}{n}", part) for part, count in counts.items() for n in range(count)]
    machine = {"simultaneous_pickup": {"rule": rule}, "banks": [bank(slots=slots)] if slots else []}
    return job_with(name=name, feeders=reels, placements=rows, machine=machine)


def set_up(*jobs, iterations=5000, **options):
    """The one set-up that the jobs share."""
    (setup,) = optimise_setup(jobs, Options(iterations=iterations, **options))
    return setup


def slots_of(job):
    return {f.id: round(f.x_mm / PITCH_MM) + 1 for f in job.feeders}


def random_banked_job(rng):
    """A random job on two listed banks, with wide and fixed feeders and gaps between them."""
    raw = job_to_dict(random_job(rng))
    ends = {"a": 0, "b": 0}
    for row in raw["feeders"]:
        start = ends[row["bank"]] + rng.choice([0, 0, 1, 3])
        row.update(x_mm=start * PITCH_MM, y_mm=700 * (row["bank"] == "b"))
        row.update(tape_width_mm=rng.choice([None, 8, 12, 16, 32]), fixed=rng.random() < 0.2)
        ends[row["bank"]] = start + _slots(row["tape_width_mm"])
    banks = [bank(id, end + rng.randint(1, 4), 700 * (id == "b")) for id, end in ends.items()]
    raw["machine"] = raw.get("machine", {}) | {"banks": banks}
    return validate_job(raw)


def _slots(tape_width_mm):
    return math.ceil(((tape_width_mm or 8) + 3) / PITCH_MM)


def point(feeder):
    return feeder.bank, feeder.x_mm, feeder.y_mm


def assert_only_positions_differ(given, written, spares=0):
    def without_positions(job):
        rows = [f.model_dump(exclude={"bank", "x_mm", "y_mm"}) for f in job.feeders]
        return job.model_dump(exclude={"feeders"}), rows[: len(given.feeders)]

    assert without_positions(written) == without_positions(given)
    assert len(written.feeders) <= len(given.feeders) + spares
    for old, new in zip(given.feeders, written.feeders, strict=False):
        assert point(new) == point(old) or not old.fixed


def assert_fit_together(jobs):
    """Every feeder is within its bank, and shares slots only with the same reel in another job."""
    sizes = {bank.id: bank.slots for job in jobs for bank in job.machine.banks}
    stands = []
    for number, job in enumerate(jobs):
        for f in job.feeders:
            first, off_grid = divmod(f.x_mm, PITCH_MM)
            end = first + _slots(f.tape_width_mm)
            assert not off_grid and first >= 0 and end <= sizes[f.bank]
            stands.append((number, f, {(f.bank, slot) for slot in range(int(first), int(end))}))
    for (a, ours, our_slots), (b, theirs, their_slots) in itertools.combinations(stands, 2):
        if our_slots & their_slots:
            assert a != b and point(ours) == point(theirs)
            assert (ours.part, ours.package) == (theirs.part, theirs.package)
