import json
import signal
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from hp110_base.errors import InputError
from hp110_cli import searching
from hp110_cli.main import build_app
from hp110_protocol.job_file import job_to_dict, load_job, save_job
from hp110_protocol.loaded import load_loaded
from hp110_protocol.places import feeder_at
from hp110_scheduler.planning import plan
from hp110_scheduler.setup import optimise_setup
from hp110_scheduler.synthetic.generate import generate
from tests.scheduler.day.cases import Operator, job_of
from tests.scheduler.setup.cases import assert_only_positions_differ, board, reel
from tests.support.jobs import feeder, placement, raw_job
from tests.support.processes import HP110


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_job(board([reel("A", 1, fixed=True), reel("B", 12)], A=10, B=10), "one.json")
    return tmp_path


@pytest.fixture
def unhurried(monkeypatch):
    """Steps in place of the clock, so that a busy machine finds the same set-up."""

    def counted(jobs, options, *rest):
        return optimise_setup(jobs, replace(options, iterations=5000), *rest)

    monkeypatch.setattr(searching, "optimise_setup", counted)


def run(line):
    """In this process, which spares loading the optimiser for each test."""
    command, *arguments = line.split()
    result = CliRunner().invoke(build_app(command), [command, *arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_it_reports_the_saving_and_the_move_and_writes_the_sheets(folder, unhurried):
    text = run("setup one.json --max-moves 1 -o out").stdout
    assert "4.0 s, 24.0 %" in text and "from front 12" in text
    assert sorted(path.name for path in (folder / "out").iterdir()) == [
        *("one-changeover.csv", "one-changeover.html", "one-setup.csv", "one-setup.html"),
        "one.json",
    ]
    assert plan(load_job("out/one.json")).cycle_time_ms == 12_650


def test_the_file_keeps_its_keys_and_only_positions_change(folder, unhurried):
    raw = raw_job(
        nozzles=[{"id": "N1", "copies": 2}, {"id": "N2", "copies": 1}],
        head={"left": "N1", "right": None},
        feeders=[feeder("F1", "A"), feeder("F2", "B", 300), feeder("F3", "idle", 15, quantity=0)],
        placements=[placement(f"R{n}", "AB"[n % 2], priority=0) for n in range(40)],
        held=[{"ref": "J1", "reason": "unknown", "value": "µUSB"}],
    )
    (folder / "raw.json").write_text(json.dumps(raw))
    run("setup raw.json --keep-positions -o out")
    written = json.loads((folder / "out/raw.json").read_text("utf-8"))
    xs_mm = [row.pop("x_mm") for row in written["feeders"]]
    assert sorted(xs_mm) == sorted(row.pop("x_mm") for row in raw["feeders"]) and xs_mm[2] == 300
    assert written == raw


def test_json_says_which_jobs_can_share():
    save_job(board([reel("C", 1, fixed=True)], C=1), "two.json")
    save_job(board([reel("B", 1)], B=1), "three.json")
    result = run("setup one.json two.json three.json --boards 5,1,1 --budget 0.3 -o out --json")
    report = json.loads(result.stdout)
    files = [[Path(job["file"]).as_posix() for job in setup["jobs"]] for setup in report["setups"]]
    assert files == [["out/one.json", "out/three.json"], ["out/two.json"]]
    assert "share a set-up: one.json + three.json; two.json" in result.stderr


def test_assumed_banks_are_owned_up_to():
    save_job(generate("small"), "small.json")
    assert "assumed that front has 44 slots" in run("setup small.json --budget 0 -o out").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--budget nan -o out", "--budget: must be a finite number"),
        ("--max-moves -1 -o out", "--max-moves: must be 0 or more"),
        ("--spare-reels 1 --keep-positions -o out", "--spare-reels: needs.*--keep-positions"),
        ("--boards 1,2 -o out", "--boards: has 2 numbers for 1 job"),
        ("--boards 0 -o out", "each number must be from 1"),
        ("--boards many -o out", '"many" is not a whole number'),
        ("./one.json -o out", "would be written under one name"),
        ("absent.json -o out", "absent.json: cannot be read"),
        ("absent.json gone.json -o out", "(?s)absent.json: .*gone.json: cannot be read"),
        ("-o one.json", "is a file; give a folder"),
        ("-o one.json/out", "cannot be written"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(folder, arguments, message):
    with pytest.raises(InputError, match=message):
        run(f"setup one.json {arguments}")
    assert [path.name for path in folder.iterdir()] == ["one.json"]


def test_refusals_from_within_the_search_name_flags_too():
    save_job(board([reel("B", 1)], B=1), "in_the_way.json")
    with pytest.raises(InputError, match=r"^--max-moves: making room"):
        run("setup one.json --loaded in_the_way.json --max-moves 0 -o out")
    save_job(board([reel("A", 1)], slots=7, A=1).model_copy(update={"name": "`boards`"}), "7.json")
    with pytest.raises(InputError, match=r'^job "`boards`": .* with the same --machine$'):
        run("setup one.json 7.json -o out")
    write_board("new.csv", **{"1k": 1})
    with pytest.raises(InputError, match=r"^--budget: must be"):
        run("import new.csv --units mm --optimise --budget -1 -o new.json")


def test_the_loaded_job_is_not_overwritten():
    save_job(board([reel("B", 3)], B=1), "out/one.json")
    with pytest.raises(InputError, match="which --loaded reads"):
        run("setup one.json --loaded out/one.json -o out")


def test_ctrl_c_writes_the_best_so_far():
    save_job(job := generate("dima"), "dima.json")
    command = [*HP110, "setup", "dima.json", "--budget", "3600", "-o", "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as it:
        try:
            assert it.stderr.readline().startswith("Searching")
            it.send_signal(signal.SIGINT)
            _, errors = it.communicate(timeout=120)
        finally:
            it.kill()
    assert it.returncode == 0 and "interrupted" in errors
    assert_only_positions_differ(job, load_job("out/dima.json"))


def write_board(name, **counts):
    values = [value for value, count in counts.items() for _ in range(count)]
    rows = [f"R{n},{value},R_0603_1608Metric,{3 * n},5,0,top" for n, value in enumerate(values, 1)]
    Path(name).write_text("\n".join(["Ref,Val,Package,PosX,PosY,Rot,Side", *rows]))


def test_import_optimises_and_leaves_loaded_reels_alone(folder, unhurried):
    write_board("old.csv", **{"1k": 1})
    run("import old.csv --units mm -o old.json")
    # The loaded reel stands far from the first free slot, which a plain import takes.
    raw = json.loads(Path("old.json").read_text())
    raw["feeders"][0]["x_mm"] = 300
    Path("old.json").write_text(json.dumps(raw))
    write_board("new.csv", **{"1k": 12, "9k": 12})
    run("import new.csv --units mm --loaded old.json -o plain.json")
    text = run("import new.csv --units mm --loaded old.json --optimise -o new.json")
    old, plain, new = (load_job(f"{name}.json") for name in ("old", "plain", "new"))
    assert new.feeders[: len(old.feeders)] == old.feeders
    assert plan(new).cycle_time_ms < plan(plain).cycle_time_ms
    assert "new-setup.html" in text.stdout and (folder / "new-changeover.csv").exists()


def test_reels_that_stayed_on_are_known_to_the_next_set_up(unhurried):
    for parts in ("ABCDE", "FG", "AHIJKLM"):
        save_job(job_of(parts, slots=12), f"{parts}.json")
    operator, loaded = Operator(load_job("ABCDE.json").feeders), "ABCDE.json"
    for name in ("FG.json", "AHIJKLM.json"):
        (setup,) = json.loads(run(f"setup {name} --loaded {loaded} -o out --json").stdout)["setups"]
        operator.follow(setup["changes"])
        operator.assert_ready_for(load_job(loaded := f"out/{name}"))
    assert ("put on", "A") not in [(step["action"], step["part"]) for step in setup["changes"]]


def test_a_record_of_reels_is_not_believed_of_another_job_of_that_name(unhurried):
    save_job(job_of("XY", slots=12), "two.json")
    run("setup two.json --loaded one.json -o out")
    assert len(load_loaded("out/two.json").feeders) == 4
    save_job(job_of("Z", slots=12), "out/two.json")
    assert len(load_loaded("out/two.json").feeders) == 1


def test_moves_are_named_by_the_machines_own_slot_numbers(unhurried):
    raw = job_to_dict(load_job("one.json"))
    raw["machine"]["banks"][0]["numbers"] = list(range(50, 38, -1))
    Path("own.json").write_text(json.dumps(raw), "utf-8")
    assert "from slot 39" in run("setup own.json -o out").stdout
    assert "slot <b>39</b>" in Path("out/own-changeover.html").read_text("utf-8")
    assert 'aria-label="SLOT 50"' in Path("out/own-setup.html").read_text("utf-8")
    assert feeder_at(load_job("out/own.json"), "SLOT 50").id == "FA"
