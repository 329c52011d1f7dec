"""Visits that a restored journal tells a second time.

Such a journal marks the parts of the sub-tours that were under way at its backup anew, as unknown.
The first telling of the visit knows better.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from hp110_daemon.logic.serials.accounts import Account, Identity, identity
from hp110_daemon.logic.stored.memory import Mark, Occupant


class Retellings:
    """What the earlier tellings of a board's visits know of the parts in the later ones."""

    def __init__(self, reports: Iterable[tuple[bytes, Account]]) -> None:
        """Take each of the board's reports with its visit's key, oldest first."""
        by_visit: dict[bytes, list[Account]] = defaultdict(list)
        for key, report in reports:
            by_visit[key].append(report)
        self._first_marks: dict[Identity, Mark] = {}
        self._never_placed: set[Identity] = set()
        for tellings in (each for each in by_visit.values() if len(each) > 1):
            self._first_marks.update(_marked_again(tellings))
            self._never_placed.update(_doubted_after_the_end(tellings))
        self._never_placed -= self._first_marks.keys()

    def corrected(self, account: Account) -> Account:
        """Return the account with each part as it was first told."""
        if not (self._first_marks or self._never_placed):
            return account
        parts = [self._restated(part) for part in account.parts if self._may_be_there(part.mark)]
        present = {identity(part.mark) for part in parts}
        gone = [p for p in map(self._restated, account.gone) if identity(p.mark) not in present]
        return Account(record=account.record, parts=parts, gone=gone)

    def _may_be_there(self, mark: Mark) -> bool:
        return mark.state != "unknown" or identity(mark) not in self._never_placed

    def _restated(self, part: Occupant) -> Occupant:
        if (first := self._first_marks.get(identity(part.mark))) is None:
            return part
        state = first.state if part.mark.state == "unknown" else part.mark.state
        return part.model_copy(update={"mark": first.model_copy(update={"state": state})})


def _marked_again(tellings: Sequence[Account]) -> Iterator[tuple[Identity, Mark]]:
    """Yield each part that was marked a second time, with its first mark."""
    first: dict[tuple[int, str], Mark] = {}
    placed: dict[str, Mark] = {}
    # The position is that of the sub-tour, which both tellings have from the controller.
    for mark in (part.mark for each in tellings for part in each.parts if part.mark.position):
        known, later = first.setdefault((mark.position, mark.ref), mark), placed.get(mark.ref)
        if mark.state == "placed":
            placed[mark.ref] = mark
        elif mark.state == "unknown" and later and later.position > mark.position:
            # The lost journal knew that this sub-tour had failed, and placed the part anew.
            known = later
        if identity(known) != identity(mark) and "earlier" not in (known.state, mark.state):
            yield identity(mark), known


def _doubted_after_the_end(tellings: Sequence[Account]) -> Iterator[Identity]:
    """Yield the parts that a telling holds unknown, though the board was released without them."""
    left_with: set[Identity] | None = None
    for telling in tellings:
        record = telling.record
        if record.outdated and left_with is not None:
            unknown = {identity(p.mark) for p in telling.parts if p.mark.state == "unknown"}
            yield from unknown - left_with
        elif record.outcome and not (record.vanished or record.outdated):
            left_with = {identity(part.mark) for part in telling.parts}
