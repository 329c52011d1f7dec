"""`hp110 calibrate` for a job with no `motion`."""

import json
from random import Random

import pytest

from hp110_commissioning.calibrate.model import TIMING_KEYS, Shape
from hp110_commissioning.calibrate.report import calibrate
from hp110_daemon.journal.files import open_for_writing
from hp110_daemon.journal.writer import Journal
from hp110_emulator.faults import Faults
from hp110_emulator.machine import Scenario
from hp110_emulator.mechanics import Mechanics
from hp110_protocol.job_file import load_job, save_job
from hp110_protocol.machine import Timing
from hp110_scheduler.output.kinds import KINDS
from hp110_scheduler.synthetic.generate import generate
from tests.support.processes import hp110
from tests.support.rig import Rig

SHAPES = [Shape(kind, changes) for kind in KINDS for changes in (0, 1)]


def measured(timing, shapes=SHAPES):
    return {shape: [shape.time_ms(timing)] * 3 for shape in shapes}


def changes(calibration):
    before, after = calibration.before_ms.model_dump(), calibration.timing_ms.model_dump()
    return {name: ms for name, ms in after.items() if ms != before[name]}


def test_a_machine_that_keeps_to_the_job_changes_nothing():
    calibration = calibrate(measured(Timing()), Timing())
    assert changes(calibration) == {}
    assert calibration.error_before.mean_ms == 0


@pytest.mark.parametrize(
    "truth",
    [
        {"nozzle_change": 2600},
        {"to_feeder": 420},
        {"recognition": 260, "to_next_placement": 120},
        {"feeder_advance": 640, "to_other_bank": 500},
        {"to_next_feeder": 700},
    ],
)
def test_the_motions_that_differ_are_found(truth):
    assert changes(calibrate(measured(Timing(**truth)), Timing())) == truth


@pytest.mark.parametrize("seed", range(6))
def test_any_machine_is_predicted_and_what_is_called_measured_is_true(seed):
    rng = Random(seed)
    planned = Timing(feeder_advance=rng.choice([100, 500]))
    truth = Timing(
        **{name: round(getattr(planned, name) * rng.uniform(0.3, 2)) for name in TIMING_KEYS}
    )
    calibration = calibrate(measured(truth, rng.sample(SHAPES, rng.randint(1, 30))), planned)
    assert calibration.error_after.mean_ms == 0
    for name, evidence in calibration.evidence.items():
        if evidence == "measured":
            assert getattr(calibration.timing_ms, name) == getattr(truth, name)


def test_lookalikes_really_give_the_same_times():
    calibration = calibrate(measured(Timing()), Timing())
    assert calibration.lookalikes["camera_to_board"] == {"to_camera": 1}
    for name, shares in calibration.lookalikes.items():
        one, others = (
            Timing(**{n: getattr(Timing(), n) + round(10 * ms) for n, ms in more.items()})
            for more in ({name: 1}, shares)
        )
        assert measured(one) == measured(others)


def test_a_motion_that_was_never_made_keeps_its_time():
    calibration = calibrate(measured(Timing(to_feeder=400), [Shape("M", 0)]), Timing())
    assert calibration.evidence["nozzle_change"] == calibration.evidence["recognition"] == "unseen"
    assert calibration.evidence["to_feeder"] == "confounded"
    assert len(changes(calibration)) == 1


def test_scatter_and_a_stall_do_not_mislead_the_fit():
    rng, truth = Random(0), Timing(nozzle_change=2400)
    samples = {s: [round(rng.gauss(s.time_ms(truth), 15)) for _ in range(50)] for s in SHAPES}
    samples[Shape("M", 1)].append(600_000)
    fitted = calibrate(samples, Timing()).timing_ms
    assert all(abs(shape.time_ms(fitted) - shape.time_ms(truth)) < 10 for shape in SHAPES)


def test_the_command_fits_an_emulator_with_other_times_beside_an_open_journal(tmp_path):
    job, path, out = generate("dima"), tmp_path / "job.json", tmp_path / "out.json"
    save_job(job, path)
    journal = Journal(open_for_writing(tmp_path))
    rig = Rig(job, journal=journal, connect=False)
    truth = Mechanics({"nozzle_change": 2500, "to_feeder": 410, "recognition": 230})
    rig.controller.scenario = Scenario(faults=Faults(mispick=0.03), mechanics=truth)
    rig.connect()
    rig.run()

    result = hp110("calibrate", path, "--state", tmp_path, "-o", out, "--json")
    report, fitted = json.loads(result.stdout), load_job(out)
    assert report["error_before"]["mean_ms"] > 100 and report["error_after"]["mean_ms"] == 0
    assert report["evidence"]["nozzle_change"] == "measured"
    assert fitted.machine.timing_ms.nozzle_change == 2500
    assert fitted.machine.timing_ms.model_dump() == report["timing_ms"]
    assert fitted.model_copy(update={"machine": job.machine}) == job
    text = hp110("calibrate", "--state", tmp_path).stdout
    assert "2000    2500 * measured" in text and "camera_to_board = to_camera" in text
    journal.db.close()


def test_with_nothing_to_fit_the_command_says_so(tmp_path):
    open_for_writing(tmp_path).close()
    result = hp110("calibrate", "--state", tmp_path)
    assert result.returncode == 2 and "build a board first" in result.stderr
