"""One turn of the dialogue: an event comes in, and is taken or refused."""

import contextlib
from dataclasses import replace
from typing import Literal

from pydantic import BaseModel, ValidationError

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_control.scans import tidy
from hp110_panel.dialogue import reels
from hp110_panel.dialogue.context import (
    DAEMON_GONE,
    SERIAL_TOO_OLD,
    Context,
    DaemonGoneError,
    NameNeededError,
    RefusedError,
    Transition,
    place_of,
)
from hp110_panel.dialogue.questions import (
    AboutBoard,
    AboutReel,
    Changed,
    Dialogue,
    Entered,
    Event,
    Opened,
    Question,
    Scanned,
    Tapped,
)
from hp110_panel.dialogue.rules import AT_REST, RULES
from hp110_panel.dialogue.scans import KIND_IN_WORDS, Scan, says_its_kind, tell_apart
from hp110_panel.dialogue.sheets import Sheet, sheet_for
from hp110_panel.wording import in_plain_words
from hp110_protocol.fields import MAX_NAME_CHARS

_FINISH_FIRST = "Answer the question first, or tap Cancel."


class Turn(BaseModel):
    """What came of an event."""

    dialogue: Dialogue
    outcome: Literal["taken", "refused", "outage", "typing"] = "taken"
    """`outage` means that the daemon is gone. `typing` means that it is text for the open field."""
    text: str = ""
    sheet: Sheet | None = None
    """How to show the open question. During an outage, the page keeps the sheet that it has."""
    person: str | None = None
    """Who is signed in from now on, if that has changed. An empty name signs out."""


async def take_turn(context: Context, dialogue: Dialogue, event: Event) -> Turn:
    """Move the dialogue on by one event. One that is not taken leaves its question open."""
    turn = await _attempt(context, dialogue, event)
    if (asked := turn.dialogue.asked) and turn.outcome != "outage":
        if turn.person is not None:
            context = replace(context, person=turn.person or None)
        with contextlib.suppress(DaemonGoneError):
            turn.sheet = sheet_for(context, asked)
    return turn


async def _attempt(context: Context, dialogue: Dialogue, event: Event) -> Turn:
    try:
        if why := _why_outdated(context, dialogue.question):
            text = f"{why}, so nothing was recorded."
            return Turn(dialogue=Dialogue(), outcome="refused", text=text)
        return await _handle(context, dialogue, event)
    except NameNeededError:
        last_board = context.latest_status and context.latest_status.board
        return Turn(dialogue=dialogue.but(asks_name=True, held=event, last_board=last_board))
    except DaemonGoneError as error:
        # What was scanned may have been another slot.
        left = _gone_astray(dialogue) if isinstance(event, Scanned) else dialogue
        return Turn(dialogue=left, outcome="outage", text=str(error))
    except (RefusedError, InputError) as error:
        return _refused(dialogue, str(error))
    except ValidationError as error:
        return _refused(dialogue, in_plain_words(error))


def _refused(dialogue: Dialogue, text: str) -> Turn:
    return Turn(dialogue=dialogue, outcome="refused", text=text)


def _why_outdated(context: Context, question: Question | None) -> str | None:
    """Say why a question is about something that is gone. Only that closes it unanswered."""
    if context.latest_status is None:
        return None
    if isinstance(question, AboutReel):
        is_in_job = any(feeder.id == question.draft.feeder for feeder in context.status.feeders)
        if question.draft.job_hash != context.job_hash or not is_in_job:
            return "The job has changed"
    if isinstance(question, AboutBoard) and question.board not in (None, context.board):
        return "That board has left the machine"
    return None


async def _handle(context: Context, dialogue: Dialogue, event: Event) -> Turn:
    match event:
        case Scanned():
            return await _scanned(context, dialogue, event)
        case Entered():
            return await _entered(context, dialogue, tidy(event.text))
        case Tapped():
            return await _tapped(context, dialogue, event.answer)
        case Opened():
            return await _opened(context, dialogue, event)
        case Changed():
            return Turn(dialogue=dialogue)


def _told_apart(context: Context, dialogue: Dialogue, text: str) -> Scan:
    status = context.latest_status
    if status is None:
        return tell_apart(text, [], [], context.patterns)
    asked = dialogue.asked
    is_order_done = asked is None and any(alarm.id == "lot_done" for alarm in status.alarms)
    serials = [*filter(None, (status.serial, status.next_serial)), *context.recent_serials]
    # A work order's number may well have the form of a serial.
    if is_order_done or (asked and asked.kind == "work_order"):
        serials = []
    return tell_apart(text, status.feeders, serials, context.patterns)


def _is_a_barcode(context: Context, dialogue: Dialogue, text: str) -> bool:
    """Say whether keys that came at a person's speed are a scan, as a slow scanner's are."""
    if says_its_kind(text):
        return True
    try:
        kind = _told_apart(context, dialogue, text).kind
    except InputError:
        return False
    match dialogue.asked and dialogue.asked.kind:
        case "name":
            return kind != "unknown" and any(map(str.isdigit, text))
        case "quantity":
            return any(map(str.isalpha, text))
        case "lot":
            return kind in ("detail", "reel")
    return False


async def _scanned(context: Context, dialogue: Dialogue, event: Scanned) -> Turn:
    asked = dialogue.asked
    if event.by_hand and not _is_a_barcode(context, dialogue, event.text):
        return Turn(dialogue=dialogue, outcome="typing")
    try:
        scan = _told_apart(context, dialogue, event.text)
    except InputError as error:
        # The barcodes that follow a label which cannot be read are that label's.
        has_a_reel = isinstance(asked, AboutReel) and asked.kind != "slot"
        return _refused(_gone_astray(dialogue) if has_a_reel else dialogue, str(error))
    if scan.kind == "badge":
        return await _sign_in(context, dialogue, scan.text)
    if context.latest_status is None:
        # Without the job's part numbers, nothing else can be told apart.
        raise DaemonGoneError(DAEMON_GONE)
    if scan.kind == "answer":
        if dialogue.astray and scan.text != "cancel":
            raise RefusedError(_way_back(context, dialogue))
        return await _tapped(context, dialogue, scan.text)
    if asked and asked.kind == "name":
        return await _scanned_for_a_name(context, dialogue, scan)
    if asked and asked.kind == "free_text" and scan.kind == "unknown":
        return Turn(dialogue=dialogue, outcome="typing")
    if isinstance(asked, AboutReel):
        return await _scanned_for_a_reel(context, dialogue, asked, scan)
    if asked and asked.kind in ("serial", "work_order"):
        # These questions take any unknown barcode, and so might take a reel's bare count or lot.
        if scan.kind in ("slot", "reel"):
            return _refused(dialogue.but(astray=True), f"{_what_it_is(scan)} {_FINISH_FIRST}")
        if dialogue.astray and scan.kind == "unknown":
            raise RefusedError(_way_back(context, dialogue))
    return await _by_the_table(context, dialogue, scan)


async def _by_the_table(context: Context, dialogue: Dialogue, scan: Scan) -> Turn:
    asked = dialogue.question
    rule = RULES[asked.kind] if asked else AT_REST
    if handler := rule.scans.get(scan.kind):
        return _after(await handler(context, asked, scan.text))
    then = _FINISH_FIRST if asked else "Scan the slot first, and then the reel's part number."
    raise RefusedError(f"{_what_it_is(scan)} {then}")


def _what_it_is(scan: Scan) -> str:
    subject = "That" if scan.kind == "reel" else quoted(scan.text, 30)
    return f"{subject} is {KIND_IN_WORDS[scan.kind]}."


async def _scanned_for_a_reel(
    context: Context, dialogue: Dialogue, question: AboutReel, scan: Scan
) -> Turn:
    """Keep the barcodes of the next reel out of this one's record.

    Someone who has not heard a refusal goes on scanning. So once another slot or reel has been
    refused, nothing is taken until the question's own slot is scanned again, or the screen is used.
    """
    try:
        if scan.kind == "slot" and await _is_its_slot(context, question, scan.text):
            return Turn(dialogue=dialogue.but(astray=False))
        if dialogue.astray and scan.kind != "slot":
            raise RefusedError(_way_back(context, dialogue))
        return await _by_the_table(context, dialogue, scan)
    except RefusedError as error:
        has_moved_on = scan.kind == "slot" or (
            scan.kind == "reel" and scan.text != question.draft.label
        )
        return _refused(_gone_astray(dialogue) if has_moved_on else dialogue, str(error))


async def _is_its_slot(context: Context, question: AboutReel, slot: str) -> bool:
    return (await reels.feeder_in(context, slot)).id == question.draft.feeder


def _gone_astray(dialogue: Dialogue) -> Dialogue:
    return dialogue.but(astray=dialogue.astray or isinstance(dialogue.question, AboutReel))


def _way_back(context: Context, dialogue: Dialogue) -> str:
    if not isinstance(dialogue.question, AboutReel):
        return "That may be one of the reel's barcodes. Type the answer, or tap Cancel."
    place = place_of(context.feeder(dialogue.question.draft))
    return f"{place} is not finished. Scan its slot again, or answer on the screen."


async def _scanned_for_a_name(context: Context, dialogue: Dialogue, scan: Scan) -> Turn:
    """Take a scan as a person's name, unless it has a digit and so may be a serial."""
    if scan.kind == "unknown" and not any(map(str.isdigit, scan.text)):
        return await _sign_in(context, dialogue, scan.text)
    what = f"{quoted(scan.text, 30)} is no badge." if scan.kind == "unknown" else _what_it_is(scan)
    left = _gone_astray(dialogue) if scan.kind in ("slot", "reel") else dialogue
    return _refused(left, f"{what} Scan your badge first, or type your name.")


async def _sign_in(context: Context, dialogue: Dialogue, name: str) -> Turn:
    """Sign a person in, and then do what waited for a name."""
    if not name or len(name) > MAX_NAME_CHARS or not name.isprintable():
        raise RefusedError(f"A name is plain text of up to {MAX_NAME_CHARS} characters.")
    turn = Turn(dialogue=_without_the_name(dialogue))
    if _holds_an_old_serial(context, dialogue):
        turn = _refused(turn.dialogue, SERIAL_TOO_OLD)
    elif dialogue.held:
        turn = await _attempt(
            replace(context, person=name), turn.dialogue.but(astray=False), dialogue.held
        )
        if dialogue.astray and turn.dialogue.question:
            turn.dialogue = _gone_astray(turn.dialogue)
    return turn.model_copy(update={"person": name, "text": turn.text or f"Hello, {name}."})


def _without_the_name(dialogue: Dialogue) -> Dialogue:
    return dialogue.but(asks_name=False, held=None, last_board=None)


def _holds_an_old_serial(context: Context, dialogue: Dialogue) -> bool:
    """Say whether a serial has waited for a name while the machine went on to another board."""
    is_a_serial = isinstance(dialogue.held, Scanned | Entered) and (
        dialogue.question is None or isinstance(dialogue.question, AboutBoard)
    )
    return is_a_serial and context.has_moved_on(dialogue.last_board)


async def _entered(context: Context, dialogue: Dialogue, text: str) -> Turn:
    asked = dialogue.asked
    if not text:
        raise RefusedError("Nothing was typed.")
    if says_its_kind(text):
        return await _scanned(context, dialogue, Scanned(text=text))
    if asked and asked.kind == "name":
        return await _sign_in(context, dialogue, text)
    if asked is None or (handler := RULES[asked.kind].typed) is None:
        raise RefusedError("Nothing asks for that.")
    return _after(await handler(context, asked, text))


async def _tapped(context: Context, dialogue: Dialogue, answer: str) -> Turn:
    asked = dialogue.asked
    if asked is None or asked.kind in ("confirmation", "free_text"):
        raise RefusedError("No question is open that takes this answer.")
    if answer == "cancel":
        return _cancelled(dialogue)
    if answer not in [choice.answer for choice in sheet_for(context, asked).choices]:
        raise RefusedError("That is no answer to this question.")
    if asked.kind == "name":
        return _cancelled(dialogue).model_copy(update={"person": ""})
    return _after(await RULES[asked.kind].answers[answer](context, asked, answer))


def _cancelled(dialogue: Dialogue) -> Turn:
    """Close the question that is shown, and say so if a scan goes with it."""
    question = dialogue.question
    if dialogue.asks_name:
        rest, had_a_scan = _without_the_name(dialogue), dialogue.held is not None
    else:
        rest = Dialogue()
        had_a_scan = isinstance(question, AboutReel) and bool(
            question.draft.label or question.draft.tag
        )
    return _refused(rest, "Nothing was recorded.") if had_a_scan else Turn(dialogue=rest)


async def _opened(context: Context, dialogue: Dialogue, event: Opened) -> Turn:
    if event.question.kind == "name":
        return Turn(dialogue=dialogue.but(asks_name=True))
    if dialogue.asked:
        raise RefusedError(_FINISH_FIRST)
    if why := _why_outdated(context, event.question):
        raise RefusedError(f"{why}, so nothing was done.")
    opened = Dialogue(question=event.question)
    return await _tapped(context, opened, event.answer) if event.answer else Turn(dialogue=opened)


def _after(transition: Transition) -> Turn:
    return Turn(
        dialogue=Dialogue(question=transition.question),
        outcome="refused" if transition.is_refusal else "taken",
        text=transition.text,
    )
