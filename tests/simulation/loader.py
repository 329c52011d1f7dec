"""The operator's work with reels: putting on, scanning, swapping, splicing and drying."""

from tests.simulation.reels import HOUR_S


class Loader:
    """A reel is touched only once the daemon has stored the order that tells of it."""

    def __init__(self, world):
        self.world, self.rng, self.room = world, world.rng, world.stockroom
        self.hardware = world.controller.hardware

    def scan_a_moved_reel(self, feeders):
        """Say whether there was one."""
        due = [feeder for feeder in feeders if self.hardware.reel(feeder.id) in self.room.to_scan]
        # A reel gets its lot when it is first told of, which must not be in the middle of a pick.
        if self.world.engine.core.cell.board.in_flight:
            due = [feeder for feeder in due if self.hardware.reel(feeder.id).scan]
        if due:
            self.verify(due[0])
        return bool(due)

    def verify(self, feeder):
        """Scan the reel that stands there. One that nobody has told of is given as a new one."""
        reel = self.hardware.reel(feeder.id)
        if not reel.scan:
            done = self._announce(feeder, reel, self.rng.choice([None, 30, 60]))
        elif (done := self._order("verify", feeder, **reel.scan)) == "done":
            reel.verified = True
            self.world.seen["known reels scanned"] += 1
        if done != "lost":
            self.room.to_scan.discard(reel)
        return done != "refused"

    def scan_late(self, feeders):
        """Scan a reel for the first time after it has been running, if there is such a reel."""
        standing = ((feeder, self.hardware.reel(feeder.id)) for feeder in feeders)
        due = [(f, r) for f, r in standing if not r.scan and r.use["picks"] > r.picks_on_arrival]
        if not due:
            return
        feeder, reel = due[0]
        lot, quantity = self.room.new_lot(), self.rng.choice([30, 60])
        fields = self._label(feeder, lot, None)
        if self._order("verify", feeder, quantity=quantity, **fields) == "done":
            reel.lot, reel.tapes, reel.scan = lot, [(lot, 0)], fields
            reel.declared, reel.opened_at = reel.use["picks"] + quantity, {lot: self.world.true_s}
            reel.scanned_late_since = reel.picks_on_arrival

    def scan_used_up(self, feeder):
        """Scan the label of the reel that has just run out, which must not fill it again."""
        reel = self.hardware.reel(feeder.id)
        is_empty = reel.left == feeder.stock == 0 and not self.world.restored_under
        if is_empty and reel.scan and self.world.share_scanned == 1:
            self.world.seen["used-up reels scanned"] += 1
            assert self._order("verify", feeder, **reel.scan) != "done", "an empty reel is full"

    def supply(self, feeder):
        """End a shortage, or a wait for a scan, in one of the ways that people do."""
        rng, reel, scans = self.rng, self.hardware.reel(feeder.id), self.world.share_scanned
        has_parts, choice = reel.left is None or reel.left > 0, rng.random()
        if rng.random() < 0.7:
            self.scan_used_up(feeder)
        if feeder.floor_life_s == 0 and has_parts and choice < 0.3:
            self.treat(feeder, "baked")
        elif feeder.dry:
            self.treat(feeder, "opened")
        elif feeder.taken_out and feeder.floor_life_s != 0 and feeder.stock != 0 and choice < 0.5:
            self._order("verify", feeder, same=True)
        elif feeder.needs_scan and has_parts and self.verify(feeder):
            pass
        elif feeder.stock == 0 == self.hardware.stock.get(feeder.id) and choice > 0.7 and scans < 1:
            self._change_at_the_machine(feeder)
        elif not (rng.random() < scans * 0.5 and self.swap_with_shelf(feeder)):
            self.replace(feeder, rng.choice([None, *range(1, 40)]))

    def replace(self, feeder, quantity):
        reel = self.room.blank(feeder.part)
        if self._announce(feeder, reel, quantity) == "done":
            verified, reel.verified = reel.verified, False
            self._exchange(feeder, reel)
            reel.verified = verified

    def swap_with_shelf(self, feeder):
        """Say whether a reel on the shelf would do."""
        known = [reel for reel in self.room.shelf if reel.part == feeder.part and reel.scan]
        reel = self.rng.choice(known) if known else None
        if reel is None or self._order("verify", feeder, **reel.scan) != "done":
            return False
        self._exchange(feeder, reel)
        reel.verified = True
        self.world.seen["reels swapped"] += 1
        return True

    def unload(self, feeder):
        if feeder.stock != 0 and self._order("unload", feeder) == "done":
            empty = self.room.blank(feeder.part)
            empty.declared = 0
            self._exchange(feeder, empty)

    def splice(self, feeder):
        rng, reel = self.rng, self.hardware.reel(feeder.id)
        if not reel.lot or (reel.left is not None and reel.left < 0):
            return
        lot, quantity = self.room.new_lot(), rng.choice([None, 4, 25, 25])
        label = self._label(feeder, lot, quantity)
        board = self.world.engine.core.cell.board
        intents = board.in_flight.values() if board else ()
        in_flight = sum(pick.feeder == feeder.id for i in intents for pick in i.run.picks)
        if self._order("refill", feeder, splice=True, **label) == "done":
            self.world.seen["splices"] += 1
            left, start = reel.left, reel.declared
            # A count is seldom exact, and without one the joint may be anywhere.
            error = rng.randint(-3, 3) if left else 0
            reel.splice(lot, rng.randint(0, 20) if left is None else max(left + error, 0))
            reel.note_joint(lot, start, in_flight)
            reel.declared = None if start is None or quantity is None else start + quantity
            reel.verified |= feeder.stock == 0 or self.hardware.stock.get(feeder.id) == 0
            # The operator goes by the label of the reel that is now on the outside.
            reel.scan, reel.opened_at[lot] = label, self.world.true_s

    def treat(self, feeder, event):
        reel = self.hardware.reel(feeder.id)
        if self._order("moisture", feeder, event=event) == "done" and event == "baked":
            reel.opened_at = dict.fromkeys(reel.opened_at, self.world.true_s)

    def _announce(self, feeder, reel, quantity):
        """Tell the daemon of a new reel: by its label or, in a shop that never scans, by typing."""
        rng, lot = self.rng, self.room.new_lot()
        twins = [r for r in self.room.all_reels() if r.part == feeder.part and len(r.tapes) == 1]
        is_twin = bool(twins) and rng.random() < 0.2 and "tag" in twins[0].scan
        if is_twin:
            lot, quantity = twins[0].tapes[0][0], twins[0].declared
            self.world.seen["reels with equal labels"] += 1
        fields = self._label(feeder, lot, quantity)
        if is_twin or (self.world.share_scanned and rng.random() < 0.4):
            fields["tag"] = f"REEL T{len(self.room.lots)}"
        hours = rng.choice([0, 0, 20, 23.9])
        done = self._order("refill", feeder, exposed_hours=hours, **fields)
        if done == "done":
            reel.lot, reel.tapes, reel.verified = lot, [(lot, 0)], "label" in fields
            reel.declared = None if quantity is None else reel.use["picks"] + quantity
            reel.opened_at = {lot: self.world.true_s - hours * HOUR_S}
            reel.scan = {"tag": fields["tag"]} if "tag" in fields else fields
        return done

    def _label(self, feeder, lot, quantity):
        if not self.world.share_scanned:
            return {"lot": lot + self.rng.choice(["", "\r"]), "quantity": quantity}
        fields = [f"1P{(feeder.numbers or ['UNLISTED'])[0]}", f"1T{lot}"]
        fields += [f"Q{quantity}"] * (quantity is not None)
        fields += [f"S{len(self.room.lots)}"] * (self.rng.random() < 0.3)
        label = {"label": "[)>\x1e06\x1d" + "\x1d".join(fields) + "\x1e\x04"}
        return label if feeder.numbers else label | {"confirm": True, "by": "Op"}

    def _exchange(self, feeder, reel):
        old = self.room.put_on(feeder.id, reel)
        if self.world.is_cut_off():
            old.replaced_by |= {lot for lot, _ in reel.tapes}
        # A reel that is replaced when the machine calls it empty is thrown away.
        if feeder.stock != 0 and self.hardware.stock.get(feeder.id) != 0:
            self.room.shelve(old)

    def _change_at_the_machine(self, feeder):
        """Put on a reel from the shelf, and give its count at the machine's own screen."""
        known = [reel for reel in self.room.shelf if reel.part == feeder.part and reel.left]
        if not known or self.world.engine.snapshot().status.pending_refills:
            return
        reel, controller = self.rng.choice(known), self.world.controller
        self._exchange(feeder, reel)
        controller.rules.observe(controller.rules.head, {feeder.id: reel.left})
        self.world.seen["reels changed at the machine"] += 1
        self.world.hear_from_controller()

    def _order(self, name, feeder, **fields):
        place = self.rng.choice([feeder.id, feeder.place, f"SLOT {feeder.id}"])
        return self.world.order(name, feeder=place, **fields)
