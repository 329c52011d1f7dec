"""Random shifts of feeding ahead, with the real pocket record and simulated feeders.

Usage: pocket_trials.py SCRIPT_FOLDER WORK_FOLDER SEEDS. It prints the bus's counts for each seed.
OpenPnP can die before or after any command on the bus, any write to the record, and any pick.
"""

import json
import os
import random
import sys

from photons import FEED, Photons
from stand_in_classes import CLOCK, Bean, PhotonFeeder, at

sys.path.append(sys.argv[1])
photon, record = __import__("hp110_photon"), __import__("hp110_pockets")
write = record._write
NAMES, TRIPS = "ABC", 25
MISHAPS = ("lost_ack", "lost_command", "jam", "outage")


class Crash(BaseException):
    """OpenPnP has died."""


class Shift(object):
    """Calls the script as a job does, and answers its questions by looking at the tape."""

    def __init__(self, folder, seed):
        self.random, self.path = random.Random(seed), os.path.join(folder, "%d.jsonl" % seed)
        specs = [{"name": n, "kind": "photon", "slot": ord(n), "uuid": n * 24} for n in NAMES]
        self.bus = Photons(folder, {"feeders": specs, "record": False, "feed_s": 1.0}, CLOCK)
        self.saved, self.crashes, self.questions = dict.fromkeys(NAMES, "Normal"), 0, 0
        self.scripted = True
        PhotonFeeder.bus, record._write = self, self.write

    def may_die(self):
        if self.random.random() < 0.02:
            raise Crash()

    def write(self, stream, entries, durably):
        self.may_die()
        write(stream, entries, False)
        self.may_die()

    def exchange(self, slot, payload):
        self.may_die()
        self.bus.mishaps.clear()
        if payload[0] == FEED and self.scripted and self.random.random() < 0.3:
            self.bus.mishap(1, self.random.choice(MISHAPS))
        answer = self.bus.exchange(slot, payload)
        self.may_die()
        return answer

    def start_openpnp(self):
        CLOCK.skip(30)
        self.feeders = [self.feeder(name) for name in NAMES]
        self.nozzle = Bean(PartsFeeder=None, Location=None, EffectiveSafeZ=0)
        machine = Bean(Feeders=self.feeders, DefaultHead=Bean(Nozzles=[self.nozzle]))
        machine.MotionPlanner = Bean(waitForCompletion=lambda *how: None)
        machine.getFeeder, machine.addListener = dict(zip(NAMES, self.feeders)).get, id
        self.pockets = record.Pockets(self.path, machine)
        self.feeding = photon.Feeding(machine, self.pockets)
        self.feeding.allowed = set(NAMES)

    def feeder(self, name):
        feeder = PhotonFeeder(Id=name, Name=name, HardwareId=name * 24, Enabled=True, PartPitch=4)
        feeder.FeedOptions, feeder.slots = self.saved[name], {ord(name): at(1, 1)}
        feeder.SlotAddress, feeder.initialized = ord(name), False
        return feeder

    def look(self):
        for feeder in self.feeders:
            photon.search_for(feeder)
        for feeder in self.feeding.doubted(self.feeders):
            CLOCK.skip(10)
            self.questions += 1
            is_there = self.bus.feeders[feeder.Name]["uncovered"]
            self.pockets.set(feeder, record.WAITING if is_there else record.EMPTY)

    def pick(self, feeder):
        self.pockets.settle()
        self.feeding.offer(feeder, self.nozzle)
        if self.feeding.doubted([feeder]) or not feeder.isEnabled():
            return
        self.feeding.note_own_feed(feeder)
        self.scripted = False
        feeder.feed()
        self.scripted = True
        # The try may end between the feed and the pick, as when the nozzle is found blocked.
        if self.random.random() < 0.9:
            self.nozzle.setPartsFeeder(feeder)
            self.may_die()
            self.bus.pick(ord(feeder.Name))
            self.may_die()
            self.nozzle.PartsFeeder = None

    def trip(self):
        """Pick two parts, and start two feeders, which the next trip need not use."""
        self.look()
        for _ in range(2):
            self.pick(self.random.choice(self.feeders))
        self.pockets.settle()
        self.feeding.start(self.random.sample(self.feeders, 2))
        CLOCK.skip(self.random.random())
        if self.random.random() < 0.2:
            self.feeding.rest()
        if self.random.random() < 0.2:
            self.saved = {feeder.Name: feeder.FeedOptions for feeder in self.feeders}

    def run(self):
        is_up = False
        for _ in range(TRIPS):
            try:
                if not is_up:
                    self.start_openpnp()
                is_up = self.scripted = True
                self.trip()
            except Crash:
                is_up, self.crashes = False, self.crashes + 1
        return dict(self.bus.totals(), crashes=self.crashes, questions=self.questions)


photon.POLL_S = 0
for seed in range(int(sys.argv[3])):
    sys.stdout.write(json.dumps(Shift(sys.argv[2], seed).run()) + "\n")
