"""How often each move is tried, and how hot the annealing runs.

`python -m benchmarks.heads moves` shows what each move gains.
"""

import numpy as np

from hp110_scheduler.arrays import Ints
from hp110_scheduler.jit.kernels import NEVER
from hp110_scheduler.travel.annealer import Cooling
from hp110_scheduler.travel.kernels.annealing import Move
from hp110_scheduler.travel.scene import Scene
from hp110_scheduler.trips import MECHANICAL

# A move's steps in each round: when only the feeders count, and when the placements count too.
_STEPS = {
    Move.SAME_PART: (0, 36),
    Move.NEARBY_PART: (0, 15),
    Move.NEARBY_FEEDER: (60, 10),
    Move.ANY_PART: (4, 1),
    Move.SWAP_PIPETTES: (6, 4),
    Move.SLIDE: (3, 1),
    Move.TRADE_STOPS: (8, 2),
    Move.REVERSE: (2, 4),
    Move.TURN_ROUND: (0, 2),
    Move.REINSERT: (0, 1),
    Move.CHANGE_FEEDER: (6, 3),
    Move.CHANGE_CAMERA: (0, 1),
    Move.RELOCATE: (2, 10),
    Move.EXCHANGE: (0, 10),
    Move.SPLIT: (0, 1),
    Move.CHANGE_NOZZLES: (1, 1),
}
# Temperatures, and how wrong an estimate may be, in units of the scene's `scale_ms`.
_FEEDERS_HOT, _FEEDERS_COLD, _HOT, _COLD, _ERROR = 0.5, 0.1, 0.2, 0.012, 0.05
# The paper's simultaneous pickup stops midway between two feeders, which estimates leave out.
_MIDWAY_ERROR = 0.4
# With this many steps for each placement, the start is half as hot.
_HALF_HEAT_STEPS = 250
_NEARBY = 0.9


def feeder_cooling(scene: Scene, steps: float) -> Cooling:
    """Return the cooling for this many steps, with every placement amid the board."""
    hot_ms, cold_ms = _temperatures_ms(scene, steps, _FEEDERS_HOT, _FEEDERS_COLD)
    return Cooling(hot_ms, cold_ms, *_errors_ms(scene), 0.0, _steps(scene, 0))


def final_cooling(scene: Scene, steps: float) -> Cooling:
    """Return the cooling for this many steps, with the real placements."""
    hot_ms, cold_ms = _temperatures_ms(scene, steps, _HOT, _COLD)
    return Cooling(hot_ms, cold_ms, *_errors_ms(scene), _NEARBY, _steps(scene, 1))


def thorough_cooling(scene: Scene) -> Cooling:
    """Return the cooling for a tiny job, which can afford to price every move exactly.

    It is hot enough to try other trips and other nozzles freely.
    """
    hot_ms = max(scene.round_ms.mean(), min(scene.drive.change_ms, 4 * scene.round_ms.mean())) / 2
    cold_ms, steps = _COLD * scene.scale_ms, np.minimum(_steps(scene, 1), 1)
    steps[[Move.ANY_PART, Move.CHANGE_NOZZLES]] = 3
    return Cooling(max(hot_ms, cold_ms), cold_ms, NEVER, 0.0, 0.0, steps)


def _temperatures_ms(scene: Scene, steps: float, hot: float, cold: float) -> tuple[float, float]:
    # With few steps for each placement, there is no time to repair what heat would break.
    hot *= steps / (steps + _HALF_HEAT_STEPS * len(scene.tasks))
    return max(hot, cold) * scene.scale_ms, cold * scene.scale_ms


def _errors_ms(scene: Scene) -> tuple[float, float]:
    has_midway_stops = scene.drive.pair_reach_mm >= 0
    return _ERROR * scene.scale_ms, _MIDWAY_ERROR * scene.scale_ms * has_midway_stops


def _steps(scene: Scene, column: int) -> Ints:
    """Return each move's steps in a round. A move that cannot apply to this job gets none."""
    steps = np.array([_STEPS[move][column] for move in Move], np.int64)
    ways, part = scene.sources["ways"], scene.sources["part"]
    has_a_choice, needs_a_camera = ways & (ways - 1) != 0, (ways >> MECHANICAL) & 1 == 0
    has_both_cameras = has_a_choice & needs_a_camera
    steps[Move.CHANGE_FEEDER] *= part.max() + 1 < len(part)
    steps[Move.CHANGE_CAMERA] *= has_both_cameras.any()
    steps[[Move.SLIDE, Move.TRADE_STOPS]] *= scene.pipettes > 2
    steps[Move.SWAP_PIPETTES] *= scene.pipettes > 1
    return steps
