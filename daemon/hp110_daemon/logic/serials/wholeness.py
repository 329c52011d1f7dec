"""What a board still lacks, over all its sides and passes. A board that lacks nothing is whole."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pydantic import BaseModel, ConfigDict, Field

from hp110_base.text import listed
from hp110_daemon.logic.stored.memory import BoardRecord
from hp110_protocol.fields import BoardSide
from hp110_protocol.job import MAX_PASSES

# The beginnings of two reasons in `BoardRecord.unplaced`.
HELD, BAD_CIRCUIT = "held: ", "circuit "

SideAndPass = tuple[BoardSide, int]


class Lack(BaseModel):
    """One pass that a board has not had, or has had only in part."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    side: BoardSide
    pass_number: int = Field(alias="pass")
    refs: list[str] = []
    """What is missing. It is empty if the whole pass is missing, or if the refs are not known."""
    by_hand: bool = False
    """Only held rows are missing, which no machine will place."""

    def __str__(self) -> str:
        where = f"{self.side} pass {self.pass_number}"
        return f"{listed(self.refs, 12)} of {where}" if self.refs else where


def in_order(records: Iterable[BoardRecord]) -> list[BoardRecord]:
    """Return one board's visits, each side's in the order in which they took place."""
    return sorted(records, key=lambda record: (record.turn, record.ended or record.loaded))


def had_its_pass(record: BoardRecord) -> bool:
    """Say whether work on the board began, or it left as complete or partial."""
    return record.started is not None or record.outcome in ("complete", "partial")


def needs_of(records: Sequence[BoardRecord]) -> dict[BoardSide, int]:
    """Return how many passes each side takes. A side's own latest job knows that best."""
    own: dict[BoardSide, int] = {}
    told: dict[BoardSide, int] = {}
    worked = [r for r in records if had_its_pass(r) or r.passes] or records
    for record in in_order(worked):
        told |= record.needs
        seen = max([own.get(record.side, 0), *record.passes])
        seen = max(seen, record.pass_number) if had_its_pass(record) or not seen else seen
        own[record.side] = record.needs.get(record.side, seen)
    return told | own


def lacks_of(
    records: Sequence[BoardRecord], needs: Mapping[BoardSide, int] | None = None
) -> list[Lack]:
    """Return what the board with these visits lacks. Bad circuits of a panel are not missed."""
    state: dict[SideAndPass, Lack | None] = {}
    for record in in_order(records):
        state |= _after(record, state)
    wanted = (
        (side, number)
        for side, count in sorted((needs or needs_of(records)).items(), reverse=True)
        for number in range(1, min(count, MAX_PASSES) + 1)
    )
    return list(filter(None, (state.get(each, _lack(each)) for each in wanted)))


def _after(
    record: BoardRecord, before: Mapping[SideAndPass, Lack | None]
) -> Iterator[tuple[SideAndPass, Lack | None]]:
    """Yield each pass of which this visit has news."""
    for number, done in record.passes.items():
        key = record.side, number
        if key not in before or record.from_shop:
            complete = done.outcome == "complete"
            yield key, None if complete else _lack(key, by_hand=done.placed_all)
    for number, refs in record.removed.items():
        known = before.get(key := (record.side, number))
        yield key, _lack(key, [*(known.refs if known else ()), *refs])
    if had_its_pass(record) and not record.from_shop:
        yield (record.side, record.pass_number), lack_of_visit(record)


def lack_of_visit(record: BoardRecord) -> Lack | None:
    """Return what the visit's own pass lacked when the board left."""
    key = record.side, record.pass_number
    if record.outcome == "complete" or record.otherwise_complete:
        return None
    missing = [entry for entry in record.unplaced if not entry.reason.startswith(BAD_CIRCUIT)]
    only_held = record.outcome == "partial" and all(e.reason.startswith(HELD) for e in missing)
    if record.outcome and not missing and not record.turned_down:
        # It was aborted after its last part.
        return None
    return _lack(key, [entry.ref for entry in missing], by_hand=only_held)


def _lack(key: SideAndPass, refs: Iterable[str] = (), *, by_hand: bool = False) -> Lack:
    return Lack(side=key[0], pass_number=key[1], refs=list(dict.fromkeys(refs)), by_hand=by_hand)
