"""A lower bound for a head of any size, from the least that each part and each trip must take.

Every part pays its strokes, its look and any feed that the head must stand and wait for. Every
nozzle that some part cannot do without is paid for once. Travel is counted in two ways, of which
the longer holds:

- By legs. Each pick and each look is reached either by a short move within its phase, or by the
  long one that opens the phase. A trip has one such long move to the feeders and one to the board.
- By rounds. A trip must reach the farthest of its feeders and come back, and it carries no more
  parts than the head has pipettes.
"""

import math

import numpy as np

from hp110_scheduler.arrays import Floats, Ints, points_of
from hp110_scheduler.timing import EPSILON_MM
from hp110_scheduler.timing.pricing import AHEAD, ON_APPROACH, ON_ARRIVAL
from hp110_scheduler.travel.kernels.whole_trips import COPIES
from hp110_scheduler.travel.scene import Scene
from hp110_scheduler.trips import MECHANICAL

# A sub-tour's time is rounded, and so may count for this much less.
ROUNDING_MS = 0.5


def bound_by_legs_ms(scene: Scene) -> int:
    drive, feeders = scene.drive, scene.feeders
    counts = np.bincount(scene.tasks["part"], minlength=scene.sources["part"].max() + 1)
    looks = scene.sources["ways"] >> MECHANICAL & 1 == 0
    own_ms = drive.place_ms + looks * drive.look_ms
    own_ms = own_ms + (feeders["feeding"] == ON_ARRIVAL) * feeders["advance_ms"]
    can_share, short_ms = _short_moves(scene)
    fits = _by_part(scene, np.bitwise_or, scene.sources["fits"])
    trips, parts = _least_trips(scene, fits, counts), len(scene.tasks)

    def least_ms(by_feeder_ms: Floats) -> float:
        return float(_by_part(scene, np.minimum, by_feeder_ms) @ counts)

    # The head's position lies in these boxes when it is over the board, a feeder or a camera.
    board = _box(
        scene, np.vstack([scene.points, points_of(scene.demand.left_out) + scene.gantry.board])
    )
    at_feeder = np.array([_box(scene, point[None]) for point in scene.feeder_points])
    # A shared stop may lie a little beside the feeder, and the paper's lies midway between two.
    pair_mm = drive.pair_reach_mm + np.ptp(scene.gantry.offsets) if drive.pair_reach_mm >= 0 else 0
    at_feeder += max(drive.share_mm, pair_mm) * np.array([[-1], [1]])
    cameras = _box(scene, scene.gantry.cameras[MECHANICAL + 1 :])
    link_ms = _apart_ms(scene, at_feeder, board)
    to_camera_ms, from_camera_ms = (
        _apart_ms(scene, at_feeder, cameras),
        _apart_ms(scene, cameras, board),
    )
    back_ms = np.where(looks, np.maximum(to_camera_ms + from_camera_ms, link_ms), link_ms)
    approach_ms = (feeders["feeding"] == ON_APPROACH) * feeders["advance_ms"]

    stroke_ms = ~can_share * drive.pick_ms
    pick_ms = ~can_share * np.maximum(short_ms, approach_ms) + stroke_ms
    look_ms = _between_looks_ms(scene)
    opening_ms = (np.maximum(link_ms, approach_ms) + drive.pick_ms - pick_ms).min()
    returning_ms = to_camera_ms.min() + from_camera_ms - look_ms
    returning_ms = returning_ms if looks.all() else min(returning_ms, link_ms.min())
    each_trip_ms = opening_ms + returning_ms - ROUNDING_MS
    by_legs_ms = least_ms(own_ms + pick_ms + looks * look_ms)
    by_legs_ms += each_trip_ms * (trips if each_trip_ms > 0 else parts)

    rounds_ms = np.repeat(_by_part(scene, np.minimum, link_ms + back_ms), counts)
    by_rounds_ms = least_ms(own_ms + stroke_ms) + np.sort(rounds_ms)[:: -scene.pipettes].sum()
    by_rounds_ms -= ROUNDING_MS * parts

    # The first trip comes from `park` and not from the board, which may spare it its link.
    changing_ms = _least_changes(scene, fits[counts > 0]) * drive.change_ms
    return max(math.floor(max(by_legs_ms, by_rounds_ms) - link_ms.max() + changing_ms), 0)


def _by_part(scene: Scene, combine: np.ufunc, by_feeder: Floats | Ints) -> Ints:
    """Combine the values of each part's feeders into one."""
    return np.asarray(combine.reduceat(by_feeder[scene.by_part], scene.part_start[:-1]))


def _box(scene: Scene, points: Floats) -> Floats:
    """Return the box of the positions that put any pipette over any of the points."""
    offsets = scene.gantry.offsets[: scene.pipettes]
    return np.array([points.min(0) - offsets.max(0), points.max(0) - offsets.min(0)])


def _apart_ms(scene: Scene, one: Floats, other: Floats) -> Floats:
    """Return the shortest move between two boxes. `one` may hold several."""
    mm = np.maximum(np.maximum(one[..., 0, :] - other[1], other[0] - one[..., 1, :]), 0)
    return scene.gantry.move_ms(mm[..., 0], mm[..., 1])


def _short_moves(scene: Scene) -> tuple[Ints, Floats]:
    """Return two arrays by feeder.

    The first says whether a pick from it can share a stop. The second has its least move from
    another pick.
    """
    gantry, points, pipettes = scene.gantry, scene.feeder_points, scene.pipettes
    offsets = gantry.offsets[:pipettes]
    wanted = points[:, None, None] + (offsets - offsets[:, None])
    apart_mm = abs(points[scene.mates] - wanted).max(axis=3)
    mm = apart_mm[:, ~np.eye(pipettes, dtype=bool)].min(
        axis=1, initial=np.inf if pipettes > 1 else 0
    )
    can_share = (mm <= scene.drive.share_mm + EPSILON_MM) & (scene.feeders["feeding"] == AHEAD)
    can_share = (can_share | (scene.drive.pair_reach_mm >= 0)) & (pipettes > 1)
    mm = np.maximum(mm - EPSILON_MM, 0)
    return can_share, np.minimum(gantry.move_ms(mm, 0), gantry.move_ms(0, mm))


def _between_looks_ms(scene: Scene) -> float:
    """Return the least that a second look adds to a trip, apart from the look itself."""
    gantry, pipettes = scene.gantry, scene.pipettes
    if gantry.sees_both:
        return -float(scene.drive.look_ms)
    stops = gantry.cameras[MECHANICAL + 1 :, None] - gantry.offsets[:pipettes]
    moves_ms = gantry.between_ms(stops[:, None, :, None], stops[:, None])
    others_ms = moves_ms[..., ~np.eye(pipettes, dtype=bool)]
    return float(others_ms.min()) if others_ms.size else 0.0


def _least_trips(scene: Scene, fits: Ints, counts: Ints) -> int:
    """Return the fewest trips that the pipettes and the nozzles' copies allow."""
    masks = np.unique(fits)
    copies = (masks[:, None] >> np.arange(len(scene.nozzles)) & 1) @ scene.nozzles[:, COPIES]
    held = (fits & ~masks[:, None] == 0) @ counts
    # Another schedule may leave a short part out of other tiers, and so fill its trips better.
    tiers = counts.sum() if scene.demand.shortage_could_move else np.bincount(scene.tasks["tier"])
    by_nozzles = np.ceil(held / np.minimum(copies, scene.pipettes)).max()
    return int(max(np.ceil(tiers / scene.pipettes).sum(), by_nozzles))


def _least_changes(scene: Scene, fits: Ints) -> int:
    """Return the fewest nozzle changes.

    Parts that have no nozzle in common each need one of their own on the head at some time.
    """
    job = scene.supplied
    carried = sum(1 << n for n, x in enumerate(job.nozzles, 1) if x.id in (job.fitted or ()))
    needed, taken = 0, carried
    for mask in sorted(set(fits.tolist()), key=int.bit_count):
        if not mask & taken:
            needed, taken = needed + 1, taken | mask
    return needed if job.fitted else max(needed - scene.pipettes, 0)
