"""The jobs of one simulated shop: a design, its revisions and passes, and other work."""

import copy

from hp110_protocol.job_file import job_to_dict, validate_job
from tests.support.heads import on_any_head
from tests.support.jobs import feeder, random_job

PITCH_MM = 3


def shop_jobs(rng, placements, pipettes=None):
    """Jobs by design. All share their reels, but each names and places the feeders as it likes.

    Without `pipettes`, they are for the paper's head.
    """
    fewest, most = placements
    while len((job := random_job(rng, most, parts=6 + most // 12)).placements) < fewest:
        pass
    first = job_to_dict(on_any_head(rng, job, pipettes) if pipettes else job)
    if pipettes and fewest > 1:
        # Every pipette can take any part, so that the head is often full.
        first.pop("head", None)
        first["nozzles"] = [{"id": row["id"], "copies": pipettes} for row in first["nozzles"]]
    if fewest > 1 or rng.random() < 0.5:
        _supply_every_part(rng, first)
    free = [(PITCH_MM * (n % 20), PITCH_MM * (n // 20)) for n in range(most + 40)]
    rng.shuffle(free)
    for row in first["placements"]:
        row["x_mm"], row["y_mm"] = free.pop()
        row["circuit"] = rng.randint(1, 4)
    first["parts"] = [
        {"id": part, "numbers": [f"MPN-{part}"] * (rng.random() < 0.8)}
        | ({"msl": "5a"} if rng.random() < 0.3 else {})
        for part in sorted({reel["part"] for reel in first["feeders"]})
    ]
    revisions = [first]
    for _ in range(rng.choice([0, 1, 1, 2])):
        revisions.append(_revised(rng, revisions[-1], free))
    in_passes, stamped = fewest == 1 and rng.random() < 0.35, rng.random() < 0.7
    main = []
    for number, raw in enumerate(revisions):
        stamp = {"revision": f"r{number}"} if stamped else {}
        main += [each | stamp for each in (_passes(rng, raw) if in_passes else [raw])]
    if rng.random() < 0.2:
        main.append(first | {"side": "bottom"})
    other = _with_a_reel_displaced(rng, first) | {"name": "other"}
    return [[validate_job(_renamed(rng, raw)) for raw in jobs] for jobs in (main, [other])]


def _supply_every_part(rng, raw):
    for package in raw["packages"]:
        package["nozzles"] = sorted({*package["nozzles"], rng.choice(raw["nozzles"])["id"]})
    feeders = raw["feeders"]
    for part in sorted({row["part"] for row in raw["placements"]} - {f["part"] for f in feeders}):
        package = rng.choice(raw["packages"])["id"]
        feeders.append(feeder(f"F{len(feeders)}", part, 15 * len(feeders), package, "a"))


def _revised(rng, raw, free):
    raw = copy.deepcopy(raw)
    rows = raw["placements"]
    parts = sorted({row["part"] for row in rows})
    for _ in range(rng.randint(0, 3)):
        row, other = rng.choice(rows), rng.choice(rows)
        match rng.choice(["renumber", "renumber", "value", "add", "move", "turn", "drop"]):
            case "renumber":
                row["ref"], other["ref"] = other["ref"], row["ref"]
            case "value":
                row["part"] = rng.choice(parts)
            case "add":
                x_mm, y_mm = free.pop()
                rows.append(row | {"ref": f"X{len(free)}", "x_mm": x_mm, "y_mm": y_mm})
            case "move":
                row["x_mm"], row["y_mm"] = free.pop()
            case "turn":
                row["rotation_deg"] += 90
            case "drop" if len(rows) > 100 or 1 < len(rows) < 20:
                rows.remove(row)
    return raw


def _passes(rng, raw):
    """Each revision shares its parts out anew."""
    later = {part for part in sorted({r["part"] for r in raw["placements"]}) if rng.random() < 0.4}
    return [
        raw
        | {
            "pass": number,
            "placements": [r for r in raw["placements"] if (r["part"] in later) == (number == 2)],
            "feeders": [f for f in raw["feeders"] if (f["part"] in later) == (number == 2)],
        }
        for number in (1, 2)
    ]


def _with_a_reel_displaced(rng, raw):
    raw = copy.deepcopy(raw)
    if raw["feeders"] and rng.random() < 0.5:
        rng.choice(raw["feeders"])["part"] = rng.choice(raw["placements"])["part"]
    return raw


def _renamed(rng, raw):
    ids = rng.sample(range(len(raw["feeders"])), len(raw["feeders"]))
    feeders = [reel | {"id": f"F{n}"} for reel, n in zip(raw["feeders"], ids, strict=True)]
    # Some jobs want a few of the reels in each other's slots.
    moved = rng.sample(feeders, min(rng.choice([0, 2, 3]), len(feeders)))
    places = [{key: reel[key] for key in ("bank", "x_mm", "y_mm")} for reel in moved]
    for reel, place in zip(moved, places[1:] + places[:1], strict=True):
        reel.update(place)
    # Others want one in a slot of its own, which leaves its usual slot free.
    for reel in rng.sample(feeders, min(rng.choice([0, 1, 2]), len(feeders))):
        reel["y_mm"] += 30
    # Others again want the same part in the same slot, but in another package.
    packages = list(raw["packages"])
    for reel in rng.sample(feeders, min(rng.choice([0, 0, 1]), len(feeders))):
        package = next(each for each in packages if each["id"] == reel["package"])
        reel["package"] += "-other"
        packages.append(package | {"id": reel["package"]})
    return raw | {"feeders": feeders, "packages": packages}
