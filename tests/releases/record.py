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
from tests.support.line import Line
from tests.support.mosquitto import Mosquitto
from tests.support.processes import hp110
from tests.support.shared import ROOT

IMPORT = ("lamp-all.pos", "--bom", "lamp-bom.csv", "--overrides", "lamp-overrides.toml")
IMPORT += ("--library", "packages.toml", "--machine", "machine.toml")
IMPORT_WITH_MOTION = (*IMPORT[:-1], "motion.toml", "--parts", "parts.csv")


def record_files(folder, scratch):
    shutil.copytree(ROOT / "examples" / "cad", folder)
    for name in ("packages.toml", "machine.toml"):
        shutil.copy(ROOT / "importer" / "hp110_importer" / "data" / name, folder)
    hp110("import", *IMPORT, "-o", scratch / "job.json", cwd=folder, check=True)
    shutil.copy(scratch / "job.json", folder)
    (folder / "schedule.json").write_text(hp110("schedule", folder / "job.json", "--json").stdout)
    paths = dict.fromkeys(["state", "mqtt_password_file", "mqtt_ca_file", "wire_log"], "some/path")
    settings = Settings(link="tcp://127.0.0.1:7110", mqtt="mqtts://user@broker.example", **paths)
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


def record_bridge(folder):
    """Its memory in the middle of a board."""
    rig = Rig()
    rig.start()
    rig.run()
    rig.ready()
    rig.steps("R1", "feed", "pick", "place", "placed")
    rig.ready()
    (folder / "bridge.json").write_text(rig.bridge.memory.model_dump_json() + "\n")


def record_link(folder, line):
    """One board with no faults."""
    line.serve("--wire-log", folder / "wire.log")
    line.emulate(folder / "job.json", "--speed", 200)
    line.finished()
    line.kill_daemon()


def record_shift(folder, line, broker):
    """Then a partial board with a serial, and a kill in the middle of another."""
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
        record_bridge(release)
        record_link(release, line)
        with Mosquitto(line.folder / "broker") as broker:
            record_shift(release, line, broker)
