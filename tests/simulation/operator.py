"""An operator who does what the status asks, looks at the real board, and also meddles and errs."""

from collections import defaultdict

from tests.simulation.loader import Loader

_SPELLINGS = ("{}", "{}", "\ufeff{}", "{}\x1d", "{}\r", " {}")
_NEEDS_NO_RESUME = {"serial", "approval", "verify", "first_article", "shortage"}


class Operator:
    def __init__(self, world):
        self.world, self.rng, self.shop = world, world.rng, world.shop
        self.loader = Loader(world)
        self.skipped = defaultdict(set)
        self.aborted = set()
        self.out_of_order = set()
        """Visits on which the operator had parts placed out of their turn."""

    def act(self):
        world = self.world
        world.later(self.rng.uniform(0.05, 0.6), self.act)
        if not (world.engine and world.controller.board):
            return
        self.status = status = world.status()
        self.board = world.controller.board
        self.pcb = world.pcb_of(self.board)
        self.stops = {alarm.id for alarm in status.alarms if alarm.severity == "stop"}
        self.stands = status.state in ("waiting", "paused") and world.controller.due is None
        # Nobody touches a board or a reel on the word of a status that is about something else.
        self.in_view = self.stands and status.board == self.board.id and not status.outcome
        self.in_view &= "bad_job" not in self.stops
        if self.in_view and status.serial and status.serial.lower() != self.pcb.serial.lower():
            self.world.seen["serials corrected"] += 1
            self._scan_serial()
        elif self._may_scan() and self.loader.scan_a_moved_reel(status.feeders):
            pass
        elif self._late_scan_is_due():
            self.loader.scan_late(status.feeders)
        elif self.rng.random() < world.meddling:
            self._meddle()
        elif status.state in ("waiting", "paused"):
            self._help()

    def _late_scan_is_due(self):
        """A shop that scans only some moves catches up now and then, while the machine stands."""
        could = 0 < self.world.share_scanned < 1 and self.in_view and self._may_scan()
        return could and self.rng.random() < 0.2

    def _may_scan(self):
        """Whether the daemon has the job that the machine was set up for."""
        has_board = self.status.board == self.board.id and not self.status.outcome
        return has_board and self.world.engine.core.cell.reconciled and self.world.jobs_agree()

    def _order(self, name, **fields):
        return self.world.order(name, **fields)

    # What the status asks for.

    def _help(self):
        status, stops = self.status, self.stops
        if "bad_job" in stops:
            self._abort()
        elif "serial" in stops and self.in_view:
            self._scan_serial(may_err=True)
        elif status.unknown and self.in_view:
            self._look_at(self.rng.sample(status.unknown, len(status.unknown) // 2 or 1))
        elif status.state == "paused" and self.rng.random() < 0.4:
            self._order("step")
        elif status.paused or stops - _NEEDS_NO_RESUME:
            self.world.needs_resume = False
            self._order("resume")
        elif not self.in_view:
            pass
        elif "approval" in stops:
            self._judge_differences()
        elif "verify" in stops:
            self.loader.supply(next(feeder for feeder in status.feeders if feeder.needs_scan))
        elif "first_article" in stops and self.rng.random() < 0.3:
            self.aborted.add(status.board)
            self._order("reject", by="QA", reason="askew")
        elif "first_article" in stops:
            self._order("approve", by="QA")
        else:
            self._end_shortage()

    def _scan_serial(self, may_err=False):
        rng, boards, serial = self.rng, self.world.controller.boards, self.pcb.serial
        last = boards[-2] if len(boards) > 1 else None
        if may_err and self.status.paused and rng.random() < 0.6:
            serial = rng.choice([pcb.serial for pcb in self.shop.pcbs] + ["SN-typo"])
        elif may_err and last and last.outcome == "complete" and last.job is self.board.job:
            before = self.world.pcb_of(last)
            if last.parts and not before.outdated and before is not self.pcb and rng.random() < 0.3:
                self.world.seen["labels scanned twice"] += 1
                self._order("board", serial=before.serial)
                return
        spelt = rng.choice(_SPELLINGS).format(rng.choice([serial, serial.swapcase()]))
        self.world.seen["misspelt serials"] += spelt != serial
        if self._order("board", serial=spelt) == "refused":
            self._order("board", serial=spelt, again=True)

    def _look_at(self, refs):
        job, found = self.board.job, defaultdict(list)
        for placement in (p for p in job.placements if p.ref in refs):
            there = self.pcb.has(job, placement)
            found["placed" if there else "missing"].append(placement.ref)
            if not there and self.pcb.at(job, placement.x_mm, placement.y_mm):
                assert self.pcb.outdated, "an unknown spot holds another part"
                self.pcb.take_off(job, placement.x_mm, placement.y_mm)
        for verdict, which in found.items():
            self._order("resolve", refs=which, found=verdict)

    def _judge_differences(self):
        status, choice = self.status, self.rng.random()
        self.world.seen.update({f"difference: {each.kind}" for each in status.differences})
        if choice < 0.15:
            self._abort()
        elif status.occupied and choice < 0.6:
            ref = self.rng.choice(status.occupied)
            self._take_off(ref, *self.world.engine.core.cell.board.occupied[ref].spot)
        else:
            self.pcb.approved = True
            self._order("approve", by="QA")

    def _end_shortage(self):
        status = self.status
        part = next(p.part for p in self.board.job.placements if p.ref == status.short[0].ref)
        feeders = [feeder for feeder in status.feeders if feeder.part == part]
        out = [nozzle.id for nozzle in status.nozzles if nozzle.taken_out]
        if out and self.rng.random() < 0.8:
            self._order("nozzle", nozzle=out[0], state="in")
        elif feeders and self.rng.random() < 0.75:
            self.loader.supply(self.rng.choice(feeders))
        else:
            self._skip(refs=[entry.ref for entry in status.short])

    # Boards.

    def _meddle(self):
        status, rng, job = self.status, self.rng, self.board.job
        feeder = rng.choice(status.feeders) if status.feeders else None
        row = rng.choice(job.placements) if job.placements else None
        choice = rng.choice(
            ["pause"] * 5 + ["skip", "reel", "splice", "wrong", "remove"] * 3 + ["refuse"] * 2
            + ["abort", "circuit", "nozzle", "swap", "swap", "moisture", "moisture", "unload"]
        )  # fmt: skip
        if choice == "pause":
            self._order("pause", after_board=rng.random() < 0.4)
        elif choice == "abort":
            self._abort()
        elif choice == "refuse":
            self._give_a_senseless_order()
        elif choice == "nozzle":
            self._order("nozzle", nozzle=rng.choice(job.nozzles).id, state="out")
        elif choice == "skip" and row:
            self._skip(refs=[row.ref])
        elif choice == "circuit" and row and self.in_view:
            self.pcb.bad_circuits.add(row.circuit)
            self._order("skip", circuit=row.circuit)
        elif choice == "remove" and row and self.in_view and status.serial:
            if row.ref in self.world.engine.core.cell.board.on_board:
                self._take_off(row.ref, row.x_mm, row.y_mm)
        elif choice == "swap" and self.in_view:
            self.world.swap_board(self.pcb, named=bool(status.serial))
        elif feeder and self.world.jobs_agree():
            self._meddle_with(feeder, choice)

    def _give_a_senseless_order(self):
        name, fields = self.rng.choice(
            [
                ("abort", {"board": "another"}),
                ("skip", {"refs": ["R0", "nothing"]}),
                ("resolve", {"refs": ["nothing"], "found": "placed"}),
                ("remove", {"refs": ["R0", "nothing"]}),
                ("refill", {"feeder": "front 999"}),
                ("lot_end", {}),
            ]
        )
        assert self._order(name, **fields) != "done"

    def _abort(self):
        self.aborted |= {self.status.board, self.board.id}
        if self._order("abort") == "done" and self.rng.random() < 0.5:
            self._order("abort", board=self.status.board or "")

    def _skip(self, refs):
        self.skipped[self.status.board].update(refs)
        self._order("skip", refs=refs)

    def _take_off(self, ref, x_mm, y_mm):
        if self._order("remove", refs=[ref]) == "done":
            self.pcb.take_off(self.board.job, x_mm, y_mm)
            self.pcb.last_reworked = self.world.now
            self.out_of_order.add(self.board.id)

    # Reels.

    def _meddle_with(self, feeder, choice):
        rng, world, loader = self.rng, self.world, self.loader
        may_touch = self.in_view or world.is_cut_off()
        if choice == "reel" and may_touch:
            world.seen["offline refills"] += not self.in_view
            if not (rng.random() < world.share_scanned / 2 and loader.swap_with_shelf(feeder)):
                loader.replace(feeder, rng.choice([None, 0, 1, 5, 30, 60]))
        elif choice == "unload" and self.in_view:
            loader.unload(feeder)
        elif choice == "splice" and not self.status.pending_refills:
            loader.splice(feeder)
        elif choice == "moisture" and feeder.floor_life_s is not None and self.in_view:
            loader.treat(feeder, rng.choice(["opened", "dry", "baked"]))
        elif choice == "wrong":
            others = [n for f in self.status.feeders if f.part != feeder.part for n in f.numbers]
            label = rng.choice([*others, f"MPN-{feeder.part}0"])
            world.seen["wrong scans"] += 1
            assert self._order("refill", feeder=feeder.id, label=label) != "done"
