"""Synthetic boards on machines of two to eight pipettes, for tests and benchmarks."""

from random import Random

from hp110_protocol.job_file import validate_job


def _machine(offsets, axis, rotation, times, camera, **more):
    def point(x_mm, y_mm):
        return {"x_mm": x_mm, "y_mm": y_mm}

    drive = dict(zip(("speed_mm_s", "acceleration_mm_s2"), axis, strict=True))
    motion = {"x": drive, "y": drive, "settle_ms": 0, "board": point(150, 160)}
    motion |= dict.fromkeys(("small_camera", "large_camera", "bin"), point(*camera))
    motion |= {"tool_bank": point(320, 330), "park": point(200, 350)}
    keys = "speed_deg_s", "acceleration_deg_s2", "together"
    motion["rotation"] = dict(zip(keys, rotation, strict=True))
    keys = "axis", "pickup", "placement", "recognition", "nozzle_change", "feeder_advance"
    banks = [
        {"id": name, "x_mm": -20, "y_mm": y_mm, "along": "x", "slots": 40}
        for name, y_mm in (("front", 60), ("rear", 400))
    ]
    return {
        "pipette_offsets": [point(*offset) for offset in offsets],
        "motion": motion,
        "timing_ms": dict(zip(keys, times, strict=True)),
        "banks": banks,
    } | more


def _row(pipettes):
    return _machine(
        [(30 * n, 0) for n in range(pipettes)],
        (1300, 16_000),
        (6000, 90_000, True),
        (0, 80, 50, 120, 1600, 0),
        (260, 380),
        simultaneous_pickup={"rule": "aligned"},
    )


_PAIR = _machine(
    [(0, 0), (46, 0)],
    (220, 1000),
    (800, 550, False),
    (240, 200, 150, 400, 30_000, 2000),
    (200, 110),
)
_SQUARE = _machine(
    [(0, 0), (20, 0), (0, 20), (20, 20)],
    (330, 700),
    (3000, 20_000, True),
    (120, 50, 50, 200, 30_000, 500),
    (210, 120),
)
# Each with its head, which None leaves to the planner, and the way in which its feeders feed.
MACHINES = {
    "two": (_PAIR, ["small", "large"], "ahead"),
    "two, waiting": (_PAIR, ["small", "large"], "on_approach"),
    "four": (_SQUARE, ["small", "small", "small", "large"], "ahead"),
    "six": (_row(6), None, "ahead"),
    "eight": (_row(8), None, "ahead"),
}


def board_on(name, seed, placements=200, parts=38):
    """A board with a few busy parts, whose reels stand near it, and many rare ones."""
    rng, (machine, head, feeding) = Random(seed), MACHINES[name]
    sizes = {"S": ["small"], "M": ["small", "large"], "L": ["large"]}
    nozzles = [{"id": size, "copies": (head or []).count(size)} for size in ("small", "large")]
    if head is None:
        sizes["M"] = ["medium"]
        copies = len(machine["pipette_offsets"])
        nozzles = [{"id": size, "copies": copies} for size in ("small", "medium", "large")]
    alignment = ["large_camera" if head else "mechanical"]
    weights = [1 / (rank + 1.5) ** 1.1 for rank in range(parts)]
    drawn = [*range(parts), *rng.choices(range(parts), weights, k=placements - parts)]

    width_mm, height_mm = (rng.uniform(4, 8) * placements**0.5 for _ in range(2))
    width_mm, height_mm = min(width_mm, 260), min(height_mm, 200)
    rows = [
        {"ref": f"P{n}", "part": f"part{part}", "rotation_deg": 90 * rng.randrange(4)}
        | {"x_mm": round(rng.uniform(0, width_mm), 2), "y_mm": round(rng.uniform(0, height_mm), 2)}
        for n, part in enumerate(drawn)
    ]
    slots = [(bank, bank["x_mm"] + 15 * n) for bank in machine["banks"] for n in range(40)]
    slots.sort(key=lambda s: abs(s[1] - 200) + 2 * s[0]["y_mm"] + rng.uniform(0, 60))
    feeders = [
        {"id": f"F{n}", "bank": bank["id"], "x_mm": x_mm, "y_mm": bank["y_mm"], "part": f"part{n}"}
        | {"package": rng.choices("SML", (6, 3, 1) if n < 12 else (2, 3, 4))[0], "feeding": feeding}
        for n, (bank, x_mm) in enumerate(slots[:parts])
    ]
    packages = [{"id": id, "nozzles": fit, "alignment": alignment} for id, fit in sizes.items()]
    job = {"format": "hp110-job/1", "name": f"{name} {seed}", "machine": machine, "head": head}
    return validate_job(
        job | {"nozzles": nozzles, "packages": packages, "feeders": feeders, "placements": rows}
    )


def poorly_fitted(change_ms):
    """A board whose six parts share one stop only if the head's nozzles stand in their order."""
    machine = MACHINES["six"][0]
    machine = machine | {"timing_ms": machine["timing_ms"] | {"nozzle_change": change_ms}}
    bank, names = machine["banks"][0], [f"N{n}" for n in range(6)]
    return validate_job(
        {
            "format": "hp110-job/1",
            "name": "poorly fitted",
            "machine": machine,
            "nozzles": [{"id": name} for name in names],
            "head": [names[5], *names[1:5], names[0]],
            "packages": [{"id": n, "nozzles": [n], "alignment": ["mechanical"]} for n in names],
            "feeders": [
                {"id": name, "bank": bank["id"], "part": name, "package": name}
                | {"x_mm": bank["x_mm"] + offset["x_mm"], "y_mm": bank["y_mm"]}
                for name, offset in zip(names, machine["pipette_offsets"], strict=True)
            ],
            "placements": [
                {"ref": f"P{n}", "part": names[n % 6], "x_mm": n, "y_mm": 5, "rotation_deg": 0}
                for n in range(60)
            ],
        }
    )
