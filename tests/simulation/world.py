"""The I/O-free cores of the daemon, the link and the emulator, in virtual time.

The cable garbles, drops, repeats and delays; the machine has every fault; the daemon is killed
before a commit, after it, after the send and at any time between; its journal is put back
from old copies; boards return under other revisions; an operator interferes. Reels are moved,
shelved and swapped, with all, half or none of the moves scanned, and the PC's clock is set wrong.
"""

import heapq
import itertools
import sqlite3
from collections import Counter
from datetime import timedelta
from random import Random

from hp110_daemon.engine import Engine
from hp110_daemon.journal.writer import Journal
from hp110_daemon.logic.core import Planned, Tick
from hp110_daemon.logic.policy import Policy
from hp110_emulator.cable import garble
from hp110_emulator.conveyor import Arrival
from hp110_emulator.faults import Faults
from hp110_emulator.machine import EmulatedMachine, Scenario
from hp110_protocol.link.codec import decode, encode
from hp110_protocol.link.endpoint import ControllerEnd, DaemonEnd, Down, Received, Up
from hp110_scheduler.planning import plan
from tests.simulation.audit import audit_counts, audit_recalls, audit_spots, audit_visit
from tests.simulation.designs import shop_jobs
from tests.simulation.operator import Operator
from tests.simulation.reels import HOUR_S, MARGIN, Stockroom
from tests.simulation.shop import Shop
from tests.support.rig import START, command, memory_journal

SPEED = 20
PATIENCE_S = 3600
# A sub-tour that was sent before a reel expired may still begin, and after a restart with the clock
# set back the daemon cannot know how long it was down.
FLOOR_LIFE_SLACK_S = 120


class Killed(Exception):
    pass


class World:
    def __init__(
        self, seed, boards=10, engine=Engine, controller=EmulatedMachine, large=False, **fixed
    ):
        """`large` boards have at least 100 placements, and are planned by the optimiser.

        `fixed` may set `share_scanned`, `require_serial` and `restores`, which the seed chooses.
        """
        self.rng = rng = Random(seed)
        self._method = "optimiser" if large else "greedy"
        self.meddling = 0.05 if large else 0.15
        self.share_scanned = fixed.get("share_scanned", (1, 0.5, 0)[(seed + seed // 9) % 3])
        """Of the reels that changeovers move."""
        self.policy = Policy(
            on_shortage=rng.choice(["wait", "wait", "release"]),
            require_serial=fixed.get("require_serial", rng.random() < 0.7),
            verify_reels=self.share_scanned == 1,
            splice_margin=MARGIN,
            first_article=rng.random() < 0.2,
        )
        harsh = rng.choice([0.3, 1, 2]) / (3 if large else 1)
        self.faults = Faults(
            mispick=0.05 * harsh,
            reject=0.05 * harsh,
            noise=0.001 * harsh,
            disconnect=0.03 * harsh,
            power_loss=0.03 * harsh,
            estop=0.02 * harsh,
        )
        self.kill_chance = 0.006 * harsh
        # The seeds take the heads in turn: the paper's, and then one to eight pipettes.
        pipettes = seed % 9
        fills_the_head = pipettes > 2 and seed // 9 % 2
        sizes = (100, 160) if large else (2 * pipettes, 4 * pipettes) if fills_the_head else (1, 14)
        designs = shop_jobs(rng, sizes, pipettes)
        self.shop = Shop(rng, designs, boards_return=self.policy.require_serial)
        first = self.shop.next_arrival().job
        self.controller = controller(first, Scenario(boards, SPEED, self.faults), rng, "sim")
        self.controller.conveyor = self._next_arrival
        self._use(memory_journal())
        self.restored_under = set()
        """Visits of which a restored journal may have lost something."""
        self._restores = fixed.get("restores", rng.random() < 0.3)
        self._backup = self._stored = self._lots_backed_up = None
        self._audited = set()
        self.seen = Counter()
        self.head = f"a head of {pipettes}" if pipettes else "the paper's head"
        self.now = self._nights_s = self._clock_error_s = 0.0
        self.forgotten_lots = set()
        """The lots that a restored journal has never heard of."""
        self.stockroom = Stockroom(self)
        self.operator = Operator(self)
        self.engine = self.daemon_end = self._status = None
        self.needs_resume = False
        self._make_engine = engine
        self._controller_end = ControllerEnd(rng)
        self._agenda, self._order = [], itertools.count()
        self._arrival = {}
        self._cut_until = 0.0
        self._trip_due = self._lost_at = None
        self._met, self._parts_carried = False, 0

    def run(self):
        """Build all the boards, and raise AssertionError if a promise was broken."""
        self._start_daemon()
        self.later(0.0, self.operator.act)
        self.later(self.rng.expovariate(0.1), self._mischief)
        while self.controller.board:
            ends = filter(None, (self._controller_end, self.daemon_end))
            self.now = min(self._agenda[0][0], *(end.deadline(self.now) for end in ends))
            assert self.now < PATIENCE_S * len(self.controller.boards), "the line is stuck"
            if self._agenda[0][0] <= self.now:
                heapq.heappop(self._agenda)[2]()
            self._at_controller(b"")
            self._at_daemon(b"")
        for pcb in self.shop.pcbs:
            audit_spots(pcb)
        audit_recalls(self)
        self.seen[f"boards on {self.head}"] = self.seen["boards"]
        self.seen[f"boards with {self.share_scanned:.0%} of the moves scanned"] = self.seen[
            "boards"
        ]
        return self.seen

    @property
    def true_s(self):
        """The shop's time. Hours pass between boards, which the link's timers do not see."""
        return self.now + self._nights_s

    def _wall_clock(self):
        return START + timedelta(seconds=self.true_s + self._clock_error_s)

    def _next_arrival(self, boards):
        self._nights_s += self.rng.choice([0, 0, 1, 9]) * HOUR_S
        return self.shop.next_arrival(boards)

    def _set_clock(self):
        """Set the PC's clock back by hours or to 1970, or far ahead, or else right again."""
        self.step(Tick())
        if not self.engine:
            return
        error_s, self._clock_error_s = self._clock_error_s, 0.0
        if error_s < 0:
            self.step(Tick(), timedelta(seconds=-error_s))
        elif error_s > 0:
            self.order("clock")
        else:
            errors_s = [-5 * HOUR_S, -30 * HOUR_S, -START.timestamp(), 1000 * HOUR_S]
            self._clock_error_s = self.rng.choice(errors_s)
            self.seen["clock steps " + ("back" if self._clock_error_s < 0 else "forward")] += 1
            self.step(Tick())

    def hear_from_controller(self):
        """For what was done at the machine itself."""
        self.controller._obey(self.now)
        self._controller_effects()

    def later(self, delay_s, work):
        heapq.heappush(self._agenda, (self.now + delay_s, next(self._order), work))

    def status(self):
        """Return the daemon's status, which is worked out anew only after an event."""
        self._status = self._status or self.engine.snapshot().status
        return self._status

    def step(self, event, *set_by):
        self._status = None
        try:
            if self.engine:
                self.engine.step(event, self._wall_clock(), self._act, *set_by)
        except Killed:
            self._kill()

    def order(self, name, **fields):
        """Gives `done`, `refused`, or `lost` if the daemon died before it had stored the order."""
        self.step(Tick())
        if not (engine := self.engine):
            return "lost"
        if self.rng.random() < 0.5:
            audit_counts(self)
        # A status takes long to work out, so only some refusals are held against it.
        before, self._stored = self.status() if self.rng.random() < 0.3 else None, False
        handle, handled = engine.core.handle, []
        engine.core.handle = lambda *event: handled.append(handle(*event)) or handled[0]
        token = next(self._order)
        self.step(command(token, name, **fields))
        del engine.core.handle
        (effects,) = handled
        if any(reply.exit_status for asked, reply in effects.replies if asked == token):
            self.seen["refused orders"] += 1
            changed = effects.messages or effects.batch.control or effects.batch.reels
            changed = changed or effects.batch.slots or effects.batch.stock
            # A step finds out by planning that it has nothing to place, and the plan shows.
            is_compared = before is not None and name != "step"
            same = not (changed or (is_compared and engine.snapshot().status != before))
            assert same, f"a refusal changed something: {name}, {effects.replies}"
            return "refused"
        self.seen[f"ctl {name}"] += 1
        return "done" if self._stored or not effects.batch else "lost"

    def pcb_of(self, board):
        return self.shop.pcb_of(self.controller.boards, board)

    def is_cut_off(self):
        return self._controller_end.channel is None and self.controller.due is None

    def jobs_agree(self):
        """Whether a feeder's id means the same to the daemon as on the machine."""
        latest = self.engine.core.cell.latest
        names = [(f.id, f.part, f.x_mm) for f in self.controller.hardware.job.feeders]
        return names == [(f.id, f.part, f.x_mm) for f in latest.job.feeders]

    def swap_board(self, pcb, named):
        """The controller loads the board again: with another job, or under a new id."""
        controller, board = self.controller, self.controller.board
        self._kill()
        self._drop_link()
        self.operator.out_of_order.add(board.id)
        if self.rng.random() < 0.5:
            self.seen["jobs changed under one id"] += 1
            arrival = Arrival(self.rng.choice(pcb.jobs))
            controller.swap_board(arrival, self.now, same_id=True)
        elif named and len(controller.boards) < controller.scenario.boards:
            self.seen["boards that vanished"] += 1
            controller.swap_board(self.shop.arrival_of(pcb, board.job), self.now)
        self._controller_effects()

    def _use(self, journal):
        self.journal = journal
        journal.commit = self._mortal(journal.commit)

    def _back_up_or_restore(self):
        boards = self.controller.boards
        if self._backup is None:
            copy = sqlite3.connect(":memory:", isolation_level=None)
            self.journal.db.backup(copy)
            self._backup = Journal(copy), self.now, max(len(boards) - 2, 0)
            self._lots_backed_up = set(self.stockroom.lots)
            return
        copy, made, first_affected = self._backup
        # No journal can know of a serial, or of a part taken off, that came after it was copied.
        lost = [p for p in self.shop.pcbs if not copy.visits(p.serial) or p.last_reworked >= made]
        present = self.pcb_of(boards[-1])
        if present in lost and (len(present.visits) > 1 or present.taken_off):
            self._backup = None
            return
        for pcb in self.shop.pcbs:
            pcb.outdated, pcb.set_aside = True, pcb.set_aside or pcb in lost
        self.seen["restores"] += 1
        self.restored_under |= {board.id for board in boards[first_affected:]}
        self.forgotten_lots |= set(self.stockroom.lots) - self._lots_backed_up
        self._drop_link()
        self.needs_resume, copy.provenance, self._backup = False, "copy", None
        self._use(copy)

    def _outage_s(self):
        return self.rng.uniform(9, 14) if self.rng.random() < 0.1 else self.rng.uniform(0, 1)

    def _mischief(self):
        if self.rng.random() < 0.25:
            self._set_clock()
        elif self.rng.random() < 0.5:
            self._cut_until = self.now + self._outage_s()
        elif self.engine:
            self.seen["killed at rest"] += 1
            self._kill()
        self.later(self.rng.expovariate(0.3 if self._restores else 0.1), self._mischief)

    def _maybe_die(self, point):
        if self.rng.random() < self.kill_chance:
            self.seen[f"killed {point}"] += 1
            raise Killed

    def _mortal(self, commit):
        def mortal_commit(batch, **options):
            self._maybe_die("before a commit")
            commit(batch, **options)
            self._stored = True
            self._maybe_die("after a commit")

        return mortal_commit

    def _kill(self):
        self.engine = self.daemon_end = self._status = None
        self.later(self._outage_s(), self._start_daemon)

    def _start_daemon(self):
        now = self._wall_clock()
        if self._restores and self.rng.random() < 0.6:
            self._back_up_or_restore()
        try:
            self.engine = self._make_engine(self.policy, self.journal, now, announce=True)
        except Killed:
            self._kill()
            return
        self.daemon_end = DaemonEnd(self.rng)

    def _act(self, effects):
        assert not effects.hang_up
        for message in effects.messages:
            self.daemon_end.send(encode(message))
        self._transmit(self.daemon_end, self._at_controller)
        if request := effects.plan:
            self.seen[f"plans by {self._method}"] += 1
            planned = Planned(request, plan(request.job, self._method, budget_s=0.02))
            after_s = self.rng.uniform(0, 0.3)
            if self.rng.random() < 0.3:
                # An opening comes first, which the machine may use up before the rest is there.
                first = planned.schedule.subtours[: self.rng.randint(1, 4)]
                opening = planned.schedule.model_copy(update={"subtours": first})
                self.later(after_s, lambda: self.step(Planned(request, opening, is_opening=True)))
                after_s += self.rng.uniform(0, 5)
            self.later(after_s, lambda: self.step(planned))
        self._maybe_die("after a send")

    def _transmit(self, end, arrive):
        for frame in filter(None, end.outgoing(self.now).split(b"\0")):
            copies = self.rng.choices([0, 1, 2], [2, 96, 2])[0] * (self.now >= self._cut_until)
            for _ in range(copies):
                data = garble(b"\0" + frame + b"\0", self.faults.noise, self.rng)
                at = max(self._arrival.get(arrive, 0), self.now + self.rng.uniform(0, 0.02))
                self._arrival[arrive] = at + 1e-6
                self.later(at - self.now, lambda data=data: arrive(data))

    def _at_daemon(self, data):
        end = self.daemon_end
        for event in end.receive(data, self.now) if end else ():
            self.step(event)
        if self.daemon_end:
            self._transmit(self.daemon_end, self._at_controller)

    def _at_controller(self, data):
        for event in self._controller_end.receive(data, self.now):
            match event:
                case Up():
                    self._note_outage()
                    self.controller.link_up(self.now)
                case Down():
                    self._lost_at = event.last_heard
                    self.controller.link_down(event.last_heard)
                case Received() if self._controller_end.channel:
                    message = decode(event.message)
                    self._met |= message.type == "run"
                    self.controller.receive(message, self.now)
            self._controller_effects()
        self._transmit(self._controller_end, self._at_daemon)

    def _note_outage(self):
        if self._met and self._lost_at is not None and self.now - self._lost_at >= 10:
            self.seen["long outages"] += 1
            self.needs_resume = True
        self._lost_at = None

    def _finish_trip(self):
        self.controller.finish_trip()
        self._controller_effects(stopped=True)

    def _drop_link(self):
        for down in self._controller_end.close("dropped"):
            self._lost_at = down.last_heard
            self.controller.link_down(down.last_heard)

    def _check_reels(self, run):
        job = self.controller.hardware.job
        sensitive = {part.id for part in job.parts if part.msl}
        for reel in (self.controller.hardware.reel(pick.feeder) for pick in run.picks):
            if self.policy.verify_reels:
                assert reel.verified, "a part came from an unverified reel"
                self.seen["picks from verified reels"] += 1
            # A restored journal may have forgotten that a reel was ever opened.
            if reel.part in sensitive and reel.lot and not self.restored_under:
                assert not reel.is_expired(self.true_s - FLOOR_LIFE_SLACK_S), (
                    "an expired reel was used"
                )
                self.seen["picks from sensitive reels"] += 1

    def _controller_effects(self, stopped=False):
        effects, end = self.controller.take_effects(), self._controller_end
        for message in effects.messages:
            end.send(encode(message))
        if stopped and effects.report:
            self.seen["power losses" if effects.drop_link else "emergency stops"] += 1
            self.needs_resume = True
            for reel in self.controller.hardware.reels.values():
                reel.unsure += 2 * len(self.controller.hardware.job.machine.offsets)
            self.seen["stops in a sub-tour of 5 to 8 parts"] += self._parts_carried >= 5
        if effects.drop_link:
            self._cut_until = max(self._cut_until, self.now + self._outage_s())
            self._drop_link()
        for board in self.controller.boards[-2:]:
            if board.outcome and board.id not in self._audited:
                self._audited.add(board.id)
                audit_visit(self, board)
        if self.controller.due not in (None, self._trip_due) or (stopped and self.controller.due):
            assert not self.needs_resume, "the head moved before anyone resumed"
            self._check_reels(self.controller._trip.run)
            self._parts_carried = len(self.controller._trip.run.picks)
            self.seen[f"sub-tours of {self._parts_carried} parts"] += 1
            self._trip_due = self.controller.due
            self.later(max(0.0, self._trip_due - self.now), self._finish_trip)
        elif stopped:
            self._trip_due = None
