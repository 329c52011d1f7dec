"""The totals of the running shift, for the pages. They are the figures of `hp110 report`."""

import asyncio
import time
from datetime import UTC, datetime
from pathlib import Path

import structlog

from hp110_base.errors import InputError, RunError
from hp110_daemon.report.figures import Production
from hp110_daemon.report.rendering import CAUSES
from hp110_daemon.report.shift import this_shift
from hp110_protocol.payloads import REFRESH_S, Loss, Shift

log = structlog.get_logger(__name__)


class ShiftTotals:
    """The shift's totals, which a thread reads from the journal while someone asks for them."""

    def __init__(self, state: Path) -> None:
        self._state = state
        self._shift: Shift | None = None
        self._reading: asyncio.Task[None] | None = None
        self._due = 0.0

    def latest(self) -> Shift | None:
        """Return the last totals at once, and have them read again if they are old."""
        if time.monotonic() >= self._due and (self._reading is None or self._reading.done()):
            self._reading = asyncio.create_task(self._read())
        return self._shift

    async def _read(self) -> None:
        try:
            figures = await asyncio.to_thread(this_shift, self._state, datetime.now(UTC))
            self._shift = _payload(figures) if figures else None
        except (InputError, RunError) as error:
            # The journal's own alarm says what is wrong.
            log.debug("no totals for the shift", cause=str(error))
            self._shift = None
        self._due = time.monotonic() + REFRESH_S


def _payload(figures: Production) -> Shift:
    losses = [
        Loss(cause=cause, text=CAUSES.get(cause, cause.replace("_", " ")), seconds=round(seconds))
        for cause, seconds in figures.lost_s.items()
    ]
    if (slow_s := round(figures.running_s - figures.ideal_s)) > 0:
        losses.append(Loss(cause="slow", text="running slower than planned", seconds=slow_s))
    same = {"since", "boards", "outcomes", "planned_ms", "actual_ms", "oee"}
    return Shift(
        **figures.model_dump(include=same),
        placed=figures.parts,
        cph=figures.parts_per_hour,
        productive_s=round(min(figures.running_s, figures.ideal_s)),
        losses=sorted((loss for loss in losses if loss.seconds), key=lambda loss: -loss.seconds),
    )
