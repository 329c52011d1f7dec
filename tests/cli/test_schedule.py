import json

import pytest

from hp110_protocol.job_file import save_job
from hp110_scheduler.planning import METHODS, warm_up
from hp110_scheduler.synthetic.generate import generate
from tests.support.jobs import feeder, job_with, placement
from tests.support.processes import hp110
from tests.support.shared import judge


@pytest.fixture(scope="module", autouse=True)
def compiled():
    warm_up()


@pytest.fixture
def saved(tmp_path):
    def save(job, name="job.json"):
        save_job(job, tmp_path / name)
        return tmp_path / name

    return save


def test_json_is_one_valid_schedule_a_line_in_the_order_of_the_jobs(saved):
    jobs = [generate("limits"), job_with(), job_with("抵抗1", "R\u20282")]
    done = hp110("schedule", *(saved(job, f"{n}.json") for n, job in enumerate(jobs)), "--json")
    assert (done.returncode, done.stderr) == (0, "")
    for job, line in zip(jobs, done.stdout.splitlines(), strict=True):
        assert judge(job, json.loads(line))["cycle_time_ms"] >= json.loads(line)["lower_bound_ms"]


def test_a_person_sees_the_totals_the_mix_and_what_is_left_out(saved):
    rows = [placement("R1"), placement("R2"), placement("J1", "[red]USB\x1b[2J")]
    job = job_with(placements=rows, held=[{"ref": "X1", "reason": "odd angle"}])
    text = " ".join(hp110("schedule", saved(job)).stdout.split())
    assert "Cycle time 1.875 s, proven optimal Parts an hour 3,840" in text
    assert "Placed 2 of 3, in 1 sub-tour Nozzle changes 0" in text
    assert "MA+SC 1" in text
    assert "J1: no feeder holds [red]USB\\x1b[2J" in text
    assert "X1: odd angle" in text


def test_compare_and_explain_for_a_person_and_as_json(saved):
    job = job_with(
        feeders=[feeder("F1", "a"), feeder("F2", "b", 300)],
        placements=[placement("R1", "a"), placement("R2", "b")],
    )
    command = ["schedule", saved(job), "--compare", "--explain"]
    text = " ".join(hp110(*command).stdout.split())
    assert all(f"{method} 1.665 s" in text for method in METHODS)
    assert "Travel to the feeders 0.350 s 21.0 %" in text
    assert "0.400 s 24.0 % Make F" in text

    line = json.loads(hp110(*command, "--json").stdout)
    assert tuple(line["compare"]) == METHODS
    assert sum(cost["time_ms"] for cost in line["explain"]["costs"]) == 1665
    assert [saving["saved_ms"] for saving in line["explain"]["savings"]] == [400]


def test_an_empty_job_can_be_compared_and_explained(saved):
    done = hp110("schedule", saved(job_with()), "--compare", "--explain")
    assert done.returncode == 0
    assert "No change of nozzles or feeders" in done.stdout


def test_iterations_and_a_seed_repeat_a_schedule(saved):
    command = ["schedule", saved(generate("full")), "--iterations", 500, "--seed", 7, "--json"]
    first, second = (json.loads(hp110(*command).stdout)["subtours"] for _ in range(2))
    assert first == second


def test_a_report_is_written_beside_the_json(saved, tmp_path):
    page = tmp_path / "page.html"
    done = hp110("schedule", saved(job_with("R1")), "--method", "r1", "--json", "--report", page)
    assert json.loads(done.stdout)["lower_bound_ms"] is None
    assert "<svg" in page.read_text()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--budget", "nan"], "--budget"),
        (["--budget", "-1"], "--budget"),
        (["--iterations", "-1"], "--iterations"),
        (["--method", "best"], "--method"),
        (["job.json", "--report", "page.html"], "one job"),
        (["--report", "job.json"], "would overwrite"),
        (["--method", "greedy", "--report", "job.json/page.html"], "cannot be written"),
    ],
)
def test_bad_options_exit_2(saved, tmp_path, options, complaint):
    done = hp110("schedule", saved(job_with("R1")), *options, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr


def test_every_bad_file_is_named_and_nothing_is_planned(saved, tmp_path):
    (tmp_path / "torn.json").write_text("{")
    done = hp110("schedule", saved(job_with("R1")), "torn.json", "absent.json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert [line.split(":")[0] for line in done.stderr.splitlines()] == ["torn.json", "absent.json"]
