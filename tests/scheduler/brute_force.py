"""The shortest cycle of a tiny job, by trying every sub-tour with every head."""

import functools
import itertools
import math

from hp110_protocol.job import Head
from hp110_scheduler import timing
from hp110_scheduler.inputs.heads import ToolBank


def shortest_ms(job):
    """Over all valid schedules: a short part may be left out of any priority."""
    times = job.machine.timing_ms
    bank = ToolBank(job)
    packages = {package.id: package for package in job.packages}
    feeders = [f for f in job.feeders if bank.usable & set(packages[f.package].nozzles)]
    heads = [
        Head(left=left, right=right)
        for left, right in itertools.product([*sorted(bank.usable), None], repeat=2)
        if bank.can_carry(left, right)
    ]
    changes = [[timing.nozzle_changes(a.fitted, b.fitted) for b in heads] for a in heads]

    @functools.cache
    def subtour(left, right):
        """Its time, and the heads that can make it. A side is a feeder's number or None."""
        a, b = (None if side is None else feeders[side] for side in (left, right))
        pickup = timing.pickup_kind(job.machine.simultaneous_pickup, a, b) if a and b else None
        ways = [packages[f.package].alignment if f else [None] for f in (a, b)]
        visions = [timing.vision_kind(*way) for way in itertools.product(*ways)]
        able = [
            number
            for number, head in enumerate(heads)
            if (not a or head.left in packages[a.package].nozzles)
            and (not b or head.right in packages[b.package].nozzles)
        ]
        return min(timing.subtour_ms(times, vision, pickup) for vision in visions), able

    def picks(todo, stock, priority):
        """What one pipette can do: its feeder, and what is then left."""
        yield None, todo, stock
        for number, feeder in enumerate(feeders):
            if stock[number] and (priority, feeder.part) in todo:
                rest = list(todo)
                rest.remove((priority, feeder.part))
                yield (
                    number,
                    tuple(rest),
                    (*stock[:number], stock[number] - 1, *stock[number + 1 :]),
                )

    @functools.cache
    def finish(todo, stock, reached):
        """The time still needed, from each head."""
        parts = {part for _, part in todo}
        if not any(left and f.part in parts for f, left in zip(feeders, stock, strict=True)):
            return [0] * len(heads)
        direct = [math.inf] * len(heads)
        for priority in {priority for priority, _ in todo if priority >= reached}:
            for left, *after_left in picks(todo, stock, priority):
                for right, *after_both in picks(*after_left, priority):
                    if left is not None or right is not None:
                        time_ms, able = subtour(left, right)
                        later = finish(*after_both, priority)
                        for head in able:
                            direct[head] = min(direct[head], time_ms + later[head])
        return [
            min(ms + n * times.nozzle_change for ms, n in zip(direct, row, strict=True))
            for row in changes
        ]

    todo = tuple(sorted((p.priority, p.part) for p in job.placements))
    stock = tuple(math.inf if f.quantity is None else f.quantity for f in feeders)
    by_head = finish(todo, stock, -math.inf)
    return by_head[heads.index(job.head)] if job.head else min(by_head)
