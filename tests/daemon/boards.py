"""Boards that the daemon's tests share."""

from tests.support.jobs import feeder, job_with, placement

REFS = [f"R{n}" for n in range(1, 9)]


def chips(**changes):
    """Eight equal chips, which go two to a sub-tour."""
    return job_with(*REFS, **changes)


def tiered(stock):
    """R1 and R2 (10k) and C1 (1u) come first, then U1. `stock` is the 10k reel's."""
    return job_with(
        feeders=[
            feeder("F1", "10k", quantity=stock),
            feeder("F2", "1u", 15),
            feeder("F3", "mcu", 30, "ic"),
        ],
        placements=[
            placement("R1"),
            placement("R2"),
            placement("C1", "1u"),
            placement("U1", "mcu", priority=1),
        ],
    )
