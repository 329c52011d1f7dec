import csv
import sys

import pytest

from hp110_base.errors import RunError
from hp110_reports.paper.study import run_study
from tests.support.processes import hp110


def test_the_command_prints_the_tables_and_writes_csv_files_and_images(tmp_path):
    done = hp110("paper", "--runs", 2, "--budget", 0.01, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for title in ("Table 2", "Table 3", "Table 4", "Table 5: dataset DIMA, 2 runs", "Figure 4"):
        assert title in done.stdout
    assert "100%" in done.stderr
    folder = tmp_path / "paper-results"
    rows = {p.stem: len(list(csv.reader(p.read_text().splitlines()))) for p in folder.glob("*.csv")}
    assert rows.pop("figure3") > 1
    assert rows == {
        "table2": 18,
        "table3": 15,
        "table4": 10,
        "table5": 10,
        "table4-runs": 3,
        "table5-runs": 3,
        "figure4": 14,
    }
    for image in ("figure3.png", "figure4.png"):
        assert (folder / image).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--runs", 0, "--runs"),
        ("--budget", "nan", "--budget"),
        ("--budget", -1, "--budget"),
        ("-o", "taken", "cannot be written"),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, option, value, cause):
    (tmp_path / "taken").write_text("mine")
    done = hp110("paper", option, value, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_without_matplotlib_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(RunError, match="pip install matplotlib"):
        run_study(tmp_path, 0, 1, 0, track=None)
