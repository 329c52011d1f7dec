"""The values of a job with `motion` that a calibration can fit, by flat names.

A name is a key of `motion` such as `x.speed_mm_s`, a key of `timing_ms`, or a feed time.

Feeders that a job gives the same `advance_ms` are taken to be of one make, and are fitted together.
The name `advance_ms.2000` stands for those that have 2000. A feeder whose time has no name of its
own follows the nearest that has one. A nozzle's own dwell follows `pickup` or `placement`.
"""

import math
from collections.abc import Iterable, Mapping
from operator import attrgetter

from hp110_protocol.job import Feeder, Job, Nozzle
from hp110_protocol.machine import Motion, Timing

AXES = ("x.speed_mm_s", "y.speed_mm_s", "x.acceleration_mm_s2", "y.acceleration_mm_s2")
ROTATION = ("rotation.speed_deg_s", "rotation.acceleration_deg_s2")
# The other keys of `timing_ms` mean nothing on a machine with `motion`.
TIMES = ("pickup", "placement", "axis", "recognition", "nozzle_change", "feeder_advance")
FEED = "advance_ms."
# Each further unknown needs its own sub-tours, and slows the fit.
_MOST_FEED_TIMES = 12

Values = Mapping[str, float]


def values_of(job: Job, others: Iterable[Job] = ()) -> dict[str, float]:
    """Return the job's values, and the feed times that only the other jobs have."""
    motion, timing = job.machine.motion, job.machine.timing_ms
    assert motion
    names = (*AXES, "settle_ms", *(ROTATION if motion.rotation else ()))
    values = {name: attrgetter(name)(motion) for name in names}
    values |= {name: getattr(timing, name) for name in TIMES}
    own = {feeder.advance_ms for each in (job, *others) for feeder in each.feeders}
    feed_ms = sorted(ms for ms in own if ms is not None)
    stride = math.ceil(len(feed_ms) / _MOST_FEED_TIMES) or 1
    return values | {f"{FEED}{ms}": ms for ms in feed_ms[::stride]}


def with_values(job: Job, values: Values) -> Job:
    """Return the job with these values. It is not validated, so a fit may try fractions of a ms."""
    machine = job.machine
    assert machine.motion
    timing = machine.timing_ms.model_copy(update={name: values[name] for name in TIMES})
    motion = _motion_with(machine.motion, values)
    feed_ms = {int(name.removeprefix(FEED)): ms for name, ms in values.items() if FEED in name}
    return job.model_copy(
        update={
            "machine": machine.model_copy(update={"motion": motion, "timing_ms": timing}),
            "feeders": tuple(_feeder_with(feeder, feed_ms) for feeder in job.feeders),
            "nozzles": tuple(_nozzle_with(n, machine.timing_ms, timing) for n in job.nozzles),
        }
    )


def _motion_with(motion: Motion, values: Values) -> Motion:
    changes: dict[str, object] = {"settle_ms": values["settle_ms"]}
    for key in ("x", "y", "rotation"):
        inner = {
            name.partition(".")[2]: v for name, v in values.items() if name.startswith(f"{key}.")
        }
        if limits := getattr(motion, key):
            changes[key] = limits.model_copy(update=inner)
    return motion.model_copy(update=changes)


def _feeder_with(feeder: Feeder, feed_ms: Mapping[int, float]) -> Feeder:
    if (own_ms := feeder.advance_ms) is None or not feed_ms:
        return feeder
    nearest = min(feed_ms, key=lambda ms: abs(ms - own_ms))
    return feeder.model_copy(update={"advance_ms": max(own_ms + feed_ms[nearest] - nearest, 0)})


def _nozzle_with(nozzle: Nozzle, before: Timing, after: Timing) -> Nozzle:
    dwells = {
        f"{name}_ms": max(own_ms + getattr(after, name) - getattr(before, name), 0)
        for name in ("pickup", "placement")
        if (own_ms := getattr(nozzle, f"{name}_ms")) is not None
    }
    return nozzle.model_copy(update=dwells) if dwells else nozzle
