"""Orders, and which of them must come before which."""

import graphlib
import heapq
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import combinations, pairwise, permutations

from hp110_base.errors import InputError
from hp110_base.text import listed, quoted
from hp110_protocol.job import Job

MAX_ORDERS = 100

Precedence = tuple[int, int]
"""An order's place in the list, and that of one which must come after it."""

_SIDE_OR_PASS = re.compile(
    r"(?<![a-z])(top|bottom|bot|front|back|side|[abft]|pass[-_ ]?\d+)(?![a-z])|[-_. ]"
)


@dataclass(frozen=True)
class Order:
    name: str
    job: Job
    boards: int
    due_ms: float = math.inf
    """From the start of the day."""
    position: float | None = None
    """Orders that have a position run from the lowest to the highest."""
    reference: str = ""
    """The shop's number for it, which the sides of one board may share."""
    work_order: str = ""
    """The name that its boards get in the trace."""
    built: int = 0
    """The boards that are built already, and are not among `boards`."""
    due: datetime | None = None
    """The moment that `due_ms` stands for, which counts only the time of work."""
    machine: str = ""
    """The only machine or line that may build it."""

    @property
    def has_due(self) -> bool:
        return self.due_ms < math.inf


def precedences(orders: Sequence[Order], keep_order: bool) -> list[Precedence]:
    """Return the pairs of orders of which the first must run before the second.

    They come from a board's sides and passes, the positions, and the list if `keep_order`.

    Raises `InputError` if they cannot all hold.
    """
    pairs = [pair for board in _boards(orders) for pair in pairwise(_in_turn(orders, board))]
    if keep_order:
        pairs += pairwise(range(len(orders)))
    numbered = [(order.position, n) for n, order in enumerate(orders) if order.position is not None]
    pairs += [(a, b) for (ours, a), (theirs, b) in permutations(numbered, 2) if ours < theirs]
    try:
        _graph(len(orders), pairs).prepare()
    except graphlib.CycleError as error:
        names = listed([quoted(orders[n].name) for n in sorted(set(error.args[1]))])
        raise InputError(
            f"orders {names}: cannot run in the fixed order. A board's passes run by their "
            "numbers, and its sides as they are listed"
        ) from None
    return pairs


def sequence_by(count: int, pairs: Sequence[Precedence], key: Callable[[int], float]) -> list[int]:
    """Sort the orders topologically. The least key comes next, and among equals the first."""
    graph, ready, sequence = _graph(count, pairs), list[tuple[float, int]](), []
    graph.prepare()
    while graph.is_active():
        for number in graph.get_ready():
            heapq.heappush(ready, (key(number), number))
        sequence.append(heapq.heappop(ready)[1])
        graph.done(sequence[-1])
    return sequence


def _graph(count: int, pairs: Sequence[Precedence]) -> "graphlib.TopologicalSorter[int]":
    graph = graphlib.TopologicalSorter[int](dict.fromkeys(range(count), ()))
    for first, second in pairs:
        graph.add(second, first)
    return graph


def boards_of(orders: Sequence[Order]) -> list[list[int]]:
    """Group the orders that build one board in several steps. Any other is a group by itself."""
    stepped = list(_boards(orders))
    alone = set(range(len(orders))).difference(*stepped)
    return sorted([*stepped, *([number] for number in alone)])


def _boards(orders: Sequence[Order]) -> Iterator[list[int]]:
    """Yield each group of orders that builds one board in more than one step."""
    board = list(range(len(orders)))
    for (a, ours), (b, theirs) in combinations(enumerate(map(_marks, orders)), 2):
        if ours & theirs:
            board = [board[a] if each == board[b] else each for each in board]
    for each in set(board):
        numbers = [n for n in range(len(orders)) if board[n] == each]
        if len({_step(orders[n].job) for n in numbers}) > 1:
            yield numbers


def board_name(name: str) -> str:
    """Return a name without its side and pass. `lamp-top` and `Lamp bottom pass 2` give `lamp`."""
    return _SIDE_OR_PASS.sub("", name.casefold())


def _marks(order: Order) -> set[tuple[str, str]]:
    """Return the names by which another order is known to be a step of the same board."""
    stems = {("name", board_name(name)) for name in (order.job.name, order.name)}
    others = {"revision": order.job.revision, "reference": order.reference}
    return stems | {(kind, mark) for kind, mark in others.items() if mark}


def _step(job: Job) -> tuple[str, int]:
    return job.side or "top", job.pass_number


def _in_turn(orders: Sequence[Order], numbers: Sequence[int]) -> list[int]:
    """Return a board's orders as listed, but with each side's passes sorted by their numbers."""
    repeats: Counter[tuple[str, int]] = Counter()
    batches: dict[tuple[str, int], list[int]] = defaultdict(list)
    for number in numbers:
        step = _step(orders[number].job)
        batches[step[0], repeats[step]].append(number)
        repeats[step] += 1
    in_place_of = {
        listed_there: number
        for batch in batches.values()
        for listed_there, number in zip(
            batch, sorted(batch, key=lambda n: orders[n].job.pass_number), strict=True
        )
    }
    return [in_place_of[number] for number in numbers]
