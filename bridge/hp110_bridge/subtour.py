"""One sub-tour in OpenPnP's hands: the order for it, and its outcomes from the steps reported."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from hp110_bridge.faults import SEARCH
from hp110_bridge.messages import PartStep, PickOrder, StepName, SubtourOrder
from hp110_bridge.survey import Feeder, Level
from hp110_bridge.translation import Translation
from hp110_controller.machine import Ending
from hp110_protocol.fields import MAX_NAME_CHARS, Fitted
from hp110_protocol.link import messages as m

_MAX_MS = 2**32 - 1
_SKIPS = {"switched_off": "switched off in OpenPnP", "ticked": "marked as placed in OpenPnP"}
# By how far the part had come. After `place` has begun it may or may not be on the board.
_FAILURES: dict[StepName | None, m.Outcome] = {
    "feed": "mispick",
    "pick": "mispick",
    "align": "rejected",
}


@dataclass
class Progress:
    """How far one pick has come."""

    feeder: str
    """OpenPnP's id of the feeder that was last tried."""
    step: StepName | None = None
    """The last step begun: `feed`, `pick`, `align` or `place`."""
    fate: StepName | None = None
    """How it ended: `placed`, `failed`, `switched_off` or `ticked`."""
    drawn: Counter[str] = field(default_factory=Counter)
    """The parts taken, by feeder. A second try at the same pocket takes none."""
    cause: str = ""

    def hear(self, step: PartStep) -> None:
        self.feeder = step.feeder or self.feeder
        self.cause = step.cause or self.cause
        if step.step == "pick" and self.step == "feed":
            self.drawn[self.feeder] += 1
        if step.step in ("feed", "pick", "align", "place"):
            self.step = step.step
        elif self.fate != "placed":
            self.fate = step.step

    def outcome(self, levels: Mapping[str, Level] | None) -> m.Outcome:
        """Return the pick's outcome. Without `levels`, OpenPnP was lost, and may have gone on."""
        if self.fate == "placed":
            return "placed"
        if self.fate in _SKIPS:
            return "stopped"
        if self.step == "place" or (levels is None and self.fate is None):
            return "unknown"
        level = (levels or {}).get(self.feeder)
        if self.step in (None, "feed") and level and not level.enabled:
            return "empty"
        return _FAILURES.get(self.step, "stopped") if self.fate else "stopped"


class ActiveSubtour:
    """From the controller's `Start` until its result."""

    def __init__(self, run: m.Run, translation: Translation) -> None:
        self.run, self._translation = run, translation
        self.ordered_at: float | None = None
        """When OpenPnP was given it; None before that, and once it is taken back."""
        self.recalled = False
        self.seconds: float | None = None
        """How long it took by OpenPnP's clock, which leaves out the time on the socket."""
        picks = run.by_pipette.items()
        self.keys = {pipette: translation.placements[pick.ref].key for pipette, pick in picks}
        self.progress = {
            pipette: Progress(translation.feeders[p.feeder].id) for pipette, p in picks
        }
        self.tips = translation.pipettes.tips_for(run.head)
        self._last: Progress | None = None

    @property
    def is_untouched(self) -> bool:
        """Nothing has been picked, so it can be taken back without loss."""
        return not self.drawn and all(p.step in (None, "feed") for p in self.progress.values())

    @property
    def drawn(self) -> Counter[str]:
        """By OpenPnP's id of the feeder."""
        return sum((pick.drawn for pick in self.progress.values()), Counter())

    def order(self, placed: list[str] | None) -> SubtourOrder:
        return SubtourOrder(
            picks=tuple(self._pick_order(pipette) for pipette in self.keys),
            place_order=tuple(self.keys[pipette] for pipette in self.run.place_order),
            tips=self.tips,
            placed=placed,
        )

    def wrong_part(self) -> str | None:
        """Say why a feeder is wrong. R5 does not ask for this, but OpenPnP would not obey."""
        for pick in self.run.by_pipette.values():
            part = self._translation.placements[pick.ref].part
            if self._translation.feeders[pick.feeder].part != part:
                return f"feeder {pick.feeder} does not hold the part of {pick.ref}"
        return None

    def hear(self, step: PartStep) -> None:
        for pipette, key in self.keys.items():
            if key == step.key:
                self._last = self.progress[pipette]
                self._last.hear(step)

    def feeder_of(self, key: str) -> Feeder | None:
        """Return the feeder that was last tried for a placement, if it is one of the job's."""
        tried = (self.progress[pipette].feeder for pipette, k in self.keys.items() if k == key)
        name = self._translation.feeder_names.get(next(tried, ""))
        return self._translation.feeders.get(name or "")

    def blame(self, cause: str) -> None:
        """An error belongs to the part that was being handled."""
        if self._last and self._last.fate is None:
            self._last.cause = cause

    def feeders_used(self) -> set[str]:
        """Return OpenPnP's ids of the feeders, whether ordered or tried."""
        ordered = {self._translation.feeders[p.feeder].id for p in self.run.by_pipette.values()}
        return ordered.union(*({pick.feeder, *pick.drawn} for pick in self.progress.values()))

    def ending(self, levels: Mapping[str, Level] | None, now: float, head: Fitted | None) -> Ending:
        """Return how the sub-tour has ended. Without `levels`, OpenPnP was lost."""
        outcomes = {pipette: pick.outcome(levels) for pipette, pick in self.progress.items()}
        details = {
            pipette: self._detail(pipette, outcome, levels or {})
            for pipette, outcome in outcomes.items()
        }
        details = {pipette: detail for pipette, detail in details.items() if detail != m.Detail()}
        if self.ordered_at is None:
            return Ending(outcomes, 0, head, details)
        seconds = now - self.ordered_at if self.seconds is None else self.seconds
        return Ending(outcomes, min(max(1, round(seconds * 1000)), _MAX_MS), head, details)

    def _detail(self, pipette: int, outcome: m.Outcome, levels: Mapping[str, Level]) -> m.Detail:
        progress = self.progress[pipette]
        used = self._translation.feeder_names.get(progress.feeder, progress.feeder)
        wasted = max(0, progress.drawn[progress.feeder] - (outcome not in ("stopped", "empty")))
        cause = _SKIPS.get(progress.fate or "") or progress.cause
        if outcome == "empty" and (level := levels.get(progress.feeder)) and level.lost:
            cause = f"OpenPnP cannot find it on the bus. {SEARCH}".rstrip(".")
        return m.Detail(
            feeder=None if used == self.run.by_pipette[pipette].feeder else used,
            cause=cause[:MAX_NAME_CHARS] or ("OpenPnP discarded a part" if wasted else ""),
            wasted=wasted,
            skipped=progress.fate in _SKIPS,
        )

    def _pick_order(self, pipette: int) -> PickOrder:
        feeder = self._translation.feeders[self.run.by_pipette[pipette].feeder]
        nozzle = self._translation.pipettes.nozzles[pipette].id
        tip = self.tips[nozzle] or ""
        return PickOrder(
            key=self.keys[pipette], part=feeder.part, feeder=feeder.id, nozzle=nozzle, tip=tip
        )
