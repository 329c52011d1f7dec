"""The demo's operator: what a person would type when a machine waits."""

from collections.abc import Collection

from hp110_control.requests import Order, Refill, Resolve, Resume, Skip, Status
from hp110_protocol.job import Job


def next_order(status: Status, job: Job, on_board: Collection[str]) -> Order:
    """Return what the operator does next. `on_board` are the refs that a look would find."""
    if status.unknown:
        ref = status.unknown[0]
        return Resolve(refs=(ref,), found="placed" if ref in on_board else "missing")
    stops = {alarm.id for alarm in status.alarms if alarm.severity == "stop"}
    if stops != {"shortage"}:
        return Resume()
    part = next(p.part for p in job.placements if p.ref == status.short[0].ref)
    for feeder in status.feeders:
        if feeder.part == part and (feeder.stock == 0 or feeder.taken_out):
            return Refill(feeder=feeder.id, quantity=100 * feeder.per_board)
    return Skip(part=part)


def seen(status: Status, on_board: Collection[str]) -> str:
    """Say what a look at the unknown placements shows."""
    return ", ".join(f"{r} is {'placed' if r in on_board else 'missing'}" for r in status.unknown)


def spelled(order: Order) -> str:
    """Return the order as it would be typed."""
    match order:
        case Resolve():
            return f"resolve {' '.join(order.refs)} {order.found}"
        case Refill():
            return f"refill {order.feeder} --quantity {order.quantity}"
        case Skip():
            return f'skip --part "{order.part}"'
    return order.command
