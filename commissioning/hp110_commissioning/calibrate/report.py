"""A calibration: the fitted times, how far they can be trusted, and what they gain."""

from statistics import median
from typing import Literal

from pydantic import BaseModel

from hp110_commissioning.calibrate.fit import fit, total_error_ms
from hp110_commissioning.calibrate.model import MOTIONS, OVERLAPPING, lookalikes, slopes
from hp110_commissioning.calibrate.samples import Samples
from hp110_protocol.job import Job
from hp110_protocol.machine import Timing

Evidence = Literal["measured", "confounded", "unseen"]


class Error(BaseModel):
    """Predicted against measured."""

    mean_ms: float
    """The mean of each sub-tour's error, without its sign."""
    total_percent: float
    """Of all the sub-tours together; below 0, the prediction is too short."""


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
    """1 ms more of each key gives the same times as these changes to other motions."""
    error_before: Error
    error_after: Error
    shapes: list[ShapeTimes]

    def applied_to(self, job: Job) -> Job:
        machine = job.machine.model_copy(update={"timing_ms": self.timing_ms})
        return job.model_copy(update={"machine": machine})


def calibrate(samples: Samples, planned: Timing) -> Calibration:
    fitted = fit(samples, planned)
    matrix = slopes(list(samples), max(OVERLAPPING, key=lambda name: getattr(fitted, name)))
    alike = lookalikes(matrix, planned)
    confounded = set(alike).union(*alike.values())
    evidence: dict[str, Evidence] = {
        name: "confounded" if name in confounded else "measured" if column.any() else "unseen"
        for name, column in zip(MOTIONS, matrix.T, strict=True)
    }
    return Calibration(
        subtours=sum(map(len, samples.values())),
        before_ms=planned,
        timing_ms=fitted,
        evidence=evidence,
        lookalikes=alike,
        error_before=_error(samples, planned),
        error_after=_error(samples, fitted),
        shapes=[
            ShapeTimes(
                kind=shape.kind,
                nozzle_changes=shape.nozzle_changes,
                subtours=len(times),
                median_ms=median(times),
                before_ms=shape.time_ms(planned),
                after_ms=shape.time_ms(fitted),
            )
            for shape, times in samples.items()
        ],
    )


def _error(samples: Samples, timing: Timing) -> Error:
    predicted = sum(shape.time_ms(timing) * len(times) for shape, times in samples.items())
    return Error(
        mean_ms=round(total_error_ms(samples, timing) / sum(map(len, samples.values())), 1),
        total_percent=round(100 * (predicted / sum(map(sum, samples.values())) - 1), 2),
    )
