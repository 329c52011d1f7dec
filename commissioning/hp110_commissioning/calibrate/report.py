"""A calibration: the fitted times, how far they can be trusted, and what they gain."""

from operator import attrgetter
from statistics import fmean, median
from typing import Literal, NamedTuple

from pydantic import BaseModel

from hp110_commissioning.calibrate.model import OVERLAPPING, TIMING_KEYS, Shape, lookalikes, slopes
from hp110_commissioning.calibrate.motion_fit import fit_motion
from hp110_commissioning.calibrate.paths import Paths
from hp110_commissioning.calibrate.samples import Measured, Samples
from hp110_commissioning.calibrate.timing_fit import fit_timing
from hp110_commissioning.calibrate.values import FEED, values_of, with_values
from hp110_protocol.job import Job
from hp110_protocol.machine import Machine, Motion, Timing

Evidence = Literal["measured", "confounded", "unseen"]


class Error(BaseModel):
    """How far the predicted times are from the measured ones."""

    mean_ms: float
    """The mean of each sub-tour's error, without its sign."""
    total_percent: float
    """The error of all the sub-tours together. Below 0, the prediction is too short."""


class ShapeTimes(BaseModel):
    kind: str
    nozzle_changes: int
    subtours: int
    median_ms: float
    before_ms: int
    after_ms: int


class Calibration(BaseModel):
    format: Literal["hp110-calibration/1"] = "hp110-calibration/1"
    subtours: int
    before_ms: Timing
    timing_ms: Timing
    evidence: dict[str, Evidence]
    lookalikes: dict[str, dict[str, float]]
    """1 ms more of each key gives the same times as these changes to other keys."""
    error_before: Error
    error_after: Error
    shapes: list[ShapeTimes]
    motion_before: Motion | None = None
    motion: Motion | None = None
    uncertainty: dict[str, float] = {}
    """With `motion`: the standard error of each measured value."""
    confounded_with: dict[str, list[str]] = {}
    """With `motion`: the values that can stand in for each confounded one."""
    advance_ms: dict[int, int] = {}
    """With `pipette_offsets`: the fitted feed time for each `advance_ms` that feeders had."""

    def before_and_after(self, name: str) -> tuple[float, float]:
        """Return the planned and the fitted value of a key of `evidence`."""
        if name.startswith(FEED):
            planned_ms = int(name.removeprefix(FEED))
            return planned_ms, self.advance_ms[planned_ms]
        read = attrgetter(name)
        if name in TIMING_KEYS:
            return read(self.before_ms), read(self.timing_ms)
        return read(self.motion_before), read(self.motion)

    def applied_to(self, job: Job) -> Job:
        """Return the job with the fitted values in it."""
        if self.motion:
            return with_values(
                job, {name: self.before_and_after(name)[1] for name in self.evidence}
            )
        changes = {"timing_ms": self.timing_ms}
        return job.model_copy(update={"machine": job.machine.model_copy(update=changes)})


class _Prediction(NamedTuple):
    """One sub-tour's measured time, and its predicted time before and after the fit."""

    shape: Shape
    measured_ms: float
    before_ms: float
    after_ms: float


def calibrate_job(measured: Measured, job: Job) -> Calibration:
    """Calibrate a job in its own timing model, starting from its values."""
    if job.machine.motion:
        return calibrate_motion(measured.paths(job), job)
    return calibrate(measured.samples(), job.machine.timing_ms)


def calibrate(samples: Samples, planned: Timing) -> Calibration:
    """Fit the `timing_ms` of a machine that is timed by the paper's averages."""
    fitted = fit_timing(samples, planned)
    matrix = slopes(list(samples), max(OVERLAPPING, key=lambda name: getattr(fitted, name)))
    alike = lookalikes(matrix, planned)
    confounded = set(alike).union(*alike.values())
    evidence: dict[str, Evidence] = {}
    for name, column in zip(TIMING_KEYS, matrix.T, strict=True):
        if name in confounded:
            evidence[name] = "confounded"
        else:
            evidence[name] = "measured" if column.any() else "unseen"
    predicted = {shape: (shape.time_ms(planned), shape.time_ms(fitted)) for shape in samples}
    rows = [_Prediction(s, ms, *predicted[s]) for s, times in samples.items() for ms in times]
    return _calibration(
        rows, before_ms=planned, timing_ms=fitted, evidence=evidence, lookalikes=alike
    )


def calibrate_motion(paths: Paths, job: Job) -> Calibration:
    """Fit a job with `motion` to the measured paths."""
    planned, before = job.machine, values_of(job, paths.jobs)
    after, uncertainty, confounded_with = fit_motion(paths, before)
    fitted = Machine.model_validate(with_values(job, after).machine.model_dump())
    # The fit sees whole strokes, of which `axis` is a part.
    for name in ("pickup", "placement"):
        uncertainty.pop(name, None)
        confounded_with[name] = ["axis", *confounded_with.get(name, ())]
    confounded_with["axis"] = ["pickup", "placement"]
    evidence = dict.fromkeys(before, "unseen") | dict.fromkeys(uncertainty, "measured")
    shapes = [sample.shape for sample in paths.samples]
    times = paths.measured_ms, paths.predicted_ms(before), paths.predicted_ms(after)
    return _calibration(
        [_Prediction(*row) for row in zip(shapes, *times, strict=True)],
        before_ms=planned.timing_ms,
        timing_ms=fitted.timing_ms,
        motion_before=planned.motion,
        motion=fitted.motion,
        evidence=evidence | dict.fromkeys(confounded_with, "confounded"),
        lookalikes={},
        uncertainty=uncertainty,
        confounded_with=confounded_with,
        advance_ms={ms: after[name] for name, ms in before.items() if name.startswith(FEED)},
    )


def _calibration(rows: list[_Prediction], **findings: object) -> Calibration:
    by_shape: dict[Shape, list[_Prediction]] = {}
    for row in sorted(rows):
        by_shape.setdefault(row.shape, []).append(row)
    shapes = [
        ShapeTimes(
            kind=shape.kind,
            nozzle_changes=shape.nozzle_changes,
            subtours=len(alike),
            median_ms=median(row.measured_ms for row in alike),
            before_ms=round(median(row.before_ms for row in alike)),
            after_ms=round(median(row.after_ms for row in alike)),
        )
        for shape, alike in by_shape.items()
    ]
    errors = {
        "error_before": _error([(row.before_ms, row.measured_ms) for row in rows]),
        "error_after": _error([(row.after_ms, row.measured_ms) for row in rows]),
    }
    return Calibration.model_validate({"subtours": len(rows), "shapes": shapes} | errors | findings)


def _error(pairs: list[tuple[float, float]]) -> Error:
    predicted, measured = map(sum, zip(*pairs, strict=True))
    return Error(
        mean_ms=round(fmean(abs(one - other) for one, other in pairs), 1),
        total_percent=round(100 * (predicted / measured - 1), 2),
    )
