"""How each question is shown: its words, the answers that it offers, and its field."""

from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel

from hp110_base.text import quoted
from hp110_panel.dialogue.context import Context, place_of
from hp110_panel.dialogue.questions import AboutBoard, AboutReel, AboutText, Draft, Question
from hp110_protocol.labels import read_label
from hp110_protocol.payloads import FeederStatus


class Choice(BaseModel):
    answer: str
    label: str
    tone: Literal["", "go", "danger"] = ""


class Entry(BaseModel):
    """A field, with keys on the screen."""

    hint: str = ""
    digits: bool = False


class Sheet(BaseModel):
    """A question as the page draws it."""

    title: str
    text: str = ""
    facts: dict[str, str] = {}
    prompt: str = ""
    choices: list[Choice] = []
    """The answers to offer. Cancel is always offered too."""
    entry: Entry | None = None


_NOT_KNOWN = Choice(answer="unknown", label="Not known")


def _choices(usual: str = "", **labels: str) -> list[Choice]:
    """Make a choice for each answer. The `usual` one stands out."""
    return [
        Choice(answer=answer, label=label, tone="go" if answer == usual else "")
        for answer, label in labels.items()
    ]


def sheet_for(context: Context, question: Question) -> Sheet:
    match question:
        case AboutReel(kind="slot"):
            return _slot(context, question)
        case AboutReel(
            kind="more" | "moisture" | "baked" | "unload" | "unsplice" | "not_new" | "recount"
        ):
            return _upkeep(question, context.feeder(question.draft))
        case AboutReel():
            return _reel(question, context.feeder(question.draft))
        case AboutBoard(again=True):
            return Sheet(
                title="Serial of the built board", entry=Entry(hint="It is back for rework")
            )
        case AboutBoard():
            board = "this" if question.which == "this" else "the next"
            return Sheet(title=f"Serial of {board} board", entry=Entry(hint="Scan or type it"))
        case AboutText():
            return _text(context, question)


def _slot(context: Context, question: AboutReel) -> Sheet:
    feeder = context.feeder(question.draft)
    perhaps = "perhaps " if feeder.in_doubt else ""
    parts = "No count" if feeder.stock is None else f"{perhaps}{feeder.stock:,}"
    lots = ", ".join(feeder.lots)
    facts = {
        "Parts": "No reel" if feeder.unloaded else parts,
        "Lot": f"{'' if feeder.lot else perhaps}{lots}" if lots else "unknown",
        "Part numbers": ", ".join(feeder.numbers) or "None",
        "Verified": "Yes" if feeder.verified else "No",
    }
    if feeder.floor_life_s is not None:
        stored = ", stored dry" if feeder.dry else ""
        facts["Floor life"] = f"{feeder.floor_life_s / 3600:,.1f} h{stored}"
    which = "the right reel's" if question.refused_as else "the reel's"
    return Sheet(
        title=f"{place_of(feeder)}: {feeder.part}",
        facts=facts,
        prompt=question.told or f"Scan {which} label, or choose below.",
        choices=list(_slot_choices(context, question, feeder)),
    )


def _slot_choices(context: Context, question: AboutReel, feeder: FeederStatus) -> Iterator[Choice]:
    if question.refused_as == "expired":
        yield from _choices(baked="It has been baked since", other="It is another reel")
        return
    if question.refused_as in ("wrong_reel", "numbers_contradict"):
        yield from _choices(substitute="Use it as a substitute…")
        return
    yield from _choices(more="More…")
    if feeder.can_unsplice:
        yield from _choices(undo="Undo the last splice")
    if feeder.may_be_used:
        yield from _choices(not_new="It was not a new reel")
    if context.is_due(feeder) and not feeder.numbers:
        yield from _choices(right="It is the right part")
    # A reel may also be out for its floor life or its lot, and clearing a jam mends neither.
    has_failed = any(a.id == "feeder_out" and feeder.id in a.feeders for a in context.status.alarms)
    if (has_failed or feeder.disabled) and feeder.stock != 0:
        yield from _choices("same", same="Jam cleared, same reel")
    if feeder.stock != 0:
        yield from _choices(splice="Splice")
    yield from _choices("new", new="New reel")


def _reel(question: AboutReel, feeder: FeederStatus) -> Sheet:
    place, part, facts = place_of(feeder), feeder.part, _facts(question.draft)
    sheets = {
        "confirm_part": Sheet(
            title=f"Is this reel {part}?",
            text=question.told or "The job has no number to check it by.",
            prompt="Your answer is recorded under your name.",
            choices=_choices("yes", yes="Yes, it is"),
        ),
        "substitute": Sheet(
            title=f"Why may this reel stand in for {part}?",
            entry=Entry(hint="It holds for this work order, under your name"),
        ),
        "how": Sheet(
            title=f"The right part for {place}",
            facts=facts,
            prompt="What have you done with this reel?",
            choices=_choices(
                "new", same="It was on already", splice="Spliced it on", new="Put it on"
            ),
        ),
        "which_reel": Sheet(
            title=f"Has this reel of {part} been used before?",
            text=question.told,
            prompt="Two reels of one delivery can have equal labels.",
            choices=_choices("same", new="It is a new reel", same="It is the same reel"),
        ),
        "used_up": Sheet(
            title=f"Is this a new reel of {part}?",
            text="A reel with the same label is used up.",
            prompt="Two reels of one delivery can have equal labels.",
            choices=_choices("new", same="It is that one, with parts left", new="It is a new reel"),
        ),
        "parts_left": Sheet(title="How many parts are left on it?", entry=Entry(digits=True)),
        "quantity": Sheet(
            title=f"How many parts are on the reel for {place}?",
            entry=Entry(hint="Scan or type the count", digits=True),
            choices=[_NOT_KNOWN],
        ),
        "lot": Sheet(
            title=f"Which lot is the reel for {place}?",
            entry=Entry(hint="Scan or type the lot"),
            choices=[_NOT_KNOWN],
        ),
        "confirm_lot": Sheet(
            title=f"Is this the lot of the reel for {place}?",
            text=question.told,
            prompt="This barcode does not say what it is. A lot's usually begins with 1T.",
            choices=_choices("yes", other="No, it is not", yes="Yes, that is the lot"),
        ),
        "bag": Sheet(
            title=f"Was this reel of {part} sealed until now?",
            text="Its floor life counts from the opening of its bag. "
            "If nobody knows when that was, the reel must be baked before it is used.",
            choices=_choices(
                "sealed", unknown="Nobody knows", open="It was open for…", sealed="It was sealed"
            ),
        ),
        "hours_open": Sheet(title="For how many hours was it open?", entry=Entry(digits=True)),
        "splice_again": Sheet(
            title="Has this splice been entered already?",
            text=question.told,
            facts=facts,
            choices=_choices("same", new="It is a further reel", same="It was entered already"),
        ),
    }
    return sheets[question.kind]


def _facts(draft: Draft) -> dict[str, str]:
    label = read_label(draft.label) if draft.label else None
    quantity, lot = draft.quantity, draft.lot
    if label:
        quantity = label.quantity if quantity is None else quantity
        lot = lot or label.lot
    return {"Parts": "–" if quantity is None else f"{quantity:,}", "Lot": lot or "–"}


def _upkeep(question: AboutReel, feeder: FeederStatus) -> Sheet:
    place = place_of(feeder)
    offered = _choices(moisture="Moisture…") if feeder.sensitive else []
    if feeder.reel:
        offered += _choices(recount="Count it…")
    offered += _choices(unload="Take it off…")
    sheets = {
        "more": Sheet(title=f"The reel in {place}", choices=offered),
        "moisture": Sheet(
            title=f"Moisture of {place}",
            facts={
                "Out in the air": "Its floor life runs from now.",
                "Into dry storage": "The machine does not use it.",
                "Baked": "Its floor life starts again.",
            },
            choices=_choices(opened="Out in the air", dry="Into dry storage", baked="Baked"),
        ),
        "baked": Sheet(
            title="Has it been baked?",
            text="This forgets the time that it has spent in the air.",
            choices=[Choice(answer="yes", label="It has been baked", tone="danger")],
        ),
        "unload": Sheet(
            title=f"Have you taken the reel off {place}?",
            text="A reel that has parts left keeps its count, lots and floor life.",
            choices=_choices("kept", empty="Yes, and it is empty", kept="Yes, it has parts left"),
        ),
        "unsplice": Sheet(
            title=f"Undo the last splice at {place}?",
            text="Do this only if it was entered by mistake. Its count and its lot are taken away.",
            choices=[Choice(answer="yes", label="Undo it", tone="danger")],
        ),
        "not_new": Sheet(
            title=f"Is the reel on {place} the used one with this label?",
            text="It gets that reel's count and floor life, less what has been used since.",
            choices=[Choice(answer="yes", label="It is the used reel", tone="danger")],
        ),
        "recount": Sheet(title=f"How many parts are left in {place}?", entry=Entry(digits=True)),
    }
    return sheets[question.kind]


def _text(context: Context, question: AboutText) -> Sheet:
    match question.kind:
        case "what_is_it":
            choices = _choices(reel="A reel's label", order="A work order")
            if context.patterns.serial is None:
                choices += _choices(serial="A board's serial")
            text = "Nothing has been recorded yet."
            return Sheet(title=f"What is {quoted(question.text)}?", text=text, choices=choices)
        case "work_order":
            return Sheet(title="Name of the work order", entry=Entry(hint="Scan or type it"))
        case "boards":
            return Sheet(title=f"How many boards in {question.text}?", entry=Entry(digits=True))
        case "name":
            entry = Entry(hint="Scan your badge, or type your name")
            choices = _choices(out="Sign out") if context.person else []
            return Sheet(title="Who are you?", entry=entry, choices=choices)
    # The page draws its own sheets.
    return Sheet(title="", entry=Entry() if question.kind == "free_text" else None)
