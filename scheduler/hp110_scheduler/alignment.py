"""The quickest way to centre the parts of one sub-tour."""

from collections.abc import Sequence
from itertools import product

from hp110_protocol.fields import Alignment
from hp110_protocol.machine import Timing
from hp110_scheduler import timing


def quickest_alignments(
    times: Timing, left: Sequence[Alignment], right: Sequence[Alignment]
) -> tuple[Alignment | None, Alignment | None]:
    """One of each side's allowed alignments. An empty side carries no part, and gets None."""
    nothing: Sequence[Alignment | None] = [None]
    return min(
        product(left or nothing, right or nothing),
        key=lambda pair: timing.place_ms(times, timing.vision_kind(*pair)),
    )
