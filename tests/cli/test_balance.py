import json
from dataclasses import replace
from pathlib import Path

import pytest

from hp110_base.errors import InputError
from hp110_protocol.job_file import load_job, save_job
from hp110_scheduler.line import balance as balancing
from hp110_scheduler.planning import plan
from hp110_scheduler.synthetic.generate import generate
from tests.cli.test_setup import run
from tests.scheduler.setup.cases import board, reel
from tests.support.shared import judge


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Steps stand in for the clock, so that a busy machine finds the same split."""
    balance = balancing.balance

    def counted(whole, stations, options, *rest):
        return balance(whole, stations, replace(options, iterations=200), *rest)

    monkeypatch.setattr(balancing, "balance", counted)
    monkeypatch.chdir(tmp_path)
    save_job(board([reel("A", 1), reel("<b>", 2)], **{"A": 4, "<b>": 30}), "one.json")


def summary(arguments):
    return json.loads(run(f"balance {arguments} -o out --json").stdout)


def test_it_writes_a_job_and_sheets_for_each_station_and_a_page():
    told = summary("one.json --stations 2")
    assert told["cycle_time_ms"] == max(each["cycle_time_ms"] for each in told["stations"])
    assert [load_job(each["job"]).pass_number for each in told["stations"]] == [1, 2]
    assert all(Path(sheet).is_file() for each in told["stations"] for sheet in each["sheets"])
    page = Path(told["page"]).read_text("utf-8")
    assert "Lost to imbalance" in page and "Lower bound" in page and "&lt;b&gt;" in page
    text = run("balance one.json --stations 1 -o out")
    assert "A board every" in text.stdout and "one-station-2 from before" in text.stderr


def test_the_stock_or_a_flag_keeps_a_part_on_one_station():
    assert "<b>" in summary("one.json --stations 2")["shared_parts"]
    assert not summary("one.json --stations 2 --single-reels")["shared_parts"]
    for columns, is_shared in (("3000,", False), ("9000,", True), ("9000,1", False)):
        Path("stock.csv").write_text(f"part,quantity,reels\nA,99,\n<b>,{columns}\n", "utf-8")
        assert bool(summary("one.json --stations 2 --stock stock.csv")["shared_parts"]) == is_shared


def test_each_station_may_be_another_machine():
    save_job(job := generate("small"), "small.json")
    told = summary("small.json --machine own --machine desktop --machine six-pipettes")
    jobs = [load_job(each["job"]) for each in told["stations"]]
    assert [each.machine.pipette_count for each in jobs] == [2, 2, 6]
    for each in jobs:
        judge(each, plan(each, "greedy"))
    assert sorted(p.ref for each in jobs for p in each.placements) == sorted(
        p.ref for p in job.placements
    )
    assert not told["unplaced"]


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ("", "give --stations"),
        ("--stations 0", "from 1 to 16"),
        ("--stations 3 --machine own --machine own", "is given 2 times"),
        ("--stations 2 --loaded one.json", "give it for each"),
        ("--stations 2 --boards 0", "--boards"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_written(arguments, problem):
    with pytest.raises(InputError, match=problem):
        summary(f"one.json {arguments}")
    assert not Path("out").exists()
