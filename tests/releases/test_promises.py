"""Today's code against what every release stored and spoke."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

from hp110_bridge.memory import Memory
from hp110_daemon.engine import Engine
from hp110_daemon.journal.files import open_for_writing
from hp110_daemon.journal.writer import Journal
from hp110_daemon.logic.core import Planned
from hp110_daemon.logic.policy import Policy
from hp110_daemon.settings import load_settings
from hp110_protocol.day import load_day
from hp110_protocol.job_file import job_to_dict, load_job
from hp110_protocol.link.codec import encode
from hp110_protocol.link.endpoint import Received
from hp110_protocol.link.wirelog import read_wire_log
from hp110_protocol.machine import Machine
from hp110_protocol.payloads import TOPICS, Stamp
from hp110_protocol.schedule import Schedule, subtour_for
from tests.releases.record import (
    IMPORT,
    IMPORT_FOR_ANY_HEAD,
    IMPORT_WITH_MOTION,
    PLAN,
    shop_answers,
)
from tests.releases.surface import surface
from tests.shop.server import Server
from tests.support.processes import hp110
from tests.support.rig import START, Rig, memory_journal

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
since_1_1 = pytest.mark.parametrize("release", RELEASES[1:], indirect=True, ids=lambda p: p.name)
since_1_2 = pytest.mark.parametrize("release", RELEASES[2:], indirect=True, ids=lambda p: p.name)


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path):
    """A copy, so that no test can change the original."""
    return shutil.copytree(request.param, tmp_path / "release")


def within(old, new):
    """All that `old` says, `new` says too; it may say more."""
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


def test_no_public_name_is_gone(release):
    assert set((release / "surface.txt").read_text().splitlines()) - surface() == set()


def test_the_job_and_the_schedule_open_whole(release):
    assert job_to_dict(load_job(release / "job.json")) == json.loads(
        (release / "job.json").read_text()
    )
    schedule = json.loads((release / "schedule.json").read_text())
    assert within(schedule, Schedule.model_validate(schedule).model_dump(mode="json"))


def test_the_settings_open_whole(release):
    stored = tomllib.loads((release / "settings.toml").read_text())
    loaded = load_settings(release / "settings.toml", {})
    paths = {k: v.relative_to(release).as_posix() for k, v in loaded if isinstance(v, Path)}
    assert within(stored, loaded.model_dump(mode="json") | paths)


def test_the_overrides_library_and_machine_file_give_the_same_placements(release):
    assert hp110("import", *IMPORT, "-o", "again.json", cwd=release).returncode == 0
    assert load_job(release / "again.json").placements == load_job(release / "job.json").placements


@since_1_1
def test_a_job_with_motion_opens_whole_and_its_machine_and_parts_list_give_it_again(release):
    job = load_job(release / "motion.json")
    assert job_to_dict(job) == json.loads((release / "motion.json").read_text())
    assert hp110("import", *IMPORT_WITH_MOTION, "-o", "again.json", cwd=release).returncode == 0
    again = load_job(release / "again.json")
    assert (again.placements, again.machine.motion) == (job.placements, job.machine.motion)
    assert job.machine.motion


@since_1_2
def test_a_job_for_any_head_and_its_schedule_open_whole_and_its_machine_gives_it_again(release):
    job = load_job(release / "any-head.json")
    assert job_to_dict(job) == json.loads((release / "any-head.json").read_text())
    schedule = json.loads((release / "any-head-schedule.json").read_text())
    assert within(schedule, Schedule.model_validate(schedule).model_dump(mode="json"))
    assert hp110("import", *IMPORT_FOR_ANY_HEAD, "-o", "again.json", cwd=release).returncode == 0
    again = load_job(release / "again.json")
    assert (again.placements, again.machine.offsets) == (job.placements, job.machine.offsets)
    assert job.machine.pipette_count == 4


@since_1_2
def test_the_planned_day_opens_whole_and_its_floor_file_plans_it_again(release):
    stored = json.loads((release / "day" / "day.json").read_text())
    assert within(stored, load_day(release / "day").model_dump(mode="json"))
    assert hp110(*PLAN, "-o", "again", cwd=release).returncode == 0
    assert [run.boards for run in load_day(release / "again").of_machine("m2").runs] == [2]


@since_1_2
def test_the_shops_folder_opens_whole_and_its_token_still_works(release):
    stored = json.loads((release / "shop.json").read_text())
    with Server(release / "shop") as server:
        answers = shop_answers(server, stored.pop("token"))
    # Which machines have not reported depends on the day on which it is asked.
    for recall in stored["recall?q=L1"]:
        del recall["not_reported"], recall["gaps"]
    assert within(stored, answers)
    assert answers["recall?q=L1"][0]["certain"] > 0


@since_1_1
def test_the_bridges_memory_opens_whole(release):
    stored = (release / "bridge.json").read_text()
    memory = Memory.model_validate_json(stored)
    assert within(json.loads(stored), memory.model_dump(mode="json"))
    assert len(memory.half_built.placed) == 1


def test_the_journal_opens_whole_and_its_serials_are_remembered(release):
    journal = Journal(open_for_writing(release))
    traced = hp110("trace", "--state", release, "--json", "--unfinished").stdout.splitlines()
    stored = (release / "trace.jsonl").read_text().splitlines()
    assert within([*map(json.loads, stored)], [*map(json.loads, traced)])

    job = load_job(release / "job.json")
    rig = Rig(job, journal=journal, require_serial=True)
    assert (rig.status.lot.built, rig.status.feeders[0].lot) == (1, "L1")
    assert "nobody knows" in rig.trace(serial="SN-2")[0].unplaced[0].reason
    for name, fields in [("resume", {}), ("board", {"serial": "SN-1"}), ("approve", {"by": "QA"})]:
        rig.order(name, **fields)
    rig.run()
    assert rig.placed == [job.placements[0].ref]


def test_the_daemon_answers_the_recorded_controller_as_it_did(release):
    replay(release / "wire.log", Machine())


@since_1_2
def test_the_daemon_answers_the_recorded_controller_of_four_pipettes_as_it_did(release):
    replay(release / "any-head-wire.log", load_job(release / "any-head.json").machine)


def replay(log, machine):
    """Give the daemon what the controller said, and expect what the daemon then said."""
    entries = [entry for entry in read_wire_log(log.read_text().splitlines()) if entry.message]
    said = [entry.message for entry in entries if entry.direction == ">"]
    runs = [message for message in said if message.type == "run"]
    subtours = [subtour_for(machine, r.head, r.picks, r.place_order, "", 0) for r in runs]
    schedule = Schedule(cycle_time_ms=0, nozzle_changes=0, subtours=subtours)
    engine, effects = Engine(Policy(), memory_journal(), START, announce=False), []
    for entry in entries:
        if entry.direction == "<":
            engine.step(Received(encode(entry.message)), START, effects.append)
            if request := effects[-1].plan:
                engine.step(Planned(request, schedule), START, effects.append)
    assert [message for effect in effects for message in effect.messages] == said
    assert said[-1].type == "release"


def test_every_payload_is_still_one_of_its_topic(release):
    seen = set()
    for topic, payload in json.loads((release / "mqtt.json").read_text()).items():
        if topic != "availability":
            pattern = topic if topic in TOPICS else f"{topic.partition('/')[0]}/+"
            models = (TOPICS[pattern], Stamp)
            first, second = (m.model_validate(payload).model_dump(mode="json") for m in models)
            assert within(payload, first | second), topic
            seen.add(pattern)
    assert {"state", "board", "counters", "feeders/+", "alarms/+", "events/board_done"} <= seen
