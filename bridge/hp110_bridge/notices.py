"""What the banner in OpenPnP's window says, and the daemon's orders that its buttons stand for."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from hp110_base.text import counted, listed
from hp110_bridge.faults import SEARCH
from hp110_bridge.memory import RememberedBoard
from hp110_bridge.messages import Answer, Choice, Notice, Row
from hp110_control import requests as r
from hp110_protocol.payloads import Alarm

NEW_BOARD = Notice(text="The last board is given up. Put the new one in, and press Start.")
NO_DAEMON = Notice(text="The bridge is waiting for the hp110 daemon. Check that it is running.")
NO_CONTROLS = Notice(
    text="OpenPnP is waiting for hp110, whose touch screen says why. To answer here, start the "
    "bridge with --state and the daemon's state folder."
)
_NEW_BOARD = "New board (give this one up)"
_MOST_ROWS = 8
# The banner has buttons for these remedies. The others need the touch screen or a scanner.
_OFFERED = {"resume", "resolve", "approve", "skip", "refill"}
# These warnings say why a feeder that still has parts is not used.
_HALTS = ("feeder_disabled", "feeder_out")
# To the daemon, a restart of the bridge is a controller that has lost its power.
_CAUSES = {"power_loss": "the bridge was restarted in the middle of this board"}
_APPROVALS: dict[str, Literal["approval", "first_article"]] = {
    "approval": "approval",
    "first_article": "first_article",
}


def which_board(board: RememberedBoard) -> Notice:
    text = (
        f"Is this the same board? Board {board.id} is half built, but "
        f"{counted(board.unticked, 'Placed mark')} of it went missing. On the same board, hp110 "
        "puts the marks back and places only the rest."
    )
    return Notice(text=text, rows=(_row(board.id, same_board="Same board", new_board=_NEW_BOARD),))


def other_job(text: str, board: str) -> Notice:
    return Notice(text=text, rows=(_row(board, new_board="Give that board up"),))


def of_status(status: r.Status, parts: Mapping[str, str]) -> Notice | None:
    """Return why the daemon waits, if it waits for a person. `parts` has each ref's part."""
    # What OpenPnP itself causes needs no telling in its window.
    stops = {
        alarm.id: alarm
        for alarm in status.alarms
        if alarm.severity == "stop" and not alarm.id.startswith("machine_openpnp")
    }
    board = status.unusable_board or (None if status.outcome else status.board)
    if status.unknown:
        text = (
            f"Nobody knows whether {counted(len(status.unknown), 'part')} reached the board. Look "
            "at each; press Pause first to jog the camera there."
        )
        rows = [
            _row(board, ref, f"{ref}, {parts.get(ref, '')}", placed="Placed", missing="Missing")
            for ref in status.unknown[:_MOST_ROWS]
        ]
        return Notice(text=text, rows=(*rows, _row(board, seen=list(stops), new_board=_NEW_BOARD)))
    if not (stops or status.paused):
        return None
    alarms = list(stops.values())
    why = [alarm for alarm in status.alarms if alarm.id in _HALTS and "shortage" in stops]
    text = " ".join(map(_in_words, alarms + why)) or "hp110 is paused."
    rows = [row for alarm in alarms for row in _remedies(alarm, status, board, parts)]
    last = {}
    if status.paused or any("resume" in alarm.remedies for alarm in alarms):
        last["resume"] = "Resume"
    if board:
        last["new_board"] = _NEW_BOARD
    return Notice(text=text, rows=(*rows[:_MOST_ROWS], _row(board, seen=list(stops), **last)))


def with_lost(notice: Notice, feeders: Sequence[str]) -> Notice:
    """Add what to do about feeders that OpenPnP has lost, unless the notice says so already."""
    if not feeders or SEARCH.rstrip(".") in notice.text:
        return notice
    text = f"{notice.text} OpenPnP has lost feeder {listed(feeders)}. {SEARCH}"
    return notice.model_copy(update={"text": text})


def order_for(answer: Answer, by: str) -> r.Order | None:
    """Return the daemon's order for a button. None if the answer is the bridge's own business."""
    board, subject = answer.board, answer.subject
    match answer.kind:
        case "resume":
            return r.Resume(by=by, board=board, seen=answer.seen)
        case "new_board":
            return r.Abort(by=by, board=board, reason="given up in OpenPnP for a new board")
        case "placed" | "missing":
            return r.Resolve(by=by, board=board, refs=(subject,), found=answer.kind)
        case "approve":
            return r.Approve(by=by, board=board, alarm=_APPROVALS.get(subject))
        case "skip":
            return r.Skip(by=by, board=board, part=subject)
        case "refill":
            return r.Refill(by=by, board=board, feeder=subject)
        case "same_reel":
            return r.Refill(command="verify", by=by, board=board, feeder=subject, same=True)
        case "same_board":
            return None


def _in_words(alarm: Alarm) -> str:
    """Return an alarm's cause and advice, as they are put to someone at OpenPnP's window."""
    cause, advice = _CAUSES.get(alarm.id, alarm.cause), alarm.advice
    if alarm.id in _HALTS or _OFFERED & {*alarm.remedies}:
        advice = advice.replace(" on the touch screen", "").replace(" tap ", " press ")
        if alarm.id == "shortage" and "refill" in alarm.remedies:
            advice += " If the reel has been used before, scan it on the touch screen instead."
    elif alarm.remedies:
        advice += " Use the touch screen."
    return f"{cause[:1].upper()}{cause[1:].rstrip('.')}. {advice}"


def _remedies(
    alarm: Alarm, status: r.Status, board: str | None, parts: Mapping[str, str]
) -> Iterator[Row]:
    if "approve" in alarm.remedies and alarm.id in _APPROVALS:
        yield _row(board, alarm.id, approve="Approve")
    halted = {id_ for other in status.alarms if other.id in _HALTS for id_ in other.feeders}
    for feeder in alarm.feeders if "refill" in alarm.remedies else ():
        same = {"same_reel": "Works again"} if feeder in halted else {}
        yield _row(board, feeder, feeder, (), **same, refill="Has a new reel")
    if "skip" in alarm.remedies:
        for part in dict.fromkeys(parts[entry.ref] for entry in status.short if entry.ref in parts):
            yield _row(board, part, part, skip="Leave it off")


def _row(
    board: str | None, subject: str = "", text: str = "", seen: Sequence[str] = (), **labels: str
) -> Row:
    """Return a row with a button for each kind of answer in `labels`."""
    common = {"board": board, "subject": subject, "seen": seen}
    answers = {label: Answer.model_validate(common | {"kind": k}) for k, label in labels.items()}
    return Row(text=text, choices=tuple(Choice(label=k, answer=a) for k, a in answers.items()))
