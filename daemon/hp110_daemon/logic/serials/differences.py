"""What today's job cannot explain about a board's past, for a person to approve."""

from collections.abc import Iterator

from hp110_base.text import listed
from hp110_control.requests import Difference
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.ledger.spots import Spots, heights_mm, same_angle, same_part
from hp110_daemon.logic.serials.passes import doubt_about
from hp110_daemon.logic.serials.state import Serials
from hp110_daemon.logic.stored.memory import Occupant, Pass
from hp110_protocol.job import MAX_PASSES, Placement


def differences_of(serials: Serials, board: Board) -> list[Difference]:
    found = list(_on_the_spots(board))
    for number, earlier in sorted(board.record.passes.items()):
        found += _between_jobs(serials, board, number, earlier)
    found += _missing_passes(board)
    if _has_taller_parts(board):
        found.append(Difference(kind="taller", text="it has taller parts than those that it lacks"))
    done = board.record.passes.get(board.job.pass_number)
    # A first article that was turned down will wait for its inspection instead.
    finished = done is not None and (done.outcome != "aborted" or not board.record.turned_down)
    if finished and not (found or board.unknown or board.pending()):
        found.append(Difference(kind="built", text="it is built already, and would get nothing"))
    return found


def stand_ins(board: Board) -> tuple[dict[str, Occupant], list[Occupant]]:
    """Find the parts on the board that match a placement in all but their ref or angle.

    Return them by the placement's ref, and then the parts that match no placement.
    """
    spots = Spots(board.job, [p for p in board.lacking() if p.ref in board.occupied])
    return spots.match(board.others, same_part)


def blocked_refs(board: Board) -> list[str]:
    """The placements that stay off, approved or not, until what is in their way is removed."""
    stand_in = {d.ref for d in board.record.differences if d.kind in ("renumbered", "rotated")}
    return [ref for ref in board.occupied if ref not in board.marks and ref not in stand_in]


def _on_the_spots(board: Board) -> Iterator[Difference]:
    matched, rest = stand_ins(board)
    for ref, occupant in matched.items():
        yield _stand_in(occupant, board.placement(ref))
    told = {id(occupant) for occupant in matched.values()}
    for p in board.lacking():
        if (other := board.occupied.get(p.ref)) and id(other) not in told and p.ref not in matched:
            text = f"{p.ref} ({p.part}) cannot be placed: {described(other)}"
            yield Difference(kind="occupied", text=text, ref=p.ref, was=other.mark.part, now=p.part)
    blocking = {id(other) for ref, other in board.occupied.items() if ref not in board.marks}
    for other in rest:
        if other.pass_number == board.job.pass_number and id(other) not in blocking:
            text = f"{described(other)}, and is not in this job"
            yield Difference(kind="stray", text=text, ref=other.mark.ref, was=other.mark.part)


def described(occupant: Occupant) -> str:
    mark, spot = occupant.mark, occupant.spot
    where = f"at ({spot[0]:g}, {spot[1]:g})" if spot else "on the board"
    return f"{mark.ref} ({mark.part}) {'may be' if mark.state == 'unknown' else 'is'} {where}"


def _stand_in(occupant: Occupant, placement: Placement) -> Difference:
    ref, was = placement.ref, occupant.mark.ref
    if same_angle(occupant, placement):
        text = f"{ref} was placed as {was}"
        return Difference(kind="renumbered", text=text, ref=ref, was=was, now=ref)
    before, now = f"{occupant.rotation_deg:g}°", f"{placement.rotation_deg:g}°"
    text = f"{ref} lies at {before}, and this job has it at {now}"
    return Difference(kind="rotated", text=text, ref=ref, was=before, now=now)


def _between_jobs(
    serials: Serials, board: Board, number: int, earlier: Pass
) -> Iterator[Difference]:
    job = board.job
    old = (
        None
        if earlier.job_hash == board.record.job_hash
        else serials.context.past.job(earlier.job_hash)
    )
    if old is None:
        return
    if number != job.pass_number:
        if doubt := doubt_about(serials.memory, old, job):
            text = f"{doubt}; if parts have changed passes, it must go through pass {number} again"
            yield Difference(kind="other_revision", text=text, was=old.revision, now=job.revision)
    elif old.name != job.name:
        text = f"it was here before with another job, {old.name}"
        yield Difference(kind="other_job", text=text, was=old.name, now=job.name)
    elif earlier.outcome == "complete":
        refs = {placement.ref for placement in old.placements}
        for p in (p for p in board.pending() if p.ref not in refs):
            text = f"it was complete, but the job has gained {p.ref} ({p.part})"
            yield Difference(kind="gained", text=text, ref=p.ref, now=p.part)


def _missing_passes(board: Board) -> Iterator[Difference]:
    """Yield a difference if the board has not finished each earlier pass.

    The earlier passes must come first, because their parts are lower.
    """
    passes = board.record.passes
    before = range(1, min(board.job.pass_number, MAX_PASSES)) if board.record.serial else ()
    if missing := [str(n) for n in before if n not in passes or _broke_off(passes[n])]:
        text = f"it has not been through pass {listed(missing)}"
        yield Difference(kind="pass_missing", text=text)


def _broke_off(earlier: Pass) -> bool:
    return earlier.outcome == "aborted" and not earlier.placed_all


def _has_taller_parts(board: Board) -> bool:
    """Say whether a part on the board is taller than one that is still to be placed.

    Heights are compared where the job gives them. A later priority also counts as taller.
    """
    heights = heights_mm(board.job)
    present = [board.placement(ref) for ref in board.marks if ref in board.index]
    # The passes before this one are meant to be there.
    later = [o.height_mm or 0.0 for o in board.others if o.pass_number >= board.job.pass_number]
    tallest = max([*later, *(heights.get(p.part, 0.0) for p in present)], default=0.0)
    latest = max((p.priority for p in present), default=None)
    return any(
        (latest is not None and p.priority < latest) or heights.get(p.part, tallest) < tallest
        for p in board.pending()
    )
