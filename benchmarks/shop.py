"""The shop's server with a large record and 50 machines' traffic: claims, searches and memory.

python -m benchmarks.shop fill FOLDER [MILLIONS] [--database URL]   makes the record, once
python -m benchmarks.shop run FOLDER [SECONDS]                      measures a server on it

Each work order's first board goes through the server's own code. The order's other boards are
copies of its rows, since sending 100 million placements would take most of an hour.
"""

import contextlib
import http.client
import itertools
import json
import statistics
import sys
import threading
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

import psutil
from sqlalchemy import func, insert, literal, select, true

from hp110_daemon.logic.stored.memory import BoardRecord, Mark, Occupant, Origin
from hp110_daemon.logic.stored.reels import Reel, Tape
from hp110_daemon.shop import messages as m
from hp110_shop.records.visits import serial_key, visit_key
from hp110_shop.site.server import opened_shop
from hp110_shop.store.tables import board_uses, boards, uses, visits
from tests.daemon.boards import chips
from tests.shop.server import PASSWORD, Server
from tests.support.jobs import placement
from tests.support.line import Line

MACHINES, PARTS, REELS, BOARDS_AN_ORDER, ORDERS_A_LOT = 50, 500, 50, 500, 4
# As a daemon reports. A board takes 30 s here, where a real machine would take minutes.
ROUND_S, ROUNDS_A_BOARD, ROUNDS_A_REPORT, REELS_A_ROUND = 2.0, 15, 5, 4
START = datetime(2024, 1, 1, tzinfo=UTC)
# The daemon loads only what this job needs of the optimiser.
DAEMON = (
    "import hp110_daemon.service.main as m; from tests.daemon.boards import chips;"
    "load = m.warm_up; m.warm_up = lambda: load(chips()); from hp110_cli.main import main; main()"
)


def visit(serial, order, number, placed=PARTS):
    """Return the report of a board of this work order, after so many parts."""
    time_, lots = START + timedelta(days=order), order // ORDERS_A_LOT
    done = {"outcome": "complete", "ended": time_} if placed == PARTS else {}
    record = BoardRecord(
        id=serial,
        job=f"product {order % 20}",
        job_hash="0" * 64,
        turn=1,
        serial=serial,
        lot=f"WO-{order}",
        loaded=time_,
        total=PARTS,
        **({"started": time_, "claim": "granted", "placed": placed} if placed else {}) | done,
    )
    marks = (
        Mark(
            ref=f"R{n}",
            state="placed",
            part=f"P{n % REELS}",
            position=n + 1,
            feeder=f"F{n % REELS}",
            lot=f"L{lots}-{n % REELS}",
            origin=Origin(reel=f"R{order}X{n % REELS}", date_code=str(2400 + lots % 50)),
            time=time_ + timedelta(milliseconds=737 * n),
        )
        for n in range(placed)
    )
    parts = [
        Occupant(mark=x, spot=(n * 1.27 % 90, n / 7), pass_number=1) for n, x in enumerate(marks)
    ]
    numbers = {f"P{n}": [f"MPN-{n}"] for n in range(REELS)}
    return m.VisitReport(record=record, parts=parts, number=number, numbers=numbers)


def fill(folder, millions=100, database=None):
    with opened_shop(folder, database) as shop:
        shop.access.set_password("Ana", PASSWORD)
        shop.hello(m.Hello(machine="old", life="0"))
        for order in range(int(millions * 1e6) // (PARTS * BOARDS_AN_ORDER)):
            first = [visit(f"SN-{order}-0", order, order + 1)]
            step = {"after": order, "up_to": order + 1, "complete": True}
            shop.deliver(m.Delivery(machine="old", life="0", visits=first, **step))
            with shop.folder.writing() as db:
                copy_last_board(db, order)


def copy_last_board(db, order):
    last = db.scalar(select(func.max(boards.c.id)))
    board = db.execute(select(boards).where(boards.c.id == last)).mappings().one()
    row = db.execute(select(visits).where(visits.c.board == last)).mappings().one()
    names = [f"SN-{order}-{n}" for n in range(1, BOARDS_AN_ORDER)]
    board, row = ({k: v for k, v in each.items() if k != "id"} for each in (board, row))
    db.execute(
        insert(boards), [board | {"key": serial_key(x), "serial": x, "name": x} for x in names]
    )
    ids = db.scalars(select(boards.c.id).where(boards.c.id > last).order_by(boards.c.id)).all()
    keys = (visit_key(row["machine"], name) for name in names)
    db.execute(
        insert(visits), [row | {"board": n, "key": k} for n, k in zip(ids, keys, strict=True)]
    )
    used = db.scalar(select(board_uses.c.record).where(board_uses.c.board == last))
    db.execute(insert(board_uses), [{"board": n, "record": used} for n in ids])
    its = uses.c.source.in_(map(int, json.loads(used))), uses.c.board == last
    copies = select(uses.c.source, boards.c.id, literal(2)).join_from(uses, boards, true())
    db.execute(insert(uses).from_select(list(uses.c), copies.where(*its, boards.c.id > last)))


class Sender:
    """A machine's traffic. Its reports are made once, so that the sending costs little."""

    reports = {}  # noqa: RUF012

    def __init__(self, server, name, token):
        self.name, self._number = name, 0
        self._life = f"{time.time_ns():x}"
        self._headers = {"Authorization": f"Bearer {token}"}
        self._connection = http.client.HTTPConnection("127.0.0.1", server.port)
        self._post(m.HELLO, m.Hello(machine=name, life=self._life).model_dump_json())

    def _post(self, path, body):
        started = time.perf_counter()
        self._connection.request("POST", path, body, self._headers)
        reply = self._connection.getresponse()
        text = reply.read()
        assert reply.status == 200 and b'"say_hello":true' not in text[:30], text[:300]
        return time.perf_counter() - started, text

    def deliver(self, serial=None, placed=0, reels=()):
        """Return the time that the server took, and its reply. A board with no part is claimed."""
        self._number += 1
        step = {"after": self._number - 1, "up_to": self._number, "complete": True}
        reels = [m.ReelReport(number=self._number, reel=reel) for reel in reels]
        claim = serial if serial and not placed else None
        text = m.Delivery(machine=self.name, life=self._life, reels=reels, claim=claim, **step)
        text = text.model_dump_json(exclude_defaults=True)
        if serial:
            report = (
                self.reports[placed]
                .replace("SERIAL", serial)
                .replace("987654321", str(self._number))
            )
            text = f'{text[:-1]},"visits":[{report}]}}'
        return self._post(m.DELIVER, text)

    def build(self, stop, claims, rng):
        ids = [f"{self.name}{self._life}R{n}".upper() for n in range(REELS)]
        reels = [
            Reel(id=x, part="P1", count=5000, tapes=[Tape(reel=x, lot=x)], told=1) for x in ids
        ]
        phase = rng.randrange(ROUNDS_A_BOARD)
        stop.wait(rng.uniform(0, ROUND_S))
        for round_ in itertools.count(phase):
            board, step = divmod(round_, ROUNDS_A_BOARD)
            serial, picked = f"{self._life}-{board}", rng.sample(reels, REELS_A_ROUND)
            if step == 0:
                self.deliver(f"{self._life}-{board - 1}", PARTS, picked)
                claims.append(self.deliver(serial)[0])
            elif step % ROUNDS_A_REPORT == 0:
                self.deliver(serial, PARTS * step // ROUNDS_A_BOARD, picked)
            else:
                self.deliver(reels=picked)
            if stop.wait(ROUND_S):
                return


def show(what, times):
    times = sorted(times)
    p99 = times[min(len(times) - 1, len(times) * 99 // 100)]
    print(
        f"{what}: median {statistics.median(times) * 1000:,.0f} ms, 99th percentile "
        f"{p99 * 1000:,.0f} ms, worst {times[-1] * 1000:,.0f} ms, of {len(times)}",
        flush=True,
    )


def search(server, orders):
    form = {"Content_Type": "application/x-www-form-urlencoded"}
    cookie = server.ask("/sign-in", f"name=Ana&password={PASSWORD}", **form)[2]["Set-Cookie"]
    rng = Random(1)
    for what, path, count in (
        ("recall of a lot", lambda: f"/recall?q=L{rng.randrange(orders // ORDERS_A_LOT)}-7", 5),
        ("recall of a date code", lambda: f"/recall?q={2400 + rng.randrange(2)}", 3),
        ("recall of a part on every board", lambda: "/recall?q=MPN-7", 3),
        ("build record of a board", lambda: f"/record?serial=SN-{rng.randrange(orders)}-9", 5),
        ("build record of an order", lambda: f"/record?order=WO-{rng.randrange(orders)}", 5),
    ):
        times = []
        for _ in range(count):
            started = time.perf_counter()
            status, text, _ = server.ask(path(), Cookie=cookie.partition(";")[0])
            times.append(time.perf_counter() - started)
            assert status == 200 and "SN-" in text
        show(what, times)


def first_commands(line, count):
    times = []
    for number in range(count):
        line.until(lambda status: status.alarm_id == "serial")
        started = time.perf_counter()
        line.order("board", serial=f"{time.time_ns()}-{number}")
        while line.status().state != "running":
            time.sleep(0.005)
        times.append(time.perf_counter() - started)
        line.order("abort")
    show(f"from a serial to the first command, for {PARTS} parts", times)


def run(folder, seconds=60):
    with opened_shop(folder, None) as shop, shop.folder.records.reading() as db:
        names = [*(f"m{n}" for n in range(MACHINES)), "claimant", "real"]
        tokens = {name: shop.access.new_token(name, START) for name in names}
        orders = db.scalar(select(func.max(visits.c.number)).where(visits.c.life == "0"))
    print(f"{orders * BOARDS_AN_ORDER * PARTS:,} placements on {orders * BOARDS_AN_ORDER:,} boards")
    for placed in (
        0,
        PARTS,
        *(PARTS * n // ROUNDS_A_BOARD for n in range(0, ROUNDS_A_BOARD, ROUNDS_A_REPORT)),
    ):
        report = visit("SERIAL", orders + ORDERS_A_LOT, 987654321, placed)
        Sender.reports[placed] = report.model_dump_json(exclude_defaults=True)
    (own := folder / f"machine-{time.time_ns()}").mkdir()
    (own / "token").write_text(tokens["real"], "utf-8")
    stop, rng = threading.Event(), Random()
    with Server(folder) as server, Line(own) as line, contextlib.ExitStack() as stack:
        claims, returns = [], []
        for number in range(MACHINES):
            sender = Sender(server, f"m{number}", tokens[f"m{number}"])
            thread = threading.Thread(target=sender.build, args=(stop, claims, Random(number)))
            thread.start()
            stack.callback(thread.join)
        stack.callback(stop.set)
        claimant, ends = Sender(server, "claimant", tokens["claimant"]), time.monotonic() + seconds
        while time.monotonic() < ends:
            claims.append(claimant.deliver(f"new-{time.time_ns()}")[0])
            took, text = claimant.deliver(
                f"SN-{rng.randrange(orders)}-{rng.randrange(BOARDS_AN_ORDER)}"
            )
            returns += [took] if text.count(b'"ref"') == PARTS else []
            time.sleep(rng.uniform(0.1, 0.3))
        show("claim of a new board", claims)
        show(f"claim of a board that has {PARTS} parts", returns)
        # The daemon starts only now, since a real one would not take the server's processor.
        joins = "--name", "real", "--shop", server.url, "--shop-token", own / "token"
        line.serve(*joins, "--require-serial", launcher=[sys.executable, "-c", DAEMON])
        rows = [placement(f"R{n}", x_mm=n % 25 * 4, y_mm=n // 25 * 4) for n in range(PARTS)]
        line.emulate(chips(placements=rows), "--boards", 100, "--speed", 5)
        line.until(lambda status: status.alarm_id == "serial")
        first_commands(line, 10)
        search(server, orders)
        print(f"the server's memory: {peak_bytes(server.process.pid) / 1e6:,.0f} MB at most")


def peak_bytes(pid):
    status = Path(f"/proc/{pid}/status")
    if not status.exists():
        return psutil.Process(pid).memory_info().rss
    line = next(line for line in status.read_text("utf-8").splitlines() if "VmHWM" in line)
    return int(line.split()[1]) * 1024


if __name__ == "__main__":
    words = [word for word in sys.argv[1:] if word != "--database"]
    size = [float(words[2])] if words[2:] else []
    {"fill": fill, "run": run}[words[0]](Path(words[1]), *size, *words[3:])
