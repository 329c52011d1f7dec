"""Noticing another daemon that publishes under this machine's line and name."""

import structlog

from hp110_protocol.payloads import NAME_TAKEN, REFRESH_S, Alarm, Stamp

# A daemon repeats its state, so one that has been silent for this long is gone.
_GONE_AFTER_S = 3 * REFRESH_S
log = structlog.get_logger(__name__)


class Namesakes:
    """A watch on the states below `prefix`. Those with another `boot` are another daemon's."""

    def __init__(self, prefix: str, boot: str) -> None:
        self._prefix, self._boot = prefix, boot
        self._heard_at: float | None = None

    def hear(self, state: bytes, now: float) -> None:
        """Take note of a state that has just been published."""
        try:
            is_own = Stamp.model_validate_json(state).boot == self._boot
        except ValueError:
            return
        if is_own:
            return
        if self._heard_at is None:
            log.warning("the name is taken; give each daemon its own --name", topics=self._prefix)
        self._heard_at = now

    def has_just_left(self, now: float) -> bool:
        """Return true, once, when the other daemon has fallen silent. That ends the alarm."""
        if self._heard_at is None or now - self._heard_at < _GONE_AFTER_S:
            return False
        self._heard_at = None
        return True

    @property
    def alarms(self) -> list[Alarm]:
        if self._heard_at is None:
            return []
        alarm = Alarm(
            id=NAME_TAKEN,
            severity="warning",
            cause="the name is taken: two machines report under it, so their figures are mixed",
            action="Give each daemon its own name, with `hp110 serve --name NAME`.",
            advice="Have a technician give each machine a name of its own.",
        )
        return [alarm]
