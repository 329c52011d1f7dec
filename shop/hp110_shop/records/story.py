"""A board put together from all its visits and findings. Nothing here changes the record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from pydantic import BaseModel
from sqlalchemy import Connection, Row, bindparam, select

from hp110_daemon.logic.serials.accounts import (
    Account,
    Identity,
    Population,
    identity,
    population_of,
)
from hp110_daemon.logic.serials.wholeness import Lack, had_its_pass, lacks_of
from hp110_daemon.logic.stored.memory import BoardRecord, Mark, Occupant
from hp110_daemon.shop.messages import VisitReport
from hp110_protocol.fields import BoardSide
from hp110_shop.records.retellings import Retellings
from hp110_shop.records.visits import report_in
from hp110_shop.store.tables import findings, visits

# A part that was fitted by hand has this for its feeder.
BY_HAND = "by hand"
# Reports by their visit's key, their life and their number.
Reports = Mapping[tuple[bytes, str, int], VisitReport]
SIDES: tuple[BoardSide, BoardSide] = ("top", "bottom")
_VISITS = select(visits).where(visits.c.board == bindparam("board")).order_by(visits.c.id)
_FINDINGS = (
    select(findings.c.record).where(findings.c.board == bindparam("board")).order_by(findings.c.id)
)


class Finding(BaseModel):
    """What a person or an inspection machine has said of a board."""

    kind: Literal["pass", "fail", "fitted", "scrap", "unscrap"]
    time: datetime
    by: str
    id: str | None = None
    """The sender's own id for it, which makes a repeat harmless."""
    side: BoardSide | None = None
    ref: str | None = None
    cause: str = ""
    work: Account | None = None
    """For `fitted`: the part that went on, and the one that came off."""


@dataclass
class StoredVisit:
    row: Row[Any]
    report: VisitReport

    @property
    def record(self) -> BoardRecord:
        return self.report.record


class Story:
    """All that is known of one board."""

    def __init__(self, stored: Sequence[StoredVisit], found: Sequence[Finding]) -> None:
        self.visits, self.findings = stored, found
        self.shown = sorted((v for v in stored if v.row.shown), key=lambda v: v.record.loaded)
        self.worked = [visit for visit in self.shown if had_its_pass(visit.record)]
        self._retellings = Retellings((visit.row.key, visit.report) for visit in stored)

    @cached_property
    def accounts(self) -> list[Account]:
        told = [*(v.report for v in self.visits), *(f.work for f in self.findings if f.work)]
        return list(map(self._retellings.corrected, told))

    @cached_property
    def sides(self) -> dict[BoardSide, Population]:
        return {
            side: population_of(each for each in self.accounts if each.record.side == side)
            for side in SIDES
        }

    @cached_property
    def gone(self) -> dict[BoardSide, set[Identity]]:
        return {side: {identity(p.mark) for p in self.sides[side].gone} for side in SIDES}

    @cached_property
    def lacks(self) -> list[Lack]:
        """What the machines left off, less what has been fitted by hand."""
        lacks = []
        for lack in lacks_of([visit.record for visit in self.shown]):
            fitted = {p.mark.ref for p in self.sides[lack.side].parts if p.mark.feeder == BY_HAND}
            left = [ref for ref in lack.refs if ref not in fitted]
            if left or not lack.refs:
                lacks.append(lack.model_copy(update={"refs": left}))
        return lacks

    @property
    def whole(self) -> bool:
        return bool(self.worked) and not self.lacks

    @property
    def scrapped(self) -> Finding | None:
        last = [finding for finding in self.findings if finding.kind in ("scrap", "unscrap")][-1:]
        return next((finding for finding in last if finding.kind == "scrap"), None)

    @property
    def inspection(self) -> Literal["passed", "failed", "repaired"] | None:
        """`repaired`: a part has been fitted since the last inspection."""
        state: Literal["passed", "failed", "repaired"] | None = None
        failed: set[str | None] = set()
        for finding in self.findings:
            if finding.kind == "pass":
                state, failed = "passed", set()
            elif finding.kind == "fail":
                state, failed = "failed", failed | {finding.ref}
            elif finding.kind == "fitted" and state:
                failed.discard(finding.ref)
                state = "failed" if failed else "repaired"
        return state

    @property
    def troubled(self) -> bool:
        """It has failed an inspection, had a part taken off or placed twice, or is scrapped."""
        return (
            self.scrapped is not None
            or any(side.doubled for side in self.sides.values())
            or any(f.kind == "fail" or (f.work and f.work.gone) for f in self.findings)
            or any(visit.record.removed or visit.record.turned_down for visit in self.shown)
        )

    def numbers_of(self, mark: Mark) -> list[str]:
        """Return the numbers that the job which placed this part had for it."""
        agreed = self._agreed_numbers.get(mark.part, [])
        return self._numbers.get(identity(mark), []) if agreed is None else agreed

    @cached_property
    def _agreed_numbers(self) -> dict[str, list[str] | None]:
        """The numbers of each part. None stands for a part on which the board's jobs differ."""
        agreed: dict[str, list[str] | None] = {}
        for visit in self.visits:
            for part, numbers in visit.report.numbers.items():
                agreed[part] = numbers if agreed.get(part, numbers) == numbers else None
        return agreed

    def machine_of(self, mark: Mark) -> int | None:
        """Return the machine that placed this part, if one is known to have."""
        placer = self._placers.get(identity(mark))
        return placer.row.machine if placer else None

    @cached_property
    def _placers(self) -> dict[Identity, StoredVisit]:
        return {
            identity(part.mark): visit
            for visit in reversed(self.visits)
            for part in visit.report.parts
            if part.mark.state != "earlier"
        }

    @cached_property
    def _numbers(self) -> dict[Identity, list[str]]:
        numbers: dict[Identity, list[str]] = {}
        for visit in self.visits:
            for work in filter(None, (finding.work for finding in self.findings)):
                # A part that was fitted by hand has the numbers of the job that has its ref.
                if work.record.job_hash == visit.record.job_hash:
                    mark = work.parts[0].mark
                    numbers[identity(mark)] = visit.report.numbers.get(mark.part, [])
            for part in visit.report.parts:
                key, mark = identity(part.mark), part.mark
                if mark.state == "placed" or not numbers.get(key):
                    numbers[key] = visit.report.numbers.get(mark.part, [])
        return numbers

    def parts_of(self, visit: StoredVisit) -> list[Occupant]:
        """Return what a visit left on its side, with all that an earlier telling of it knew."""
        tellings = [each.report for each in self.visits if each.row.key == visit.row.key]
        if len(tellings) == 1:
            return visit.report.parts
        return population_of(map(self._retellings.corrected, tellings)).parts


def story_of(db: Connection, board: int, at_hand: Reports | None = None) -> Story:
    """Return a board's story. The reports `at_hand` need not be read back from their rows."""
    stored = []
    for row in db.execute(_VISITS, {"board": board}):
        report = (at_hand or {}).get((row.key, row.life, row.number))
        # An archived visit's row keeps the parts that its latest report no longer has.
        stored.append(
            StoredVisit(row, report if report and not report.archived else report_in(row))
        )
    found = db.scalars(_FINDINGS, {"board": board})
    return Story(stored, [Finding.model_validate_json(text) for text in found])
