"""The daemon's answers as errors, each with a code that a program can act on."""

from collections.abc import Iterable

from hp110_base.errors import InputError, RunError
from hp110_control.requests import Code, ReelStatus, Reply

# The order was sound, but the machine's state does not allow it. All others are bad input.
_WHILE_RUNNING: frozenset[Code] = frozenset(
    {"refused", "built_already", "unknown_placements", "outdated", "no_board", "no_job"}
)


class Refusal(Exception):
    """An order that was not carried out. It is also an `InputError` or a `RunError`."""

    reply: Reply


class _BadInputError(Refusal, InputError):
    pass


class _NotNowError(Refusal, RunError):
    pass


def answer(text: str, hint: str = "", code: Code = "done") -> Reply:
    """Make a reply. `hint` is for someone at a terminal, and alone may name commands and flags."""
    return Reply(code=code, text=text, message=f"{text} {hint}".rstrip())


def refusal(
    code: Code,
    text: str,
    hint: str = "",
    *,
    reels: Iterable[ReelStatus] = (),
    feeders: Iterable[str] = (),
) -> Refusal:
    """Make the error that refuses an order."""
    reply = answer(text, hint, code)
    reply.exit_status = 1 if code in _WHILE_RUNNING else 2
    reply.reels, reply.feeders = list(reels), list(feeders)
    return error_of(reply)


def error_of(reply: Reply) -> Refusal:
    """Return the error that carries a refusing reply."""
    error = (_BadInputError if reply.exit_status == 2 else _NotNowError)(reply.message)
    error.reply = reply
    return error


def reply_of(error: InputError | RunError) -> Reply:
    """Return the reply that tells of any error. One with no code of its own gets a general one."""
    if isinstance(error, Refusal):
        return error.reply
    return refusal("bad_input" if isinstance(error, InputError) else "refused", str(error)).reply
