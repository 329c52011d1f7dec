"""Keep what this release writes and speaks: python -m tests.releases.record"""

import contextlib
import json
import shutil
import sqlite3
import tempfile
from importlib.metadata import version
from pathlib import Path

from hp110_daemon.settings import Settings
from hp110_protocol.job_file import load_job
from tests.bridge.surveys import Rig
from tests.releases.surface import surface
from tests.shop.server import PASSWORD, Server
from tests.support.line import Line
from tests.support.mosquitto import Mosquitto
from tests.support.processes import hp110, until
from tests.support.shared import ROOT

IMPORT = ("lamp-all.pos", "--bom", "lamp-bom.csv", "--overrides", "lamp-overrides.toml")
IMPORT += ("--library", "packages.toml", "--machine", "machine.toml")
IMPORT_WITH_MOTION = (*IMPORT[:-1], "motion.toml", "--parts", "parts.csv")
IMPORT_FOR_ANY_HEAD = (*IMPORT[:5], "--machine", "any-head.toml")
PLAN = ("plan", "orders.csv", "--floor", "floor.toml", "--budget", 0.5, "--start", "08:00")
ORDERS = "order,job,boards\nWO-1,motion.json,2\n"
FLOOR = """\
format = "hp110-floor/1"
transfer_seconds = 8
breaks = ["12:00-12:30"]
machines = [{ name = "m1", line = "main" }, { name = "m2", line = "main" }]
"""
# The shop's answers to these are kept. None of them depends on the day on which it is asked.
SHOP_QUESTIONS = ("trace", "recall?q=L1", "board?serial=SN-1", "stock")


def record_files(folder, scratch):
    shutil.copytree(ROOT / "examples" / "cad", folder)
    for name in ("packages.toml", "machine.toml"):
        shutil.copy(ROOT / "importer" / "hp110_importer" / "data" / name, folder)
    hp110("import", *IMPORT, "-o", scratch / "job.json", cwd=folder, check=True)
    shutil.copy(scratch / "job.json", folder)
    (folder / "schedule.json").write_text(hp110("schedule", folder / "job.json", "--json").stdout)
    files = "mqtt_password_file", "mqtt_ca_file", "shop_token", "shop_ca_file"
    settings = Settings(
        link="tcp://127.0.0.1:7110",
        mqtt="mqtts://user@broker.example",
        shop="https://office.example:8109",
        **dict.fromkeys(["state", "wire_log", *files], "some/path"),
    )
    lines = (
        f"{key} = {json.dumps(value)}\n" for key, value in settings.model_dump(mode="json").items()
    )
    (folder / "settings.toml").write_text("".join(lines))
    (folder / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(surface())))


def record_motion(folder, scratch):
    """A machine file with motion and a parts list, and the job that they give."""
    machines = ROOT / "importer" / "hp110_importer" / "data" / "machines"
    shutil.copy(machines / "desktop.toml", folder / "motion.toml")
    shutil.copy(scratch / "job-new-parts.csv", folder / "parts.csv")
    hp110("import", *IMPORT_WITH_MOTION, "-o", scratch / "motion.json", cwd=folder, check=True)
    shutil.copy(scratch / "motion.json", folder)


def record_any_head(folder, scratch):
    """A machine file with four pipettes, and the job and the schedule that it gives."""
    machines = ROOT / "importer" / "hp110_importer" / "data" / "machines"
    shutil.copy(machines / "four-pipettes.toml", folder / "any-head.toml")
    hp110("import", *IMPORT_FOR_ANY_HEAD, "-o", scratch / "any-head.json", cwd=folder, check=True)
    shutil.copy(scratch / "any-head.json", folder)
    schedule = hp110("schedule", folder / "any-head.json", "--json", check=True).stdout
    (folder / "any-head-schedule.json").write_text(schedule)


def record_day(folder, scratch):
    """A floor file and its orders, and the day that is planned from them, without its sheets."""
    (folder / "orders.csv").write_text(ORDERS)
    (folder / "floor.toml").write_text(FLOOR)
    for name in ("orders.csv", "floor.toml", "motion.json"):
        shutil.copy(folder / name, scratch)
    hp110(*PLAN, "-o", "day", cwd=scratch, check=True)
    (folder / "day").mkdir()
    for file in (scratch / "day").glob("*.json"):
        # The day names its inputs by their whole paths, which are this PC's own.
        (folder / "day" / file.name).write_text(file.read_text().replace(f"{scratch}/", ""))


def record_shop(folder, line):
    """The shop's folder after the shift's machine has joined, and what the shop then answers."""
    server = Server(line.folder / "shop")
    machine, program = server.token_file("hp110"), server.run("token", "qa").strip()
    server.run("user", "Ana", input=f"{PASSWORD}\n")
    with server:
        line.serve("--require-serial", "--shop", server.url, "--shop-token", machine)
        until(lambda: '"SN-1"' in server.ask("/api/v1/trace", token=program)[1])
        line.kill_daemon()
        finding = {"serial": "SN-1", "kind": "fail", "ref": "R1", "cause": "solder bridge"}
        assert server.ask("/api/v1/findings", finding, program)[0] < 300
        answers = shop_answers(server, program)
        server.run("backup", "-o", folder / "shop")
    (folder / "shop.json").write_text(json.dumps({"token": program, **answers}, indent=1) + "\n")


def shop_answers(server, token):
    texts = {path: server.ask(f"/api/v1/{path}", token=token)[1] for path in SHOP_QUESTIONS}
    return {path: [*map(json.loads, text.splitlines())] for path, text in texts.items()}


def record_bridge(folder):
    """The bridge's memory in the middle of a board."""
    rig = Rig()
    rig.start()
    rig.run()
    rig.ready()
    rig.steps("R1", "feed", "pick", "place", "placed")
    rig.ready()
    (folder / "bridge.json").write_text(rig.bridge.memory.model_dump_json() + "\n")


def record_link(line, job, log):
    """The link's messages for one board with no faults."""
    line.serve("--wire-log", log)
    line.emulate(job, "--speed", 200)
    line.finished()
    line.kill_daemon()


def record_shift(folder, line, broker):
    """The journal and the topics after a partial board, and a kill in the middle of another."""
    job = load_job(folder / "job.json")
    counted = tuple(feeder.model_copy(update={"quantity": 20}) for feeder in job.feeders)
    line.serve("--require-serial", "--mqtt", broker.url)
    heard = line.subscribe(broker)
    heard.until(lambda topics: "state" in topics)
    line.emulate(job.model_copy(update={"feeders": counted}), "--boards", 2, "--speed", 5)
    line.until(lambda status: status.state == "waiting")
    line.order("lot_start", name="WO-1", boards=5)
    line.order("refill", feeder=job.feeders[0].id, quantity=30, lot="L1")
    line.order("skip", refs=[job.placements[0].ref])
    line.order("board", serial="SN-1")
    heard.until(lambda topics: {"events/board_done", "alarms/serial"} <= topics.keys())
    (folder / "mqtt.json").write_text(json.dumps(heard.latest, indent=1) + "\n")
    line.order("board", serial="SN-2")
    line.until(lambda status: status.serial == "SN-2" and status.placed >= 2)
    line.kill_daemon()
    with contextlib.closing(sqlite3.connect(line.state / "journal.sqlite3")) as db:
        db.execute("VACUUM INTO ?", (str(folder / "journal.sqlite3"),))
    trace = hp110("trace", "--state", line.state, "--json", "--unfinished").stdout
    (folder / "trace.jsonl").write_text(trace)


if __name__ == "__main__":
    release = Path(__file__).with_name(version("hp110"))
    with tempfile.TemporaryDirectory() as name, Line(Path(name)) as line:
        record_files(release, line.folder)
        record_motion(release, line.folder)
        record_any_head(release, line.folder)
        record_day(release, line.folder)
        record_bridge(release)
        record_link(line, release / "any-head.json", release / "any-head-wire.log")
        shutil.rmtree(line.state)
        record_link(line, release / "job.json", release / "wire.log")
        with Mosquitto(line.folder / "broker") as broker:
            record_shift(release, line, broker)
        record_shop(release, line)
