"""The handlers that name boards and work orders, and that ask what an unknown barcode is."""

from hp110_base.text import quoted
from hp110_panel.dialogue.context import (
    SERIAL_TOO_OLD,
    Context,
    RefusedError,
    Transition,
    whole_number,
)
from hp110_panel.dialogue.questions import AboutBoard, AboutText


async def name_next_in_a_run(context: Context, _: object, serial: str) -> Transition:
    return await context.finish("board", serial=serial, in_a_run=True)


async def name_board(context: Context, question: AboutBoard, serial: str) -> Transition:
    pattern = context.patterns.serial
    if pattern and not pattern.fullmatch(serial):
        raise RefusedError(f"{quoted(serial)} does not have the form of this plant's serials.")
    return await context.finish("board", serial=serial, **question.model_dump(exclude={"kind"}))


async def ask_what_it_is(context: Context, _: None, text: str) -> Transition:
    return Transition(AboutText(kind="what_is_it", text=text, last_board=context.status.board))


async def take_as_serial(context: Context, question: AboutText, _: str) -> Transition:
    if context.has_moved_on(question.last_board):
        return Transition(None, SERIAL_TOO_OLD, is_refusal=True)
    return await name_next_in_a_run(context, None, question.text)


async def take_as_work_order(context: Context, question: AboutText, _: str) -> Transition:
    return await name_work_order(context, question, question.text)


async def take_as_reel(_: Context, __: AboutText, ___: str) -> Transition:
    return Transition(None, "Nothing was recorded. Scan the slot, then the reel.", is_refusal=True)


async def name_work_order(_: Context, __: AboutText, name: str) -> Transition:
    return Transition(AboutText(kind="boards", text=name))


async def start_work_order(context: Context, question: AboutText, count: str) -> Transition:
    if not (boards := whole_number(count)):
        raise RefusedError("A work order has at least one board.")
    return await context.finish("lot_start", name=question.text, boards=boards)
