"""The speeds, accelerations and times that best explain the measured paths.

The method is robust nonlinear least squares: Levenberg-Marquardt on each sub-tour's relative error,
with Huber's loss so that a stall does not move the fit. A Student's t prior around the job's own
values settles what the data leaves open, and lets a value go far where the data insists.

The unknowns are *steps* from the job's values, in units of the prior's scale: `_AXIS_SPAN` in the
logarithm of a speed or an acceleration, and `_span_ms` in a time.
"""

from typing import NamedTuple

import numpy as np

from hp110_commissioning.calibrate.paths import Paths
from hp110_commissioning.calibrate.values import AXES, FEED, ROTATION, Values
from hp110_scheduler.arrays import Floats

_STROKES = ("pickup", "placement")
_LIMITS = (*AXES, *ROTATION)
# An axis that never limits a move has no slope, so the search also starts from slower ones.
_AXIS_STARTS = ((0, 0, 0, 0), (-2, -2, -2, -2), (-2, -2, 2, 2), (2, 2, -2, -2))
# The same holds for a turn or a feed that the job takes to be hidden by the head's moves. These
# are the steps for the rotation's speed, for its acceleration, and for every feed time.
_WAIT_STARTS = ((-6, 0, 0), (0, -8, 0), (0, 0, 4), (-3, -6, 4))
_MAX_ROUNDS = 40
# The step of the finite differences that give the slopes.
_NUDGE = 1e-3
# The link gives whole milliseconds, which is this share of a short sub-tour.
_LEAST_SCATTER = 3e-4
# An error of more than this many standard deviations counts by its size, not its square.
_HUBER_WIDTH = 2.0
# The degrees of freedom of the Student's t prior.
_PRIOR_FREEDOM = 4.0
_AXIS_SPAN = 0.4
# The prior leaves about four values free. Fitted to pure scatter, they gain less than this 19 times
# in 20 (chi-squared).
_LEAST_GAIN = 9.5
# Rotation and feed times leave more values free. This is the same limit, found by trial.
_LEAST_GAIN_WITH_WAITS = 17.0
# The data fixes a value whose standard error is within this share of it or, for a time, these ms.
_FIXED_TO_SHARE, _FIXED_TO_MS = 0.1, 10.0


class MotionFit(NamedTuple):
    values: dict[str, float]
    uncertainty: dict[str, float]
    """The standard error of each value that the data fixes, in its own unit."""
    confounded_with: dict[str, list[str]]
    """For each value that the data would fix if the others were known: its stand-ins."""


def _is_feed(name: str) -> bool:
    return name == "feeder_advance" or name.startswith(FEED)


def _span_ms(name: str, ms: float, *, waits: bool) -> float:
    """Return how far a time may well be off. Among equals, the least known takes the change."""
    if waits and _is_feed(name):
        return max(0.5 * ms, 250.0)
    return max(0.5 * ms, 50.0) if name == "settle_ms" else max(0.15 * ms, 10.0)


class _Problem:
    """The least-squares problem, in steps from the planned values."""

    def __init__(self, paths: Paths, planned: Values) -> None:
        self.paths, self._planned = paths, planned
        # `axis` is never timed apart from `pickup` or `placement`, which stand for a whole stroke.
        self.names = names = [name for name in planned if name != "axis"]
        self.has_waits = any(job.machine.pipette_offsets for job in paths.jobs)
        """Whether the model has waits for feeding and rotation."""
        self._is_axis = np.array([name in _LIMITS for name in names])
        strokes = np.array([2 * planned["axis"] * (name in _STROKES) for name in names])
        self._start = np.array([planned[name] for name in names]) + strokes
        starts = zip(names, self._start, strict=True)
        self._spans = np.array([_span_ms(*pair, waits=self.has_waits) for pair in starts])
        most = np.array([1e6 if "speed" in name else 1e9 for name in names])
        logs = np.log(np.maximum(self._start, 1.0))
        self._lowest = np.where(self._is_axis, -logs / _AXIS_SPAN, -self._start / self._spans)
        self._highest = np.where(
            self._is_axis, (np.log(most) - logs) / _AXIS_SPAN, (3.6e6 - self._start) / self._spans
        )

    def starts(self) -> list[Floats]:
        """Return the steps from which the search begins."""
        starts = [dict(zip(AXES, steps, strict=True)) for steps in _AXIS_STARTS]
        for *turning, feeding in _WAIT_STARTS if self.has_waits else ():
            feeds = dict.fromkeys(filter(_is_feed, self.names), feeding)
            starts.append(dict(zip(ROTATION, turning, strict=True)) | feeds)
        return [np.array([start.get(name, 0) for name in self.names], float) for start in starts]

    def sizes(self, steps: Floats) -> Floats:
        """Return the values that these steps lead to, each in its own unit."""
        factors = np.exp(np.where(self._is_axis, steps * _AXIS_SPAN, 0.0))
        sizes: Floats = np.where(
            self._is_axis, self._start * factors, self._start + steps * self._spans
        )
        return sizes

    def size_of_a_step(self, steps: Floats) -> Floats:
        return np.where(self._is_axis, self.sizes(steps) * _AXIS_SPAN, self._spans)

    def errors(self, steps: Floats) -> Floats:
        """Return each sub-tour's error, as the logarithm of predicted over measured time."""
        values = dict(zip(self.names, self.sizes(steps).tolist(), strict=True)) | {"axis": 0.0}
        ratios: Floats = np.maximum(self.paths.predicted_ms(values), 1.0) / self.paths.measured_ms
        return np.log(ratios)

    def linearised(self, steps: Floats) -> tuple[Floats, Floats, float]:
        """Return the data's information matrix and gradient at these steps, and the scatter."""
        errors = self.errors(steps)
        scatter = _scatter(errors)
        nudges = _NUDGE * np.eye(len(steps))
        slopes = np.array([self.errors(steps + nudge) - errors for nudge in nudges]) / _NUDGE
        weighted = slopes / np.maximum(np.abs(errors) / scatter / _HUBER_WIDTH, 1.0) / scatter**2
        return weighted @ slopes.T, weighted @ errors, scatter

    def cost(self, steps: Floats, scatter: float) -> float:
        off = np.abs(self.errors(steps)) / scatter
        misfit = np.where(off < _HUBER_WIDTH, off**2, _HUBER_WIDTH * (2 * off - _HUBER_WIDTH))
        return float(misfit.sum() + _PRIOR_FREEDOM * np.log1p(steps**2 / _PRIOR_FREEDOM).sum())

    def minimise(self, steps: Floats) -> Floats:
        """Return the steps at the minimum that Levenberg-Marquardt reaches from these."""
        steps, damping = np.clip(steps, self._lowest, self._highest), 1e-3
        for _ in range(_MAX_ROUNDS):
            information, gradient, scatter = self.linearised(steps)
            prior = 1 / (1 + steps**2 / _PRIOR_FREEDOM)
            gradient += prior * steps
            # An unknown that is pressed against its limit stays there.
            free = (steps > self._lowest) | (gradient < 0)
            curvature = (information + np.diag(prior))[np.ix_(free, free)]
            cost, gain = self.cost(steps, scatter), 0.0
            while damping < 1e6:
                trial = steps.copy()
                damped = curvature + damping * np.diag(np.diag(curvature))
                trial[free] -= np.linalg.solve(damped, gradient[free])
                trial = np.clip(trial, self._lowest, self._highest)
                if (gain := cost - self.cost(trial, scatter)) >= 0:
                    steps, damping = trial, damping / 10
                    break
                damping = max(damping * 10, 1e-6)
            if gain < 0.01:
                break
        return steps

    def stored(self, steps: Floats) -> dict[str, float]:
        """Return the values as a job holds them.

        They are rounded, and each stroke is split into `axis` and the rest again.
        """
        values = dict(self._planned)
        for name, step, size in zip(self.names, steps, self.sizes(steps).tolist(), strict=True):
            if step and (name in _LIMITS or name == "settle_ms"):
                values[name] = round(size, 1)
            elif step or name in _STROKES:
                values[name] = round(size)
        values["axis"] = min(values["axis"], *(values[name] // 2 for name in _STROKES))
        return values | {name: values[name] - 2 * values["axis"] for name in _STROKES}


def _scatter(errors: Floats) -> float:
    """Estimate the errors' standard deviation from their median absolute size."""
    return max(1.4826 * float(np.median(np.abs(errors))), _LEAST_SCATTER)


def fit_motion(paths: Paths, planned: Values) -> MotionFit:
    """Fit the values to the paths.

    The `planned` values are kept unless others explain the data better than chance would.
    """
    problem = _Problem(paths, planned)
    unchanged = np.zeros(len(problem.names))
    fits = [problem.minimise(start) for start in problem.starts()]
    scatter = min(_scatter(problem.errors(steps)) for steps in fits)
    best = min(fits, key=lambda steps: problem.cost(steps, scatter))
    least_gain = _LEAST_GAIN_WITH_WAITS if problem.has_waits else _LEAST_GAIN
    if problem.cost(unchanged, scatter) - problem.cost(best, scatter) < least_gain:
        best = unchanged
    return MotionFit(problem.stored(best), *_evidence(problem, best))


def _evidence(problem: _Problem, steps: Floats) -> tuple[dict[str, float], dict[str, list[str]]]:
    """Return a `MotionFit`'s `uncertainty` and `confounded_with` at these steps."""
    names, information = problem.names, problem.linearised(steps)[0]
    # The prior is left out, but for enough of it to make the matrix invertible.
    information += 1e-4 * np.eye(len(names))
    covariance, unit = np.linalg.inv(information), problem.size_of_a_step(steps)
    spread = np.sqrt(np.diag(covariance))
    together, alone = spread * unit, unit / np.sqrt(np.diag(information))
    least = [0.0 if name in _LIMITS else _FIXED_TO_MS for name in names]
    enough = np.maximum(_FIXED_TO_SHARE * problem.sizes(steps), least)
    correlation = np.abs(covariance) / np.outer(spread, spread) - np.eye(len(names))
    uncertainty, confounded_with = {}, {}
    for index, name in enumerate(names):
        if together[index] <= enough[index]:
            uncertainty[name] = round(float(together[index]), 1)
        elif alone[index] <= enough[index]:
            close = correlation[index] >= 0.9 * correlation[index].max()
            confounded_with[name] = [names[other] for other in np.flatnonzero(close)]
    return uncertainty, confounded_with
