"""Turns an operator's `refill` or `verify` into a change at a slot.

`examine` checks and decides, and changes nothing. `record` then stores what the scan has taught.
"""

from dataclasses import dataclass

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_control.refusals import refusal
from hp110_control.requests import Refill
from hp110_control.scans import scan_key
from hp110_daemon.logic.stock.bars import blocked_among
from hp110_daemon.logic.stock.changes import can_unsplice
from hp110_daemon.logic.stock.late_lots import note_late_lot
from hp110_daemon.logic.stock.listing import reel_status
from hp110_daemon.logic.stock.moisture import HOUR_S, floor_life_in_s, floor_life_s, most_exposed
from hp110_daemon.logic.stock.recognition import Found, fits, recognise, tagged, tape_for
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stock.verification import Proof, check_part, prove, prove_known
from hp110_daemon.logic.stored.reels import MAX_TAPES, Change, Exposure, Reel, Slot, Tape
from hp110_protocol.fields import MAX_WHOLE
from hp110_protocol.labels import Label, new_reel_id, own_tag, read_label

_REMEMBERED_SUBSTITUTES = 200
_FACTS_LEARNT = (
    *("lot", "label_lot", "date_code", "tag", "serial"),
    *("text", "layout", "makers_number", "full_count"),
)


@dataclass(frozen=True)
class Scan:
    """A reel that may go on, and all that is known of it."""

    tape: Tape
    """What its labels and the operator say."""
    proof: Proof | None
    found: Found


def read(request: Refill) -> tuple[Label | None, Tape]:
    """Return the maker's label, and all that the request says of the reel. Typed facts win."""
    try:
        label = None if request.label is None else read_label(request.label)
    except InputError as error:
        raise refusal("bad_label", str(error)) from None
    tag = request.tag and (own_tag(request.tag) or request.tag.upper())
    if label and label.format == "own":
        tag, label = label.tag, None
    said = label or Label("plain", ())
    return label, Tape(
        reel="",
        lot=request.lot or said.lot,
        label_lot=said.lot if request.lot not in (None, said.lot) else None,
        date_code=request.date_code or said.date_code,
        numbers=said.numbers,
        tag=tag,
        serial=said.serial,
        text=said.text,
        layout=said.layout if said.text else None,
        makers_number=said.makers_number,
        full_count=said.quantity,
    )


def examine(stock: Stock, slot: Slot, request: Refill) -> Scan:
    """Check the part, and find the reel. A reel that must not go on is refused."""
    label, tape = read(request)
    if request.part is not None:
        check_part(stock, slot, request.part)
    named = _named(stock, request, tape)
    proof: Proof | None
    if named and label is None:
        proof = prove_known(stock, slot, named[0], request)
    else:
        proof = prove(stock, slot, label, request)
        _demand_proof(stock, request, tape, proof)
    if proof:
        tape.stands_for, tape.accepted = proof.stands_for, proof.accepted
    if named:
        found = Found(named, unique=True)
        _check_that_labels_agree(named[0], tape)
    else:
        found = recognise(stock, slot, tape, only_unique=_is_said_to_be_new(request))
        if request.command == "refill":
            # The reel is new, so its serial can only be that of one that was booked in unused.
            unused = [reel for reel in found.reels if not reel.picks]
            found = Found(unused, unique=bool(unused))
    if request.splice and not found.unique and {r.id for r in found.reels} & {*slot.reels}:
        found = found._replace(reels=[reel for reel in found.reels if reel.id not in slot.reels])
    scan = Scan(tape, proof, found)
    _check_reels(stock, slot, request, scan)
    if request.splice:
        _check_splice(stock, slot, request, scan)
    return scan


def _is_said_to_be_new(request: Refill) -> bool:
    # A reel from a sealed bag is a new one too.
    return request.command == "refill" or request.exposed_hours == 0


def _named(stock: Stock, request: Refill, tape: Tape) -> list[Reel]:
    """Return the reel that the request names outright, by its id or its tag."""
    if request.reel is not None:
        return [reel_named(stock, request.reel)]
    reels = tagged(stock, tape.tag) if tape.tag else []
    # A label may be taken off an empty reel, and stuck on a new one.
    return [] if reels and reels[0].used_up and request.command == "refill" else reels


def reel_named(stock: Stock, text: str) -> Reel:
    """Return the reel with this id or own label, or refuse."""
    if reels := tagged(stock, own_tag(text) or text.upper()):
        return reels[0]
    raise refusal("no_such_reel", f"There is no reel {quoted(text)}.", "See `hp110 ctl reels`.")


def _demand_proof(stock: Stock, request: Refill, tape: Tape, proof: Proof | None) -> None:
    """Refuse an order that needs a label and has none."""
    if proof:
        return
    if tape.tag and (request.command != "refill" or request.label is not None):
        text = f"The label {tape.tag} is on no known reel. Scan the maker's label too."
        raise refusal("needs_label", text, "Give the one with --tag and the other with --label.")
    if request.command != "refill" or (request.splice and stock.context.policy.verify_reels):
        hint = "Give it with --label; for a part with no number, use --confirm --by NAME."
        raise refusal("needs_label", "Scan the reel's label.", hint)


def _check_that_labels_agree(reel: Reel, tape: Tape) -> None:
    facts = Tape(reel="", lot=tape.lot, label_lot=tape.label_lot, serial=tape.serial)
    if tape_for(reel, facts) is None:
        lots = " and ".join(reel.lots) or "unknown"
        text = f"Reel {reel.id} is known with lot {lots}, and this label is another reel's."
        raise refusal("wrong_reel", f"{text} Check both labels.")


def _check_reels(stock: Stock, slot: Slot, request: Refill, scan: Scan) -> None:
    """Refuse a reel that is blocked, used up or past its floor life."""
    reels = scan.found.reels
    lots = [scan.tape.lot] if scan.tape.lot else []
    if blocked := blocked_among(stock, [*lots, *(lot for reel in reels for lot in reel.lots)]):
        raise refusal("lot_blocked", f"Lot {blocked} is blocked, so this reel may not be used.")
    for reel in reels:
        if reel.used_up and not request.quantity:
            text = f"Reel {reel.id} is used up. If it has parts left, count them."
            hint = "Give the count with --quantity."
            if not scan.found.unique:
                hint += " If this is another reel with the same label, use `refill`."
            raise refusal("used_up", text, hint)
        if floor_life_s(stock.context, reel, slot.msl) == 0:
            raise refusal(
                "expired",
                f"The floor life of reel {reel.id} is over. Bake it, or take another reel.",
                f"After a bake, run `hp110 ctl moisture {reel.id} baked`. "
                "If this is another reel with the same label, use `refill`.",
                reels=[reel_status(stock, reel)],
            )


def _check_splice(stock: Stock, slot: Slot, request: Refill, scan: Scan) -> None:
    """Refuse a splice that the slot cannot take, or that was entered already."""
    waiting = [c.reels[0] for c in stock.memory.changes if c.slot == slot.number and c.reels]
    added = [stock.reels[reel_id] for reel_id in waiting]
    count = scan.tape.full_count if request.quantity is None else request.quantity
    if sum(filter(None, [slot.stock, count, *(reel.count for reel in added)])) > MAX_WHOLE:
        raise InputError(f"{slot.name} cannot hold more than {MAX_WHOLE:,} parts.")
    if slot.barred or slot.dry or floor_life_in_s(stock, slot) == 0:
        raise refusal(
            "refused",
            f"{slot.name} is out of use, so nothing can run behind it; put another reel on.",
        )
    reels = stock.reels_in(slot)
    if max((len(reel.tapes) for reel in reels), default=0) + len(added) >= MAX_TAPES:
        raise refusal(
            "refused",
            f"{slot.name} may still hold parts of {MAX_TAPES} reels. Refill it, with the lot and "
            "the quantity of the one that is running.",
        )
    if scan.found.reels[1:] or (scan.found.reels and scan.found.or_new):
        text = "This label does not single out a reel. Say which one is spliced on."
        raise refusal(
            "needs_label",
            text,
            "Add --reel ID, or use `refill` for a new reel.",
            reels=[reel_status(stock, r) for r in scan.found.reels],
        )
    is_there = any(reel in [*reels, *added] for reel in scan.found.reels)
    last = added[-1] if added else reels[0] if can_unsplice(stock, slot) else None
    repeats = last is not None and not request.again and _say_the_same(last.tapes[-1], scan.tape)
    if repeats or (is_there and (slot.certain or waiting)):
        raise refusal("spliced_already", f"A reel with this label is already in {slot.name}.")


def _say_the_same(one: Tape, other: Tape) -> bool:
    facts = {"lot", "numbers", "tag", "serial", "text"}
    return bool(one.lot or one.numbers) and one.model_dump(include=facts) == other.model_dump(
        include=facts
    )


def record(stock: Stock, slot: Slot, request: Refill, scan: Scan) -> Change:
    """Store what the scan has taught of its reel, and return the change that is to be applied."""
    reels, tape, memory = scan.found.reels, scan.tape, stock.memory
    for reel in reels:
        # One that was used up, and is now recounted, comes from the journal.
        stock.edit(reel)
    if tape.accepted and tape.accepted not in memory.substitutes:
        memory.substitutes = [*memory.substitutes, tape.accepted][-_REMEMBERED_SUBSTITUTES:]
    change = Change(
        slot=slot.number,
        kind="splice" if request.splice else "put",
        reels=[reel.id for reel in reels],
        verified=scan.proof is not None,
        by_text=bool(reels) and not scan.found.unique,
        recount=request.quantity if reels else None,
        old_used_up=request.old_used_up,
    )
    hidden = _lots_before_a_missed_splice(stock, slot, request, scan)
    lots_before = {reel.id: reel.lots for reel in reels}
    if not reels:
        change.reels = [_new_reel(stock, slot, request, scan).id]
        change.is_new = _is_said_to_be_new(request)
    elif scan.found.or_new:
        change.reels = [reel.id for reel in _worst_of(stock, slot, request, scan)]
    elif not scan.found.unique and not any(fits(reel, tape) for reel in reels):
        # This is another label on the reel, or else that of a second reel like it.
        for running in (stock.edit(reel).running for reel in reels):
            if tape.lot and tape.lot not in (running.lot, *running.other_lots):
                running.other_lots += (tape.lot,)
    elif len(reels) == 1:
        _learn(stock, reels[0], request, scan)
    elif not scan.found.unique and not all(_knows(reel, tape) for reel in reels):
        change.reels = [reel.id for reel in _worst_of(stock, slot, request, scan)]
    if hidden and (labelled := tape_for(stock.edit(stock.reels[change.reels[0]]), tape)):
        labelled.other_lots = tuple(dict.fromkeys((*labelled.other_lots, *hidden)))
    reel = stock.reels[change.reels[0]]
    if tape.lot and tape.lot in reel.lots and tape.lot not in lots_before.get(reel.id, ()):
        stood_in = slot if _may_have_stood_in(stock, slot, request) else None
        note_late_lot(stock, reel, tape.lot, reels, stood_in)
    return change


def _may_have_stood_in(stock: Stock, slot: Slot, request: Refill) -> bool:
    """Say whether a reel whose lot is new may have been in the slot before this scan."""
    if _is_said_to_be_new(request) or request.splice:
        return False
    held = stock.reel_in(slot)
    # A recount may be of the very reel that the machine took for empty.
    return held is None or not (held.lots or (held.used_up and not request.quantity))


def _lots_before_a_missed_splice(
    stock: Stock, slot: Slot, request: Refill, scan: Scan
) -> list[str]:
    """Return the lots that may still run ahead of a reel whose lot is not known.

    A restored journal may have missed that this reel was spliced behind a known one.
    """
    known = {scan_key(lot) for reel in scan.found.reels for lot in reel.lots}
    is_unknown = scan.tape.lot is not None and scan_key(scan.tape.lot) not in known
    if not is_unknown or request.splice or _is_said_to_be_new(request):
        return []
    # The reel that the tape was joined to may have been on the shelf since.
    reels = [*stock.reels_in(slot), *stock.loose(slot)]
    return [lot for reel in reels if reel.outdated for lot in reel.lots]


def _new_reel(stock: Stock, slot: Slot, request: Refill, scan: Scan) -> Reel:
    reel_id, now = new_reel_id(), stock.context.now
    exposure = Exposure(before_s=(request.exposed_hours or 0) * HOUR_S, since=now)
    count = scan.tape.full_count if request.quantity is None else request.quantity
    reel = Reel(
        id=reel_id,
        part=slot.part,
        part_numbers=slot.part_numbers,
        msl=slot.msl,
        tapes=[scan.tape.model_copy(update={"reel": reel_id, "exposure": exposure})],
        count=count,
        counted=count is not None,
    )
    return stock.edit(reel)


def _learn(stock: Stock, reel: Reel, request: Refill, scan: Scan) -> None:
    """Add what the scan says to a known reel. Neither its count nor its floor life rises."""
    said, now = scan.tape, stock.context.now
    tape = tape_for(stock.edit(reel), said) or reel.tapes[-1]
    if scan.tape.full_count is not None and tape.text is None and len(reel.tapes) == 1:
        _limit_count(reel, scan.tape.full_count)
    if said.label_lot and tape.lot and scan_key(tape.lot) == scan_key(said.label_lot):
        tape.lot, tape.label_lot = said.lot, said.label_lot
    if said.lot and not tape.lot:
        tape.other_lots = tuple(x for x in tape.other_lots if scan_key(x) != scan_key(said.lot))
    for fact in _FACTS_LEARNT:
        setattr(tape, fact, getattr(tape, fact) or getattr(said, fact))
    if scan.proof:
        tape.numbers = tuple(dict.fromkeys((*tape.numbers, *said.numbers)))
        tape.stands_for, tape.accepted = said.stands_for, said.accepted
    if (exposed_s := (request.exposed_hours or 0) * HOUR_S) > tape.exposure.total_s(now):
        tape.exposure = Exposure(before_s=exposed_s, since=now, baked=tape.exposure.baked)


def _limit_count(reel: Reel, full_count: int) -> None:
    """Lower a reel's count to what its label allows, when that is read for the first time."""
    most = full_count - reel.picks
    fewest = most if reel.counted else most - reel.picks_in_doubt
    if fewest <= 0 < full_count:
        # The record has stood for several reels, so its picks say nothing of this one.
        return
    if reel.count is None or fewest < reel.count:
        reel.count, reel.spare, reel.guessed = max(fewest, 0), most - fewest, False
    reel.counted = True


def _knows(reel: Reel, said: Tape) -> bool:
    """Say whether the reel's record has each fact that the scan gives."""
    tape = tape_for(reel, said)
    return all(getattr(tape, fact) for fact in ("lot", "tag", "serial") if getattr(said, fact))


def _worst_of(stock: Stock, slot: Slot, request: Refill, scan: Scan) -> list[Reel]:
    """Record a label that may belong to any of several reels, with the worst of their records."""
    alike, reel = scan.found.reels, _new_reel(stock, slot, request, scan)
    reel.tapes[0].exposure = most_exposed(
        [tape.exposure for each in (reel, *alike) for tape in each.tapes], stock.context.now
    )
    counts = [each.count for each in (reel, *alike) if each.count is not None]
    if counts and request.quantity is None:
        reel.count, reel.spare = min(counts), max(counts) - min(counts)
        reel.counted = reel.counted or all(each.counted for each in alike)
    # Without a label of its own, the record is dropped once a scan shows another reel here.
    reel.assumed = not (scan.tape.lot or scan.tape.text or scan.tape.tag)
    own = set(map(scan_key, reel.lots))
    return [reel, *(each for each in alike if not own.issuperset(map(scan_key, each.lots)))]
