"""Keeps the feeders' counts (R9)."""

from collections import Counter

from hp110_controller.machine import Ending
from hp110_protocol.link.messages import Detail, Run

_DRAWS_A_PART = ("placed", "mispick", "rejected", "unknown")


def empty_for(stock: dict[str, int], run: Run) -> list[int]:
    """Return the pipettes that would find their feeder empty."""
    drawn: Counter[str] = Counter()
    empty = []
    for pick in run.picks:
        drawn[pick.feeder] += 1
        if pick.feeder in stock and drawn[pick.feeder] > stock[pick.feeder]:
            empty.append(pick.pipette)
    return empty


def draw(stock: dict[str, int], run: Run, ending: Ending) -> None:
    """Take the parts that a sub-tour has used off the counts."""
    for pick in run.picks:
        outcome, detail = ending.outcomes[pick.pipette], ending.details.get(pick.pipette, Detail())
        feeder = detail.feeder or pick.feeder
        if outcome == "empty" and feeder not in ending.disabled:
            stock[feeder] = 0
        elif feeder in stock:
            stock[feeder] = max(0, stock[feeder] - (outcome in _DRAWS_A_PART) - detail.wasted)
    stock.update(ending.stock)
