"""Keeping OpenPnP's feeder levels and the controller's counts in step."""

from collections.abc import Mapping

from hp110_bridge.memory import Memory
from hp110_bridge.messages import Adjust
from hp110_bridge.survey import Feeder, Level
from hp110_bridge.translation import Translation
from hp110_controller.machine import Restock


class FeederCounts:
    """For one job. The controller counts picks, but a level changed in OpenPnP overrules it."""

    def __init__(self, memory: Memory, translation: Translation) -> None:
        self._memory, self._translation = memory, translation

    def all_counts(self, levels: Mapping[str, Level], counted: Mapping[str, int]) -> dict[str, int]:
        """Return a new board's counts: OpenPnP's where it has one, else those in `counted`."""
        counts = self._counts(levels, counted)
        return {name: count for name, count in counts.items() if count is not None}

    def new_counts(
        self, levels: Mapping[str, Level], counted: Mapping[str, int]
    ) -> dict[str, int | None]:
        """Return the counts of the feeders whose level has changed."""
        before = self._memory.levels
        changed = {id_: level for id_, level in levels.items() if level != before.get(id_)}
        return self._counts(changed, counted)

    def _counts(
        self, levels: Mapping[str, Level], counted: Mapping[str, int]
    ) -> dict[str, int | None]:
        """Return these feeders' counts, and remember their levels."""
        counts = {}
        for id_, level in levels.items():
            if name := self._translation.feeder_names.get(id_):
                counts[name] = _count(level, self._memory.levels.get(id_), counted.get(name))
                self._memory.levels[id_] = level
        return counts

    def disabled(self, levels: Mapping[str, Level]) -> tuple[str, ...]:
        """Return our ids of the feeders that are off. OpenPnP also disables one that runs out."""
        names = self._translation.feeder_names
        off = (id_ for id_, level in levels.items() if not level.enabled and level.left != 0)
        return tuple(sorted(names[id_] for id_ in off if id_ in names))

    def take_refills(self, levels: Mapping[str, Level]) -> Adjust:
        """Return the order that gives OpenPnP the daemon's refills."""
        memory, wanted, reloaded = self._memory, {}, []
        for name, count in memory.refills.items():
            feeder = self._translation.feeders.get(name)
            if feeder is None or (level := levels.get(feeder.id)) is None:
                continue
            if name in memory.same_tapes:
                # OpenPnP knows best which pocket of a strip or tray is next.
                enabled = level.enabled or (count != 0 and level.left != 0)
                wanted[feeder.id] = Level(enabled=enabled, fed=level.fed, capacity=level.capacity)
            else:
                wanted[feeder.id] = refilled(feeder, level, count)
                reloaded.append(feeder.id)
        memory.refills, memory.same_tapes = {}, set()
        memory.levels.update(wanted)
        return Adjust(feeders=wanted, tips={}, reloaded=tuple(reloaded))


def _count(level: Level, before: Level | None, counted: int | None) -> int | None:
    """Return a feeder's count. `before` is its last level, and `counted` is its last count."""
    if level.left is None:
        # A reel that was used up and is switched on has been reloaded with an unknown number.
        return None if level.enabled and not counted else counted
    if counted is None or before is None or before.left is None or level.left > before.left:
        return level.left
    # The daemon takes a count that rises for a new tape. After a crash it has counted off picks
    # that may never have been made, so the count stands still until the level has caught up.
    return min(level.left, counted)


def note_refill(memory: Memory, order: Restock) -> None:
    """Keep a refill until OpenPnP can be told. A new tape stays new if its count is corrected."""
    was_new = order.feeder in memory.refills.keys() - memory.same_tapes
    memory.refills[order.feeder] = order.count
    memory.same_tapes.discard(order.feeder)
    if order.same_tape and not was_new:
        memory.same_tapes.add(order.feeder)


def count_drawn(memory: Memory) -> None:
    """Keep up with the pockets that were emptied in a sub-tour whose end was not heard."""
    drawn, memory.drawn = memory.drawn, {}
    for id_, count in drawn.items():
        if (level := memory.levels.get(id_)) and level.fed is not None:
            memory.levels[id_] = level.model_copy(update={"fed": level.fed + count})


def refilled(feeder: Feeder, level: Level, count: int | None) -> Level:
    """Return the level after a refill. A strip or tray is new with a count, or once used up."""
    used_up = level.capacity is not None and (level.fed or 0) >= level.capacity
    if count == 0:
        return level
    if level.fed is None or (count is None and not used_up):
        return Level(enabled=True, fed=level.fed, capacity=level.capacity)
    if feeder.kind == "strip":
        return Level(enabled=True, fed=0, capacity=count or level.capacity)
    # A tray is emptied from its first pocket, so what is left lies in the last ones.
    fed = max(0, (level.capacity or 0) - count) if count else 0
    return Level(enabled=True, fed=fed, capacity=level.capacity)


def levels_after_crash(now: Mapping[str, Level], before: Mapping[str, Level]) -> dict[str, Level]:
    """Return the true levels of the strips and trays that a crash has put back."""
    return {
        id_: Level(enabled=level.enabled, fed=old.fed, capacity=old.capacity)
        for id_, level in now.items()
        if (old := before.get(id_)) and (level.fed or 0) < (old.fed or 0)
    }
