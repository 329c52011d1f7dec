"""Machines and the shop's server in memory. A request crosses only when the test says so."""

import sqlite3
from datetime import timedelta
from random import Random

from sqlalchemy import select

from hp110_base.errors import InputError
from hp110_daemon.journal.trace import Query
from hp110_daemon.journal.writer import Journal
from hp110_daemon.logic.shop.news import ShopNews
from hp110_daemon.logic.shop.stock import names_to_look_up, news_for
from hp110_daemon.shop import messages as m
from hp110_daemon.shop.client import ShopError
from hp110_daemon.shop.courier import Courier
from hp110_emulator.machine import EmulatedMachine, Scenario
from hp110_shop.questions.recall import Search, recall
from hp110_shop.questions.trace import trace_shop
from hp110_shop.records.findings import Entry, enter_finding
from hp110_shop.shop import Shop
from hp110_shop.store.backup import back_up, restore
from hp110_shop.store.folder import ShopFolder
from hp110_shop.store.tables import conflicts
from tests.support.rig import START, Rig, command


def label(number, lot, quantity, serial=None):
    """A maker's label in ECIA's format."""
    fields = [
        f"1P{number}",
        f"Q{quantity}",
        f"1T{lot}",
        "9D2412",
        *([f"S{serial}"] if serial else []),
    ]
    return "[)>\x1e06\x1d" + "\x1d".join(fields) + "\x1e\x04"


class Floor:
    def __init__(self, folder, database=None):
        self.folder, self.state, self.database = folder, folder / "shop", database
        self.now, self.shop, self.machines = 0.0, None, []
        self._backups = 0
        self.start()

    def clock(self):
        return START + timedelta(seconds=self.now)

    def start(self):
        self.shop = Shop(ShopFolder(self.state, self.database), self.clock)

    def stop(self, *, crash=False):
        if self.shop and crash:
            self.shop.folder.records.close()
            self.shop.folder.access.close()
        elif self.shop:
            self.shop.folder.close()
        self.shop = None

    def back_up(self):
        self._backups += 1
        back_up(self.shop.folder, target := self.folder / f"backup{self._backups}")
        return target

    def restore(self, backup, database=None):
        """Start a server on a new folder, made from the backup."""
        self.stop(crash=True)
        self.state, self.database = backup.with_name(f"{backup.name}-restored"), None
        restore(backup, self.state, database)
        self.start()

    def join(self, name, job, **policy):
        self.shop.access.new_token(name, self.clock())
        self.machines.append(machine := Machine(self, name, job, **policy))
        machine.report()
        return machine

    def serve(self, path, text):
        """Answer a request as the web server would."""
        if self.shop is None:
            raise ShopError("the shop's server does not answer")
        try:
            if path == m.HELLO:
                reply = self.shop.hello(m.Hello.model_validate_json(text))
            elif path == m.FIND_REELS:
                reply = self.shop.find_reels(m.ReelQuestion.model_validate_json(text))
            else:
                asked = m.Delivery.model_validate_json(text)
                reply = self.shop.answer_if_nothing_is_new(asked) or self.shop.deliver(asked)
        except InputError as error:
            raise ShopError(str(error)) from error
        return reply.model_dump_json(exclude_defaults=True)

    def read(self, question, *args):
        with self.shop.folder.records.reading() as db:
            return question(db, *args)

    def change(self, work, *args):
        with self.shop.folder.writing() as db:
            return work(db, *args)

    def trace(self, **query):
        return list(trace_shop(self.shop.folder.records, Query(**query)))

    def recall(self, text, **search):
        return self.read(
            lambda db: recall(db, Search(text, **search), self.shop.machines(db), 10**6)
        )

    def recalled(self, text, **search):
        return {board.name: board.certainty for board in self.recall(text, **search).boards}

    def conflicts(self):
        return self.read(lambda db: db.execute(select(conflicts).order_by(conflicts.c.id)).all())

    def enter(self, serial, kind, **fields):
        self.now += 1
        self.change(enter_finding, Entry(serial=serial, kind=kind, **fields), "Ana", self.clock())


class Machine(Rig):
    """A rig that has joined the shop. Every board waits for its serial."""

    def __init__(self, floor, name, job, journal=None, **policy):
        self.floor, self.name, self.online, self._loads = floor, name, True, 0
        policy = {"shop": "http://shop.example", "require_serial": True} | policy
        super().__init__(job, 10**6, journal, **policy)

    @property
    def now(self):
        return self.floor.now

    @now.setter
    def now(self, time):
        self.floor.now = max(self.floor.now, time)

    def new_machine(self, job, boards=10**6, connect=True):
        # Each machine's controller gives the same ids, which the shop must keep apart.
        self.cut()
        self._loads += 1
        self.controller = EmulatedMachine(job, Scenario(boards), Random(0), f"c{self._loads}")
        self.connect()

    def _start_daemon(self):
        super()._start_daemon()
        self.courier = Courier(self.name, self.request)

    def request(self, path, request, reply):
        if not self.online:
            raise ShopError("the shop's server does not answer")
        text = self.floor.serve(path, request.model_dump_json(exclude_defaults=True))
        return reply.model_validate_json(text)

    def go(self):
        """Make one round to the server."""
        for news in self.courier.go(self.journal, self.now):
            self.event(news)

    def report(self):
        self.go()
        while self.courier.is_behind:
            self.go()

    def scan(self, name, /, **fields):
        """Give an order about a reel, after asking the server for that reel as the daemon does."""
        request = command(0, name, **fields).request
        if names := names_to_look_up(request):
            question = m.ReelQuestion(machine=self.name, names=names)
            try:
                found = self.request(m.FIND_REELS, question, m.ReelsFound).reels
                self.event(news_for(request, ShopNews(reels=found)))
            except ShopError as error:
                self.event(ShopNews(trouble=str(error)))
        return self.order(name, **fields)

    def load(self, serial):
        """Name the board in the machine, and let the daemon claim it."""
        self.now += 1
        self.ask("board", serial=serial, again=True, which="this")
        self.visit = self.controller.boards[-1]
        self.report()

    def build(self, serial):
        """Return the refs that the machine really placed on this visit."""
        self.load(serial)
        return self.go_on()

    def go_on(self):
        self.run()
        self.report()
        return sorted(self.visit.placed)

    def back_up(self):
        copy = sqlite3.connect(":memory:", isolation_level=None)
        self.journal.db.backup(copy)
        return copy

    def restore(self, backup):
        journal = Journal(backup)
        journal.provenance = "copy"
        self.restart(journal=journal)
