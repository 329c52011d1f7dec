"""The handlers that lead from a slot's barcode to the record of its reel.

Each handler adds what it was told to the draft. `advance` then asks for the next thing that the
draft lacks, or gives the order.
"""

from hp110_base.text import counted, quoted
from hp110_control.requests import ReelStatus, Reply
from hp110_panel.dialogue.context import Context, RefusedError, Transition, place_of, whole_number
from hp110_panel.dialogue.questions import AboutReel, Draft
from hp110_protocol.labels import own_tag, read_field, read_label
from hp110_protocol.payloads import FeederStatus

# More than any floor life. A reel whose time in the air nobody knows must be baked before use.
OPEN_FOR_AN_UNKNOWN_TIME_H = 100_000
# A longer number is some other barcode, such as a carton's.
_MOST_DIGITS_SCANNED = 6


async def feeder_in(context: Context, slot: str) -> FeederStatus:
    """Return the feeder that a slot's barcode names."""
    place = " ".join(slot.casefold().split()[1:])
    feeders = context.status.feeders
    found = [f for f in feeders if place in (f.place.casefold(), f.id.casefold())]
    if len(found) != 1:
        # The daemon also knows the further slots that a wide feeder covers.
        reply = await context.ask("recognise", feeder=slot)
        found = [f for f in feeders if not reply.exit_status and f.id in reply.feeders]
    if len(found) != 1:
        raise RefusedError(f"This job has no reel in {quoted(slot)}.")
    return found[0]


async def open_slot(context: Context, _: None, slot: str) -> Transition:
    feeder = await feeder_in(context, slot)
    draft = Draft(feeder=feeder.id, job_hash=context.job_hash)
    return Transition(AboutReel(kind="slot", draft=draft))


async def change_slot(context: Context, question: AboutReel, slot: str) -> Transition:
    """Correct the slot, which is possible until a reel has been offered for it."""
    left = place_of(context.feeder(question.draft))
    if question.draft.label or question.draft.tag:
        raise RefusedError(f"{left} still waits for its reel. Scan that, or tap Cancel.")
    opened = await open_slot(context, None, slot)
    return opened._replace(text=f"No reel was scanned for {left}.", is_refusal=True)


async def say_where_it_belongs(context: Context, _: None, label: str) -> Transition:
    reply = await context.ask("recognise", label=label)
    homes = [feeder for feeder in context.status.feeders if feeder.id in reply.feeders]
    if not homes:
        raise RefusedError("This job has no reel with that number. Scan the slot first.")
    places = " or ".join(map(place_of, homes))
    raise RefusedError(f"{homes[0].part} belongs on {places}. Scan the slot, then the reel.")


async def take_label(context: Context, question: AboutReel, label: str) -> Transition:
    """Begin again with this label. Only the button that was tapped for the slot still holds."""
    old = question.draft
    draft = Draft(feeder=old.feeder, job_hash=old.job_hash, how=old.how, label=label)
    return await advance(context, draft if own_tag(label) else draft.but(tag=_waiting_tag(old)))


def _waiting_tag(draft: Draft) -> str | None:
    """Return the own label that was scanned, unless it is on a reel that was then refused."""
    return draft.tag if draft.label is None else None


async def begin_without_label(context: Context, question: AboutReel, answer: str) -> Transition:
    """Begin a reel by a button. A label that was refused has nothing to do with it."""
    old = question.draft
    draft = Draft(feeder=old.feeder, job_hash=old.job_hash, tag=_waiting_tag(old))
    if answer == "right":
        # There is no label to read, so the count and the lot stay as the daemon has them.
        draft = draft.but(how="already", passed=("quantity", "lot"))
        return Transition(AboutReel(kind="confirm_part", draft=draft))
    return await advance(context, draft.but(how="splice" if answer == "splice" else "put"))


async def take_label_if_first(context: Context, question: AboutReel, label: str) -> Transition:
    """Take a label in place of a count that was about to be typed."""
    if question.draft.label is None:
        return await take_label(context, question, label)
    if label == question.draft.label:
        raise RefusedError("That label has been read already.")
    raise RefusedError("That is another reel's label. Finish this reel first, or tap Cancel.")


async def take_detail(context: Context, question: AboutReel, barcode: str) -> Transition:
    """Take a count, a lot or a date from its own barcode, whichever of them was asked for."""
    detail = read_field(barcode)
    assert detail
    name, value = detail
    earlier = _said(question.draft, name)
    if earlier not in (None, value):
        raise RefusedError(f"This reel has {quoted(str(earlier))} already. Is that another reel's?")
    return await advance(context, question.draft.but(**{name: value}))


def _said(draft: Draft, name: str) -> object:
    """Return the count, the lot or the date that the draft has, from its label or beside it."""
    given = getattr(draft, name)
    # A label may give its date in several forms, so another form does not contradict it.
    if given is None and draft.label and name != "date_code":
        return getattr(read_label(draft.label), name)
    return given


async def take_scanned_quantity(context: Context, question: AboutReel, text: str) -> Transition:
    if text.isdigit() and len(text) <= _MOST_DIGITS_SCANNED:
        return await take_quantity(context, question, text)
    if question.draft.label is None:
        # It may be a wrong reel's number, whose count and lot must not be taken next.
        return await take_label(context, question, text)
    raise RefusedError(f"{quoted(text)} is no count. Scan the barcode that begins with Q.")


async def take_scanned_lot(context: Context, question: AboutReel, text: str) -> Transition:
    """Ask whether a barcode of no known kind is the lot. A label has many such barcodes."""
    draft = question.draft
    if text.lstrip("0") == str(_said(draft, "quantity")) or text == draft.date_code:
        raise RefusedError(f"{quoted(text)} has been read already. If it is the lot too, type it.")
    return Transition(question.but(kind="confirm_lot", told=text))


async def take_confirmed_lot(context: Context, question: AboutReel, _: str) -> Transition:
    return await take_lot(context, question, question.told)


async def take_quantity(context: Context, question: AboutReel, text: str) -> Transition:
    return await advance(context, question.draft.but(quantity=whole_number(text)))


async def take_lot(context: Context, question: AboutReel, text: str) -> Transition:
    draft = question.draft
    if text == draft.label:
        raise RefusedError("That is the part's number again. Scan the lot.")
    return await advance(context, draft.but(lot=text))


async def pass_over(context: Context, question: AboutReel, _: str) -> Transition:
    """Note that the person does not know the count or the lot, and go on without it."""
    draft = question.draft
    return await advance(context, draft.but(passed=(*draft.passed, question.kind)))


async def take_hours(context: Context, question: AboutReel, text: str) -> Transition:
    return await advance(context, question.draft.but(exposed_hours=whole_number(text)))


async def take_parts_left(context: Context, question: AboutReel, text: str) -> Transition:
    """Put back a reel that was taken for used up, with the count that a person has made."""
    draft = question.draft
    reply = await context.order("verify", **_about_the_label(draft), quantity=whole_number(text))
    return _waiting_for_another(draft, reply) if reply.exit_status else Transition(None, reply.text)


async def take_reason(context: Context, question: AboutReel, text: str) -> Transition:
    return await advance(context, question.draft.but(reason=text))


async def take_baking(context: Context, question: AboutReel, _: str) -> Transition:
    """Record that a refused reel has been baked since, and put it on after all."""
    await context.finish("moisture", feeder=question.reel, event="baked")
    return await advance(context, question.draft.but(how="put", is_new=False))


async def advance(context: Context, draft: Draft) -> Transition:
    """Ask for the next thing that the draft lacks or, if it lacks nothing, record the reel."""
    feeder = context.feeder(draft)
    fitting: list[ReelStatus] = []
    known: list[ReelStatus] = []
    lacking = {"quantity", "lot"}
    if draft.label is not None:
        context.require_name()
        reply = await context.ask("recognise", **_about_the_label(draft))
        # A reel that is new does not care what became of another with the same label.
        if reply.exit_status and not (draft.is_new and reply.code in ("expired", "used_up")):
            return await _after_refusal(context, draft, reply)
        # The daemon also keeps a record for each slot whose reel nobody has ever told it of.
        fitting = reply.reels
        known = [reel for reel in fitting if reel.numbers or reel.lots or reel.tag]
        lacking = _not_on_the_label(draft.label)
        if known and reply.unique:
            draft = draft.but(is_new=False)
    elif context.status.verify_reels and not feeder.numbers and not draft.confirm:
        return Transition(AboutReel(kind="confirm_part", draft=draft))

    if draft.how is None and feeder.stock != 0 and not context.is_due(feeder):
        return Transition(AboutReel(kind="how", draft=draft))
    lacking = {name for name in lacking if getattr(draft, name) is None} - set(draft.passed)
    # A label with only a part number fits every reel of that part, until its lot is given.
    singles_out = "lot" not in lacking or "quantity" not in _not_on_the_label(draft.label)
    if known and draft.is_new is None and (singles_out or draft.how == "already"):
        draft = draft.but(is_new=_is_new_without_asking(context, draft, known))
        if draft.is_new is None:
            return Transition(AboutReel(kind="which_reel", draft=draft, told=_described(known)))

    if draft.is_new is not False:
        if "quantity" in lacking:
            return Transition(AboutReel(kind="quantity", draft=draft))
        if "lot" in lacking:
            return Transition(AboutReel(kind="lot", draft=draft))
        if feeder.sensitive and draft.exposed_hours is None:
            return Transition(AboutReel(kind="bag", draft=draft))
    return await _record(context, draft, may_be_unnamed=len(fitting) > len(known))


def _not_on_the_label(text: str | None) -> set[str]:
    label = read_label(text) if text else None
    return {name for name in ("quantity", "lot") if getattr(label, name, None) is None}


def _is_new_without_asking(context: Context, draft: Draft, known: list[ReelStatus]) -> bool | None:
    """Say whether a reel with a known label is another one. None means that the person must say."""
    feeder = context.feeder(draft)
    if draft.how == "already":
        return False
    if [reel.id for reel in known] == [feeder.reel] and draft.how is not None:
        # It was put on in place of that one, or behind it.
        return True
    moves = context.status.changeover
    was_to_be_moved = any(m.feeder == feeder.id and m.from_place and not m.done for m in moves)
    is_expected = len(known) == 1 and feeder.place in (known[0].place, *known[0].may_be_at)
    if draft.how is None and is_expected and (was_to_be_moved or feeder.reel == known[0].id):
        return False
    return None


def _described(reels: list[ReelStatus]) -> str:
    def words(reel: ReelStatus) -> str:
        count = "no count" if reel.count is None else f"{counted(reel.count, 'part')} left"
        where = f", in {reel.place}" if reel.place else ""
        return f"{count}, lot {reel.lot or 'unknown'}{where}"

    return f"Known with this label: {'; '.join(map(words, reels[:3]))}."


def _about_the_label(draft: Draft) -> dict[str, object]:
    fields = draft.model_dump(include={"feeder", "job_hash", "label", "tag", "lot", "confirm"})
    return fields | {"substitute": draft.reason is not None, "reason": draft.reason}


async def _record(context: Context, draft: Draft, *, may_be_unnamed: bool) -> Transition:
    """Give the daemon the order that records the reel.

    `may_be_unnamed` says that this may be a reel that the daemon has counted but never identified.
    """
    feeder, quantity = context.feeder(draft), draft.quantity
    has_a_count = bool(feeder.stock)
    stood_there = draft.how == "already" or (draft.how is None and may_be_unnamed and has_a_count)
    is_used = draft.is_new is False or (stood_there and not draft.is_new)
    # The count on a label is a full reel's, and must not raise that of a used one.
    if draft.is_new is False:
        quantity = None
    elif is_used and quantity is not None and feeder.stock:
        quantity = min(quantity, feeder.stock)
    reply = await context.order(
        "verify" if is_used else "refill",
        **_about_the_label(draft),
        part=feeder.part if draft.label is None else None,
        quantity=quantity,
        date_code=draft.date_code,
        exposed_hours=draft.exposed_hours,
        splice=draft.how == "splice",
        again=draft.again,
    )
    if reply.code == "spliced_already" and not draft.again:
        return Transition(AboutReel(kind="splice_again", draft=draft, told=reply.text))
    return _waiting_for_another(draft, reply) if reply.exit_status else Transition(None, reply.text)


async def _after_refusal(context: Context, draft: Draft, reply: Reply) -> Transition:
    """Ask what would get the label accepted, or else wait for another."""
    if reply.code in ("near_miss", "needs_confirmation"):
        return Transition(AboutReel(kind="confirm_part", draft=draft, told=reply.text))
    if reply.code == "used_up" and not own_tag(draft.label or ""):
        if draft.how in ("put", "splice"):
            # The person began by saying that another reel goes on.
            return await advance(context, draft.but(is_new=True))
        return Transition(AboutReel(kind="used_up", draft=draft))
    if reply.code == "needs_label" and draft.label and own_tag(draft.label):
        tagged = draft.but(label=None, tag=draft.label)
        return Transition(AboutReel(kind="slot", draft=tagged, told=reply.text))
    # Only an order leaves the refusal in the trace.
    reply = await context.order("verify", **_about_the_label(draft))
    return _waiting_for_another(draft, reply) if reply.exit_status else Transition(None, reply.text)


def _waiting_for_another(draft: Draft, refusal: Reply) -> Transition:
    reel = refusal.reels[0].id if refusal.reels else None
    offered = Draft(**draft.model_dump(include={"feeder", "job_hash", "how", "label", "tag"}))
    question = AboutReel(kind="slot", draft=offered, refused_as=refusal.code, reel=reel)
    return Transition(question, refusal.text, is_refusal=True)
