"""Runs every experiment, and writes each result as soon as it is known."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol, TypeVar

from hp110_base.errors import RunError
from hp110_base.files import write_atomically
from hp110_reports.paper import tables
from hp110_reports.paper.experiments import DATASETS, TIMING_TRIES, compare, scale
from hp110_reports.paper.tables import Table
from hp110_scheduler.planning import warm_up

T = TypeVar("T")


class Track(Protocol):
    """A function that passes steps on and shows their progress, like `rich.progress.track`."""

    def __call__(self, steps: Iterable[T], /, *, total: int, description: str) -> Iterable[T]: ...


def run_study(folder: Path, seed: int, runs: int, budget_s: float, track: Track) -> list[Table]:
    """Fill `folder` with CSV files and images, and return the tables that are worth printing."""
    if find_spec("matplotlib") is None:
        raise RunError("the figures need the extra `plots`; add it with: pip install matplotlib")
    from hp110_reports.paper.figures import as_png, frequency_figure, time_figure

    def saved(table: Table) -> Table:
        write_atomically(folder / f"{table.name}.csv", table.as_csv())
        return table

    # These come first, so that a folder that cannot be written is found before the long runs.
    shown = [saved(tables.throughput_table()), saved(tables.weight_table())]
    warm_up()
    for dataset, name in DATASETS.items():
        steps = compare(dataset, seed, runs, budget_s)
        results = list(track(steps, total=runs, description=f"Runs on {name}"))
        shown.append(saved(tables.gain_table(dataset, results)))
        saved(tables.run_table(dataset, results))
        if dataset == "dima":
            saved(tables.frequency_table(results))
            write_atomically(folder / "figure3.png", as_png(frequency_figure(results)))
    *_, timings = track(scale(seed, budget_s), total=TIMING_TRIES, description="Board sizes")
    shown.append(saved(tables.time_table(timings)))
    write_atomically(folder / "figure4.png", as_png(time_figure(timings)))
    return shown
