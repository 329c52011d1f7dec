"""What a press of Start means: a new board, the half-built one again, or a refusal."""

from hp110_base.text import quoted
from hp110_bridge.levels import levels_after_crash
from hp110_bridge.memory import Memory, ReleasedBoard, RememberedBoard
from hp110_bridge.messages import Adjust, Hello
from hp110_bridge.translation import Translation, job_name, job_side


def objection(memory: Memory, hello: Hello) -> str | None:
    """Why the job may not start. A released board is objected to only once."""
    name, side = job_name(hello.survey), job_side(hello.survey)
    board, farewell = memory.half_built, memory.farewell
    if board and (board.job != name or {board.side, side} == {"top", "bottom"}):
        which = f"job {quoted(board.job)}" + (f", {board.side} side" if board.side else "")
        return (
            f"Board {board.id} of {which}, is half built. Open that job to go on with it, "
            "or give it up with `hp110 ctl abort`."
        )
    if farewell and farewell.board.session != hello.session:
        memory.farewell = None
        if farewell.outcome != "aborted" and farewell.board.job == name:
            return (
                f"Board {farewell.board.id} was finished while OpenPnP was away. Put in a new "
                "board, choose Job > Reset All Placed, and press Resume."
            )
    return None


def board_for(memory: Memory, hello: Hello, new_id: str) -> RememberedBoard:
    """The half-built board, or else a new one, with what OpenPnP has ticked as placed."""
    ticked = {placement.key for placement in hello.survey.placements if placement.placed}
    name, side = job_name(hello.survey), job_side(hello.survey)
    if board := memory.half_built:
        # After a restart the ticks are those of the job's file, perhaps from another board.
        if hello.process == memory.process and hello.session != board.session:
            board.found |= ticked - board.placed - board.doubted
        elif hello.process != memory.process:
            board.doubted = ticked - board.found
        board.session = hello.session
        return board
    waiting = memory.board and (memory.board.job, memory.board.side) == (name, side)
    id_ = memory.board.id if memory.board and waiting else new_id
    return RememberedBoard(id=id_, job=name, side=side, session=hello.session, found=ticked)


def corrections(memory: Memory, hello: Hello, translation: Translation) -> Adjust:
    """What OpenPnP has wrong after a crash, which loses all since its last save, or a Stop."""
    crashed = memory.half_built is not None and hello.process != memory.process
    tips: dict[str, str | None] = {}
    for nozzle in translation.pipettes.nozzles.values():
        last = memory.tips.get(nozzle.id)
        forgot = crashed and hello.readings.tips.get(nozzle.id) != last
        if not nozzle.changer and (forgot or nozzle.id in memory.changing):
            # OpenPnP then asks for the tip that the plan needs, whatever is on.
            tips[nozzle.id] = None
        elif forgot:
            tips[nozzle.id] = last
    feeders = levels_after_crash(hello.readings.feeders, memory.levels) if crashed else {}
    return Adjust(feeders=feeders, tips=tips)


def head_is_unknown(memory: Memory, translation: Translation) -> bool:
    """The changer was cut short, and nothing but a look can tell which tip is where."""
    return any(n.changer and n.id in memory.changing for n in translation.pipettes.nozzles.values())


def final_ticks(farewell: ReleasedBoard, translation: Translation) -> list[str]:
    """The ticks for a released board. Only the daemon knows how parts in doubt were settled."""
    ticks, lacking = farewell.board.found | farewell.board.placed, set(farewell.unplaced)
    if farewell.outcome == "complete" or (farewell.outcome == "partial" and lacking):
        ticks |= {p.key for ref, p in translation.placements.items() if ref not in lacking}
    return sorted(ticks)
