"""Works out when a plan takes parts from each reel.

A plan uses a reel in bursts, so an average rate cannot tell when the reel will run out.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

from hp110_protocol.schedule import Pick

# One feeder's reel, or all the reels of one part.
SupplyKey = tuple[Literal["feeder", "part"], str]


class Draw(NamedTuple):
    """One placement of a plan."""

    ref: str
    feeder: str | None
    time_ms: float
    """Its share of its sub-tour."""


def draws_in(picks: Collection[Pick], time_ms: int) -> Iterator[Draw]:
    return (Draw(pick.ref, pick.feeder, time_ms / len(picks)) for pick in picks)


class Timeline:
    """The times at which a plan draws its parts, counted from its start.

    It is worked out when first read, so that the first sub-tour does not wait for it.
    """

    def __init__(self, draws: Iterable[Draw], part_of: dict[str, str]) -> None:
        self._draws, self._part_of = draws, part_of

    @cached_property
    def draws(self) -> list[Draw]:
        return list(self._draws)

    @property
    def time_ms(self) -> float:
        return self._all_ends_ms[-1] if self.draws else 0.0

    @cached_property
    def _all_ends_ms(self) -> list[float]:
        return list(accumulate(draw.time_ms for draw in self.draws))

    @cached_property
    def _ends_ms(self) -> dict[SupplyKey, list[float]]:
        ends_ms: dict[SupplyKey, list[float]] = defaultdict(list)
        for draw, end_ms in zip(self.draws, self._all_ends_ms, strict=True):
            ends_ms["part", self._part_of.get(draw.ref, "")].append(end_ms)
            if draw.feeder is not None:
                ends_ms["feeder", draw.feeder].append(end_ms)
        return ends_ms

    def count_after(self, done_ms: float) -> int:
        return len(self.draws) - bisect_right(self._all_ends_ms, done_ms)

    def runs_out_ms(
        self, supply: SupplyKey, count: int, done_ms: float, each_later_board: "Timeline | None"
    ) -> float | None:
        """Return the time from `done_ms` until `count` parts are drawn, or None if never."""
        ends_ms = self._ends_ms.get(supply, [])
        last = bisect_right(ends_ms, done_ms) + count - 1
        if count == 0 or last < len(ends_ms):
            return count and ends_ms[last] - done_ms
        if each_later_board is None or not (later_ms := each_later_board._ends_ms.get(supply)):
            return None
        boards, draw = divmod(last - len(ends_ms), len(later_ms))
        return self.time_ms - done_ms + boards * each_later_board.time_ms + later_ms[draw]
