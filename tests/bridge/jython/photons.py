"""Photon feeders on a simulated bus, with their own count of skipped and empty pockets.

They follow the firmware: a feeder acknowledges a feed at once, and is silent until its tape has
arrived. The tapes are kept in a file, so that they outlast a killed OpenPnP.
"""

import json
import os

from java.lang import Runtime
from java.nio.file import Files, Paths
from java.nio.file.StandardCopyOption import ATOMIC_MOVE

GET_ID, INITIALIZE, FEED, STATUS, GET_ADDRESS = 0x01, 0x02, 0x04, 0x06, 0xC0
OK, WRONG_ID, COULD_NOT_REACH, UNINITIALIZED = range(4)
COUNTS = ("fed", "picked", "skipped", "empty", "uncovered")
ANSWER_S, SILENCE_S, OUTAGE_S = 0.005, 0.05, 0.5


class Photons(object):
    """`clock` has `now()` and `skip(seconds)`. Each feeder is a dict, and has a `uuid` in hex."""

    def __init__(self, folder, shop, clock):
        self.clock, self.feed_s = clock, shop.get("feed_s", 0.9)
        self.path = os.path.join(folder, "tapes.json") if shop.get("record", True) else None
        blank = dict.fromkeys(COUNTS + ("ready",), 0)
        specs = [spec for spec in shop["feeders"] if spec["kind"] == "photon"]
        self.feeders = {s["name"]: dict(blank, slot=s["slot"], uuid=s["uuid"]) for s in specs}
        if self.path and os.path.exists(self.path):
            with open(self.path) as file:
                self.feeders = json.load(file)
        # `waits` has how long each tape still needed when somebody asked for it.
        self.waits = []
        # `mishaps` has what goes wrong with the coming feeds, by their number.
        self.arrives, self.jammed, self.unheard, self.mishaps, self.feeds = {}, set(), set(), {}, 0
        self.dead_until = 0

    def mishap(self, ahead, what):
        """Make the feed that is so far ahead go wrong.

        `what` is lost_ack, lost_command, outage, jam, unplug, or a kill: before_feed or after_feed.
        """
        self.mishaps[self.feeds + ahead] = what

    def put(self, name, slot):
        """Plug a feeder into a slot, or take it out with None."""
        self.feeders[name].update(slot=slot, ready=False)
        self.save()

    def pick(self, slot):
        """A nozzle picks at this slot. Return the name of the feeder that stands there."""
        name = self.at(slot)
        feeder = self.feeders[name]
        found = feeder["uncovered"] and self.clock.now() >= self.arrives.get(name, 0)
        feeder["picked" if found else "empty"] += 1
        feeder["uncovered"] = False
        self.save()
        return name

    def at(self, slot):
        return next((name for name, f in self.feeders.items() if f["slot"] == slot), None)

    def exchange(self, slot, payload):
        """Return the answering slot and its payload, or None for silence."""
        asked = "".join("%02X" % byte for byte in payload[1:])
        if payload[0] == GET_ADDRESS:
            slot = next((f["slot"] for f in self.feeders.values() if f["uuid"] == asked), None)
        name = slot and self.clock.now() >= self.dead_until and self.at(slot)
        answer = self.answer(name, payload, asked) if name and self.listens(name) else None
        self.clock.skip(ANSWER_S if answer else SILENCE_S)
        return answer and (slot, answer)

    def listens(self, name):
        left_s = self.arrives.get(name, 0) - self.clock.now()
        if left_s > 0 and name not in self.unheard:
            self.waits.append(left_s)
            # Whoever asks now will only ask again until the tape has arrived.
            self.clock.skip(max(0, left_s - SILENCE_S - self.clock.sleep_s))
        return left_s <= 0

    def answer(self, name, payload, asked):
        feeder, command = self.feeders[name], payload[0]
        uuid = [int(feeder["uuid"][at : at + 2], 16) for at in range(0, 24, 2)]
        if command == INITIALIZE:
            feeder["ready"] = feeder["ready"] or asked == feeder["uuid"]
            return [OK if asked == feeder["uuid"] else WRONG_ID] + uuid
        if command == FEED:
            return self.feed(name, payload[1]) if feeder["ready"] else [UNINITIALIZED] + uuid
        if command == STATUS:
            return [COULD_NOT_REACH if name in self.jammed else OK]
        return [OK] + uuid if command == GET_ID else [OK]

    def feed(self, name, tenths_mm):
        self.feeds += 1
        feeder, mishap = self.feeders[name], self.mishaps.pop(self.feeds, None)
        if mishap == "before_feed":
            Runtime.getRuntime().halt(9)
        if mishap == "unplug":
            self.put(name, None)
        if mishap == "outage":
            self.dead_until = self.clock.now() + OUTAGE_S
        if mishap in ("lost_command", "outage", "unplug"):
            return None
        self.arrives[name] = self.clock.now() + self.feed_s * tenths_mm / 40
        self.jammed.discard(name)
        self.unheard.discard(name)
        if mishap == "jam":
            self.jammed.add(name)
        else:
            feeder["skipped"] += feeder["uncovered"]
            feeder.update(uncovered=True, fed=feeder["fed"] + 1)
        self.save()
        if mishap == "after_feed":
            Runtime.getRuntime().halt(9)
        if mishap == "lost_ack":
            self.unheard.add(name)
            return None
        return [OK] + list(divmod(int(1000 * self.feed_s), 256))

    def save(self):
        if self.path:
            with open(self.path + ".new", "w") as file:
                json.dump(self.feeders, file)
            Files.move(Paths.get(self.path + ".new"), Paths.get(self.path), ATOMIC_MOVE)

    def totals(self):
        return {key: sum(feeder[key] for feeder in self.feeders.values()) for key in COUNTS}
