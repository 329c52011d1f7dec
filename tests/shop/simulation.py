"""Three machines and the shop's server in virtual time, held against what is physically so.

Boards and reels move between the machines. Requests are lost, repeated and delayed. Each daemon and
the server crash, are cut off, and are put back from old copies. A person sometimes goes on without
the server.
"""

import contextlib
from collections import Counter
from dataclasses import dataclass, field
from random import Random

from hp110_daemon.shop.client import ShopError
from hp110_emulator.faults import Faults
from hp110_emulator.machine import Scenario
from hp110_shop.questions.build_record import board_named, parts_on
from hp110_shop.questions.stock import reels_in_stock
from tests.shop.floor import Floor, Machine, label
from tests.support.jobs import feeder, job_with, placement

PARTS = ("10k", "1k", "1u")
_FEEDERS = [feeder(f"F{n}", part, 15 * n) for n, part in enumerate(PARTS)]
_REEL_SIZE = 5000


def _job(prefix, side, number, count):
    rows = [
        placement(f"{prefix}{n}", PARTS[n % 3], 5 * n, 10 * number) for n in range(1, count + 1)
    ]
    return job_with(
        feeders=_FEEDERS,
        placements=rows,
        parts=[{"id": part, "numbers": [f"N{part}"]} for part in PARTS],
        **{"side": side, "pass": number, "passes": {"top": 2, "bottom": 1}, "revision": side},
    )


JOBS = [_job("R", "top", 1, 6), _job("U", "top", 2, 3), _job("C", "bottom", 1, 4)]
ALL_REFS = sorted(p.ref for job in JOBS for p in job.placements)


@dataclass(eq=False)
class PhysicalReel:
    part: str
    lot: str
    serial: str
    placed: int = 0
    forgotten: bool = False
    """A journal may have lost news of it that the server never had."""

    @property
    def label(self):
        return label(f"N{self.part}", self.lot, _REEL_SIZE, self.serial)


@dataclass(eq=False)
class Pcb:
    serial: str
    parts: list = field(default_factory=list)
    """The ref and the reel of each part that is on it."""
    overridden: bool = False
    """A person sent it on without the server, and without looking at it."""
    looked_at: bool = False
    """A person sent it on after a look at what it lacked, which cannot show a lost removal."""
    reworked: bool = False
    forgotten: bool = False
    """A journal that had news of it was put back from an older copy."""

    @property
    def refs(self):
        return sorted(ref for ref, _ in self.parts)


class Station(Machine):
    """A machine with its physical reels and its board, and a network that cannot be trusted."""

    def __init__(self, world, name):
        self.world, self.pcb, self.backup = world, None, None
        self.slots, self._visit, self._seen = {}, None, 0
        self.unreported = set()
        """The boards and reels that have been here since the server last had all of the journal."""
        self.job = world.rng.choice(JOBS)
        super().__init__(world.floor, name, self.job)

    def new_machine(self, job, boards=10**6, connect=True):
        super().new_machine(job)
        faults = Faults(mispick=0.01, power_loss=0.01)
        self.controller.scenario = Scenario(boards, faults=faults)
        self.controller.rng = self.world.rng

    def request(self, path, request, reply):
        world, chance = self.world, self.world.rng.random() if self.world.harsh else 1
        if chance < 0.03:
            world.seen["lost requests"] += 1
            raise ShopError("lost on its way")
        if chance < 0.09 and self.online:
            world.delayed.append((path, request.model_dump_json(exclude_defaults=True)))
        answer = super().request(path, request, reply)
        if getattr(request, "complete", False) and not answer.say_hello:
            self.unreported = set()
        if 0.06 < chance < 0.12:
            world.seen["lost replies"] += 1
            raise ShopError("lost on its way back")
        return answer

    def _pump(self):
        """Whatever is placed goes on the board in the machine, from the reel that is on."""
        self._book()
        super()._pump()
        self._book()

    def _book(self):
        self.unreported |= {self.pcb, *self.slots.values()} - {None}
        if self._visit:
            for part in self._visit.parts[self._seen :]:
                assert self.pcb, "a part went on a board that nobody had named"
                self.pcb.parts.append((part.ref, self.slots[part.feeder]))
                self.slots[part.feeder].placed += 1
                self.world.audit_spots(self.pcb)
            self._seen = len(self._visit.parts)
        if self.controller.boards[-1] is not self._visit:
            self.world.seen["visits"] += self.pcb is not None
            self._visit, self._seen, self.pcb = self.controller.boards[-1], 0, None


class World:
    def __init__(self, seed, folder, boards):
        self.rng, self.seen, self.harsh = Random(seed), Counter(), False
        self.floor, self._boards = Floor(folder), boards
        self.pcbs, self.reels, self.delayed, self._backup = [], [], [], None
        self.stations = []
        for name in ("m1", "m2", "m3"):
            self.floor.shop.access.new_token(name, self.floor.clock())
            self.stations.append(station := Station(self, name))
            station.report()
            for slot in _FEEDERS:
                self._put_on(station, slot["id"], self._new_reel(slot["part"]), "refill")

    def run(self):
        """Raises `AssertionError` if a promise is broken. Returns how often each thing happened."""
        try:
            self.harsh = True
            while len(self.pcbs) < self._boards:
                station = self.rng.choice(self.stations)
                self._operate(station)
                if self.rng.random() < 0.7:
                    station.go()
                self._mischief(station)
            self.harsh = False
            self._calm_down()
            self._audit_recalls()
            for pcb in self.pcbs:
                self._finish(pcb)
            self._audit_recalls()
            self._audit_boards()
            self._audit_reels()
        finally:
            self.floor.stop()
        return self.seen

    # The operator.

    def _operate(self, station):
        rng = self.rng
        self.floor.now += 0.5
        if not station.connected:
            return station.connect()
        status, pcb = station.status, station.pcb
        if station.controller.due is not None:
            if self.harsh and rng.random() < 0.06:
                return station.ask("abort")
            return station.finish()
        if pcb is None:
            return self._between_boards(station, status)
        if status.serial != pcb.serial and status.board == station._visit.id:
            reply = station.ask("board", serial=pcb.serial, which="this", again=True)
            if not (station.replies[reply] and station.replies[reply].exit_status):
                return None
        if status.unknown and status.alarm_id != "shop":
            for ref in status.unknown:
                station.ask("resolve", refs=[ref], found="placed" if ref in pcb.refs else "missing")
        elif status.alarm_id == "shop":
            self._at_the_gate(station, status)
        elif status.alarm_id == "approval":
            self._judge(station, status)
        elif status.alarm_id == "shortage" and not self.harsh:
            # Failed picks have taken a feeder out, and no move of a reel will mend it now.
            for slot in (each.id for each in status.feeders if each.taken_out):
                self._put_on(station, slot, station.slots[slot], "verify")
        elif status.state == "waiting":
            station.ask("resume")
        return None

    def _between_boards(self, station, status):
        rng = self.rng
        if status.alarm_id not in ("serial", None) and status.serial is None:
            return station.ask("resume")
        if not self.harsh:
            return None
        if rng.random() < 0.15:
            return self._move_reel(station)
        if rng.random() < 0.2:
            station.job = rng.choice(JOBS)
            self.seen["job changes"] += 1
            return station.new_machine(station.job)
        busy = [each.pcb for each in self.stations]
        shelf = [pcb for pcb in self.pcbs[-8:] if pcb not in busy]
        if not shelf or rng.random() < (0.6 if station.job.pass_number == 1 else 0.05):
            self.pcbs.append(Pcb(f"SN-{len(self.pcbs)}"))
            shelf = self.pcbs[-1:]
        station.pcb = rng.choice(shelf)
        return station.ask("board", serial=station.pcb.serial, which="this", again=True)

    def _at_the_gate(self, station, status):
        chance = self.rng.random()
        is_lost = not self.harsh and "shop_unreachable" not in station.alarms
        if chance < 0.03 or is_lost:
            # When the server names the machine that holds the board, the daemon makes him look.
            looks = "has not reported" in status.reason or "has lost" in status.reason
            # A board that lacks nothing leaves as soon as it is approved.
            pcb = station.pcb
            if station.order("approve", by="Ana", alarm="shop").exit_status == 0:
                pcb.overridden |= not looks
                pcb.looked_at |= looks
                self.seen["overrides after a look" if looks else "blind overrides"] += 1
        elif chance < 0.06:
            station.ask("abort")
        self.seen["waits for the server"] += 1

    def _judge(self, station, status):
        pcb, own = station.pcb, {p.ref for p in station.job.placements}
        known = sorted(own.intersection(pcb.refs))
        if self.harsh and known and not pcb.overridden and self.rng.random() < 0.3:
            ref = self.rng.choice(known)
            if station.order("remove", refs=[ref]).exit_status == 0:
                pcb.parts = [part for part in pcb.parts if part[0] != ref]
                pcb.reworked = True
                self.seen["parts taken off"] += 1
        station.ask("approve", by="Ana", alarm="approval")

    def _new_reel(self, part):
        number = len(self.reels)
        self.reels.append(reel := PhysicalReel(part, f"L{number}", f"S{number}"))
        return reel

    def _put_on(self, station, slot, reel, order):
        station.slots[slot] = reel
        reply = station.scan(order, feeder=slot, label=reel.label)
        assert reply.exit_status == 0, reply.message

    def _move_reel(self, station):
        slot = self.rng.choice(_FEEDERS)
        name, in_use = slot["id"], [reel for s in self.stations for reel in s.slots.values()]
        shelf = [reel for reel in self.reels if reel.part == slot["part"] and reel not in in_use]
        resting = [
            other
            for other in self.stations
            if other is not station and other.connected and other.status.alarm_id == "serial"
        ]
        if resting and self.rng.random() < 0.5:
            other = self.rng.choice(resting)
            ours, theirs = station.slots[name], other.slots[name]
            self._put_on(station, name, theirs, "verify")
            self._put_on(other, name, ours, "verify")
            self.seen["reels moved"] += 2
        elif shelf and self.rng.random() < 0.6:
            self._put_on(station, name, self.rng.choice(shelf), "verify")
            self.seen["reels moved"] += 1
        else:
            self._put_on(station, name, self._new_reel(slot["part"]), "refill")

    # What goes wrong.

    def _mischief(self, station):
        floor, rng = self.floor, self.rng
        happens = rng.random
        if self.delayed and floor.shop and happens() < 0.05:
            with contextlib.suppress(ShopError):
                floor.serve(*self.delayed.pop(rng.randrange(len(self.delayed))))
            self.seen["repeated requests"] += 1
        if happens() < (0.01 if station.online else 0.1):
            station.online = not station.online
        if happens() < 0.01:
            station.restart()
            self.seen["daemon crashes"] += 1
        if floor.shop is None and happens() < 0.1:
            floor.start()
        elif floor.shop and happens() < 0.003:
            floor.stop(crash=True)
            self.seen["server crashes"] += 1
        if floor.shop and happens() < 0.015:
            self._back_up_or_restore(station)

    def _back_up_or_restore(self, station):
        """What both sides lose is lost, so neither is restored while the other recovers."""
        floor = self.floor
        if self.rng.random() < 0.45:
            if self._backup is None:
                self._backup = floor.back_up()
            else:
                floor.restore(self._backup)
                self._backup = None
                self.seen["server restores"] += 1
        elif station.backup is None:
            station.backup = station.back_up()
        elif any(m.name == station.name and m.up_to_date for m in floor.read(floor.shop.machines)):
            station.restore(station.backup)
            station.backup = self._backup = None
            for each in station.unreported:
                each.forgotten = True
            self.seen["journal restores"] += 1

    # The end.

    def _calm_down(self):
        if self.floor.shop is None:
            self.floor.start()
        for station in self.stations * 2:
            station.online = True
            station.report()
        for station in self.stations:
            self._until_empty(station)

    def _until_empty(self, station):
        for _ in range(200):
            station.run()
            station.report()
            if station.pcb is None and station.connected and station.status.alarm_id == "serial":
                return
            self._operate(station)
        raise AssertionError(f"{station.name} is stuck: {station.status.reason}")

    def _finish(self, pcb):
        """Send a board through each pass that the shop says it lacks, and no other."""
        for job, station in zip(JOBS, self.stations, strict=True):
            board = self.floor.read(board_named, pcb.serial)
            if board and board.whole:
                return
            if station.job is not job:
                station.job = job
                station.new_machine(job)
                self._until_empty(station)
            if not board or not board.lacks or f"{job.side} pass {job.pass_number}" in board.lacks:
                station.pcb = pcb
                station.ask("board", serial=pcb.serial, which="this", again=True)
                self._until_empty(station)

    def audit_spots(self, pcb):
        refs = pcb.refs
        assert pcb.overridden or len(set(refs)) == len(refs), (
            f"{pcb.serial} has a part twice: {refs}"
        )

    def _audit_boards(self):
        raised = {conflict.board for conflict in self.floor.conflicts()}
        for pcb in self.pcbs:
            board = self.floor.read(board_named, pcb.serial)
            if pcb.overridden:
                doubled = len(set(pcb.refs)) < len(pcb.refs)
                self.seen["boards doubled by an override"] += doubled
                assert board.id in raised or not doubled or pcb.forgotten, "a conflict is hidden"
                self.seen["doubled, and its record lost"] += doubled and board.id not in raised
            elif pcb.looked_at and pcb.reworked and pcb.refs != ALL_REFS:
                assert board.id in raised, "a conflict is hidden"
                self.seen["boards short after an override"] += 1
            else:
                assert board.whole and pcb.refs == ALL_REFS, f"{pcb.serial} has lost a part"
                told = sorted(part.ref for part in self.floor.read(parts_on, board.id))
                if pcb.looked_at and pcb.reworked and told != ALL_REFS:
                    # A look cannot show which of two machines' replacements is on the spot.
                    assert board.id in raised, "a conflict is hidden"
                    told = sorted(set(told))
                    self.seen["records with two parts on a spot after an override"] += 1
                assert told == ALL_REFS, f"the build record of {pcb.serial} is not the board"
        self.seen["boards"] += len(self.pcbs)

    def _audit_recalls(self):
        forgotten = [pcb for pcb in self.pcbs if pcb.forgotten]
        for reel in self.reels:
            having = {pcb.serial for pcb in self.pcbs if reel in (its for _, its in pcb.parts)}
            found = self.floor.recall(reel.lot)
            listed = {b.name: b.certainty for b in found.boards if b.certainty != "removed"}
            missed = having - listed.keys() - {pcb.serial for pcb in forgotten if pcb.overridden}
            assert not missed, f"a recall of {reel.lot} misses {missed}"
            certain = {name for name, certainty in listed.items() if certainty == "certain"}
            wrong = certain - having - {pcb.serial for pcb in forgotten}
            assert not wrong, f"a recall of {reel.lot} is certain of {wrong}, which lack it"
            self.seen["recalls"] += 1
            self.seen["recalled boards that have the lot"] += len(having & listed.keys())
            self.seen["recalled boards that lack it"] += len(listed.keys() - having)
            self.seen["recalls' misses of overridden and forgotten boards"] += len(
                having - listed.keys()
            )

    def _audit_reels(self):
        """The stock has each reel once, with no more parts than it has, or the shop has said so."""
        warnings = " ".join(conflict.text for conflict in self.floor.conflicts())
        in_stock = self.floor.read(reels_in_stock)
        for reel in self.reels:
            records = [record for record in in_stock if record.lots == [reel.lot]]
            counted = sum(record.count or 0 for record in records)
            if len(records) == 1 and counted <= _REEL_SIZE - reel.placed:
                self.seen["reels that the stock does not overstate"] += 1
            elif any(record.id in warnings for record in records):
                self.seen["reels that are wrong in the stock, with a conflict"] += 1
            elif reel.forgotten:
                self.seen["reels that are wrong in the stock, as their picks were lost"] += 1
            else:
                raise AssertionError(
                    f"the stock has {counted} parts of {reel.lot} on {len(records)} reels, "
                    f"though {reel.placed} were placed"
                )
