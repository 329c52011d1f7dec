"""The alarms. Each is derived from the state, and so ends by itself; none decides anything.

To add one:

1. For a warning, yield it from `other_alarms`. An alarm cannot stop the machine, so for a stop
   add its cause instead: a `Hold` (`stored/memory.py`), set by `cell.hold` and worded in
   `_HOLD_ADVICE`, or a `Gate` (`building/gates.py`), worded in `_gate_alarm`.
2. A new remedy needs its arguments in `_COMMANDS`, and a button in `panel/web/tasks.js`.
3. Give it a row in docs/operating.md. Its id is public, as the MQTT topic `alarms/<id>`. Reports
   book a stop's time under that id too, in the words of `CAUSES` in `report/rendering.py`.

The alarm for low stock is in `feeder_health.py`. Those for a busy link, the broker and a failed
journal are in `service/`, which alone knows of them.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, get_args

from hp110_base.text import counted, listed
from hp110_daemon.logic.building.faults import nozzles_to_fit
from hp110_daemon.logic.building.gates import Gate, gate, slots_to_verify
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.clock import is_behind, jump_taken_back
from hp110_daemon.logic.day.following import Day
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.shop.claims import is_asking, obstacle
from hp110_daemon.logic.states import BadJob, Down, LinkState
from hp110_daemon.logic.stock.moisture import HOUR_S, floor_life_in_s
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.memory import Hold
from hp110_daemon.logic.stored.reels import Bar, Slot
from hp110_protocol.payloads import Alarm

# The command line of each remedy that takes arguments.
_COMMANDS = {
    "approve": "approve --by NAME",
    "board": "board SERIAL",
    "day_accept": "day accept --by NAME",
    "day_end": "day end",
    "lot_start": "order start NAME --boards N",
    "moisture": "moisture PLACE opened|dry|baked",
    "nozzle": "nozzle NOZZLE in",
    "refill": "refill FEEDER",
    "reject": "reject --by NAME --reason TEXT",
    "remove": "remove REF",
    "resolve": "resolve REF placed|missing",
    "skip": "skip --part PART",
    "unload": "unload PLACE",
    "verify": "verify PLACE --label TEXT",
}
# When to use which, where an alarm offers both ways to put a reel on.
_WHICH_REEL = {"refill": " for a new reel", "verify": " for a used reel"}
# The step that ends a wait, by the usual remedy, where the advice alone would not end it.
_LAST_STEPS = {
    "approve": "Then approve it on the touch screen.",
    "resolve": "Say on the touch screen whether it is there. Then tap Resume.",
    "resume": "Then tap Resume on the touch screen.",
}
_STAND_CLEAR = "Make sure that nobody is reaching into the machine"
_HOLD_ADVICE: dict[Hold, str] = {
    "refused": "Check the machine's nozzles and feeders against the job",
    "board_lost": "Check which board is now in the machine",
    "lot_done": "Begin another work order, or go on without one",
    "rework": "Check that the head can reach those spots, and that nobody is reaching in",
}


def alarm(
    alarm_id: str,
    cause: str,
    advice: str,
    *remedies: str,
    severity: Literal["stop", "warning"] = "stop",
    slots: Sequence[Slot] = (),
) -> Alarm:
    """Make an alarm.

    `advice` has no full stop. `remedies` are the commands of orders, with the usual one first.
    `refill` always brings `verify` with it, since it would give a used reel a new one's figures.
    """
    which = _WHICH_REEL if "refill" in remedies else {}
    if which and "verify" not in remedies:
        after = remedies.index("refill") + 1
        remedies = (*remedies[:after], "verify", *remedies[after:])
    commands = (", or " if which else " or ").join(
        f"`hp110 ctl {_COMMANDS.get(name, name)}`{which.get(name, '')}" for name in remedies
    )
    last_step = _LAST_STEPS.get(remedies[0], "") if remedies else ""
    return Alarm(
        id=alarm_id,
        severity=severity,
        cause=cause,
        action=f"{advice}. Then run {commands}." if remedies else f"{advice}.",
        advice=f"{advice}. {last_step}".rstrip(),
        remedies=list(remedies),
        feeders=[slot.feeder.id for slot in slots],
    )


def stopping_alarms(cell: Cell) -> Iterator[Alarm]:
    """Yield the alarms that stop the machine now, in the order in which to deal with them."""
    board, link = cell.board, cell.link
    yield from fault_alarms(cell)
    if isinstance(link, BadJob):
        cause = f"the job of board {link.load.board} cannot be used: {link.problem}"
        advice = "Correct the job on the controller, or let the board go"
        yield alarm("bad_job", cause, advice, "resume", "abort")
    if board and board.unknown:
        first = next(iter(cell.stops.holds.values()), "")
        cause = f"{first and first + '; '}nobody knows whether these are on the board: "
        yield alarm("unknown", cause + listed(list(board.unknown)), "Look at each", "resolve")
    for kind, cause in cell.stops.holds.items():
        if kind == "lot_done" and cell.day.due:
            yield alarm(kind, cause, "Keep the two work orders' boards apart", "resume")
        else:
            remedies = ("lot_start", "resume") if kind == "lot_done" else ("resume",)
            yield alarm(kind, cause, _HOLD_ADVICE.get(kind, _STAND_CLEAR), *remedies)
    if board and (closed := gate(cell, board)) and not is_asking(cell):
        yield _gate_alarm(cell, board, closed)


def fault_alarms(cell: Cell) -> Iterator[Alarm]:
    for fault in cell.faults:
        advice = fault.action.rstrip(".")
        if fault.fit:
            cause = f"the nozzles must be changed by hand: {nozzles_to_fit(cell, fault)}"
            yield alarm("nozzle_change", cause, advice or "Fit them, and confirm at the machine")
        else:
            yield alarm(f"machine_{fault.code}", fault.cause, advice or "See to it at the machine")


def link_alarm(link: LinkState) -> Alarm | None:
    if not (isinstance(link, Down) and link.violation):
        return None
    action = "Check the controller's firmware with `hp110 conform`; a wire log shows more."
    broken = alarm("link", link.violation, "Have a technician check the controller")
    return broken.model_copy(update={"action": action})


def other_alarms(cell: Cell) -> Iterator[Alarm]:
    """Yield the alarms that do not stop the machine yet, or not by themselves."""
    if (board := cell.board) and cell.outlook.short:
        yield _shortage_alarm(cell, board)
    if broken := link_alarm(cell.link):
        yield broken
    if cell.session.head_unknown:
        cause = "the controller cannot tell which nozzles are on the head"
        advice = "Look at every pipette, and at the tool bank, before the next sub-tour"
        yield alarm("head_unknown", cause, advice, severity="warning")
    if cell.shop.trouble:
        advice = "Check the server and the network. Meanwhile, each new board with a serial waits"
        yield alarm("shop_unreachable", cell.shop.trouble, advice, severity="warning")
    if cell.noisy_link:
        cause = "many frames arrive damaged, which slows the machine"
        advice = "Check the link's cable, its shield and the baud rate"
        yield alarm("noise", cause, advice, severity="warning")
    if out := cell.stock.nozzles_out_in_words:
        cause, advice = f"nozzles out of use: {listed(out)}", "Clean or replace each"
        yield alarm("nozzle_out", cause, advice, "nozzle", severity="warning")
    if moves := [move for move in cell.stock.changeover if move.from_place and not move.done]:
        routes = [f"{m.feeder} ({m.part}) from {m.from_place} to {m.place}" for m in moves]
        cause = f"reels have moved since the last job: {listed(routes)}"
        advice = "Check that they stand where this job has them, and scan each"
        slots = [cell.stock[move.feeder] for move in moves]
        yield alarm(
            "reels_moved", cause, advice, "verify", "refill", severity="warning", slots=slots
        )
    if is_behind(cell.clock):
        cause = f"the PC's clock has gone back, and says {cell.now:%Y-%m-%d} (UTC)"
        advice = (
            "Set the clock: until then, the trace has wrong times, and floor life is counted only "
            "while hp110 runs. If the clock is right now, and was ahead before, say so"
        )
        if jump_taken_back(cell.clock):
            advice += ", and the reels get back the floor life that its jump forward took"
        yield alarm("clock", cause, advice, "clock", severity="warning")
    yield from _reel_warnings(cell.stock)


def _gate_alarm(cell: Cell, board: Board, closed: Gate) -> Alarm:
    record = board.record
    match closed:
        case "not_due":
            return _not_due_alarm(cell.day, board)
        case "serial":
            return alarm(closed, "the board has no serial", "Scan it", "board")
        case "shop":
            advice = (
                "The board goes on by itself once the shop knows what is on it. "
                "To go on sooner, look at the board"
            )
            return alarm(closed, obstacle(cell, board) or "", advice, "approve", "board", "abort")
        case "approval":
            texts = [difference.text for difference in record.differences]
            more = f"; and {len(texts) - 5:,} more" if texts[5:] else ""
            cause = f"{record.serial or record.id}: {'; '.join(texts[:5])}{more}"
            advice = "Check that it is the right board, and that the rest can be placed"
            return alarm(closed, cause, advice, "approve", "remove", "board", "abort")
        case "verify":
            slots = slots_to_verify(cell)
            cause = f"{counted(len(slots), 'reel')} not verified: {_names(slots)}"
            return alarm(closed, cause, "Scan each slot and its reel", "verify", slots=slots)
        case "shortage":
            return _shortage_alarm(cell, board)
        case "first_article":
            cause = f"the first board of {record.job} is built"
            if record.turned_down:
                cause = f"this board was turned down as a first article: {record.turned_down}"
            return alarm(closed, cause, "Inspect it", "approve", "reject", "remove")


def _not_due_alarm(day: Day, board: Board) -> Alarm:
    record, due = board.record, day.due
    own = day.run_for(record.job_hash)
    if own and own.built >= own.plan.boards:
        cause, remedies = f"work order {own.plan.order} has all its boards of {record.job}", []
    elif own:
        when = "was put off" if own.skipped else "comes later"
        cause, remedies = f"{record.job} is for {own.plan.order}, which {when}", ["day_accept"]
    else:
        is_namesake = any(run.plan.job_name == record.job for run in day.memory.runs)
        what = "differs from the job that was planned" if is_namesake else "is not in the day"
        cause, remedies = f"{record.job} {what}", ["day_accept"] if due else []
    if due:
        cause += f"; {due.plan.order} is due"
        advice = f"Change over, and load {due.plan.job} from the day's folder"
    else:
        cause += "; the day is done"
        advice, remedies = "Take the board out", [*remedies, "day_end"]
    found = alarm("not_due", cause, advice, "approve", *remedies, "abort")
    # The remedies are exceptions here, and must not read as the step after the advice.
    action = f"{advice}. Or run" + found.action.removeprefix(f"{advice}. Then run")
    return found.model_copy(update={"action": action, "advice": f"{advice}."})


def _shortage_alarm(cell: Cell, board: Board) -> Alarm:
    short = cell.outlook.short or ()
    parts = list(dict.fromkeys(board.placement(entry.ref).part for entry in short))
    holding = [slot for slot in cell.stock if slot.part in parts]
    wanted = [*board.pending(), *map(board.placement, board.refs_in_flight())]
    needed = Counter(placement.part for placement in wanted)
    # A reel that could supply the rest of the board only waits for its nozzle.
    slots = [
        slot
        for slot in holding
        if slot.usable_stock is not None and slot.usable_stock < needed[slot.part]
    ]
    cause = (
        f"{counted(len(short), 'placement')} cannot be supplied: {listed(parts, 5)}{_causes(slots)}"
    )
    ways = {"skip": "leave the part off"}
    if any(slot.barred == "floor_life_over" or slot.dry for slot in slots):
        ways = {"moisture": "bring the reel back dry"} | ways
    if slots:
        ways = {"refill": f"reload {_names(slots)}"} | ways
    if any(slot.doubt and slot.barred for slot in slots):
        ways = {"verify": "scan the reel, which may be a good one"} | ways
    if out := [n for n in cell.stock.nozzles_out if any(n in r.package.nozzles for r in holding)]:
        ways = {"nozzle": f"mend nozzle {listed(out)}"} | ways
    if cell.waits_at_shortage and cell.policy.on_shortage == "release":
        cause += f"; {counted(cell.production.short_boards, 'board')} in a row left short"
        ways["resume"] = "go on releasing short boards"
    advice = ", or ".join(ways.values())
    severity: Literal["stop", "warning"] = "stop" if cell.waits_at_shortage else "warning"
    advice = advice[0].upper() + advice[1:]
    return alarm("shortage", cause, advice, *ways, severity=severity, slots=slots)


def _reel_warnings(stock: Stock) -> Iterator[Alarm]:
    def warning(
        alarm_id: str, slots: list[Slot], cause: str, advice: str, *remedies: str
    ) -> Iterator[Alarm]:
        if slots:
            cause = f"{cause}: {_names(slots)}"
            yield alarm(alarm_id, cause, advice, *remedies, severity="warning", slots=slots)

    hours = stock.context.policy.floor_life_warning_h
    ending = [
        slot
        for slot in stock
        if slot.usable_stock != 0
        and (left_s := floor_life_in_s(stock, slot)) is not None
        and left_s < hours * HOUR_S
    ]
    out, off = [s for s in stock if s.taken_out], [s for s in stock if s.disabled]
    barred = {bar: [s for s in stock if s.barred == bar] for bar in get_args(Bar)}
    forgotten = [s for s in stock if s.doubt == "restored" and stock.lots_in(s)]
    advice = "Check the tape and the nozzle"
    cause = f"taken out after failed picks{_causes(out)}"
    yield from warning("feeder_out", out, cause, advice, "verify", "refill")
    said = listed(list(dict.fromkeys(s.failure_cause for s in off if s.failure_cause)), 2)
    cause = f"switched off at the machine{said and f' ({said})'}"
    yield from warning("feeder_disabled", off, cause, "See to each, and switch it on", "verify")
    cause, advice = "taken out, as the lot is blocked", "Put on a reel of another lot"
    yield from warning("lot_blocked", barred["lot_blocked"], cause, advice, "refill", "verify")
    cause = "taken out, as the substitute was accepted for another work order"
    advice = "Put on the job's own part, or accept the substitute again"
    yield from warning(
        "substitute_over", barred["substitute_over"], cause, advice, "refill", "verify"
    )
    yield from _reel_changed_warning(stock)
    cause, advice = "taken out, as the floor life is over", "Bake each reel, or put on a fresh one"
    yield from warning(
        "floor_life_over", barred["floor_life_over"], cause, advice, "moisture", "refill"
    )
    cause, advice = f"under {hours:g} h of floor life left", "Use each up, or store it dry"
    yield from warning("floor_life", ending, cause, advice, "moisture")
    cause, advice = "the journal may have missed refills, so lots are in doubt", "Scan each"
    yield from warning("lots_unknown", forgotten, cause, advice, "verify", "refill")


def _reel_changed_warning(stock: Stock) -> Iterator[Alarm]:
    changed = [slot for slot in stock if slot.doubt == "changed" and slot.stock != 0]
    moved = [slot for slot in stock if slot.doubt == "moved" and slot.stock != 0]
    causes, advice, remedies = [], "Scan each", ["verify", "refill"]
    if changed:
        causes.append(
            f"the reel was changed without a scan, so its lot is unknown: {_names(changed)}"
        )
    if moved:
        causes.append(
            "the reel has been scanned in another slot or on another machine, so the count and "
            f"the lot here are unknown: {_names(moved)}"
        )
        advice, remedies = "Scan what is there now, or unload an empty slot", [*remedies, "unload"]
    if causes:
        cause, slots = "; ".join(causes), changed + moved
        yield alarm("reel_changed", cause, advice, *remedies, severity="warning", slots=slots)


def _causes(slots: Sequence[Slot]) -> str:
    """Return what the controller said of these slots' last failures, in brackets."""
    causes = [slot.failure_cause for slot in slots if slot.failed_with and slot.failure_cause]
    return f" ({listed(list(dict.fromkeys(causes)), 2)})" if causes else ""


def _names(slots: Sequence[Slot]) -> str:
    return listed([slot.name for slot in slots])
