"""Seeded synthetic jobs: the shapes of the paper's two datasets, and harder ones.

The paper gives only its datasets' sizes. The rest is assumed, as docs/paper.md sets out.
"""

from dataclasses import dataclass
from random import Random
from typing import Literal

from hp110_base.errors import InputError
from hp110_protocol.fields import Alignment
from hp110_protocol.job import JOB_FORMAT, Feeder, Head, Job, Nozzle, Package, Placement
from hp110_protocol.job_rules import MAX_PLACEMENTS
from hp110_protocol.machine import STANDARD_BANKS, Machine, SimultaneousPickup, Timing

Family = Literal["small", "dima", "aligned", "limits", "full", "huge"]

BOARD_MM = (300, 200)
MAX_NOZZLES_A_PACKAGE = 4
# The four ways of centring a part that the paper names, and how often each is drawn.
ALIGNMENTS: dict[tuple[Alignment, ...], int] = {
    ("mechanical",): 2,
    ("small_camera",): 1,
    ("large_camera",): 1,
    ("small_camera", "large_camera"): 1,
}


@dataclass(frozen=True)
class Shape:
    """The sizes of a family of jobs."""

    placements: int
    parts: int
    packages: int
    feeders: int
    nozzles: int
    """The number of nozzles, counting copies."""
    banks: int


SHAPES: dict[Family, Shape] = {
    # The paper's dataset 1 and dataset DIMA.
    "small": Shape(placements=30, parts=10, packages=14, feeders=14, nozzles=9, banks=2),
    "dima": Shape(placements=156, parts=26, packages=26, feeders=26, nozzles=9, banks=2),
    # Rigid pipettes and a fitted head.
    "aligned": Shape(placements=156, parts=26, packages=26, feeders=30, nozzles=9, banks=2),
    # Short stock, spare reels, priorities, a part with no feeder and other timings.
    "limits": Shape(placements=156, parts=20, packages=14, feeders=30, nozzles=9, banks=3),
    "full": Shape(placements=1000, parts=80, packages=40, feeders=96, nozzles=12, banks=4),
    "huge": Shape(placements=10_000, parts=26, packages=26, feeders=26, nozzles=9, banks=2),
}


def generate(family: Family, seed: int = 0, placements: int | None = None) -> Job:
    """Make a job of the family. `placements` changes the board, and leaves the machine as it is."""
    shape = SHAPES[family]
    count = shape.placements if placements is None else placements
    if not 0 <= count <= MAX_PLACEMENTS:
        raise InputError(f"placements: must be from 0 to {MAX_PLACEMENTS:,}, not {count:,}")
    rng = Random(f"{family} {seed}")
    limits = family == "limits"
    nozzles = _tool_bank(rng, shape.nozzles)
    packages = tuple(_package(rng, f"K{n + 1}", nozzles) for n in range(shape.packages))
    parts = [f"P{n + 1}" for n in range(shape.parts)]
    return Job(
        format=JOB_FORMAT,
        name=f"{family}-{seed}",
        machine=_machine(rng, family),
        nozzles=nozzles,
        head=_head(rng, family, nozzles),
        packages=packages,
        feeders=_feeders(rng, shape, parts, packages, counted=limits),
        placements=_board(rng, [*parts, "unfed"] if limits else parts, count, tiered=limits),
    )


def redraw_packages(job: Job, seed: int | str) -> Job:
    """Return the job with each package's nozzles and alignment redrawn, as in the paper's runs."""
    rng = Random(f"packages {seed}")
    packages = tuple(_package(rng, package.id, job.nozzles) for package in job.packages)
    return job.model_copy(update={"packages": packages})


def _tool_bank(rng: Random, size: int) -> tuple[Nozzle, ...]:
    # The paper says that most nozzles are unique.
    twins = rng.randint(0, size // 6)
    copies = [2] * twins + [1] * (size - 2 * twins)
    rng.shuffle(copies)
    return tuple(Nozzle(id=f"N{n + 1}", copies=count) for n, count in enumerate(copies))


def _package(rng: Random, name: str, nozzles: tuple[Nozzle, ...]) -> Package:
    fitting = rng.sample(nozzles, min(rng.randint(1, MAX_NOZZLES_A_PACKAGE), len(nozzles)))
    (alignment,) = rng.choices(list(ALIGNMENTS), list(ALIGNMENTS.values()))
    return Package(id=name, nozzles=tuple(nozzle.id for nozzle in fitting), alignment=alignment)


def _machine(rng: Random, family: Family) -> Machine:
    rigid = family == "aligned" or (family == "limits" and rng.random() < 0.5)
    timing = Timing()
    if family == "limits" and rng.random() < 0.5:
        timing = Timing(
            nozzle_change=rng.randrange(200, 10_001, 100),
            feeder_advance=rng.randrange(100, 1001, 10),
            recognition=rng.randrange(100, 1001, 10),
        )
    rule = SimultaneousPickup(rule="aligned" if rigid else "within")
    return Machine(simultaneous_pickup=rule, timing_ms=timing)


def _head(rng: Random, family: Family, nozzles: tuple[Nozzle, ...]) -> Head | None:
    if family not in ("aligned", "limits"):
        return None
    left, right = rng.sample(nozzles, 2)
    return Head(left=left.id, right=right.id if family == "aligned" else None)


def _feeders(
    rng: Random, shape: Shape, parts: list[str], packages: tuple[Package, ...], counted: bool
) -> tuple[Feeder, ...]:
    def each_at_least_once(names: list[str]) -> list[str]:
        drawn = names + rng.choices(names, k=shape.feeders - len(names))
        rng.shuffle(drawn)
        return drawn

    reels = each_at_least_once(parts)
    packed = each_at_least_once([package.id for package in packages])
    feeders: list[Feeder] = []
    for number, bank in enumerate(STANDARD_BANKS[: shape.banks]):
        count = len(range(number, shape.feeders, shape.banks))
        # About half of the slots in the bank's used stretch stay empty.
        for slot in sorted(rng.sample(range(1, min(2 * count, bank.slots) + 1), count)):
            x_mm, y_mm = bank.point(slot)
            feeder = Feeder(
                id=f"F{len(feeders) + 1}",
                bank=bank.id,
                x_mm=x_mm,
                y_mm=y_mm,
                part=reels.pop(),
                package=packed.pop(),
                quantity=rng.choice([0, 3, 20, 500, 5000]) if counted else None,
            )
            feeders.append(feeder)
    return tuple(feeders)


def _board(rng: Random, parts: list[str], count: int, tiered: bool) -> tuple[Placement, ...]:
    # As on real boards, a few parts are common and most are rare (Zipf's law).
    weights = [1 / rank for rank in range(1, len(parts) + 1)]
    drawn = parts[:count] + rng.choices(parts, weights, k=max(0, count - len(parts)))
    rng.shuffle(drawn)
    return tuple(
        Placement(
            ref=f"U{n + 1}",
            part=part,
            x_mm=round(rng.uniform(0, BOARD_MM[0]), 1),
            y_mm=round(rng.uniform(0, BOARD_MM[1]), 1),
            rotation_deg=rng.choice([0.0, 90.0, 180.0, 270.0]),
            priority=rng.choices([0, 1, 2], [7, 2, 1])[0] if tiered else 0,
        )
        for n, part in enumerate(drawn)
    )
