import pytest

from hp110_reports.paper import published, tables
from hp110_reports.paper.experiments import METHODS, Run, Timed, compare
from hp110_reports.paper.figures import frequency_figure, time_figure
from tests.support.shared import shared


def run(*cycle_times_ms):
    times = dict(zip(METHODS, cycle_times_ms, strict=True))
    return Run(0.5, 30, times, dict(zip(METHODS, (3, 2, 2, 1), strict=True)))


# R1 gains 25 %, 0 %, -20 % and 25 %.
RUNS = [run(36_000, r1, 36_000, 24_000) for r1 in (28_800, 36_000, 45_000, 28_800)]
TIMINGS = [Timed(size, dict.fromkeys(METHODS, size / 10)) for size in (30, 60)]


def column(table, name):
    return {row[0]: row[table.header.index(name)] for row in table.rows}


def test_the_timing_model_gives_the_papers_tables_2_and_3():
    two, three = tables.throughput_table(), tables.weight_table()
    assert (len(two.rows), len(three.rows)) == (17, 14)
    assert column(two, "Time (ms)") == column(two, "Time, paper")
    assert column(two, "E (cph)") == column(two, "E, paper")
    assert column(three, "Weight") == column(three, "Weight, paper")


def test_the_published_figures_are_those_in_the_paper():
    lines = shared("paper.txt").read_text("utf-8").splitlines()
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if "|" in line]
    gains = [tuple(map(float, row[1:])) for row in rows if row[0] in ("I_1", "I_2")]
    assert gains == [row for table in published.GAINS.values() for row in table.values()]
    named = [[row[0].split()[0], *row[1:]] for row in rows]
    assert all([name, str(ms), str(cph)] in named for name, (ms, cph) in published.TABLE_2.items())


def test_gains_are_in_throughput_and_stand_beside_the_published_ones():
    table = tables.gain_table("dima", RUNS)
    assert column(table, "R1") == {
        "Minimum (%)": "-20.00",
        "Average (%)": "7.50",
        "Maximum (%)": "25.00",
        "Runs better (%)": "50.00",
        "Runs equal (%)": "25.00",
        "Runs worse (%)": "25.00",
        "Std. error (%)": "10.90",
        "Average cph": "3225",
        "Average changes": "2.00",
    }
    averages = [column(table, name)["Average (%)"] for name in table.header[1:]]
    assert averages == ["", "7.50", "2.43", "0.00", "2.77", "50.00"]


def test_one_run_has_no_standard_error():
    assert column(tables.gain_table("small", RUNS[:1]), "R1")["Std. error (%)"] == ""


def test_figure_3_counts_every_run_once():
    counts = column(tables.frequency_table(RUNS), "R1")
    assert {gain: n for gain, n in counts.items() if n != "0"} == {"-20": "1", "0": "1", "25": "2"}
    bars = frequency_figure(RUNS).axes[0].containers[0]
    assert {round(bar.get_center()[0]): bar.get_height() for bar in bars} == {-20: 1, 0: 1, 25: 2}


def test_figure_4_draws_each_methods_times():
    assert column(tables.time_table(TIMINGS), "Paper (ms)") == {"30": "300.0", "60": ""}
    lines = {line.get_label(): line for line in time_figure(TIMINGS).axes[1].lines}
    for label in ("R0", "R1", "R2", "Optimiser"):
        assert lines[label].get_xydata().tolist() == [[30, 3], [60, 6]]


def test_a_table_as_csv_and_as_markdown():
    table = tables.Table("t", "T", ["a", "b, c"], [["x", "-1"]])
    assert table.as_csv() == 'a,"b, c"\r\nx,-1\r\n'
    assert table.as_markdown() == "| a | b, c |\n| --- | --: |\n| x | -1 |"


@pytest.mark.parametrize("dataset", ["small", "dima"])
def test_the_seed_decides_the_runs_and_each_run_is_another_problem(dataset):
    def runs(seed):
        return list(compare(dataset, seed, 3, 0, ["r0", "r1", "r2"]))

    first = runs(1)
    assert first == runs(1) != runs(2)
    assert len({run.cycle_time_ms["r0"] for run in first}) == 3
