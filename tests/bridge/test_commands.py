import json
import socket
import subprocess
import urllib.request

import pytest

from hp110_base.errors import InputError
from hp110_bridge import messages as script
from hp110_bridge.folder import Folder
from hp110_bridge.install import install, uninstall
from hp110_commissioning.doctor.bridge import check_bridge
from hp110_protocol.job_file import job_to_dict, validate_job
from tests.bridge.desk import PLANNING
from tests.bridge.surveys import SLOTS, photon, readings, survey, translated
from tests.commissioning.test_units import SYSTEMD, systemd
from tests.support.line import Line
from tests.support.processes import hp110, stop, until


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "open pnp/scripts/Events").mkdir(parents=True)
    (tmp_path / "open pnp/machine.xml").touch()
    return Folder(tmp_path / "open pnp")


def files(folder):
    return {p: p.read_bytes() for p in folder.configuration.rglob("*") if p.is_file()}


def verdicts(folder):
    return [finding.verdict for finding in check_bridge(folder)]


class Script:
    def __init__(self, folder, **greeting):
        contact = json.loads(folder.contact.read_text())
        with socket.create_connection(("127.0.0.1", contact["port"])) as connection:
            self.lines = connection.makefile("rw")
        self.tell({"token": contact["token"], "version": script.VERSION} | greeting)

    def tell(self, report):
        print(json.dumps(report), file=self.lines, flush=True)

    def ask(self, report):
        try:
            self.tell(report)
            return json.loads(self.lines.readline() or "null")
        except ConnectionError:
            return None


READY = {"type": "ready", "readings": readings().model_dump(mode="json")}
HELLO = READY | {"type": "hello", "process": "p", "session": "s"}
HELLO["survey"] = survey().model_dump(mode="json")


def test_installing_and_removing_leave_the_users_scripts_as_they_were(folder):
    (folder.events / "Job.Starting.py").write_text("print 'mine'")
    before = files(folder)
    assert verdicts(folder) == ["fail", "warning", "not_tested"]
    for _ in range(2):
        assert hp110("bridge", "install", "--openpnp", folder.configuration).returncode == 0
    assert verdicts(folder)[0] == "pass"
    assert before.items() < files(folder).items()
    uninstall(folder, force=False)
    assert files(folder) == before


def test_a_script_of_the_same_name_is_not_replaced_or_removed(folder):
    (folder.events / "Job.Error.hp110.py").write_text("print 'mine'")
    before = files(folder)
    with pytest.raises(InputError, match="somebody else's"):
        install(folder)
    uninstall(folder, force=False)
    assert files(folder) == before


def test_a_folder_that_is_not_openpnps_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"has no machine\.xml"):
        Folder(tmp_path)


def test_a_damaged_memory_is_never_taken_for_an_empty_machine(folder):
    folder.make()
    (folder.own / "memory.json").write_text('{"kept": ')
    with pytest.raises(InputError, match="is damaged"):
        folder.memory()
    assert verdicts(folder) == ["fail"]


OLD = '<pnp-job-processor class="x" job-order="Part">'
NEW = '<pnp-job-processor class="x" max-placement-retries="5">'


@pytest.mark.parametrize(
    ("machine", "greeting", "named"),
    [
        (OLD, None, "2.4 or older"),
        (OLD, "2.4_2025-07-29_19-02.4743a54", "OpenPnP 2.4,"),
        (OLD, "2024-02-08_06-59.5dd12c7", "OpenPnP of 2024-02-08"),
        (OLD, "2.6_2026-02-27_15-52.5bd404c", None),
        (NEW, None, None),
    ],
)
def test_an_openpnp_that_would_never_run_the_script_is_named(folder, machine, greeting, named):
    (folder.configuration / "machine.xml").write_text(machine, encoding="utf-8")
    if greeting:
        (folder.configuration / "log").mkdir()
        line = f"Main INFO: Welkom, Bonjour to OpenPnP version {greeting}.\n"
        (folder.configuration / "log/OpenPnP.log").write_text(line, encoding="utf-8")
    if named is None:
        install(folder)
        assert verdicts(folder)[0] == "pass"
    else:
        with pytest.raises(InputError, match=named):
            install(folder)
        finding = next(check_bridge(folder))
        assert (finding.verdict, named in finding.detail) == ("fail", True)


def test_doctor_says_what_feeding_ahead_would_save(folder):
    folder.make()
    folder.store_job(translated(survey(feeders=[photon("a", 2)], slots=SLOTS), feed_s=9).job)
    assert "--feed-ahead would save about" in list(check_bridge(folder))[-1].detail


def test_one_board_teaches_the_saved_job_its_feed_time(folder, tmp_path):
    install(folder)
    machine = survey(feeders=[photon("reel", 2)], slots=SLOTS)
    hello = HELLO | {"survey": machine.model_dump(mode="json")}

    def times():
        last = folder.last_job()
        return [job.feeders[0].advance_ms for job in (last, folder.saved_job(last.name, last.side))]

    def start():
        openpnp = Script(folder)
        assert openpnp.ask(hello)["type"] == "welcome"
        while not (order := openpnp.ask(READY)).get("picks"):
            pass
        return openpnp, order["picks"][0]["key"]

    with Line(tmp_path, launcher=PLANNING) as line:
        flags = ("--openpnp", folder.configuration, "--state", line.state)
        line.daemon = line.start(*PLANNING, "bridge", "run", *flags)
        until(folder.contact.exists)
        openpnp, key = start()
        assert "at 2.0 s a feed (only assumed" in list(check_bridge(folder))[-1].detail
        for _ in range(5):
            openpnp.tell({"type": "step", "key": key, "step": "pick", "feed": {"seconds": 4}})
        openpnp.tell({"type": "step", "key": key, "step": "placed"})
        openpnp.tell({"type": "bye", "readings": READY["readings"]})
        until(lambda: not folder.memory().assumed_feeds)
        assert times() == [2000, 4000]
        assert "at 4.0 s a feed;" in list(check_bridge(folder))[-1].detail
        # The half-built board goes on with the job that it had.
        half_built = folder.last_job()
        start()
        assert folder.last_job() == half_built


def test_a_calibration_holds_for_other_jobs_and_calibrating_twice_changes_nothing(folder):
    folder.make()
    folder.store_job(job := translated(survey()).job)
    data = job_to_dict(job)
    data["machine"]["timing_ms"]["recognition"] += 300
    data["machine"]["motion"]["x"]["speed_mm_s"] /= 2
    for _ in range(2):
        folder.calibrate(job, validate_job(data))
    slowed = translated(survey(camera_settle_ms=0, speed=0.5)).job.machine
    machine = folder.corrections().applied_to(slowed)
    assert (machine.timing_ms.recognition, machine.motion.x.speed_mm_s) == (400, 70.8)


def test_any_jobs_name_is_a_file_of_its_own_in_the_folder(folder):
    names = ["../a", "/a", "_a", "..", "", "Ż" * 400, "Ż" * 401]
    paths = {folder.path_for(name, "top") for name in names}
    assert len(paths) == len(names)
    assert {path.parent for path in paths} == {folder.jobs}
    assert max(len(path.name.encode()) for path in paths) < 255


def test_the_unit_is_sound():
    unit = SYSTEMD / "hp110-bridge.service"
    assert "hp110" not in systemd("systemd-analyze", "verify", unit).stderr
    assert "hp110 bridge run --openpnp " in unit.read_text()


def test_one_command_takes_a_job_to_a_traced_board(folder, tmp_path):
    install(folder)
    with Line(tmp_path) as line:
        flags = ("--openpnp", folder.configuration, "--state", line.state)
        line.daemon = line.start(
            *PLANNING, "bridge", "run", *flags, stderr=subprocess.PIPE, text=True
        )
        pages = []
        while not (said := line.daemon.stderr.readline()).startswith("Ready"):
            assert said
            pages += [word for word in said.split() if word.startswith("http://")]
        assert [urllib.request.urlopen(page).status for page in pages] == [200, 200]
        second = hp110("bridge", "openpnp", "--link", line.links[1], *flags[:2])
        assert (second.returncode, "already running" in second.stderr) == (1, True)

        assert Script(folder, token="a guess").ask(HELLO) is None
        assert "another version" in Script(folder, version=0).ask(HELLO)["message"]
        assert "cannot read OpenPnP" in Script(folder).ask(HELLO | {"survey": {}})["message"]
        openpnp = Script(folder)
        assert openpnp.ask(HELLO)["type"] == "welcome"
        while (order := openpnp.ask(READY))["type"] != "finish":
            for pick in order.get("picks", ()):
                openpnp.tell({"type": "step", "key": pick["key"], "step": "placed"})
        (board,) = until(line.trace)
        assert (board["outcome"], len(board["placements"])) == ("complete", 3)
        assert verdicts(folder) == ["pass"] * 3
        stop(line.daemon)
        assert line.daemon.wait() == 0
        assert "disconnected" not in line.daemon.stderr.read()
    assert not folder.contact.exists()
