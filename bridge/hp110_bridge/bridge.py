"""OpenPnP as the machine behind the controller's rules. No I/O and no clock.

The shell passes in what the script reports, asks `next_order` while the script waits, and calls
`take_effects` after anything.
"""

from dataclasses import dataclass, field, replace

from hp110_base.errors import InputError
from hp110_base.text import counted
from hp110_bridge import admission, faults, notices
from hp110_bridge import messages as script
from hp110_bridge.calibration import Corrections
from hp110_bridge.feeding import FeedTimes, advance_ms, is_assumed, kind_of
from hp110_bridge.levels import FeederCounts, count_drawn, note_refill
from hp110_bridge.memory import Memory, ReleasedBoard, RememberedBoard
from hp110_bridge.motion import moving_s
from hp110_bridge.places import feeder_places
from hp110_bridge.preferences import Preferences
from hp110_bridge.subtour import ActiveSubtour
from hp110_bridge.survey import Readings
from hp110_bridge.translation import Past, Translation, translate
from hp110_controller.controller import Controller
from hp110_controller.machine import Eject, Recall, Restock, Start
from hp110_protocol.fields import Fitted
from hp110_protocol.job import Job
from hp110_protocol.link import messages as m


@dataclass
class BridgeEffects:
    """What the shell must do, in this order, after it has stored the memory."""

    job: Job | None = None
    """To be stored, even before the memory."""
    feed_times: tuple[Job, dict[str, int]] | None = None
    """A job, and the times that its saved copy is to take over, by the feeder's id."""
    messages: list[m.Message] = field(default_factory=list)
    news: list[str] = field(default_factory=list)
    """Lines for the person who runs the bridge."""


@dataclass
class ScriptSession:
    """What is known of the script that is connected."""

    translation: Translation
    feeder_counts: FeederCounts
    readings: Readings
    arriving: RememberedBoard | None
    """The board, until it is taken in. That waits for its fiducials."""
    ticks_owed: bool = True
    """The next sub-tour is to carry the list of ticks, which puts OpenPnP's right."""
    finishing: bool = False
    """OpenPnP has been told to finish its job."""
    searching: set[str] = field(default_factory=set)
    """The feeders that a refill is to enable. OpenPnP cannot enable one that it has lost."""


class Bridge:
    """Passes the controller's orders to the script, and the script's reports back.

    `job` is that of the board in `memory`.
    """

    def __init__(
        self, boot: str, memory: Memory, job: Job | None, preferences: Preferences
    ) -> None:
        self.memory, self._preferences = memory, preferences
        count_drawn(memory)
        if memory.half_built:
            memory.half_built.uncertain = True
        stop: m.Stop | None = "power_loss" if memory.half_built else None
        self.controller = Controller(boot, memory.kept, job, stop)
        self._session: ScriptSession | None = None
        self._subtour: ActiveSubtour | None = None
        self._fault: m.Fault | None = None
        self._replacing: str | None = None
        self._has_heard_openpnp = False
        self._effects = BridgeEffects()
        self._set_fault(faults.AWAITED if memory.board else None)

    def take_effects(self) -> BridgeEffects:
        self._obey_controller()
        kept = self.controller.kept
        # The counts are stored at once, so they lag only by the sub-tour that is running.
        lags = kept.stock_lags or self._subtour is not None
        self.memory.kept = kept.model_copy(update={"stock_lags": lags})
        effects, self._effects = self._effects, BridgeEffects()
        return effects

    @property
    def has_ordered(self) -> bool:
        """Whether OpenPnP has been given a sub-tour that is still wanted."""
        return self._subtour is not None and self._subtour.ordered_at is not None

    @property
    def next_feeders(self) -> list[str]:
        """OpenPnP's ids of the feeders of the sub-tour that waits behind the running one."""
        feeders = self._session.translation.feeders if self._session else {}
        names = [pick.feeder for run in self.controller.ram.queue[:1] for pick in run.picks]
        return [feeders[name].id for name in dict.fromkeys(names) if name in feeders]

    @property
    def lost_feeders(self) -> list[str]:
        """Our ids of the Photon feeders that the job needs and that OpenPnP cannot find."""
        if not (session := self._session):
            return []
        needed = {placement.part for placement in session.translation.job.placements}
        lost = {id_ for id_, level in session.readings.feeders.items() if level.lost}
        feeders = session.translation.feeders.items()
        return [name for name, feeder in feeders if feeder.id in lost and feeder.part in needed]

    @property
    def question(self) -> script.Notice | None:
        """The bridge's own question to the operator, if it has one."""
        board = self.memory.board
        return notices.which_board(board) if board and board.unticked else None

    def hello(
        self, hello: script.Hello, earlier: Job | None, corrections: Corrections, board_id: str
    ) -> script.Welcome | script.Halt:
        """Admit or refuse a job at Start.

        `earlier` is the last job of this name and side. `board_id` is for the board, if it is new.
        """
        memory, held = self.memory, self.controller.held
        if halt := admission.objection(memory, hello):
            return halt
        under_way = memory.half_built is not None
        places = feeder_places(hello.survey.feeders, memory.places)
        before = held.job if held and under_way else earlier
        corrections = memory.corrections if under_way else corrections
        past = Past(places, before, under_way, memory.feed_times, corrections)
        try:
            translation = translate(hello.survey, hello.readings, past, self._preferences)
            if sum(p.placed for p in hello.survey.placements) > m.MAX_LISTED_REFS:
                raise InputError(f"over {m.MAX_LISTED_REFS:,} placements are marked as placed")
        except InputError as error:
            return script.Halt(message=f"hp110 cannot take this job: {error.problems[0]}")
        if memory.board and memory.board.session == hello.session:
            # The script calls again only at rest, and then has its tips right.
            memory.changing = set()
        if admission.head_is_unknown(memory, translation):
            self._latch(faults.HEAD_UNKNOWN)
        adjust = admission.corrections(memory, hello, translation)
        board = None if memory.farewell else admission.board_for(memory, hello, board_id)
        feeder_counts = FeederCounts(memory, translation)
        self._session = ScriptSession(translation, feeder_counts, hello.readings, board)
        self._session.finishing = not (board or memory.farewell)
        power_cut = hello.process != memory.process and not self._has_heard_openpnp
        self._has_heard_openpnp = True
        memory.process, memory.places, memory.notes = hello.process, places, translation.notes
        if board:
            memory.corrections = corrections
        self._effects.news += translation.notes
        return script.Welcome(
            corrections=adjust,
            notes=translation.notes,
            feed_ahead=translation.fed_ahead,
            power_cut=power_cut,
        )

    def hear_answer(self, answer: script.Answer) -> None:
        """Note a click in the banner. The shell sends the daemon any order that it stands for."""
        board = self.memory.board
        if board and board.id == answer.board and answer.kind == "same_board":
            board.unticked = 0
        self._replacing = answer.board if answer.kind == "new_board" else None

    def hear(self, report: script.Report, now: float) -> None:
        subtour = self._subtour
        match report:
            case script.Ready() if self._session:
                if subtour:
                    subtour.seconds = report.trip_s
                self._ready(self._session, report.readings, now)
            case script.PartStep() if subtour and self.has_ordered:
                subtour.hear(report)
                self._note_step(report, subtour)
                self._set_fault(None)
            case script.Error(lost=()):
                self._set_fault(faults.from_error(report, subtour.run.head if subtour else None))
                if subtour and not report.by_hand:
                    subtour.blame(report.cause)
            case script.Error() if self._session:
                names = self._session.translation.feeder_names
                self._set_fault(faults.not_found([names.get(id_, id_) for id_ in report.lost]))
            case script.Unfit() if not self._session:
                self._set_fault(faults.unfit(report.cause))
            case script.Paused():
                self._set_fault(faults.PAUSED)
            case script.Bye() if self._session:
                if self._session.finishing:
                    self.memory.farewell = None
                self.leave(now, report.readings)
        self._obey_controller()
        self._give_back_if_stalled()

    def leave(self, now: float, readings: Readings | None = None) -> None:
        """Note that the script has gone. Without `readings`, it has not said goodbye."""
        self._obey_controller()
        if self._session:
            board = self.memory.board
            gone = (
                faults.STOPPED
                if readings
                else faults.crashed(half_built=bool(board and board.started))
            )
            self._set_fault(gone if board else None)
            if self._subtour:
                self._end_subtour(self._subtour, readings, now)
            if board and readings and not (board.placed or board.found or board.uncertain):
                board.started = False
            if not self._session.arriving:
                self._pass_on_feed_times(self._session.translation)
            self._session = None

    def _pass_on_feed_times(self, translation: Translation) -> None:
        """Give the saved job the times that the next board will have.

        The job of the board in the machine is another file, so its hash does not change.
        """
        job, times, preferences = translation.job, self.memory.feed_times, self._preferences
        changed = {}
        for feeder in job.feeders:
            next_ms = advance_ms(
                translation.feeders[feeder.id], times, preferences, feeder.advance_ms
            )
            if next_ms != feeder.advance_ms:
                changed[feeder.id] = next_ms
        self._effects.feed_times = (job, changed) if changed else None
        self.memory.assumed_feeds = self._assumed_feeds(translation) - changed.keys()

    def _assumed_feeds(self, translation: Translation) -> set[str]:
        times, preferences = self.memory.feed_times, self._preferences
        return {
            feeder.id
            for feeder in translation.needed_feeders
            if is_assumed(translation.feeders[feeder.id], times, preferences, feeder.advance_ms)
        }

    def next_order(self, now: float) -> script.Order | None:
        """Return the order for a script that is ready, or None while there is nothing to do."""
        self._obey_controller()
        session, memory, subtour = self._session, self.memory, self._subtour
        assert session
        if memory.refills:
            adjust = session.feeder_counts.take_refills(session.readings.feeders)
            session.searching = {id_ for id_, level in adjust.feeders.items() if level.enabled}
            return adjust
        if memory.farewell:
            session.finishing = True
            return admission.finish(memory.farewell, session.translation)
        if session.finishing:
            return script.Finish(placed=None)
        if not (subtour and memory.board):
            return None
        subtour.ordered_at, board = now, memory.board
        board.started = True
        board.doubted.update(subtour.keys.values())
        memory.changing = {n for n, tip in subtour.tips.items() if memory.tips.get(n) != tip}
        owed, session.ticks_owed = session.ticks_owed, False
        return subtour.order(sorted(board.found | board.placed) if owed else None)

    def _ready(self, session: ScriptSession, readings: Readings, now: float) -> None:
        """OpenPnP's head is at rest: end its sub-tour, take its board in, or pass on changes."""
        session.readings, memory, subtour = readings, self.memory, self._subtour
        self._report_lost(session)
        if subtour and subtour.ordered_at is not None:
            memory.changing = set()
            self._end_subtour(subtour, readings, now)
        elif subtour or memory.refills or session.finishing:
            return
        elif self.question:
            self._set_fault(faults.WHICH_BOARD)
            return
        else:
            memory.tips, memory.changing = readings.tips, set()
            head = session.translation.pipettes.head(readings.tips)
            if session.arriving:
                self._take_in(session, session.arriving, head)
            else:
                counts = session.feeder_counts.new_counts(readings.feeders, self.controller.stock)
                off = session.feeder_counts.disabled(readings.feeders)
                self.controller.observe(head, counts, off)
        self._set_fault(None)

    def _report_lost(self, session: ScriptSession) -> None:
        """Say which feeders a refill could not enable, because the bus did not answer for them."""
        levels, names = session.readings.feeders, session.translation.feeder_names
        searched, session.searching = session.searching & levels.keys(), set()
        if lost := sorted(names[id_] for id_ in searched if levels[id_].lost):
            self._latch(faults.not_found(lost, latch=True))

    def _take_in(self, session: ScriptSession, board: RememberedBoard, head: Fitted) -> None:
        job, held, stock = session.translation.job, self.controller.held, self.controller.stock
        reels = {(f.id, f.part) for f in held.job.feeders} if held else set()
        kept = {f.id: stock[f.id] for f in job.feeders if (f.id, f.part) in reels and f.id in stock}
        counts = session.feeder_counts.all_counts(session.readings.feeders, kept)
        off = session.feeder_counts.disabled(session.readings.feeders)
        self.controller.observe(head, None, off)
        found_refs, ids = session.translation.refs(board.found), session.translation.hardware_ids
        self.controller.take_in(board.id, job, counts, found_refs, disabled=off, hardware_ids=ids)
        self.memory.board, session.arriving = board, None
        feeders = tuple(f.model_copy(update={"quantity": counts.get(f.id)}) for f in job.feeders)
        self._effects.job = job.with_head(head).model_copy(update={"feeders": feeders})
        parts = counted(len(job.placements), "part")
        found = f", {len(board.found):,} of them marked as placed" if board.found else ""
        self._effects.news.append(f"Board {board.id}: {job.name}, {parts}{found}.")
        if fed_ahead := sum(f.feeding == "ahead" for f in session.translation.needed_feeders):
            self._effects.news.append(f"Feeding ahead on {counted(fed_ahead, 'feeder')}.")
        self.memory.assumed_feeds = assumed = self._assumed_feeds(session.translation)
        if assumed:
            self._effects.news.append(
                f"The feed time of {counted(len(assumed), 'feeder')} is only assumed so far."
            )

    def _note_step(self, step: script.PartStep, subtour: ActiveSubtour) -> None:
        memory = self.memory
        memory.drawn = dict(subtour.drawn)
        if step.step == "feed":
            memory.tips, memory.changing = memory.tips | subtour.tips, set()
        elif step.step in ("placed", "ticked") and memory.board:
            memory.board.placed.add(step.key)
        elif step.feed and (feeder := subtour.feeder_of(step.key)) and self.controller.held:
            motion, moved = self.controller.held.job.machine.motion, step.feed.moved
            moving = moving_s(motion, moved) if motion and moved else None
            times = memory.feed_times.setdefault(kind_of(feeder), FeedTimes())
            times.add(feeder, step.feed.seconds, moving)

    def _give_back_if_stalled(self) -> None:
        """Behind a fault, end a sub-tour that OpenPnP has not got, or that nobody wants."""
        subtour = self._subtour
        if not (self._fault and subtour):
            return
        if subtour.ordered_at is not None and subtour.recalled and subtour.is_untouched:
            subtour.ordered_at = None
            self._trust_ticks()
        if subtour.ordered_at is None:
            self._end_subtour(subtour, None, 0.0)

    def _trust_ticks(self) -> None:
        """OpenPnP has had its ticks put right, and has reported each that it has made since."""
        if self.memory.board:
            self.memory.board.doubted = set()

    def _end_subtour(self, subtour: ActiveSubtour, readings: Readings | None, now: float) -> None:
        """Without `readings`, either OpenPnP was lost or it has picked nothing."""
        session, memory = self._session, self.memory
        assert session
        self._subtour = None
        if readings:
            session.readings, memory.tips, memory.drawn = readings, readings.tips, {}
            if subtour.ordered_at is not None:
                self._trust_ticks()
        count_drawn(memory)
        lost = readings is None and subtour.ordered_at is not None
        for pick in subtour.progress.values():
            if pick.fate == "failed" and pick.step is None:
                self._latch(faults.given_up(pick.cause))
        levels, used = session.readings.feeders, subtour.feeders_used()
        # Changes to other feeders wait for a rest, as a result cannot carry them.
        counting = {id_: at for id_, at in levels.items() if id_ in used and at.left is not None}
        counts = session.feeder_counts.new_counts(
            counting if readings else {}, self.controller.stock
        )
        memory.levels.update({id_: levels[id_] for id_ in used & levels.keys() if readings})
        head = None if memory.changing else session.translation.pipettes.head(memory.tips)
        ending = subtour.ending(None if lost else levels, now, head)
        if memory.board and "unknown" in ending.outcomes.values():
            memory.board.uncertain = True
        off = session.feeder_counts.disabled({id_: levels[id_] for id_ in used & levels.keys()})
        stock = {name: count or 0 for name, count in counts.items()}
        self.controller.finish(replace(ending, stock=stock, disabled=off if readings else ()))

    def _obey_controller(self) -> None:
        while (effects := self.controller.take_effects()).orders or effects.messages:
            self._effects.messages += effects.messages
            for order in effects.orders:
                match order:
                    case Start():
                        self._start(order.run)
                    case Recall() if self._subtour:
                        self._subtour.recalled = True
                        self._give_back_if_stalled()
                    case Restock():
                        note_refill(self.memory, order)
                    case Eject():
                        self._eject(order)

    def _start(self, run: m.Run) -> None:
        if not self._session or self._session.arriving:
            self.controller.refuse("OpenPnP is not running this job")
        elif reason := (subtour := ActiveSubtour(run, self._session.translation)).wrong_part():
            self.controller.refuse(reason)
        else:
            self._subtour = subtour

    def _eject(self, order: Eject) -> None:
        board, self.memory.board = self.memory.board, None
        assert board
        self.memory.farewell = ReleasedBoard(
            board=board,
            outcome=order.outcome,
            unplaced=order.unplaced,
            replaced=board.id == self._replacing,
        )
        self.controller.board_left()
        self._effects.news.append(f"Board {board.id}: {order.outcome}.")
        if self._session:
            self._session.arriving = None
        else:
            self._set_fault(None)

    def _set_fault(self, fault: m.Fault | None) -> None:
        """Replace the standing fault. The new one is raised first, so nothing begins in between."""
        old, self._fault = self._fault, fault
        if fault and fault != old:
            self.controller.raise_fault(fault)
            self._effects.news.append(f"{fault.cause[0].upper()}{fault.cause[1:]}")
        if old and not (fault and fault.code == old.code):
            self.controller.clear_fault(old.code)

    def _latch(self, fault: m.Fault) -> None:
        """Report a fault that is over at once, but makes the daemon wait for `resume`."""
        self.controller.raise_fault(fault)
        self.controller.clear_fault(fault.code)
