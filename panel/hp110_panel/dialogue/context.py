"""What the dialogue's handlers are given, and what they give back."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hp110_control.requests import REQUEST, Reply, Request, Status
from hp110_panel.dialogue.questions import Draft, Question
from hp110_panel.dialogue.scans import Patterns
from hp110_protocol.payloads import FeederStatus

DAEMON_GONE = "The daemon is gone, so nothing was recorded."
SERIAL_TOO_OLD = "Another board has come since that scan, so no board was named. Scan it again."


class Transition(NamedTuple):
    """The question that is open next, and what to tell the person."""

    question: Question | None
    text: str = ""
    is_refusal: bool = False


class RefusedError(Exception):
    """The event is not taken, and the question stays as it is. The text says why."""


class DaemonGoneError(Exception):
    """The daemon cannot be reached. The text is for the person."""


class NameNeededError(Exception):
    """An order cannot be given, because nobody is signed in."""


@dataclass(frozen=True)
class Context:
    """The machine as it is now, and the person at the touch screen."""

    latest_status: Status | None
    """The daemon's status, or None if the daemon cannot be reached."""
    job_hash: str | None
    recent_serials: Sequence[str]
    patterns: Patterns
    person: str | None
    send: Callable[[Request], Awaitable[Reply]]
    """Sends a request and returns the reply, even a refusal. It may raise `DaemonGoneError`."""

    @property
    def status(self) -> Status:
        if self.latest_status is None:
            raise DaemonGoneError(DAEMON_GONE)
        return self.latest_status

    @property
    def board(self) -> str:
        """The id of the board in the machine, or "" if there is none."""
        status = self.status
        if status.unusable_board:
            return status.unusable_board
        has_left = status.outcome is not None
        return "" if has_left else status.board or ""

    def has_moved_on(self, last_board: str | None) -> bool:
        """Say whether the board that a serial was scanned for may have gone by without it."""
        status = self.status
        waits_for_one = any(alarm.id == "serial" for alarm in status.alarms)
        return status.board != last_board and not waits_for_one

    def feeder(self, draft: Draft) -> FeederStatus:
        for feeder in self.status.feeders:
            if feeder.id == draft.feeder:
                return feeder
        raise RefusedError("The job has no such slot.")

    def is_due(self, feeder: FeederStatus) -> bool:
        """Say whether the slot waits for a scan, as after a changeover."""
        is_listed = any(m.feeder == feeder.id and not m.done for m in self.status.changeover)
        is_blank = feeder.stock is None and not (feeder.picks or feeder.lots or feeder.verified)
        return feeder.needs_scan or feeder.in_doubt or is_listed or is_blank

    def require_name(self) -> None:
        if self.person is None:
            raise NameNeededError

    async def ask(self, command: str, **fields: object) -> Reply:
        """Send a request that changes nothing."""
        request = REQUEST.validate_python({"command": command, "by": self.person, **fields})
        return await self.send(request)

    async def order(self, command: str, **fields: object) -> Reply:
        """Give an order under the person's name."""
        self.require_name()
        return await self.ask(command, **fields)

    async def finish(self, command: str, **fields: object) -> Transition:
        """Give the order that ends the question. If it is refused, the question stays open."""
        reply = await self.order(command, **fields)
        if reply.exit_status:
            raise RefusedError(reply.text)
        return Transition(None, reply.text)


def place_of(feeder: FeederStatus) -> str:
    return f"{feeder.id} ({feeder.place})" if feeder.place else feeder.id


def whole_number(text: str) -> int:
    """Read a count that was typed or scanned."""
    if not (text.isascii() and text.isdigit() and len(text) <= 9):
        raise RefusedError("Give a whole number, of up to nine digits.")
    return int(text)
