"""Counting a work order in whole boards."""

from collections.abc import Mapping, Sequence

from hp110_base.text import counted
from hp110_control.requests import WorkOrder
from hp110_daemon.logic.serials.wholeness import lack_of_visit, lacks_of, needs_of
from hp110_daemon.logic.stored.memory import BoardRecord
from hp110_protocol.fields import BoardSide


def count_visit(order: WorkOrder, record: BoardRecord, visits: Sequence[BoardRecord]) -> str | None:
    """Count a visit that has just ended. Return why the machine should stop now, if it should.

    `visits` are the board's other visits, on both sides.
    """
    ours = [visit for visit in visits if _belongs_to(order, visit)]
    job = _job_name(record.side, record.pass_number)
    again = any(
        _job_name(visit.side, visit.pass_number) == job and visit.outcome != "aborted"
        for visit in ours
    )
    counts = record.outcome != "aborted" and not again
    if counts:
        if order.passes and job not in order.passes and not record.needs:
            # The jobs do not say what a board needs, and this pass shows that it needs more.
            order.whole = 0
        order.built += 1
        order.passes[job] = order.passes.get(job, 0) + 1

    needs = _needs(order, record, visits)
    if record.serial:
        was_counted = bool(ours) and _is_built(visits, needs)
        order.whole = max(order.whole + _is_built([*visits, record], needs) - was_counted, 0)
    elif (lack := lack_of_visit(record)) is None or lack.by_hand:
        # Without serials, one visit of each pass makes a board.
        before = _unnamed_boards(order, needs)
        order.unnamed[job] = order.unnamed.get(job, 0) + 1
        order.whole += _unnamed_boards(order, needs) - before

    if order.whole >= order.boards:
        return f"work order {order.name} is done: {counted(order.whole, 'board')}"
    if counts and order.passes[job] == order.boards:
        return (
            f"{counted(order.boards, 'board')} of work order {order.name} had this job, "
            f"and {order.whole:,} of them lack nothing"
        )
    return None


def _job_name(side: BoardSide, pass_number: int) -> str:
    return f"{side} {pass_number}"


def _belongs_to(order: WorkOrder, visit: BoardRecord) -> bool:
    # An earlier work order may have had the same name.
    since_it_began = not (order.began and visit.ended) or visit.ended >= order.began
    return visit.lot == order.name and since_it_began


def _needs(
    order: WorkOrder, record: BoardRecord, visits: Sequence[BoardRecord]
) -> dict[BoardSide, int]:
    """Return how many passes each side of the board needs.

    If the job does not say, the board needs each pass that the work order has seen.
    """
    needs = needs_of([*visits, record])
    for job in () if record.needs else order.passes:
        name, number = job.split()
        side: BoardSide = "top" if name == "top" else "bottom"
        needs[side] = max(needs.get(side, 0), int(number))
    return needs


def _is_built(visits: Sequence[BoardRecord], needs: Mapping[BoardSide, int]) -> bool:
    """Say whether the board lacks only parts that are left to be placed by hand."""
    return all(lack.by_hand for lack in lacks_of(visits, needs))


def _unnamed_boards(order: WorkOrder, needs: Mapping[BoardSide, int]) -> int:
    jobs = (_job_name(side, n) for side, count in needs.items() for n in range(1, count + 1))
    return min(order.unnamed.get(job, 0) for job in jobs)
