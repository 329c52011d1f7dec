"""What is on a board now, put together from what each of its visits says.

Two machines may have built on one board without knowing of each other, so no single visit need
have the whole story. Each visit therefore gives an *account*: the parts that it left on its side,
and the earlier parts that it knows to be gone. A part is on the board if some account has it and
no account has it as gone. A repeated account changes nothing. A wrong clock can at worst keep a
part in the record that was taken off.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import combinations

from pydantic import BaseModel

from hp110_daemon.logic.ledger.spots import occupants_of
from hp110_daemon.logic.serials.history import left_by
from hp110_daemon.logic.stored.memory import BoardRecord, Mark, Occupant
from hp110_daemon.logic.stored.records import Past

Identity = tuple[datetime, int, str]
_Spot = tuple[float, float] | None


class Account(BaseModel):
    """What one visit says of its side of the board."""

    record: BoardRecord
    parts: list[Occupant] = []
    """All that was, or may have been, on that side when the board left."""
    gone: list[Occupant] = []
    """The parts of earlier visits that were taken off, or turned out not to be there."""


@dataclass
class Population:
    """The parts of one side of a board."""

    parts: list[Occupant] = field(default_factory=list)
    gone: list[Occupant] = field(default_factory=list)
    doubled: list[Occupant] = field(default_factory=list)
    """The second part of each pair that two visits put on one spot."""

    def disputed(self) -> set[Identity]:
        """Return both parts of each pair that two visits put on one spot."""
        spots = set(map(_spot, self.doubled))
        return {identity(part.mark) for part in self.parts if spots and _spot(part) in spots}


def identity(mark: Mark) -> Identity:
    """Return what tells one physical part from all others, on every visit that inherits it."""
    # The journal keeps whole milliseconds. A part that was placed keeps its position when a new
    # revision gives it another ref; a part that was only found has no position.
    time = mark.time
    if finer := time.microsecond % 1000:
        time = time.replace(microsecond=time.microsecond - finer)
    return time, mark.position, mark.part if mark.position else mark.ref


def account_of(past: Past, record: BoardRecord) -> Account:
    """Return the account of one visit in the journal."""
    parts = left_by(past, record)
    present = {identity(part.mark) for part in parts}
    # An archived part lives on as one that was found there, which is no removal.
    found = {_place(part) for part in parts if not _is_traced(part)}
    gone = {
        identity(part.mark): part
        for visit in (past.visits(record.serial) if record.serial else ())
        if visit.side == record.side and visit.turn < record.turn
        for part in left_by(past, visit)
        if identity(part.mark) not in present and not (_is_traced(part) and _place(part) in found)
    }
    found_and_removed = _found_and_removed(past, record, {part.mark.ref for part in gone.values()})
    return Account(record=record, parts=parts, gone=[*gone.values(), *found_and_removed])


def _found_and_removed(past: Past, record: BoardRecord, inherited: set[str]) -> list[Occupant]:
    """Return the parts that a person found on the board, and took off on the same visit.

    The machine that placed them had not reported yet, so no earlier visit here has them.
    """
    refs = set(record.removed.get(record.pass_number, ())) - inherited
    if not (refs and record.claim == "looked_over" and (job := past.job(record.job_hash))):
        return []
    marks = (
        Mark(ref=p.ref, state="earlier", part=p.part, time=record.loaded)
        for p in job.placements
        if p.ref in refs
    )
    return occupants_of(job, marks)


def population_of(accounts: Iterable[Account]) -> Population:
    """Put together the accounts of one side."""
    parts: dict[Identity, Occupant] = {}
    witnesses: dict[Identity, set[int]] = defaultdict(set)
    gone: set[Identity] = set()
    telling = (account for account in accounts if account.parts or account.gone)
    ordered = sorted(telling, key=lambda each: (each.record.turn, each.record.loaded))
    for number, account in enumerate(ordered):
        own = {identity(part.mark): part for part in account.parts}
        if len(ordered) == 1 and not account.gone:
            return Population(list(own.values()))
        gone.update(_taken_off(account, own, parts))
        for key, part in own.items():
            if key not in parts or _is_certain(part) or not _is_certain(parts[key]):
                parts[key] = part
            witnesses[key].add(number)
    present = [part for key, part in parts.items() if key not in gone]
    if len(ordered) == 1:
        return Population(present)
    present = list(_without_twins(present))
    return Population(
        present,
        [part for key, part in parts.items() if key in gone],
        list(_doubled(present, witnesses)),
    )


def _is_traced(part: Occupant) -> bool:
    """Whether it is known where the part came from. If not, it was only found on the board."""
    return part.mark.feeder is not None


def _is_certain(part: Occupant) -> bool:
    return part.mark.state != "unknown"


def _spot(part: Occupant) -> _Spot:
    return part.spot and (round(part.spot[0], 1), round(part.spot[1], 1))


def _place(part: Occupant) -> tuple[str, _Spot]:
    return part.mark.ref, _spot(part)


def _taken_off(
    account: Account, own: dict[Identity, Occupant], earlier: dict[Identity, Occupant]
) -> Iterator[Identity]:
    """Yield the parts that this account has as gone, and their twins.

    A *twin* is the same physical part in another account: one visit placed it, and another, which
    did not know that, found it there.
    """
    yield from (identity(part.mark) for part in account.gone)
    emptied = {_place(part): _is_traced(part) for part in account.gone}
    for part in own.values() if emptied else ():
        if not _is_traced(part):
            emptied.pop(_place(part), None)
    ended = account.record.ended
    for key, part in earlier.items() if emptied else ():
        place = _place(part)
        if key in own or place not in emptied:
            continue
        # A machine that went on without the server may have placed its part after this visit.
        is_later = ended is not None and part.mark.time > ended
        if not (_is_traced(part) and (emptied[place] or is_later)):
            yield key


def _without_twins(parts: Sequence[Occupant]) -> Iterator[Occupant]:
    at: dict[tuple[str, _Spot], list[Occupant]] = defaultdict(list)
    for part in parts:
        at[_place(part)].append(part)
    for there in at.values():
        traced, found = list(filter(_is_traced, there)), max(there, key=_is_certain)
        if len(traced) == 1 and _is_certain(found) and not _is_certain(traced[0]):
            seen = traced[0].mark.model_copy(update={"state": "earlier"})
            traced = [traced[0].model_copy(update={"mark": seen})]
        yield from traced or [found]


def _doubled(parts: Sequence[Occupant], witnesses: dict[Identity, set[int]]) -> Iterator[Occupant]:
    at: dict[_Spot, list[Occupant]] = defaultdict(list)
    for part in filter(_is_traced, parts):
        at[_spot(part)].append(part)
    for spot, there in at.items():
        for one, other in combinations(there, 2) if spot else ():
            # A job may put a shield over a part. Then the visit that placed one knew of the other.
            # The first witness of a part has placed it, and later ones have only inherited it.
            ones, others = witnesses[identity(one.mark)], witnesses[identity(other.mark)]
            apart = min(ones) not in others and min(others) not in ones
            if apart and (one.mark.ref == other.mark.ref or one.pass_number == other.pass_number):
                yield other
