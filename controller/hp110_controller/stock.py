"""The feeders' counts (R9)."""

from collections import Counter

from hp110_controller.machine import Ending
from hp110_protocol.fields import Pipette
from hp110_protocol.link.messages import Detail, Run

_DRAWS_A_PART = ("placed", "mispick", "rejected", "unknown")


def empty_for(stock: dict[str, int], run: Run) -> list[Pipette]:
    """The pipettes that would find their feeder empty."""
    drawn: Counter[str] = Counter()
    empty: list[Pipette] = []
    for side, pick in run.in_picking_order.items():
        feeder = pick.feeder
        drawn[feeder] += 1
        if feeder in stock and drawn[feeder] > stock[feeder]:
            empty.append(side)
    return empty


def draw(stock: dict[str, int], run: Run, ending: Ending) -> None:
    """Take off what a sub-tour has used."""
    for side, pick in run.by_pipette.items():
        outcome, detail = ending.outcomes[side], ending.details.get(side, Detail())
        feeder = detail.feeder or pick.feeder
        if outcome == "empty":
            stock[feeder] = 0
        elif feeder in stock:
            stock[feeder] = max(0, stock[feeder] - (outcome in _DRAWS_A_PART) - detail.wasted)
    stock.update(ending.stock)
