"""A part's placements in *patches*: boxes that let the bound take the same time at any size.

A move to a box is never longer than one to a placement in it. On most boards each patch is one
placement, and nothing is lost.
"""

from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import Floats, Ints
from hp110_scheduler.timing import EPSILON_MM

_CELL_MM = 0.01


class Patches(NamedTuple):
    """All the patches of a job, sorted by part."""

    boxes: Floats
    """A row for each patch, with its lowest x and y and then its highest."""
    part: Ints
    size: Ints
    """The number of placements in each patch."""
    of: Ints
    """The patch of each placement."""


def patches_of(points: Floats, part: Ints, feeders: Ints, most_sources: int) -> Patches:
    """Cut each part's placements into patches, at least one for each part.

    A patch counts as one source for each of its part's `feeders`.
    """
    counts = np.bincount(part)
    # Errors fall with the root of a patch's area, so rare parts get more than their share.
    shares = np.linspace(0, 1, 200)[1:, None] ** 2 * most_sources * np.sqrt(counts / counts.max())
    options = np.clip(shares.astype(np.int64), 1, counts)
    allowed = options[max(((options * feeders).sum(axis=1) <= most_sources).sum() - 1, 0)]
    if (counts * feeders).sum() <= most_sources:
        allowed = counts
    rows = np.where(allowed == counts, counts, np.sqrt(allowed).astype(np.int64))
    strip = _cut(part, points[:, 1], rows)
    patch = _cut(strip, points[:, 0], np.repeat(allowed // rows, rows))
    order = np.argsort(patch, kind="stable")
    starts = np.flatnonzero(np.diff(patch[order], prepend=-1))
    corners = [side.reduceat(points[order], starts) for side in (np.minimum, np.maximum)]
    sizes, of = np.diff(starts, append=len(part)), np.unique(patch, return_inverse=True)[1]
    return Patches(np.hstack(corners), part[order[starts]], sizes, of)


def _cut(group: Ints, values: Floats, pieces: Ints) -> Ints:
    """Number the equal pieces into which each group falls when sorted by value."""
    counts = np.bincount(group)
    rank = np.empty_like(group)
    order = np.argsort(group + (values - values.min()) / (np.ptp(values) + 1))
    rank[order] = np.arange(len(group)) - (np.cumsum(counts) - counts)[group[order]]
    return np.asarray((np.cumsum(pieces) - pieces)[group] + rank * pieces[group] // counts[group])


def one_gap_apart(points: Floats, gap_mm: Floats) -> int:
    """Return the most pairs of placements that could be placed with no move between them."""
    # The offset keeps round coordinates away from the cells' edges.
    lefts, rights = ((points - shift_mm) / _CELL_MM + 0.381966 for shift_mm in (0 * gap_mm, gap_mm))
    on_edge = (abs(lefts - lefts.round()) < 2 * EPSILON_MM / _CELL_MM).any(axis=1)
    wanted, cells = (
        np.sort((np.floor(side).astype(np.int64) * [1 << 31, 1]).sum(axis=1))
        for side in (lefts, rights)
    )
    found = cells.take(np.searchsorted(cells, wanted), mode="clip") == wanted
    return int(min(found.sum() + on_edge.sum(), len(points) // 2))
