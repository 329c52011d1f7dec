"""Deciding whether a machine may have a serial, and telling it the board's history."""

from collections.abc import Callable, Iterator
from datetime import datetime

from sqlalchemy import Connection, select

from hp110_base.text import listed
from hp110_daemon.logic.serials.wholeness import had_its_pass, in_order, needs_of
from hp110_daemon.logic.shop.news import Answer, PackedJobText, Refusal, SideHistory
from hp110_daemon.logic.stored.memory import BoardRecord, Pass
from hp110_protocol.fields import BoardSide
from hp110_protocol.link.download import PackedJob
from hp110_shop.records.machines import Sender, incomplete_machines, machine_names
from hp110_shop.records.story import SIDES, StoredVisit, Story
from hp110_shop.records.visits import set_holds
from hp110_shop.store.tables import jobs


def answer_claim(
    db: Connection,
    sender: Sender,
    story: Story,
    claimant: StoredVisit,
    in_service: Callable[[], set[str]],
) -> Answer:
    """Grant or refuse the claim. Either way, the answer has all that is known of the board."""
    record = claimant.record
    refusal = _refusal(db, sender, story, claimant, in_service)
    if refusal is None and not claimant.row.holds:
        set_holds(db, claimant.row.id, True)
    answer = Answer(
        board=record.id, serial=record.serial, number=claimant.row.number, refusal=refusal
    )
    others = [visit for visit in story.visits if visit is not claimant]
    by_hand = any(finding.work for finding in story.findings)
    if not (by_hand or any(_is_news(db, sender, visit) for visit in others)):
        return answer
    records = [visit.record for visit in story.shown if visit is not claimant]
    answer.sides = list(filter(None, (_history(story, side, records) for side in SIDES)))
    # A visit that only waited for its claim may have had old news of the circuits.
    informed = [r for r in records if had_its_pass(r) or r.claim not in (None, "wanted")]
    last = max(informed, key=_time, default=claimant.record)
    answer.bad_circuits = last.bad_circuits
    wanted = {done.job_hash for side in answer.sides for done in side.passes.values()}
    rows = db.execute(select(jobs).where(jobs.c.hash.in_(wanted - {claimant.record.job_hash})))
    answer.jobs = [PackedJobText.of(PackedJob(row.hash, row.deflated)) for row in rows]
    return answer


def _refusal(
    db: Connection,
    sender: Sender,
    story: Story,
    claimant: StoredVisit,
    in_service: Callable[[], set[str]],
) -> Refusal | None:
    serial = claimant.record.serial
    for visit in story.visits:
        if visit is claimant or not visit.row.holds:
            continue
        if visit.row.machine == sender.id:
            text = f"{serial} was here before, and this journal has lost what it got then"
        else:
            holder = machine_names(db)[visit.row.machine]
            text = f"{serial} is still on {holder}, or {holder} has not reported that it left"
        return Refusal(kind="held", text=text)
    if scrap := story.scrapped:
        return Refusal(kind="scrapped", text=f"{serial} was scrapped by {scrap.by}: {scrap.cause}")
    return _refusal_while_incomplete(db, sender, in_service)


def _refusal_while_incomplete(
    db: Connection, sender: Sender, in_service: Callable[[], set[str]]
) -> Refusal | None:
    """Refuse every serial while another machine's journal may have boards that the record lacks."""
    incomplete = incomplete_machines(db)
    # The claimant's own visits of the serial have come with its claim.
    incomplete.pop(sender.name, None)
    # A machine whose token is revoked will never report.
    if not (incomplete and (names := sorted(incomplete.keys() & in_service()))):
        return None
    if any(incomplete[name] for name in names):
        text = f"the shop's record was restored, and lacks the latest from {listed(names)}"
    else:
        text = f"the shop does not yet have all the earlier boards of {listed(names)}"
    return Refusal(kind="incomplete", text=text)


def _is_news(db: Connection, sender: Sender, visit: StoredVisit) -> bool:
    """Whether the machine's own journal may not have this visit."""
    return visit.row.machine != sender.id or sender.has_lost(db, visit.row.life, visit.row.number)


def _time(record: BoardRecord) -> datetime:
    return record.ended or record.loaded


def _history(story: Story, side: BoardSide, records: list[BoardRecord]) -> SideHistory | None:
    turns = [account.record.turn for account in story.accounts if account.record.side == side]
    if not turns:
        return None
    ours = in_order(record for record in records if record.side == side)
    worked = list(filter(had_its_pass, ours))
    return SideHistory(
        side=side,
        turn=max(turns),
        parts=story.sides[side].parts,
        passes=dict(_passes(story, side)),
        needs=needs_of(records) if any(record.needs for record in records) else {},
        turned_down=worked[-1].turned_down if worked else None,
    )


def _passes(story: Story, side: BoardSide) -> Iterator[tuple[int, Pass]]:
    """Yield each pass that the side has had, as it stands after all removals and repairs."""
    passes: dict[int, Pass] = {}
    for record in in_order(visit.record for visit in story.shown if visit.record.side == side):
        passes = record.passes | passes
        if record.outcome and had_its_pass(record):
            passes[record.pass_number] = Pass(job_hash=record.job_hash, outcome=record.outcome)
    lacks = {lack.pass_number: lack for lack in story.lacks if lack.side == side}
    for number, done in passes.items():
        if (lack := lacks.get(number)) is None:
            yield number, Pass(job_hash=done.job_hash, outcome="complete", placed_all=True)
        else:
            outcome = "partial" if done.outcome == "complete" else done.outcome
            yield number, Pass(job_hash=done.job_hash, outcome=outcome, placed_all=lack.by_hand)
