"""The journal's account of a simulated run, held against what the machine really did."""

from collections import Counter

from hp110_control.requests import Refill
from hp110_daemon.journal.trace import Query, trace
from hp110_daemon.logic.stock.recognition import recognise
from hp110_daemon.logic.stock.scanning import read

_ALL = Query(with_parts=False)


def audit_visit(world, board):
    """For a board that has just been released."""
    pcb = world.pcb_of(board)
    audit_spots(pcb)
    record = world.journal.record(board.id)
    since = Query(since=record and record.ended)
    traced = next((t for t in trace(world.journal, since) if t.id == board.id), None)
    if traced is None and board.id in world.restored_under:
        return
    assert traced, "a board is missing from the trace"
    events = [event for event in world.journal.outbox(10_000).values() if event.id == board.id]
    latest = max(events, key=lambda event: event.edition)
    assert traced.outcome == latest.outcome == board.outcome, "the outcomes differ"
    if job := world.journal.job(traced.job_hash):
        _audit_trace(world, pcb, board, job, traced)
        _audit_what_it_lacks(world, pcb, board, job, traced)
        _audit_passes(pcb, board)
    world.seen.update({"boards": 1, f"{board.outcome} boards": 1, "parts": len(board.parts)})
    world.seen["returning boards"] += bool(traced.earlier or traced.others)


def audit_spots(pcb):
    spots = Counter((part.side, part.x_mm, part.y_mm) for part in pcb.parts())
    twice = [spot for spot, count in spots.items() if count > 1]
    assert not twice, f"a part was placed twice: {pcb.serial} at {twice}"


def audit_counts(world):
    """With every move scanned, the daemon has the true count of each reel, also on the shelf."""
    cell, controller = world.engine.core.cell, world.controller
    at_rest = cell.reconciled and cell.board and not (cell.board.in_flight or cell.stock.unsettled)
    if world.share_scanned < 1 or world.restored_under or not at_rest or controller.due:
        return
    for reel in world.stockroom.all_reels():
        if reel.scan and reel.left and reel.left > 0 and not reel.ran_out:
            _, tape = read(Refill(**reel.scan))
            counts = [known.count for known in recognise(cell.stock, None, tape).reels]
            assert reel.left in counts, f"a wrong count: {counts} for {reel.left}, {reel.tapes}"
            world.seen["counts compared"] += 1


def audit_recalls(world):
    """`trace --lot` finds every board that has the lot, unless a restore has lost it."""
    boards = [b for b in world.controller.boards if b.id not in world.restored_under]
    share = f"with {world.share_scanned:.0%} of the moves scanned"
    late = [p for board in boards for p in board.parts if not p.lot and p.lot.to_be_recalled]
    world.seen["parts whose lot was given late"] += len(late)
    for lot in set(world.stockroom.lots) - world.forgotten_lots:
        having = {
            board.id
            for board in boards
            for part in board.parts
            if part.lot.to_be_recalled == lot
            and any(part is kept for kept in world.pcb_of(board).parts())
        }
        found = list(trace(world.journal, Query(lot=lot)))
        assert having <= {traced.id for traced in found}, f"a recall of lot {lot} misses a board"
        world.seen["recalls"] += bool(having)
        if not world.restored_under:
            # A later visit of the same board has the part too, and is rightly listed.
            placing = [t for t in found if any(lot in (p.lot, *p.other_lots) for p in t.placements)]
            world.seen[f"visits that placed a recalled lot, {share}"] += len(having)
            world.seen[f"visits that a recall listed, {share}"] += len(placing)
    if not world.restored_under:
        counters = world.engine and world.engine.snapshot().retained["counters"]
        assert not counters or counters.boards == len(list(trace(world.journal, _ALL)))


def _unknown(traced):
    return {entry.ref for entry in traced.unplaced if entry.reason.startswith("nobody knows")}


def _audit_trace(world, pcb, board, job, traced):
    unknown = _unknown(traced)
    assert not unknown or board.outcome == "aborted", "released with a part unknown"
    told = {part.ref for part in traced.placements + traced.earlier}
    really = {p.ref for p in job.placements if pcb.has(job, p)}
    assert told <= really, "the trace is not the board: it has a part too many"
    if board.outcome != "aborted":
        blocked = {e.ref for e in traced.unplaced if e.reason.startswith("its spot is taken")}
        assert really <= told | (blocked if pcb.outdated else set()), "the trace is not the board"
    if board.id in world.restored_under:
        return
    on_it = set(map(id, pcb.parts()))
    truth = [part for part in board.parts if id(part) in on_it and part.ref not in unknown]
    # A part that was found on a board of which the journal had lost track has no feeder.
    placements = [part for part in traced.placements if part.feeder or not pcb.outdated]
    told = [(part.ref, part.feeder, part.part) for part in placements]
    assert told == [(p.ref, p.feeder, p.part) for p in truth], (
        "the trace has a wrong feeder or order"
    )
    for part, real in zip(placements, truth, strict=True):
        _audit_lots(world, part, real)
        world.seen["parts traced to several lots"] += bool(part.other_lots)


def _audit_lots(world, part, real):
    """The true lot is always named. With every move scanned, no other is, except near a joint."""
    lots = {part.lot, *part.other_lots} - {None}
    if not real.lot or real.lot in world.forgotten_lots:
        return
    assert real.lot in lots, f"the trace has a wrong lot: {part}, {real}"
    if world.share_scanned == 1 and not world.restored_under:
        allowed = {real.lot} | real.lot.near | real.lot.reel.replaced_by
        assert part.lot and lots <= allowed, f"the trace has a lot too many: {part}, {real}"
        world.seen["parts traced to no lot too many"] += 1


def _audit_what_it_lacks(world, pcb, board, job, traced):
    lacking = {p.ref for p in job.placements if not pcb.has(job, p)}
    reasons = {entry.ref: entry.reason for entry in traced.unplaced}
    assert lacking <= reasons.keys(), "a part is lost"
    if board.outcome == "aborted":
        assert board.id in world.operator.aborted, "aborted unasked"
        return
    assert (board.outcome == "complete") == (not reasons), "the outcome is wrong"
    bad = {p.ref for p in job.placements if p.circuit in pcb.bad_circuits}
    assert not traced.otherwise_complete or lacking <= bad, "a good circuit lacks a part"
    if world.policy.on_shortage == "wait":
        blocked = {ref for ref, why in reasons.items() if why.startswith("its spot is taken")}
        asked = world.operator.skipped[board.id] | bad | (blocked if pcb.approved else set())
        assert lacking <= asked, "a part was left off unasked"
        if board.id not in world.operator.out_of_order | world.restored_under:
            priority = {placement.ref: placement.priority for placement in job.placements}
            order = [priority[ref] for ref in board.placed]
            assert order == sorted(order), "a priority came too early"


def _audit_passes(pcb, board):
    """Passes that each left complete, with no word from a person, add up to the whole board."""
    side = [visit for visit in pcb.visits if visit.job.side == board.job.side]
    last = {visit.job.pass_number: visit for visit in side}
    if len(last) < 2 or pcb.approved or pcb.outdated or pcb.taken_off:
        return
    # Of two imports with no revision, nothing can show that a part is in neither pass.
    imports = {next(n for n, j in enumerate(pcb.jobs) if j is v.job) // 2 for v in side}
    if board.job.revision is None and len(imports) > 1:
        return
    if all(visit.outcome == "complete" for visit in last.values()):
        start = next(n for n, job in enumerate(pcb.jobs) if job is board.job) // 2 * 2
        for job in pcb.jobs[start : start + 2]:
            assert all(pcb.has(job, p) for p in job.placements), "a part is lost between passes"
