"""Two machines with motion, for synthetic jobs. The places on their tables are assumed."""

from typing import Literal

from hp110_protocol.job import Job
from hp110_protocol.machine import Axis, Motion, Point, SimultaneousPickup, Timing
from hp110_scheduler.arrays import points_of

Model = Literal["hp110", "desk"]

# The middle of the table that the standard banks stand around.
_MIDDLE_MM = (340, 350)


def on_machine(job: Job, model: Model) -> Job:
    """Return the job on a machine with motion, with its board in the middle of the table.

    `hp110` moves as the paper's Table 1 implies. `desk` is driven by belts, and has one camera and
    no simultaneous pickup.
    """
    points = points_of(job.placements or [Point(x_mm=0, y_mm=0)])
    x_mm, y_mm = (_MIDDLE_MM - (points.min(axis=0) + points.max(axis=0)) / 2).round(2).tolist()
    axis = Axis(speed_mm_s=1400, acceleration_mm_s2=20_000)
    motion = Motion(
        x=axis,
        y=axis,
        settle_ms=130,
        board=Point(x_mm=x_mm, y_mm=y_mm),
        small_camera=Point(x_mm=317.5, y_mm=150),
        large_camera=Point(x_mm=362.5, y_mm=150),
        tool_bank=Point(x_mm=620, y_mm=560),
        bin=Point(x_mm=420, y_mm=150),
        park=Point(x_mm=340, y_mm=560),
    )
    changes: dict[str, object] = {"motion": motion}
    if model == "desk":
        belts = {
            "x": Axis(speed_mm_s=600, acceleration_mm_s2=3000),
            "y": Axis(speed_mm_s=500, acceleration_mm_s2=2000),
            "settle_ms": 30.0,
        }
        camera = dict.fromkeys(("small_camera", "large_camera"), Point(x_mm=340, y_mm=150))
        changes = {
            "motion": motion.model_copy(update=belts | camera),
            "simultaneous_pickup": SimultaneousPickup(rule="none", gap_mm=40),
            "timing_ms": Timing(
                axis=150, pickup=100, placement=50, recognition=300, nozzle_change=6000
            ),
        }
    return job.model_copy(update={"machine": job.machine.model_copy(update=changes)})
