"""How each of OpenPnP's feeders feeds, and how long that takes, learned from the feeds so far."""

from collections.abc import Mapping
from statistics import median

from pydantic import BaseModel, Field

from hp110_bridge.preferences import Preferences
from hp110_bridge.survey import Feeder
from hp110_protocol.fields import Feeding

# A Photon feeder's firmware allows 1.0 to 2.8 s for 4 mm.
_PHOTON_S, _PHOTON_MM = 2.0, 4
_KEPT, _ENOUGH = 40, 5
# A feed that outlasts the head's move by less than this may have ended long before.
_OVERHEAD_S = 0.2
# A new time makes a new job, which may need a new first article. So small changes are ignored.
_WORTH_A_CHANGE = 0.1
_LONGEST_S = 600.0


class FeedTimes(BaseModel):
    """The last feeds of one kind of feeder, in seconds."""

    timed: list[float] = Field(default_factory=list)
    hidden: list[float] = Field(default_factory=list)
    """These feeds ended during the head's move, so each took this long at most."""

    def add(self, feeder: Feeder, seconds: float, moving_s: float | None) -> None:
        """Note a feed. `moving_s` is how long the head moved meanwhile, if that is included."""
        times = self.timed
        if moving_s is not None and not _feeds_on_the_way(feeder):
            seconds -= moving_s
        elif moving_s is not None and seconds < moving_s + _OVERHEAD_S:
            times = self.hidden
        times[:] = [*times, round(min(max(seconds, 0.0), _LONGEST_S), 3)][-_KEPT:]

    @property
    def typical_s(self) -> float | None:
        if len(self.timed) >= _ENOUGH:
            return median(self.timed)
        return min(self.hidden) if len(self.hidden) >= _ENOUGH else None


def kind_of(feeder: Feeder) -> str:
    """Return the name under which feeders that take the same time pool their feeds."""
    return f"{feeder.make}, {feeder.photon.pitch} mm" if feeder.photon else feeder.make


def way_of_feeding(feeder: Feeder, preferences: Preferences) -> Feeding:
    """Only a Photon feeder says when its tape has arrived, so no other kind is fed ahead."""
    if not _feeds_on_the_way(feeder):
        return "on_arrival"
    ahead = preferences.feed_ahead and not preferences.leaves_out(feeder)
    return "ahead" if ahead else "on_approach"


def advance_ms(
    feeder: Feeder, times: Mapping[str, FeedTimes], preferences: Preferences, before_ms: int | None
) -> int:
    """Return the feeder's time for a new board. `before_ms` is what the last board's job had."""
    if feeder.photon and preferences.feed_s is not None:
        return _rounded_ms(preferences.feed_s * feeder.photon.pitch / _PHOTON_MM)
    learned = learned_ms(feeder, times)
    if before_ms is None:
        return _assumed_ms(feeder) if learned is None else learned
    # A feed that the head waits through takes the same time in any plan, so a job keeps its value.
    if learned is None or not _feeds_on_the_way(feeder):
        return before_ms
    return learned if _is_worth_a_change(before_ms, learned) else before_ms


def is_assumed(
    feeder: Feeder, times: Mapping[str, FeedTimes], preferences: Preferences, job_ms: int | None
) -> bool:
    """Say whether a Photon feeder's time in a job is a guess that no timed feeds bear out."""
    if not feeder.photon or preferences.feed_s is not None or job_ms != _assumed_ms(feeder):
        return False
    learned = learned_ms(feeder, times)
    return learned is None or _is_worth_a_change(_assumed_ms(feeder), learned)


def learned_ms(feeder: Feeder, times: Mapping[str, FeedTimes]) -> int | None:
    seconds = times.get(kind_of(feeder), FeedTimes()).typical_s
    return None if seconds is None else _rounded_ms(seconds)


def _assumed_ms(feeder: Feeder) -> int:
    return _rounded_ms(_PHOTON_S * feeder.photon.pitch / _PHOTON_MM) if feeder.photon else 0


def _is_worth_a_change(before_ms: int, learned: int) -> bool:
    return abs(learned - before_ms) > _WORTH_A_CHANGE * before_ms


def _feeds_on_the_way(feeder: Feeder) -> bool:
    return feeder.photon is not None and feeder.photon.moves_while_feeding


def _rounded_ms(seconds: float) -> int:
    return 10 * round(100 * min(max(seconds, 0), _LONGEST_S))
