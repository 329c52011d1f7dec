"""OpenPnP or its stand-in, the bridge and the daemon, as processes."""

import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
from collections import Counter
from pathlib import Path

import pytest

from hp110_bridge.folder import Folder
from hp110_bridge.install import install
from hp110_protocol.link.messages import Result, Run
from hp110_protocol.link.wirelog import read_wire_log
from tests.support.line import Line
from tests.support.mosquitto import program
from tests.support.processes import HP110, until
from tests.support.systems import IS_WINDOWS

JOB_TAB = Path(__file__).with_name("jython") / "job_tab.py"
_QUICK_START = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.awt.headless=true"
_NEWS_S = 900
# The hp110 whose daemon plans the bridge's boards.
PLANNING = (
    [sys.executable, "-m", "tests.support.greedy_plans"] if os.getenv("TEST_GREEDY") else HP110
)


def jython():
    """Return the command that runs a Jython script."""
    if IS_WINDOWS:
        # Windows has no `jython` command.
        if not (jar := os.environ.get("JYTHON_JAR")):
            pytest.skip("needs Jython: set JYTHON_JAR to its jar")
        return [program("java"), *_QUICK_START.split(), "-jar", jar]
    return ["env", f"JAVA_TOOL_OPTIONS={_QUICK_START}", program("jython")]


def stand_in(folder):
    return [*jython(), JOB_TAB, "stand_in", folder]


def real(folder):
    settings = (f"-Djava.util.prefs.userRoot={folder}", f"-Duser.home={folder}")
    opened = ("java.base/java.lang", "java.desktop/java.awt", "java.desktop/java.awt.color")
    settings += tuple(f"--add-opens={package}=ALL-UNNAMED" for package in opened)
    java = [
        "java",
        "-XX:+UseSerialGC",
        "-Djava.awt.headless=true",
        *settings,
        "-cp",
        os.environ["OPENPNP_CLASSPATH"],
    ]
    home = os.environ.get("JYTHON_HOME", "/usr/share/jython")
    return [*java, f"-Dpython.home={home}", "org.python.util.jython", JOB_TAB, "real", folder]


class Gone(AssertionError):
    """OpenPnP has ended."""


class Desk(Line):
    """`launcher` is `stand_in` or `real`. `news` is all that any OpenPnP has said."""

    def __init__(self, folder, shop, launcher, *bridge_flags, steered=True):
        super().__init__(folder, launcher=PLANNING)
        self.bridge_flags = bridge_flags
        self.shop, self._launcher, self.news = shop, launcher, []
        self.configuration = folder / "openpnp"
        (self.configuration / "scripts/Events").mkdir(parents=True)
        (self.configuration / "machine.xml").touch()
        (self.configuration / "shop.json").write_text(json.dumps(shop))
        self.files = Folder(self.configuration)
        if steered:
            install(self.files)

    def start_all(self, *flags):
        self.serve("--wire-log", self.folder / "wire", *flags)
        self.start_bridge()
        self.start_openpnp()
        self.until(lambda status: status.state == "idle")

    def start_bridge(self):
        self.files.contact.unlink(missing_ok=True)
        flags = ("--link", self.links[1], "--openpnp", self.configuration, "--state", self.state)
        self.bridge = self.start(*HP110, "bridge", "openpnp", *flags, *self.bridge_flags)
        until(lambda: self.files.contact.exists() or self.bridge.poll() is not None)
        assert self.bridge.poll() is None, self.log.read_text()

    def start_openpnp(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        self.openpnp = self.start(*self._launcher(self.configuration), env=env, **pipes)
        self._unread, self._obeyed = queue.Queue(), queue.Queue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        self.hear("up")

    def _read(self):
        for line in self.openpnp.stdout:
            if line.startswith("{"):
                self.news.append(news := json.loads(line))
                if news["event"] != "banner":
                    (self._obeyed if news["event"] == "obeyed" else self._unread).put(news)
        for waiting in (self._unread, self._obeyed):
            waiting.put({"event": "gone"})

    def kill(self, process):
        process.kill()
        process.wait()
        if process is self.openpnp:
            self._reader.join()

    def press(self, *order):
        print(json.dumps(order), file=self.openpnp.stdin, flush=True)
        if self._obeyed.get(timeout=_NEWS_S)["event"] != "obeyed":
            self.openpnp.wait()
            raise Gone(self.log.read_text())

    def hear(self, *events):
        """The next of these. An error that is not among them fails the test."""
        while (news := self._unread.get(timeout=_NEWS_S))["event"] not in events:
            assert news["event"] not in ("error", "gone"), f"{news}\n{self.log.read_text()}"
        return news

    def hold_at(self, event, ahead, then="start"):
        """Goes on until OpenPnP stands in the middle of that many more of this event."""
        self.press("trap", event, ahead, "hold")
        self.press(then)
        self.hear("held")

    def banner(self, words=""):
        """Wait until the banner in OpenPnP's window has these words, and return all of it."""

        def showing():
            self.press("read_banner")
            text = self.happened("banner")[-1]["text"]
            return words in text and [text]

        return until(showing)[0]

    def click(self, label, row=""):
        self.banner(label)
        self.press("click", label, row)

    def answer_in_the_window(self):
        """Answer the banner as an operator does after a crash. Return the refs in doubt."""

        def is_resumed():
            # The state is no guide, as it leaves `waiting` for a moment when OpenPnP calls again.
            return not any("resume" in alarm.remedies for alarm in self.status().alarms)

        unknown = self.until(lambda status: status.unknown).unknown
        self.click_through(is_resumed)
        return unknown

    def click_through(self, is_done):
        """Answer each question about a part or a pocket truthfully, and resume, until done."""

        def answer():
            if is_done():
                return True
            with contextlib.suppress(BrokenPipeError, Gone):
                words = self.banner().split(" | ")
                if "Missing" in words:
                    ref = words[words.index("Missing") + 1].partition(", ")[0]
                    # A job of one circuit leaves the circuit's path out of its refs.
                    there = any(f"/{path}".endswith(f"/{ref}") for path in self.on_board())
                    self.press("click", "Placed" if there else "Missing", ref + ",")
                elif "A part is there" in words:
                    name = words[words.index("A part is there") + 2].partition(" (")[0]
                    there = self.tapes()[name]["uncovered"]
                    self.press("click", "A part" if there else "The pocket is empty", name)
                elif "Works again" in words:
                    self.press("click", "Works again")
                elif "Resume" in words:
                    self.press("click", "Resume")
            return False

        until(answer)

    def tapes(self):
        """Return the simulated Photon feeders' own records, by name."""
        return json.loads((self.configuration / "tapes.json").read_text(encoding="utf-8"))

    def happened(self, event):
        return [news for news in self.news if news["event"] == event]

    def on_board(self):
        """What was really put down, since `next_board`."""
        return Counter(news["ref"] for news in self.happened("Nozzle.AfterPlace"))

    def look_and_resume(self):
        """As an operator does once the daemon waits. The refs that were in doubt."""
        unknown = self.until(lambda status: status.state == "waiting").unknown
        for ref in unknown:
            found = "placed" if self.on_board()[ref] else "missing"
            assert self.order("resolve", refs=[ref], found=found).exit_status == 0
        until(lambda: self.order("resume").exit_status == 0)
        return unknown

    def assert_built(self, refs):
        """The last board has each of these once: in fact, by OpenPnP's ticks and in the trace."""
        assert self.on_board() == Counter(refs)
        assert set(refs) <= set(self.happened("finished")[-1]["ticked"])
        board = self.trace()[-1]
        used = {news["ref"]: news["feeder"] for news in self.happened("Nozzle.AfterPlace")}
        traced = [(p["ref"], p["feeder"]) for p in board["placements"] if p["feeder"]]
        assert sorted(traced) == sorted(used.items())
        return board

    def assert_as_planned(self):
        """OpenPnP's own record has the nozzles, tips, feeders and orders of the daemon's runs."""
        with (self.folder / "wire").open() as log:
            sent = [entry.message for entry in read_wire_log(log)]
        runs = [message for message in sent if isinstance(message, Run)]
        runs = [run for run in runs if run.board == runs[-1].board]
        done = {m.id for m in sent if isinstance(m, Result) and m.status == "done"}
        orders = {
            "Nozzle.AfterPick": lambda run: run.by_pipette,
            "Job.Placement.Complete": lambda run: run.place_order,
        }
        for event, order_of in orders.items():
            planned = [
                (run.by_pipette[n].ref, run.by_pipette[n].feeder, f"N{n}", run.nozzle_on(n))
                for run in runs
                if run.id in done
                for n in order_of(run)
            ]
            seen = [(n["ref"], n["feeder"], n["nozzle"], n["tip"]) for n in self.happened(event)]
            assert seen == planned

    def alarm(self, words):
        """Waits until the status says this."""
        return self.until(lambda status: words in status.model_dump_json())

    def next_board(self):
        self.press("reset_placed")
        self.news.clear()

    def __exit__(self, *error):
        if hasattr(self, "openpnp"):
            self.kill(self.openpnp)
        super().__exit__(*error)
