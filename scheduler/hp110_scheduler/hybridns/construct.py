"""Step 3: schedule all that the best nozzle pair can, then change nozzles."""

from collections import Counter

from hp110_scheduler.hybridns.pending import Pending
from hp110_scheduler.hybridns.ranking import Candidate, Ranking, step2_rank_pairs
from hp110_scheduler.hybridns.rig import FeederSet, Rig
from hp110_scheduler.hybridns.tours import Grip, Pair, Tour, Tours
from hp110_scheduler.output.kinds import Kind
from hp110_scheduler.timing import Vision

# Table 3 counts MA+SC and SV+SC with MA+SF and SV+SF, so each follows its SF type.
STEP_3_1_1: tuple[Kind, ...] = (
    ("MA", "SP"),
    ("MA", "SF"),
    ("MA", "SC"),
    ("SV", "SP"),
    ("MV", "SP"),
    ("MA", "DF"),
    ("M", None),
    ("", "SP"),
    ("SV", "SF"),
    ("SV", "SC"),
    ("MV", "SF"),
    ("SV", "DF"),
    ("MV", "DF"),
    ("", "SF"),
)
STEP_3_1_2: tuple[Kind, ...] = (("", "DF"), ("", "SC"))
STEP_3_1_3: tuple[Kind, ...] = (("V", None),)
STAGES = (STEP_3_1_1, STEP_3_1_2, STEP_3_1_3)


def step3_schedule(pending: Pending, ranking: Ranking, head: Pair) -> Tours:
    """Step 3: make all the sub-tours. A stage opens only when no pair can do an earlier one."""
    tours = Tours()
    used = Counter([head])
    while pending.q:
        best = min(step2_rank_pairs(pending, ranking, used), key=_first_stage)
        for kind in STAGES[_first_stage(best)]:
            made = schedule_kind(pending, best.pair, kind)
            used[best.pair] += sum(made.values())
            tours.update(made)
    return tours


def _first_stage(candidate: Candidate) -> int:
    """Return the earliest of `STAGES` in which the pair can make a sub-tour."""
    c, same_feeder = candidate.counted
    if c.m or c.sp or c.sv or c.sf > same_feeder:
        return 0
    return 1 if c.df or c.sf else 2


def schedule_kind(pending: Pending, pair: Pair, kind: Kind) -> dict[Tour, int]:
    """Take from `pending` every sub-tour of one operation type that the pair can still make."""
    rig, (left, right), (vision, pickup) = pending.rig, pair, kind
    made: dict[Tour, int] = {}
    for lefts, left_mechanical, rights, right_mechanical in _sides(rig, vision):
        lefts, rights = lefts & rig.reach[left], rights & rig.reach[right]
        if pickup and left and right:
            for (a, b), count in pending.take_pairs(lefts, rights, rig.partners[pickup]).items():
                made[Tour(Grip(left, a, left_mechanical), Grip(right, b, right_mechanical))] = count
        if not pickup and left:
            for feeder, count in pending.take_singles(lefts).items():
                made[Tour(Grip(left, feeder, left_mechanical), None)] = count
        if not pickup and right:
            for feeder, count in pending.take_singles(rights).items():
                made[Tour(None, Grip(right, feeder, right_mechanical))] = count
    return made


def _sides(rig: Rig, vision: Vision) -> list[tuple[FeederSet, bool, FeederSet, bool]]:
    """Return the feeders that suit each pipette, and whether it aligns them mechanically."""
    match vision:
        case "MA" | "M":
            return [(rig.mechanical, True, rig.mechanical, True)]
        case "MV":
            mechanical, camera = (rig.mechanical, True), (rig.camera, False)
            return [(*mechanical, *camera), (*camera, *mechanical)]
        case "SV":
            return [(rig.small_camera, False, rig.large_camera, False)]
        case "V" | "":
            return [(rig.camera, False, rig.camera, False)]
