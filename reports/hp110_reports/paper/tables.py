"""Our figures beside the published ones, as text that suits a terminal and a CSV file alike."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

from hp110_base.csv_text import csv_lines
from hp110_base.text import counted
from hp110_protocol.machine import Timing
from hp110_reports.paper import published
from hp110_reports.paper.experiments import (
    DATASETS,
    LABELS,
    METHODS,
    Run,
    Timed,
    standard_error,
    summarise,
)
from hp110_scheduler.hybridns.weights import TABLE_2, WEIGHTS, throughput
from hp110_scheduler.planning import Method
from hp110_scheduler.synthetic.generate import Family
from hp110_scheduler.timing import kind_name, subtour_ms

_TABLE_NUMBERS: dict[Family, int] = {"small": 4, "dima": 5}
_GAIN_ROWS = ("Minimum", "Average", "Maximum", "Runs better", "Runs equal", "Runs worse")


@dataclass(frozen=True)
class Table:
    """A table of results. An empty cell is a figure that does not apply, or is not in the paper."""

    name: str
    """Its file's name, without the ending."""
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def as_csv(self) -> str:
        return "".join(csv_lines([self.header, *self.rows]))

    def as_markdown(self) -> str:
        rule = ["---", *["--:"] * (len(self.header) - 1)]
        return "\n".join(f"| {' | '.join(row)} |" for row in [self.header, rule, *self.rows])


def throughput_table() -> Table:
    """Make Table 2. The paper cuts off the fractions of E_s, and so does this."""
    rows = []
    for kind in TABLE_2:
        time_ms, cph = published.TABLE_2[name := kind_name(*kind)]
        figures = subtour_ms(Timing(), *kind), time_ms, math.floor(throughput(kind)), cph
        rows.append([name, *map(str, figures)])
    header = ["Operation", "Time (ms)", "Time, paper", "E (cph)", "E, paper"]
    return Table("table2", "Table 2: throughput of each operation type", header, rows)


def weight_table() -> Table:
    """Make Table 3."""
    rows = [
        [name := kind_name(*kind), f"{weight / 1000:.3f}", f"{published.TABLE_3[name]:.3f}"]
        for kind, weight in WEIGHTS.items()
    ]
    header = ["Operation", "Weight", "Weight, paper"]
    return Table("table3", "Table 3: weight of each operation type", header, rows)


def gain_table(dataset: Family, runs: Sequence[Run]) -> Table:
    """Make Table 4 or 5, turned so that each method is a column."""

    def percents(values: Sequence[float | None]) -> list[str]:
        return ["" if value is None else f"{value:z.2f}" for value in values]

    labels = [f"{row} (%)" for row in (*_GAIN_ROWS, "Std. error")]
    columns = {"Gain over R0": [*labels, "Average cph", "Average changes"]}
    for method in METHODS:
        gains = [run.gain(method) for run in runs]
        ours = (
            [None] * len(labels) if method == "r0" else [*summarise(gains), standard_error(gains)]
        )
        columns[LABELS[method]] = [
            *percents(ours),
            f"{fmean(run.throughput(method) for run in runs):.0f}",
            f"{fmean(run.nozzle_changes[method] for run in runs):.2f}",
        ]
        if theirs := published.GAINS[dataset].get(method):
            columns[f"{LABELS[method]}, paper"] = percents([*theirs, None, None, None])
    number = _TABLE_NUMBERS[dataset]
    title = f"Table {number}: {DATASETS[dataset]}, {counted(len(runs), 'run')}"
    return Table(f"table{number}", title, list(columns), list(zip(*columns.values(), strict=True)))


def run_table(dataset: Family, runs: Sequence[Run]) -> Table:
    """Make a table of every run behind Table 4 or 5."""
    measures: dict[str, Callable[[Run, Method], str]] = {
        "cycle time (ms)": lambda run, method: str(run.cycle_time_ms[method]),
        "nozzle changes": lambda run, method: str(run.nozzle_changes[method]),
        "gain (%)": lambda run, method: f"{run.gain(method):z.4f}",
    }
    header = ["Run", "Mechanical share", *(f"{LABELS[m]} {x}" for x in measures for m in METHODS)]
    rows = [
        [
            str(number),
            f"{run.mechanical_share:.3f}",
            *(cell(run, method) for cell in measures.values() for method in METHODS),
        ]
        for number, run in enumerate(runs, 1)
    ]
    name = f"table{_TABLE_NUMBERS[dataset]}-runs"
    return Table(name, f"Each run on {DATASETS[dataset]}", header, rows)


def frequencies(runs: Sequence[Run], method: Method) -> Counter[int]:
    """Count the runs that have each gain, to the nearest percent."""
    return Counter(round(run.gain(method)) for run in runs)


def frequency_table(runs: Sequence[Run]) -> Table:
    """Make a table of Figure 3's data."""
    counts = {LABELS[method]: frequencies(runs, method) for method in METHODS[1:]}
    gains = [gain for column in counts.values() for gain in column]
    rows = [
        [str(gain), *(str(column[gain]) for column in counts.values())]
        for gain in range(min(gains), max(gains) + 1)
    ]
    return Table("figure3", "Figure 3: runs with each gain", ["Gain over R0 (%)", *counts], rows)


def time_table(timings: Sequence[Timed]) -> Table:
    """Make a table of Figure 4's data."""
    rows = [
        [
            str(timed.placements),
            *(f"{timed.solve_ms[method]:.1f}" for method in METHODS),
            str(published.SOLVE_MS.get(timed.placements, "")),
        ]
        for timed in timings
    ]
    header = ["PCB points", *(f"{label} (ms)" for label in (*LABELS.values(), "Paper"))]
    return Table("figure4", "Figure 4: computation time", header, rows)
