"""A shop's day with real processes: the server, a line of two machines and one of its own."""

import json
from contextlib import ExitStack

from hp110_protocol.day import load_day
from hp110_protocol.job_file import load_job, save_job
from tests.scheduler.setup.cases import board, reel
from tests.shop.server import Server
from tests.support.line import Line
from tests.support.processes import HP110, hp110

_FLOOR = """format = "hp110-floor/1"
machines = [
  { name = "a", line = "main", state = "a/state" },
  { name = "b", line = "main", state = "b/state" },
  { name = "m", state = "m/state" },
]
"""
# The machines that pass boards to each other, by the name that the orders give them.
ROWS = {"main": "ab", "m": "m"}
# Each work order's parts, one letter for each, and where it is built.
ORDERS = {
    "PO 1": ("ABCDEFGH", "main"),
    "PO 2": ("EFGHIJKL", "main"),
    "PO 3": ("MNOPQRST", "main"),
    "PO 4": ("ABUVWX", "m"),
    "PO 5": ("CDUVYZ", "m"),
}


def _job(parts, each):
    reels = [reel(part, slot) for slot, part in enumerate(parts, 1)]
    return board(reels, 12, name=f"board {parts}", **dict.fromkeys(parts, each))


class ShopDay(ExitStack):
    """The server and three daemons, which want each reel scanned. All end when the block does."""

    def __init__(self, folder, boards, placements_of_a_part):
        super().__init__()
        self.folder, self.day, self.boards, self.machines = folder, folder / "day", boards, {}
        (folder / "floor.toml").write_text(_FLOOR, "utf-8")
        for parts, _ in ORDERS.values():
            save_job(_job(parts, placements_of_a_part), folder / f"{parts}.json")

    def __enter__(self):
        super().__enter__()
        self._server = self.enter_context(Server(self.folder / "shop"))
        for name in "abm":
            (self.folder / name).mkdir()
            self._server.token_file(name)
            self.machines[name] = self.enter_context(Line(self.folder / name))
            self.serve(name)
        for machine in self.machines.values():
            machine.until(lambda status: not status.starting)
        return self

    def serve(self, name):
        shop = "--shop", self._server.url, "--shop-token", self.folder / f"{name}.token"
        self.machines[name].serve("--name", name, "--verify-reels", *shop)

    def plan(self, dues, *flags):
        """Plan the five orders, of which some have due times, and return the day."""
        rows = ["order,job,boards,machine,due"]
        for order, (parts, where) in ORDERS.items():
            due = dues[order].isoformat(timespec="seconds") if order in dues else ""
            rows.append(f"{order},{parts}.json,{self.boards},{where},{due}")
        (self.folder / "orders.csv").write_text("\n".join(rows), "utf-8")
        words = "plan", "orders.csv", "--floor", "floor.toml", "--keep-order", "-o", self.day
        planned = hp110(*words, *flags, cwd=self.folder)
        assert planned.returncode == 0, planned.stderr
        return load_day(self.day)

    def emulate(self, speed):
        """Start an emulator for the line and one for the other machine, with the day's jobs."""
        day = load_day(self.day)
        for names in ROWS.values():
            machines = [self.machines[name] for name in names]
            turns = zip(*(day.of_machine(name).runs for name in names), strict=True)
            words = [self.day / run.job for turn in turns for run in turn]
            words += [w for m in machines for w in ("--link", m.links[1], "--report", m.report)]
            words += ["--boards", self.boards, "--speed", speed, "--serials", f"{names}-"]
            emulator = machines[0].start(*HP110, "emulate", *words)
            for machine in machines:
                machine.emulator = emulator

    def change_over(self, name, changeover):
        """Scan just the reels that the machine's status says to put on or to move."""
        feeders = {f.part: f.id for f in load_job(self.day / changeover.job).feeders}
        for change in changeover.changes:
            if change.target and change.part in feeders:
                command = "refill" if change.action == "put on" else "verify"
                self.machines[name].order(command, feeder=feeders[change.part], label=change.part)

    def released(self, name):
        """Count the boards that have left a machine, by the emulator's report."""
        report = self.machines[name].report
        boards = json.loads(report.read_text("utf-8"))["boards"] if report.exists() else []
        return sum(bool(board["outcome"]) for board in boards)

    def assert_built_once(self):
        """By the emulators' reports, each order has its boards, with every part on each once."""
        for where, names in ROWS.items():
            machines = [self.machines[name] for name in names]
            reports = zip(*(machine.finished() for machine in machines), strict=True)
            order_of = {board["id"]: board["lot"] for m in machines for board in m.trace()}
            built = []
            for visits in reports:
                (order,) = {order_of[visit["id"]] for visit in visits}
                wanted = load_job(self.folder / f"{ORDERS[order][0]}.json").placements
                placed = [(p["ref"], p["part"]) for visit in visits for p in visit["parts"]]
                assert sorted(placed) == sorted((p.ref, p.part) for p in wanted)
                built.append(order)
            assert built == [o for o in ORDERS if ORDERS[o][1] == where for _ in range(self.boards)]
