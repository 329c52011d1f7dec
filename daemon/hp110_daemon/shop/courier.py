"""What a machine sends to the shop's server next, and what it makes of the answer.

The courier reads the journal and calls `ask`. It has no socket, thread or clock of its own.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Protocol, TypeVar

from pydantic import BaseModel

from hp110_base.errors import InputError
from hp110_daemon.journal import changes
from hp110_daemon.journal.reader import Reader
from hp110_daemon.logic.shop.news import Answer, ShopNews, wants_claim
from hp110_daemon.logic.stored.memory import BoardRecord
from hp110_daemon.shop import messages as m
from hp110_daemon.shop.client import ShopError
from hp110_daemon.shop.outbox import Parcel, parcel_after, report_of
from hp110_protocol.link.download import PackedJob, unpack_job

# A board that is being built changes with every sub-tour, and is reported only this often.
_OPEN_VISIT_EVERY_S = 10.0
_Reply = TypeVar("_Reply", bound=BaseModel)


class Ask(Protocol):
    def __call__(self, path: str, request: BaseModel, reply: type[_Reply]) -> _Reply:
        """Send a request to the server. Raises `ShopError`."""


class Courier:
    def __init__(self, machine: str, ask: Ask) -> None:
        self._machine, self._ask = machine, ask
        self._life: str | None = None
        """The life in which the server has welcomed this journal."""
        self._after = 0
        self._open_visit: tuple[int, float] | None = None
        """The change and the time at which the board in the machine was last reported."""
        self.is_behind = True
        """The last round left more to send."""
        self.has_claimed = False
        """A board waited in the last round, and may still do so."""

    def go(self, journal: Reader, now_s: float, *, leaving: bool = False) -> list[ShopNews]:
        """Make one round to the server. Return the events for the logic. Raises `JournalError`."""
        try:
            return self._round(journal, now_s, leaving)
        except ShopError as error:
            self.is_behind = False
            return [ShopNews(trouble=str(error))]

    def _round(self, journal: Reader, now_s: float, leaving: bool) -> list[ShopNews]:
        ((life, _),) = changes.lives(journal.db, 1)
        if life != self._life:
            return self._say_hello(journal)
        with journal.at_one_moment():
            last = journal.record(journal.control().board or "")
            current = last if last and last.outcome is None else None
            claim = current.id if current and wants_claim(current) and not leaving else None
            self.has_claimed = claim is not None
            parcel = parcel_after(journal, self._after, but_for=current.id if current else None)
            if current and (claim or leaving or self._is_due(journal, current, now_s)):
                self._add_present_board(journal, parcel, current, claimed=claim is not None)
        delivery = m.Delivery(
            machine=self._machine,
            life=life,
            after=self._after,
            up_to=parcel.up_to,
            complete=parcel.complete,
            jobs=parcel.jobs,
            visits=list(parcel.visits.values()),
            reels=parcel.reels,
            claim=claim,
        )
        receipt = self._ask(m.DELIVER, delivery, m.Receipt)
        if receipt.say_hello:
            self._life, self.is_behind = None, True
            return []
        self._after, self.is_behind = parcel.up_to, not parcel.complete
        if current and current.id in parcel.visits:
            self._open_visit = parcel.visits[current.id].number, now_s
        news = ShopNews(answer=receipt.answer, blocks=receipt.blocks, reels_gone=receipt.reels_gone)
        jobs = list(_new_jobs(journal, receipt.answer)) if receipt.answer else []
        # The jobs are stored first, since the logic reads them back to judge the history.
        return [ShopNews(jobs=jobs), news] if jobs else [news]

    def _say_hello(self, journal: Reader) -> list[ShopNews]:
        with journal.at_one_moment():
            lives = changes.lives(journal.db, m.MAX_LIVES)
            hello = m.Hello(
                machine=self._machine,
                life=lives[0][0],
                earlier=[m.Life(id=older, last=end) for (_, end), (older, _) in pairwise(lives)],
                shifts=journal.shifts(),
                blocks=journal.control().blocks,
                restores=journal.control().serials.restores[-m.MAX_LIVES :],
            )
        welcome = self._ask(m.HELLO, hello, m.Welcome)
        self._life, self._after, self._open_visit = hello.life, welcome.after, None
        self.is_behind = True
        return [ShopNews(lost_reels=welcome.lost_reels)]

    def _is_due(self, journal: Reader, current: BoardRecord, now_s: float) -> bool:
        if self._open_visit is None:
            return True
        number, reported_s = self._open_visit
        # Until it has a part, each change may be a new name, which lets the old one go.
        pressing = current.started is None or now_s - reported_s >= _OPEN_VISIT_EVERY_S
        return pressing and journal.last_change(current.id) != number

    def _add_present_board(
        self, journal: Reader, parcel: Parcel, current: BoardRecord, *, claimed: bool
    ) -> None:
        parcel.visits[current.id] = report_of(journal, current)
        # The answer must rest on all that this journal knows of the serial, however far behind.
        for visit in journal.visits(current.serial) if claimed and current.serial else ():
            if visit.id not in parcel.visits and journal.last_change(visit.id) > parcel.up_to:
                parcel.visits[visit.id] = report_of(journal, visit)


def _new_jobs(journal: Reader, answer: Answer) -> Iterator[PackedJob]:
    for text in answer.jobs:
        if journal.packed_job(text.hash) is None:
            try:
                unpack_job(packed := text.packed())
            except (InputError, ValueError) as error:
                raise ShopError(
                    f"the shop's server gave a job of this board that cannot be read: {error}"
                ) from None
            yield packed
