"""Swapping a component between two sub-tours, which steps 4 to 8 all do."""

from collections.abc import Container, Iterator
from typing import NamedTuple

from hp110_scheduler.hybridns.rig import Rig
from hp110_scheduler.hybridns.tours import Grip, Pair, Tour


class Exchange(NamedTuple):
    """Two sub-tours after a swap."""

    tours: tuple[Tour, Tour]
    like_for_like: bool
    """Whether both components are mechanically aligned, or neither is."""


def exchanges(rig: Rig, one: Tour, other: Tour, with_nozzles: bool = False) -> Iterator[Exchange]:
    """Yield each way to swap a component of `one` with a component of `other`.

    A component goes onto the nozzle that it finds, or brings its own if that one does not fit. If
    `with_nozzles` is set, it always brings its own.
    """

    def moved(grip: Grip, nozzle: str) -> Grip:
        if with_nozzles or not rig.holds(nozzle, grip.feeder):
            return grip
        return Grip(nozzle, grip.feeder, grip.mechanical)

    for side, mine in enumerate(one):
        for other_side, theirs in enumerate(other):
            if mine and theirs:
                tours = (
                    _with(one, side, moved(theirs, mine.nozzle)),
                    _with(other, other_side, moved(mine, theirs.nozzle)),
                )
                yield Exchange(tours, mine.mechanical == theirs.mechanical)


def _with(tour: Tour, side: int, grip: Grip) -> Tour:
    return Tour(tour.left, grip) if side else Tour(grip, tour.right)


def new_pairs(tours: tuple[Tour, ...], used: Container[Pair]) -> int:
    """Count the nozzle pairs that these sub-tours would add to those in use."""
    return len({tour.pair for tour in tours if tour.pair not in used})
