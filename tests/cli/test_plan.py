import json
from dataclasses import replace
from pathlib import Path

import pytest

from hp110_base.errors import InputError
from hp110_cli.commands.plan import planning
from hp110_protocol.job import Held, Part
from hp110_protocol.job_file import load_job, save_job
from tests.cli.test_setup import run
from tests.daemon.test_journal import opened
from tests.scheduler.day.cases import Operator, job_of
from tests.support.rig import Rig


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Steps stand in for the clock, so that a busy machine finds the same plan."""
    plan_day = planning.plan_day

    def counted(orders, options, *rest):
        return plan_day(orders, replace(options, iterations=1000), *rest)

    monkeypatch.setattr(planning, "plan_day", counted)
    monkeypatch.chdir(tmp_path)
    for parts in ("ABCD", "EFGH"):
        save_job(job_of(parts), f"jobs/{parts}.json")
    Path("jobs/orders.csv").write_text("job,boards\nABCD.json,10\nEFGH.json,20\nABCD.json,30\n")
    return tmp_path


def plan(arguments=""):
    return json.loads(run(f"plan jobs/orders.csv --json {arguments}").stdout)


def test_the_json_leads_from_an_empty_machine_through_every_job():
    summary, operator = plan("-o out"), Operator()
    for each in summary["runs"]:
        operator.follow(each["changes"])
        operator.assert_ready_for(load_job(each["job"]))
        assert all(Path(sheet).is_file() for sheet in each["sheets"])
    files = {Path(each["job"]).as_posix(): each["boards"] for each in summary["runs"]}
    assert files == {"out/ABCD.json": 10, "out/EFGH.json": 20, "out/ABCD-2.json": 30}
    assert {each["order"] for each in summary["runs"]} == {"ABCD", "EFGH", "ABCD #2"}
    assert summary["total_ms"] == 8 * 60_000 + 60 * 2 * 1265
    assert summary["as_given_ms"] == summary["total_ms"] + 4 * 60_000


def test_the_next_day_starts_where_this_one_ends():
    plan("-o monday --keep-order")
    Path("jobs/orders.csv").write_text("job,boards\nEFGH,1\nABCD,1\n")
    first, second = plan("-o tuesday --loaded monday/end-of-day.json")["runs"]
    assert (first["order"], first["changes"], len(second["changes"])) == ("ABCD", [], 8)
    assert "stands after the last run of" in Path("tuesday/ABCD-changeover.html").read_text("utf-8")


def test_late_orders_and_short_parts_are_named():
    Path("jobs/orders.csv").write_text("order,job,boards,due\nPO 7,ABCD,100,9:05\n")
    Path("stock.csv").write_text("part,quantity\nA,40\nB,500\nC,500\nD,500\n")
    result = run("plan jobs/orders.csv --start 9:00 --stock stock.csv -o out")
    for words in (
        "ABCD (PO 7) misses its due time of 09:05: it ends at 09:09",
        "A is 62 short, and stops ABCD (PO 7) after 40 of 100 boards",
    ):
        assert words in result.stderr and words in Path("out/day.html").read_text("utf-8")
    assert "A,,100,2,102,1,0,40,62," in Path("out/kit.csv").read_text("utf-8")


def test_sheets_of_an_earlier_plan_are_pointed_out():
    plan("-o out")
    Path("jobs/orders.csv").write_text("job,boards\nABCD,1\n")
    assert "also holds ABCD-2, EFGH from before" in plan("-o out")["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--reel-seconds -1 -o out", "--reel-seconds: must be from 0"),
        ("--reel-seconds nan -o out", "--reel-seconds: must be from 0"),
        ("--waste 101 -o out", "--waste: must be from 0 to 100"),
        ("--start soon -o out", '--start: "soon" is not a time'),
        ("--stock absent.csv -o out", "absent.csv: cannot be read"),
        ("--state absent -o out", "absent"),
        ("--state absent --loaded jobs/ABCD.json -o out", "give only one"),
        ("--loaded jobs -o out", "a daemon's state folder with --state"),
        ("-o jobs", "would overwrite jobs.ABCD.json"),
        ("-o jobs/orders.csv", "is a file"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(folder, arguments, message):
    before = sorted(folder.rglob("*"))
    with pytest.raises(InputError, match=message):
        plan(arguments)
    assert sorted(folder.rglob("*")) == before


def test_a_full_disk_leaves_the_last_plan_whole(folder, monkeypatch):
    plan("-o out")
    before, room = {path: path.read_bytes() for path in Path("out").iterdir()}, iter(range(5))

    def fill_up(descriptor):
        if next(room, None) is None:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fill_up)
    with pytest.raises(InputError, match="No space left"):
        plan("-o out --keep-order")
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_a_plan_starts_from_all_reels_that_a_daemon_has_seen(folder):
    (folder / "state").mkdir()
    rig = Rig(job_of("ABCD"), journal=opened(folder / "state"))
    rig.run()
    rig.new_machine(job_of("EF"))
    rig.run()
    first = plan("--state state --keep-order -o out")["runs"][0]
    steps = sorted((change["action"], change["part"]) for change in first["changes"])
    assert steps == [("put on", "A"), ("put on", "B"), ("take off", "E"), ("take off", "F")]


def numbered(name, *numbers, **more):
    job = job_of([name], parts=(Part(id=name, numbers=numbers),), **more)
    save_job(job, f"jobs/{name}.json")


@pytest.mark.parametrize(
    ("second", "row"), [("c25804", "C25804"), ("RC0603-10K", "C25804;RC0603-10K")]
)
def test_a_part_that_two_boards_name_differently_is_short_once(second, row):
    numbered("10k", "C25804")
    numbered("R_10K", second)
    Path("jobs/orders.csv").write_text("job,boards\n10k,100\nR_10K,100\n")
    Path("stock.csv").write_text(f'lcsc,quantity\n"{row}",50\n')
    (line,) = plan("--stock stock.csv --keep-order -o out")["kit"]
    assert (line["part"], line["other_names"], line["short"]) == ("10k", ["R_10K"], 154)
    assert Path("out/kit.html").read_text("utf-8").count(">154<") == 1


def test_the_shortages_of_parts_that_share_a_row_by_name_add_up():
    save_job(job_of("A", parts=(Part(id="A", numbers=("C2",)),)), "jobs/other.json")
    numbered("A", "C1")
    Path("jobs/orders.csv").write_text("job,boards\nA,100\nother,100\n")
    Path("stock.csv").write_text("part,quantity\nA,50\n")
    kit = plan("--stock stock.csv --keep-order -o out")["kit"]
    assert [line["short"] for line in kit] == [52, 102]


def test_held_rows_and_stock_of_no_part_are_on_both_pages():
    numbered("A", "C1", held=(Held(ref="J1", reason="no package"),))
    Path("jobs/orders.csv").write_text("job,boards\nA,1\n")
    Path("stock.csv").write_text("part,quantity\nA,50\nTypo,9\n")
    plan("--stock stock.csv -o out")
    for page in ("day", "kit"):
        text = Path(f"out/{page}.html").read_text("utf-8")
        assert "each board lacks 1 part, held" in text and "1 row of the stock: Typo" in text


def test_a_stop_that_is_possible_does_not_hide_one_that_is_certain():
    numbered("A", "C1")
    Path("jobs/orders.csv").write_text("job,boards\nA,100\nA,100\n")
    Path("stock.csv").write_text("part,quantity\nA,101\n")
    plan("--stock stock.csv --keep-order -o out")
    for page in ("day.html", "kit.html", "kit.csv"):
        text = Path("out", page).read_text("utf-8")
        assert "with the usual waste would stop A after 99 of 100 boards" in text
        assert "even with no waste stops A #2 after 1 of 100 boards" in text
