"""The shop without its web server. Each of a machine's requests is one transaction.

The methods block, and may be called from several threads. They raise `InputError` for a request
that is wrong, and `RunError` if the database fails.
"""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection

from hp110_daemon.logic.shop.news import Answer
from hp110_daemon.shop.messages import Delivery, Hello, Receipt, ReelQuestion, ReelsFound, Welcome
from hp110_shop.access import Access
from hp110_shop.questions.machines import MachineInfo, machine_infos
from hp110_shop.records import machines
from hp110_shop.records.blocks import blocks_in_force
from hp110_shop.records.boards import refresh_board
from hp110_shop.records.claims import answer_claim
from hp110_shop.records.jobs import store_job
from hp110_shop.records.machines import Sender
from hp110_shop.records.reel_reports import store_reel
from hp110_shop.records.reels import find_reels, reels_gone_from, reels_lost_by
from hp110_shop.records.story import Story, story_of
from hp110_shop.records.visits import rows_of_visit, store_visit, visit_key
from hp110_shop.store.folder import ShopFolder

# The time of a report that brings nothing is stored only this often.
_STORE_TIME_EVERY = timedelta(minutes=5)


class Shop:
    """Answers the machines' requests from the record. The caller holds the folder's lock."""

    def __init__(
        self, folder: ShopFolder, clock: Callable[[], datetime] = lambda: datetime.now(UTC)
    ) -> None:
        self.folder, self.clock = folder, clock
        self.access = Access(folder.access)
        self._reported: dict[str, datetime] = {}
        """When each machine last had nothing more to send."""
        self._stored: dict[str, datetime] = {}
        if folder.is_restored():
            joined = self._joined()
            with folder.writing() as db:
                machines.doubt_all_machines(db, joined, clock())
        folder.seal()

    def hello(self, hello: Hello) -> Welcome:
        self.access.note_machine(hello.machine)
        with self.folder.writing() as db:
            after = machines.welcome(db, hello, self.clock())
            return Welcome(after=after, lost_reels=reels_lost_by(db, hello.machine))

    def answer_if_nothing_is_new(self, delivery: Delivery) -> Receipt | None:
        """Answer a machine that only asks for news. This waits for no writer."""
        now, stored = self.clock(), self._stored.get(delivery.machine)
        is_recent = stored is not None and abs(now - stored) < _STORE_TIME_EVERY
        if not (delivery.is_empty and delivery.complete and is_recent):
            return None
        with self.folder.records.reading() as db:
            sender = machines.sender_named(db, delivery.machine)
            in_step = sender and (sender.life, sender.received) == (delivery.life, delivery.after)
            if sender is None or sender.doubted or not in_step:
                return None
            self._reported[sender.name] = now
            return _receipt(db, sender, None)

    def deliver(self, delivery: Delivery) -> Receipt:
        now = self.clock()
        with self.folder.writing() as db:
            sender = machines.sender_named(db, delivery.machine)
            if sender is None or sender.life != delivery.life:
                return Receipt(say_hello=True)
            if delivery.after > sender.received:
                # The machine was told that more is stored, so the database has gone back in time.
                machines.doubt_all_machines(db, self._joined(), now)
                return Receipt(say_hello=True)
            stories = _store(db, sender, delivery, now)
            # A request that comes late says nothing of the journal as it is now.
            complete = delivery.complete and delivery.up_to >= sender.received
            machines.note_delivery(db, sender, delivery.up_to, complete, now)
            receipt = _receipt(db, sender, self._answer(db, sender, delivery, stories))
        if complete:
            self._reported[sender.name] = self._stored[sender.name] = now
        return receipt

    def find_reels(self, question: ReelQuestion) -> ReelsFound:
        with self.folder.records.reading() as db:
            return ReelsFound(reels=find_reels(db, question.names))

    def machines(self, db: Connection) -> list[MachineInfo]:
        return machine_infos(db, self._reported.copy(), self.access.in_service(), self.clock())

    def _joined(self) -> set[str]:
        return {token.name for token in self.access.tokens() if token.is_machine}

    def _answer(
        self, db: Connection, sender: Sender, delivery: Delivery, stories: dict[int, Story]
    ) -> Answer | None:
        report = next((each for each in delivery.visits if each.record.id == delivery.claim), None)
        if report is None or report.record.outcome or not report.record.serial:
            return None
        row = rows_of_visit(db, sender.id, report.record.id)[-1]
        if row.number != report.number:
            return None
        story = stories.get(row.board) or story_of(db, row.board)
        claimant = next(visit for visit in story.visits if visit.row.id == row.id)
        return answer_claim(db, sender, story, claimant, self.access.in_service)


def _store(db: Connection, sender: Sender, delivery: Delivery, now: datetime) -> dict[int, Story]:
    """Store the reports, and return the stories of the boards that they have changed."""
    for job in delivery.jobs:
        store_job(db, job)
    for reel in delivery.reels:
        store_reel(db, sender, reel, now)
    changed: set[int] = set()
    for visit in sorted(delivery.visits, key=lambda visit: visit.number):
        changed |= store_visit(db, sender, visit, now)
    at_hand = {
        (visit_key(sender.id, v.record.id), sender.life, v.number): v for v in delivery.visits
    }
    return {board: refresh_board(db, board, now, at_hand) for board in sorted(changed)}


def _receipt(db: Connection, sender: Sender, answer: Answer | None) -> Receipt:
    gone = reels_gone_from(db, sender.id)
    return Receipt(answer=answer, blocks=blocks_in_force(db), reels_gone=gone)
