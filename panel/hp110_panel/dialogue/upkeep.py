"""The handlers for a reel that is already on: a jam, moisture, a new count, and taking it off."""

from hp110_panel.dialogue.context import Context, Transition, whole_number
from hp110_panel.dialogue.questions import AboutReel


def _at(question: AboutReel) -> dict[str, object]:
    return question.draft.model_dump(include={"feeder", "job_hash"})


async def clear_jam(context: Context, question: AboutReel, _: str) -> Transition:
    return await context.finish("verify", **_at(question), same=True)


async def note_moisture(context: Context, question: AboutReel, event: str) -> Transition:
    return await context.finish("moisture", **_at(question), event=event)


async def note_baking(context: Context, question: AboutReel, _: str) -> Transition:
    return await note_moisture(context, question, "baked")


async def unload(context: Context, question: AboutReel, answer: str) -> Transition:
    return await context.finish("unload", **_at(question), used_up=answer == "empty")


async def undo_splice(context: Context, question: AboutReel, _: str) -> Transition:
    return await context.finish("unsplice", **_at(question))


async def correct_refill(context: Context, question: AboutReel, _: str) -> Transition:
    return await context.finish("verify", **_at(question), not_new=True)


async def recount(context: Context, question: AboutReel, text: str) -> Transition:
    reel = context.feeder(question.draft).reel
    return await context.finish("reel", reel=reel, quantity=whole_number(text))
