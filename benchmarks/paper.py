"""The figures in docs/paper.md: HybridNS's speed, and how the paper's claims fare."""

import statistics
from collections.abc import Sequence

from hp110_protocol.job import Job
from hp110_reports.paper.experiments import DATASETS, LABELS, Run, compare, standard_error
from hp110_reports.paper.tables import Table, gain_table
from hp110_scheduler.hybridns import RANKINGS
from hp110_scheduler.planning import DEFAULT_BUDGET_S, Method, plan, warm_up
from hp110_scheduler.synthetic.generate import Family, generate

RUNS = 200
SEEDS = range(5)
# A family, a number of placements, and the target in ms.
SPEED_CASES: tuple[tuple[Family, int, int | None], ...] = (
    ("small", 30, None),
    ("dima", 156, 50),
    ("aligned", 156, 50),
    ("limits", 156, 50),
    ("full", 1000, None),
    ("huge", 3000, None),
    ("huge", 10_000, 1000),
    ("huge", 50_000, None),
)


def median_ms(job: Job, method: Method) -> float:
    return statistics.median(plan(job, method).solve_ms for _ in range(3))


def speed_table() -> Table:
    rows = []
    for family, size, target_ms in SPEED_CASES:
        jobs = [generate(family, seed, size) for seed in range(10 if size < 1000 else 2)]
        slowest = [max(median_ms(job, ranking) for job in jobs) for ranking in RANKINGS]
        rows.append([family, f"{size:,}", *(f"{ms:.0f}" for ms in slowest), str(target_ms or "")])
    header = ["Family", "Placements", *(f"{LABELS[r]} (ms)" for r in RANKINGS), "Target (ms)"]
    return Table("speed", "Planning time", header, rows)


def mean_and_error(values: Sequence[float]) -> str:
    return f"{statistics.fmean(values):z.2f} ± {standard_error(values):.2f}"


def claims_column(by_seed: list[list[Run]]) -> dict[str, str]:
    runs = sorted((run for runs in by_seed for run in runs), key=lambda run: run.mechanical_share)
    half = len(runs) // 2
    r2_by_seed = [statistics.fmean(run.gain("r2") for run in runs) for runs in by_seed]
    measures: dict[str, list[float]] = {
        "R1's gain (%)": [run.gain("r1") for run in runs],
        "R2's gain (%)": [run.gain("r2") for run in runs],
        "R2's gain minus R1's (%)": [run.gain("r2") - run.gain("r1") for run in runs],
        "R2's gain, less mechanical half (%)": [run.gain("r2") for run in runs[:half]],
        "R2's gain, more mechanical half (%)": [run.gain("r2") for run in runs[half:]],
        "Nozzle changes, R0's minus R2's": [
            run.nozzle_changes["r0"] - run.nozzle_changes["r2"] for run in runs
        ],
    }
    column = {name: mean_and_error(values) for name, values in measures.items()}
    column["R2's gain, worst and best seed (%)"] = f"{min(r2_by_seed):.2f}, {max(r2_by_seed):.2f}"
    return column


def claims_table() -> Table:
    columns = [
        claims_column([list(compare(dataset, seed, RUNS, 0, list(RANKINGS))) for seed in SEEDS])
        for dataset in DATASETS
    ]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    title = f"{len(SEEDS)} seeds of {RUNS} runs"
    return Table("claims", title, ["Average ± standard error", *DATASETS.values()], rows)


def show(table: Table) -> None:
    print(f"{table.title}\n\n{table.as_markdown()}\n", flush=True)


def main() -> None:
    show(speed_table())
    warm_up()
    for dataset in DATASETS:
        show(gain_table(dataset, list(compare(dataset, 0, RUNS, DEFAULT_BUDGET_S))))
    show(claims_table())


if __name__ == "__main__":
    main()
