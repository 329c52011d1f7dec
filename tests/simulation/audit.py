"""The journal's account of a simulated run, held against what the machine really did."""

from hp110_daemon.journal.trace import Query, trace


def audit(world):
    for board in world.controller.boards:
        on_board = world.operator.really_on(board)
        assert len(on_board) == len(set(on_board)), f"a part was placed twice: {on_board}"
    traces = {board.id: board for board in trace(world.journal, Query())}
    events = {event.id: event for event in world.journal.outbox(10_000).values()}
    for board in world.controller.boards:
        assert board.id in traces, "a board is missing from the trace"
        traced = traces[board.id]
        assert traced.outcome == events[board.id].outcome == board.outcome, "the outcomes differ"
        _audit_trace(world, board, traced)
        _audit_what_it_lacks(world, board, traced)
        world.seen.update({"boards": 1, f"{board.outcome} boards": 1, "parts": len(board.placed)})
        world.seen["returning boards"] += bool(traced.earlier)


def _unknown(traced):
    return {entry.ref for entry in traced.unplaced if entry.reason.startswith("nobody knows")}


def _audit_trace(world, board, traced):
    unknown = _unknown(traced)
    assert not unknown or board.outcome == "aborted", "released with a part unknown"
    told = {part.ref for part in traced.placements + traced.earlier}
    assert told == set(world.operator.really_on(board)) - unknown, "the trace is not the board"
    # The last pick of a ref is the one that placed it.
    feeders = {pick.ref: pick.feeder for subtour in board.executed for pick in subtour.picks}
    truth = [(ref, feeders[ref]) for ref in board.placed if ref not in unknown]
    told = [(part.ref, part.feeder) for part in traced.placements]
    assert told == truth, "the trace has a wrong feeder or order"


def _audit_what_it_lacks(world, board, traced):
    refs = {placement.ref for placement in world.job.placements}
    lacking = refs - set(world.operator.really_on(board))
    assert {entry.ref for entry in traced.unplaced} == lacking | _unknown(traced), "a part is lost"
    if board.outcome == "aborted":
        assert board.id in world.operator.aborted, "aborted unasked"
        return
    assert (board.outcome == "complete") == (not lacking), "the outcome is wrong"
    if world.policy.on_shortage == "wait":
        assert lacking <= world.operator.skipped[board.id], "a part was left off unasked"
        priority = {placement.ref: placement.priority for placement in world.job.placements}
        order = [priority[ref] for ref in board.placed]
        assert order == sorted(order), "a priority came too early"
