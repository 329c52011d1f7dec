"""The I/O-free cores of the daemon, the link and the emulator, in virtual time.

The cable garbles, drops, repeats and delays; the machine has every fault; the daemon is killed
before a commit, after it, after the send and at any time between; an operator interferes.
"""

import heapq
import itertools
from collections import Counter
from datetime import timedelta
from random import Random

from hp110_daemon.engine import Engine
from hp110_daemon.logic.core import Planned
from hp110_daemon.logic.policy import Policy
from hp110_emulator.cable import garble
from hp110_emulator.controller import Controller, Setup
from hp110_emulator.faults import Faults
from hp110_protocol.link.codec import decode, encode
from hp110_protocol.link.endpoint import ControllerEnd, DaemonEnd, Down, Received, Up
from hp110_scheduler.planning import plan
from tests.simulation.audit import audit
from tests.simulation.operator import Operator
from tests.support.jobs import random_job
from tests.support.rig import START, memory_journal

SPEED = 20
PATIENCE_S = 3600


class Killed(Exception):
    pass


class World:
    def __init__(self, seed, boards=10, engine=Engine, controller=Controller):
        self.rng = rng = Random(seed)
        self.job = random_job(rng, placements=14)
        self.policy = Policy(
            on_shortage=rng.choice(["wait", "wait", "release"]),
            require_serial=rng.random() < 0.3,
            first_article=rng.random() < 0.2,
        )
        harsh = rng.choice([0.3, 1, 2])
        self.faults = Faults(
            mispick=0.05 * harsh,
            reject=0.05 * harsh,
            noise=0.001 * harsh,
            disconnect=0.03 * harsh,
            power_loss=0.03 * harsh,
            estop=0.02 * harsh,
        )
        self.kill_chance = 0.006 * harsh
        self.controller = controller(self.job, Setup(boards, SPEED, self.faults), rng, "sim")
        self.journal = memory_journal()
        self.journal.commit = self._mortal(self.journal.commit)
        self.operator = Operator(self)
        self.seen = Counter()
        self.now = 0.0
        self.engine = self.daemon_end = None
        self.needs_resume = False
        self._make_engine = engine
        self._controller_end = ControllerEnd(rng)
        self._agenda, self._order = [], itertools.count()
        self._arrival = {}
        self._cut_until = 0.0
        self._trip_due = self._lost_at = None
        self._met = False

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
        audit(self)
        return self.seen

    def later(self, delay_s, work):
        heapq.heappush(self._agenda, (self.now + delay_s, next(self._order), work))

    def step(self, event):
        try:
            if self.engine:
                self.engine.step(event, START + timedelta(seconds=self.now), self._act)
        except Killed:
            self._kill()

    def _outage_s(self):
        return self.rng.uniform(9, 14) if self.rng.random() < 0.1 else self.rng.uniform(0, 1)

    def _mischief(self):
        if self.rng.random() < 0.5:
            self._cut_until = self.now + self._outage_s()
        elif self.engine:
            self.seen["killed at rest"] += 1
            self._kill()
        self.later(self.rng.expovariate(0.1), self._mischief)

    def _maybe_die(self, point):
        if self.rng.random() < self.kill_chance:
            self.seen[f"killed {point}"] += 1
            raise Killed

    def _mortal(self, commit):
        def mortal_commit(batch, **options):
            self._maybe_die("before a commit")
            commit(batch, **options)
            self._maybe_die("after a commit")

        return mortal_commit

    def _kill(self):
        self.engine = self.daemon_end = None
        self.later(self._outage_s(), self._start_daemon)

    def _start_daemon(self):
        now = START + timedelta(seconds=self.now)
        self.engine = self._make_engine(self.policy, self.journal, now, announce=True)
        self.daemon_end = DaemonEnd(self.rng)

    def _act(self, effects):
        assert not effects.hang_up
        for message in effects.messages:
            self.daemon_end.send(encode(message))
        self._transmit(self.daemon_end, self._at_controller)
        if request := effects.plan:
            planned = Planned(request, plan(request.job, "greedy"))
            self.later(self.rng.uniform(0, 0.3), lambda: self.step(planned))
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

    def _controller_effects(self, stopped=False):
        effects, end = self.controller.take_effects(), self._controller_end
        for message in effects.messages:
            end.send(encode(message))
        if stopped and effects.report:
            self.seen["power losses" if effects.drop_link else "emergency stops"] += 1
            self.needs_resume = True
        if effects.drop_link:
            self._cut_until = max(self._cut_until, self.now + self._outage_s())
            for down in end.close("dropped"):
                self._lost_at = down.last_heard
                self.controller.link_down(down.last_heard)
        if self.controller.due not in (None, self._trip_due) or (stopped and self.controller.due):
            assert not self.needs_resume, "the head moved before anyone resumed"
            self._trip_due = self.controller.due
            self.later(max(0.0, self._trip_due - self.now), self._finish_trip)
        elif stopped:
            self._trip_due = None
