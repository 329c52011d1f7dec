"""The table of transitions: what each question takes, and who handles it. All else is refused.

Three things hold for every question, and are in `turns.py`. A badge signs its owner in. Cancel
closes the question. The barcode `ANSWER new` is a tap on the answer `new`.
"""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any, NamedTuple

from hp110_panel.dialogue import boards, reels, upkeep
from hp110_panel.dialogue.context import Context, Transition
from hp110_panel.dialogue.questions import AboutReel
from hp110_panel.dialogue.scans import Kind

# A handler is given the open question, and the scan, the answer or the typed text.
Handler = Callable[[Context, Any, str], Awaitable[Transition]]


class Rule(NamedTuple):
    """What one question takes: a handler for each kind of scan, each answer, and typed text."""

    scans: Mapping[Kind, Handler] = {}
    answers: Mapping[str, Handler] = {}
    typed: Handler | None = None


def _going_on(**told: object) -> Handler:
    """Make a handler that adds this to the reel's draft, and goes on to what is still lacking."""

    async def handler(context: Context, question: AboutReel, _: str) -> Transition:
        return await reels.advance(context, question.draft.but(**told))

    return handler


def _asking(kind: str) -> Handler:
    """Make a handler that asks another question about the same reel."""

    async def handler(_: Context, question: AboutReel, __: str) -> Transition:
        return Transition(question.but(kind=kind))

    return handler


async def _closing(_: Context, __: object, ___: str) -> Transition:
    return Transition(None, "Nothing was changed.")


# A reel's small barcodes may come in any order, and while another of its questions is open.
_DETAILS: dict[Kind, Handler] = {"detail": reels.take_detail}

AT_REST = Rule(
    scans={
        "slot": reels.open_slot,
        "reel": reels.say_where_it_belongs,
        "serial": boards.name_next_in_a_run,
        "unknown": boards.ask_what_it_is,
    }
)
RULES: dict[str, Rule] = {
    # Putting a reel on, in the order in which the questions come.
    "slot": Rule(
        scans={"reel": reels.take_label, "unknown": reels.take_label, "slot": reels.change_slot},
        answers={
            "new": reels.begin_without_label,
            "splice": reels.begin_without_label,
            "right": reels.begin_without_label,
            "same": upkeep.clear_jam,
            "substitute": _asking("substitute"),
            "baked": reels.take_baking,
            "other": _going_on(is_new=True),
            "undo": _asking("unsplice"),
            "not_new": _asking("not_new"),
            "more": _asking("more"),
        },
    ),
    "confirm_part": Rule(_DETAILS, {"yes": _going_on(confirm=True)}),
    "substitute": Rule(typed=reels.take_reason),
    "how": Rule(
        _DETAILS,
        {
            "same": _going_on(how="already"),
            "splice": _going_on(how="splice"),
            "new": _going_on(how="put"),
        },
    ),
    "which_reel": Rule(_DETAILS, {"same": _going_on(is_new=False), "new": _going_on(is_new=True)}),
    "used_up": Rule(_DETAILS, {"new": _going_on(is_new=True), "same": _asking("parts_left")}),
    "parts_left": Rule(typed=reels.take_parts_left),
    "quantity": Rule(
        scans={
            **_DETAILS,
            "reel": reels.take_label_if_first,
            "unknown": reels.take_scanned_quantity,
        },
        answers={"unknown": reels.pass_over},
        typed=reels.take_quantity,
    ),
    "lot": Rule(
        scans={**_DETAILS, "unknown": reels.take_scanned_lot},
        answers={"unknown": reels.pass_over},
        typed=reels.take_lot,
    ),
    "confirm_lot": Rule(
        scans={**_DETAILS, "unknown": reels.take_scanned_lot},
        answers={"yes": reels.take_confirmed_lot, "other": _asking("lot")},
    ),
    "bag": Rule(
        _DETAILS,
        {
            "sealed": _going_on(exposed_hours=0),
            "open": _asking("hours_open"),
            "unknown": _going_on(exposed_hours=reels.OPEN_FOR_AN_UNKNOWN_TIME_H),
        },
    ),
    "hours_open": Rule(typed=reels.take_hours),
    "splice_again": Rule(answers={"same": _closing, "new": _going_on(again=True)}),
    # Looking after the reel that is on.
    "more": Rule(answers={kind: _asking(kind) for kind in ("moisture", "recount", "unload")}),
    "moisture": Rule(
        answers={
            "opened": upkeep.note_moisture,
            "dry": upkeep.note_moisture,
            "baked": _asking("baked"),
        }
    ),
    "baked": Rule(answers={"yes": upkeep.note_baking}),
    "unload": Rule(answers={"empty": upkeep.unload, "kept": upkeep.unload}),
    "unsplice": Rule(answers={"yes": upkeep.undo_splice}),
    "not_new": Rule(answers={"yes": upkeep.correct_refill}),
    "recount": Rule(typed=upkeep.recount),
    # Boards and work orders.
    "what_is_it": Rule(
        answers={
            "serial": boards.take_as_serial,
            "order": boards.take_as_work_order,
            "reel": boards.take_as_reel,
        }
    ),
    "serial": Rule(
        scans={"serial": boards.name_board, "unknown": boards.name_board}, typed=boards.name_board
    ),
    "work_order": Rule(scans={"unknown": boards.name_work_order}, typed=boards.name_work_order),
    "boards": Rule(typed=boards.start_work_order),
    # These take no scan: `turns.py` takes a name, and the page answers its own sheets.
    "name": Rule(),
    "confirmation": Rule(),
    "free_text": Rule(),
}
