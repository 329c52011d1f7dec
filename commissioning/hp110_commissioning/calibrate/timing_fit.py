"""The `timing_ms` that best explains the samples, changing as few of the planned times as possible.

The data is each shape's median time, weighted by its number of sub-tours. The method is least
absolute deviations, solved as a mixed-integer program in which each changed time has a small cost.
"""

from statistics import median

import highspy

from hp110_commissioning.calibrate.model import OVERLAPPING, TIMING_KEYS, slopes
from hp110_commissioning.calibrate.samples import Samples
from hp110_protocol.machine import Timing

_MAX_MS = 3_600_000
# These costs are far below that of 1 ms of error in one sub-tour, so they only break ties.
_COST_OF_A_CHANGE = 0.05
_COST_OF_CHANGE_PER_MS = 1e-5
_TIME_LIMIT_S = 10.0


def _total_error_ms(samples: Samples, timing: Timing) -> int:
    predicted = {shape: shape.time_ms(timing) for shape in samples}
    return sum(abs(time - predicted[shape]) for shape, times in samples.items() for time in times)


def fit_timing(samples: Samples, planned: Timing) -> Timing:
    """Return the fitted times. They never explain the samples worse than `planned` does."""

    def rank(timing: Timing) -> tuple[int, int]:
        changes = sum(getattr(timing, name) != getattr(planned, name) for name in TIMING_KEYS)
        return _total_error_ms(samples, timing), changes

    fits = [_fit_linear(samples, planned, *pair) for pair in (OVERLAPPING, OVERLAPPING[::-1])]
    return min([planned, *fits], key=rank)


def _fit_linear(samples: Samples, planned: Timing, longer: str, shorter: str) -> Timing:
    """Minimise the absolute error on each shape's median, which a stall does not move."""
    matrix = slopes(list(samples), longer)
    medians = [median(measured) for measured in samples.values()]
    program = highspy.Highs()  # type: ignore[no-untyped-call]
    program.silent()
    program.setOptionValue("time_limit", _TIME_LIMIT_S)
    longest = min(_MAX_MS, max(*medians, *planned.model_dump().values()))
    times = {name: program.addIntegral(0, longest) for name in TIMING_KEYS}
    program.addConstr(times[longer] >= times[shorter])

    def penalise_distance(
        value: highspy.highs_linear_expression, target: float, cost: float
    ) -> highspy.highs_var:
        distance: highspy.highs_var = program.addVariable(obj=cost)
        program.addConstr(value - distance <= target)
        program.addConstr(value + distance >= target)
        return distance

    for row, middle, measured in zip(matrix.tolist(), medians, samples.values(), strict=True):
        terms = (count * time for count, time in zip(row, times.values(), strict=True))
        penalise_distance(program.qsum(terms), middle, len(measured))
    for name, most in zip(TIMING_KEYS, matrix.max(axis=0).tolist(), strict=True):
        # Among times that would do as well, a long one takes the change before a short one.
        was = getattr(planned, name)
        cost = _COST_OF_CHANGE_PER_MS * max(most, 1) * (1 + 10 / (10 + was))
        changed = program.addBinary(obj=_COST_OF_A_CHANGE)
        # A big-M constraint: the time may leave its planned value only if `changed` is 1.
        program.addConstr(penalise_distance(1 * times[name], was, cost) <= longest * changed)
    program.run()
    return Timing.model_validate({name: round(program.val(time)) for name, time in times.items()})
