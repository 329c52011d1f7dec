"""`hp110 calibrate` for a job with `motion`."""

import json
from random import Random

import pytest

from hp110_commissioning.calibrate.model import Shape
from hp110_commissioning.calibrate.paths import Paths, Timed
from hp110_commissioning.calibrate.report import calibrate_motion
from hp110_commissioning.calibrate.values import AXES, values_of, with_values
from hp110_daemon.journal.files import open_for_writing
from hp110_daemon.journal.writer import Journal
from hp110_emulator.faults import Faults
from hp110_emulator.machine import Scenario
from hp110_emulator.mechanics import Mechanics
from hp110_protocol.job_file import job_to_dict, load_job, save_job, validate_job
from hp110_scheduler.planning import plan
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.timing import model_of
from hp110_scheduler.trips import trips_of
from tests.emulator.test_machine import motion
from tests.support.processes import hp110
from tests.support.rig import Rig


def moving(seed, placements=None, **changes):
    raw = job_to_dict(generate("dima", seed, placements))
    return validate_job(raw | {"machine": raw.get("machine", {}) | {"motion": motion(**changes)}})


JOB, OTHER = moving(0), moving(1)
PLANNED = values_of(JOB)


def times_ms(job, values):
    real = with_values(job, values)
    return model_of(real.machine).times_ms(trips_of(real, plan(job, "greedy").subtours))


def measured(truth, job=JOB, boards=5, scatter=0.0, stalls=()):
    rng, subtours = Random(0), plan(job, "greedy").subtours
    shapes = map(Shape, (s.kind for s in subtours), trips_of(job, subtours).changes.tolist())
    rows = list(zip(subtours, shapes, times_ms(job, values_of(job) | truth), strict=True))
    timed = [
        Timed(board, subtour, shape, round(ms * rng.gauss(1, scatter)), True)
        for board in range(boards)
        for subtour, shape, ms in rows
    ]
    for index in stalls:
        timed[index] = timed[index]._replace(time_ms=600_000)
    return calibrate_motion(Paths([(job, timed)]), job)


def error_on_another_job(calibration, truth):
    fitted = values_of(calibration.applied_to(JOB))
    return abs(times_ms(OTHER, fitted).sum() / times_ms(OTHER, PLANNED | truth).sum() - 1)


@pytest.mark.parametrize("scatter", [0, 0.02])
def test_a_machine_that_keeps_to_the_job_changes_nothing(scatter):
    assert measured({}, scatter=scatter).applied_to(JOB) == JOB


@pytest.mark.parametrize("seed", range(4))
def test_another_job_is_predicted_and_what_is_called_measured_is_true(seed):
    rng = Random(seed)
    truth = {name: value * rng.uniform(0.6, 1.4) for name, value in PLANNED.items()}
    calibration = measured(truth, scatter=0.02, stalls=(7, 90))
    assert error_on_another_job(calibration, truth) < 0.01
    assert {"x.speed_mm_s", "y.speed_mm_s"} <= calibration.uncertainty.keys()
    for name, error in calibration.uncertainty.items():
        assert abs(calibration.before_and_after(name)[1] - truth[name]) < 4 * error


@pytest.mark.parametrize(
    "truth",
    [
        {"x.speed_mm_s": 150, "y.speed_mm_s": 100},
        {name: PLANNED[name] / 20 for name in AXES[2:]},
        {"nozzle_change": 40_000},
        {"settle_ms": 0, "axis": 0, "pickup": 0, "placement": 0},
    ],
)
def test_a_machine_that_is_nothing_like_the_job_is_found(truth):
    assert error_on_another_job(measured(truth), truth) < 0.003


def test_it_says_what_the_data_cannot_fix():
    never_reached = {"speed_mm_s": 90_000, "acceleration_mm_s2": 3000}
    calibration = measured({"settle_ms": 60}, moving(0, x=never_reached), scatter=0.02)
    assert calibration.evidence["x.speed_mm_s"] == "unseen"
    assert calibration.evidence["settle_ms"] == calibration.evidence["axis"] == "confounded"
    assert "recognition" in calibration.confounded_with["settle_ms"]


def built(state, job, boards=1, **scenario):
    journal = Journal(open_for_writing(state))
    rig = Rig(job, boards, journal=journal, connect=False)
    rig.controller.scenario = Scenario(boards, **scenario)
    rig.connect()
    rig.run()
    journal.db.close()


def test_the_command_fits_an_emulator_with_other_speeds_and_failed_picks(tmp_path):
    path, out = tmp_path / "job.json", tmp_path / "out.json"
    save_job(JOB, path)
    truth = {"x.speed_mm_s": 1000, "y.acceleration_mm_s2": 9000, "settle_ms": 90}
    built(tmp_path, JOB, faults=Faults(mispick=0.03, reject=0.03), mechanics=Mechanics({}, truth))
    report = json.loads(hp110("calibrate", path, "--state", tmp_path, "-o", out, "--json").stdout)
    assert report["error_before"]["mean_ms"] > 50 and report["error_after"]["mean_ms"] < 2
    assert load_job(out).machine.motion.x.speed_mm_s == pytest.approx(1000, rel=0.01)
    assert load_job(out).model_copy(update={"machine": JOB.machine}) == JOB
    assert "* measured, ±" in hp110("calibrate", "--state", tmp_path).stdout


def test_too_few_paths_are_refused(tmp_path):
    built(tmp_path, moving(0, placements=10))
    result = hp110("calibrate", "--state", tmp_path)
    assert result.returncode == 2 and "build more boards" in result.stderr
