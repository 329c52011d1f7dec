"""Times by feeder, from which the paper's optimiser bounds a cycle on one or two pipettes.

It is a Lagrangian relaxation, in two steps. Any prices give a valid bound; good ones, a close one.

1. A link is charged half to the end that it leaves and half to the start that it reaches, at
   prices whose sum never exceeds the move. Trips then no longer depend on their order.
2. Each placement pays a price, and each pair of feeders is given its cheapest trip net of those.
   Trips then no longer depend on their placements.

The prices are the duals of the two assignment problems, as a known schedule poses them.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import NONE, Floats, Ints, points_of
from hp110_scheduler.jit.kernels import NEVER, floats
from hp110_scheduler.limits import ITERATION_S, Limit
from hp110_scheduler.optimiser.model.tables import Tables
from hp110_scheduler.timing import PICKUPS, pickup_kinds
from hp110_scheduler.timing.packed import BARE
from hp110_scheduler.timing.pricing import ON_APPROACH, SPOT
from hp110_scheduler.timing.records import empty_trips
from hp110_scheduler.travel.annealer import new_sequence
from hp110_scheduler.travel.bounds.least import Sources, least_moves, least_trips
from hp110_scheduler.travel.bounds.legs import ROUNDING_MS
from hp110_scheduler.travel.bounds.patches import Patches, one_gap_apart, patches_of
from hp110_scheduler.travel.bounds.potentials import potentials
from hp110_scheduler.travel.scene import Scene
from hp110_scheduler.trips import Trips

# The entropic regularisation of Sinkhorn's method, in units of the scene's `scale_ms`.
_REGULARISATION = 0.02
# The time for each pair of sources, and a number of them that keeps the memory small.
_PAIR_S, _MAX_SOURCES = 1.6e-7, 1000
# This many sources take a few milliseconds, so they are allowed even past the deadline.
_SURE_SOURCES = 100
_STARTS_AT_ONCE = 512


class Relaxed(NamedTuple):
    tables: Tables
    fixed_ms: float
    """The time that must be added to any bound for the tables."""


class _Links(NamedTuple):
    leaving_ms: Floats
    """What a trip pays for ending at each patch, by pipette and patch."""
    starting_ms: Floats
    """What a trip pays for its start, by left and right feeder or NONE, and by first pipette."""
    visit_ms: int
    fixed_ms: float


def sources_within(scene: Scene, limit: Limit) -> int:
    """Return how many sources `relaxed` can take and still leave time for the solver.

    It is 0 if that is fewer than one for each feeder.
    """
    seconds = min(limit.seconds_left(), limit.iterations * ITERATION_S)
    sources = int(min(math.sqrt(max(seconds, 0) / _PAIR_S), _MAX_SOURCES))
    sources = max(sources, _SURE_SOURCES)
    return sources if sources >= len(scene.sources["part"]) else 0


def relaxed(scene: Scene, tables: Tables, known: Trips, most_sources: int) -> Relaxed:
    """Return the relaxed times. Time and memory grow with the square of `most_sources`."""
    points, angles, part = _all_placements(scene)
    patches = patches_of(points, part, np.bincount(scene.sources["part"]), most_sources)
    offsets = scene.gantry.offsets[[0, -1]]
    boxes = patches.boxes - np.tile(offsets, 2)[:, None]
    links = _price_links(scene, known, patches, boxes)

    feeder, patch = np.nonzero(scene.sources["part"][:, None] == patches.part)
    start = np.searchsorted(feeder, np.arange(len(scene.sources["part"]) + 1))
    leaving_ms = links.leaving_ms.take(patch, axis=1)
    turn_deg = _least_turns(scene, patches, angles)[feeder, patch]
    room = floats(2, len(patch)), floats(2, len(patch))
    sources = Sources(start, turn_deg, boxes.take(patch, axis=1), leaving_ms, *room)
    pair_ms, single_ms = np.full((len(patch), len(patch)), NEVER), np.full(len(patch), NEVER)
    feeders = scene.feeders.copy()
    feeders["angle"] = 0
    drive = np.array([scene.drive])[0]
    drive["offsets"][:2] = offsets
    sequence = new_sequence(scene, empty_trips(1, BARE), np.zeros(2, SPOT))
    sequence = sequence._replace(drive=drive, feeders=feeders)
    least_trips(sequence, sources, links.starting_ms, pair_ms, single_ms)
    pair_ms += _between_ms(scene, patches, boxes)[patch][:, patch]
    np.minimum(pair_ms, single_ms[:, None] + single_ms, out=pair_ms)

    price_ms = _price_placements(scene, tables, known, patches, feeder, patch, pair_ms, single_ms)
    pair_ms -= price_ms[patch, None] + price_ms[patch]
    pair_ms = np.minimum.reduceat(np.minimum.reduceat(pair_ms, start[:-1], axis=1), start[:-1])
    single_ms = np.minimum.reduceat(single_ms - price_ms[patch], start[:-1])
    # The solver takes no negative times.
    raised_ms = np.ceil(max(1 - min(pair_ms.min() / 2, single_ms.min()), 0))
    tables = replace(
        tables,
        single_ms=np.floor(single_ms + raised_ms - ROUNDING_MS),
        pair_ms=np.floor(pair_ms + 2 * raised_ms - ROUNDING_MS),
        visit_ms=links.visit_ms,
    )
    fixed_ms = (price_ms * patches.size).sum() - raised_ms * len(scene.points) + links.fixed_ms
    if patches.size.max() > 1:
        fixed_ms -= scene.drive.settle_ms * one_gap_apart(points, offsets[1] - offsets[0])
    return Relaxed(tables, float(fixed_ms))


def _all_placements(scene: Scene) -> tuple[Floats, Floats, Ints]:
    """Return the points, angles and parts of the placements.

    Those that run short are among them, since another schedule may leave out others of their part.
    """
    part_of = {
        f.part: part for f, part in zip(scene.supplied.feeders, scene.sources["part"], strict=True)
    }
    left_out = scene.demand.left_out
    return (
        np.vstack([scene.points, points_of(left_out) + scene.gantry.board]),
        np.concatenate([scene.spots["angle"], [p.rotation_deg for p in left_out]]),
        np.concatenate(
            [scene.tasks["part"], np.array([part_of[p.part] for p in left_out], np.int64)]
        ),
    )


def _least_turns(scene: Scene, patches: Patches, angles: Floats) -> Floats:
    """Return the least turn from each feeder's tape to one of each patch's placements."""
    if not scene.drive.half_turn_ms:
        return floats(len(scene.feeders), len(patches.size))
    tapes, tape = np.unique(scene.feeders["angle"], return_inverse=True)
    in_order = angles[np.argsort(patches.of, kind="stable")]
    degrees = abs((in_order - tapes[:, None] + 180) % 360 - 180)
    return np.minimum.reduceat(degrees, np.cumsum(patches.size) - patches.size, axis=1)[tape]


def _least_ms(scene: Scene, starts: Floats, ends: Floats) -> Floats:
    """Return the shortest move from each start to each end. Either may be points or boxes."""
    starts, ends = (np.tile(each, 4 // each.shape[1]) for each in (starts, ends))
    least_ms = np.empty((len(starts), len(ends)))
    least_moves(scene.drive, np.ascontiguousarray(starts), np.ascontiguousarray(ends), least_ms)
    return least_ms


def _between_ms(scene: Scene, patches: Patches, boxes: Floats) -> Floats:
    """Return the least move between two placements, by left and right patch.

    Boxes that overlap are charged for settling all the same.
    """
    between_ms, is_one = _least_ms(scene, boxes[0], boxes[1]), patches.size == 1
    if not is_one.all():
        np.maximum(between_ms, scene.drive.settle_ms * ~(is_one[:, None] & is_one), out=between_ms)
    between_ms[is_one, is_one] = NEVER
    return between_ms


def _price_links(scene: Scene, known: Trips, patches: Patches, boxes: Floats) -> _Links:
    gantry, feeders, ends = scene.gantry, scene.feeder_points, boxes.reshape(-1, 4)
    # Number the starts: each feeder under either pipette, then the paper's simultaneous pickups.
    count, sides = len(feeders), [gantry.over(feeders, pipette) for pipette in (0, -1)]
    at_once = pickup_kinds(gantry.rule, scene.supplied.feeders) == PICKUPS.index("SP")
    lefts, rights = np.nonzero(at_once & (scene.drive.pair_reach_mm >= 0))
    starts = np.vstack([*sides, (sides[0][lefts] + sides[1][rights]) / 2])
    feeding_ms = scene.feeders["advance_ms"] * (scene.feeders["feeding"] == ON_APPROACH)
    feeding_ms = np.concatenate([feeding_ms, feeding_ms, np.zeros(len(lefts))])
    start = np.zeros((count + 1, count + 1, 2), np.int64)
    start[:-1, :, 0], start[:, :-1, 1] = np.arange(count)[:, None], count + np.arange(count)
    start[:, NONE, 1], start[NONE, :, 0] = start[:, NONE, 0], start[NONE, :, 1]
    start[lefts, rights] = 2 * count + np.arange(len(lefts))[:, None]

    known_starts = start[known.feeder[:, 0], known.feeder[:, -1], known.pick_order[:, 0]]
    used, uses = np.unique(known_starts, return_counts=True)
    moves_ms = np.maximum(_least_ms(scene, starts[used], ends), feeding_ms[used, None])
    regularisation_ms = _REGULARISATION * scene.scale_ms
    _, leaving_ms = potentials(moves_ms, uses, np.tile(patches.size, 2), regularisation_ms)
    leaving_ms -= leaving_ms.max()

    def arriving_ms(points: Floats, floor_ms: Floats) -> Floats:
        cuts = range(_STARTS_AT_ONCE, len(points), _STARTS_AT_ONCE)
        chunks = zip(np.split(points, cuts), np.split(floor_ms[:, None], cuts), strict=True)
        moves = (np.maximum(_least_ms(scene, some, ends), floor) for some, floor in chunks)
        return np.concatenate([(ms - leaving_ms).min(axis=1) for ms in moves])

    def setting_out_ms(position: Floats) -> Floats:
        return np.asarray(np.maximum(gantry.between_ms(position, starts), feeding_ms))

    starting_ms = arriving_ms(starts, feeding_ms)
    # Only the first trip comes from `park`, and a change before it is paid for as any other.
    from_bank_ms = arriving_ms(gantry.tool_bank[None], floats(1)) + setting_out_ms(gantry.tool_bank)
    visit_ms = max(int((from_bank_ms - starting_ms).min()), 0)
    starting_ms = np.minimum(starting_ms, from_bank_ms - visit_ms)
    by_bank_ms = gantry.between_ms(gantry.park, gantry.tool_bank) - visit_ms
    by_bank_ms = by_bank_ms + setting_out_ms(gantry.tool_bank)
    first_ms = np.minimum(setting_out_ms(gantry.park), by_bank_ms if known.fitted else NEVER)
    # The last trip is charged for leaving too, but no such price is above zero.
    return _Links(
        leaving_ms.reshape(2, -1), starting_ms[start], visit_ms, (first_ms - starting_ms).min()
    )


def _price_placements(
    scene: Scene,
    tables: Tables,
    known: Trips,
    patches: Patches,
    feeder: Ints,
    patch: Ints,
    pair_ms: Floats,
    single_ms: Floats,
) -> Floats:
    """Return the price of a placement in each patch.

    No price is above zero, so it does no harm to count a placement that is left out.
    """
    fits, possible = tables.fits, np.zeros((len(scene.sources["part"]),) * 2, np.bool_)
    for left, right in {tables.numbered(head) for head in known.distinct_heads}:
        possible |= (fits[:, None] >> left & fits >> right & 1) == 1
    cost_ms = np.where(possible[feeder][:, feeder], pair_ms, single_ms[:, None] + single_ms)
    order = np.argsort(patch, kind="stable")
    starts = np.searchsorted(patch[order], np.arange(len(patches.size)))
    for _ in range(2):
        cost_ms = cost_ms[order]
        cost_ms = (np.minimum.reduceat(cost_ms, starts) if len(starts) < len(order) else cost_ms).T
    rows, columns = potentials(
        np.minimum(cost_ms, cost_ms.T), patches.size, patches.size, _REGULARISATION * scene.scale_ms
    )
    price_ms = (rows + columns) / 2
    firsts = np.searchsorted(patches.part, np.arange(patches.part[-1] + 1))
    return np.asarray(price_ms - np.maximum.reduceat(price_ms, firsts)[patches.part])
