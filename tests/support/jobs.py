"""Small jobs for tests: written out, or random over the whole format."""

from hp110_protocol.job_file import validate_job
from hp110_protocol.machine import Timing


def feeder(id, part, x_mm=0, package="chip", bank="front", **more):
    return dict(id=id, bank=bank, x_mm=x_mm, y_mm=0, part=part, package=package, **more)


def placement(ref, part="10k", x_mm=0, y_mm=0, **more):
    return dict(ref=ref, part=part, x_mm=x_mm, y_mm=y_mm, rotation_deg=0, **more)


def raw_job(*refs, **changes):
    """Every ref is a 10k chip from feeder F1, which both pipettes can hold."""
    return {
        "format": "hp110-job/1",
        "name": "test",
        "nozzles": [{"id": "N1", "copies": 2}, {"id": "N2"}],
        "packages": [
            {"id": "chip", "nozzles": ["N1"], "alignment": ["mechanical"]},
            {"id": "ic", "nozzles": ["N2"], "alignment": ["large_camera"]},
        ],
        "feeders": [feeder("F1", "10k")],
        "placements": [placement(ref, x_mm=5 * n) for n, ref in enumerate(refs)],
    } | changes


def job_with(*refs, **changes):
    return validate_job(raw_job(*refs, **changes))


def random_job(rng, placements=20, parts=6, nozzles=5):
    """At most these sizes, with spare reels, short stock, priorities, a head and odd timings."""
    bank = [
        {"id": f"N{n}", "copies": rng.choice([1, 1, 2])} for n in range(rng.randint(1, nozzles))
    ]
    names = [nozzle["id"] for nozzle in bank]
    part_names = [f"P{n}" for n in range(rng.randint(1, parts))]
    packages = [
        {
            "id": f"K{n}",
            "nozzles": rng.sample([*names, "absent"], rng.randint(1, min(3, len(names) + 1))),
            "alignment": rng.sample(
                ["mechanical", "small_camera", "large_camera"], rng.choice([1, 1, 2, 3])
            ),
        }
        for n in range(len(part_names) + 1)
    ]
    counted = rng.random() < 0.5
    reels = [part for part in part_names for _ in range(rng.choice([0, 1, 1, 1, 1, 1, 2, 2, 3]))]
    rng.shuffle(reels)
    feeders = [
        feeder(f"F{n}", part, 15 * n, rng.choice(packages)["id"], rng.choice("aab"))
        | ({"quantity": rng.randint(0, placements // 2)} if counted and rng.random() < 0.7 else {})
        for n, part in enumerate(reels)
    ]
    tiers = rng.choice([1, 1, 2, 3])
    rows = [
        placement(
            f"R{n}",
            rng.choice(part_names),
            rng.randint(0, 100),
            rng.randint(0, 80),
            priority=rng.randrange(tiers) - 1,
        )
        for n in range(rng.randint(1, placements))
    ]
    machine = {"simultaneous_pickup": {"rule": rng.choice(["within", "aligned"])}}
    if rng.random() < 0.3:
        motions = rng.sample(sorted(Timing.model_fields), 4)
        machine["timing_ms"] = {name: rng.choice([0, 100, 700, 5000]) for name in motions}
    job = raw_job(
        nozzles=bank, packages=packages, feeders=feeders, placements=rows, machine=machine
    )
    if rng.random() < 0.5:
        copies = [nozzle["id"] for nozzle in bank for _ in range(nozzle["copies"])]
        left, right = rng.sample([*copies, None, None], 2)
        job["head"] = {"left": left, "right": right}
    return validate_job(job)
