"""The figures in docs/planning-figures.md: gap, bound, time and memory, and how time grows."""

import json
import resource
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from random import Random
from statistics import mean
from typing import NamedTuple

from hp110 import METHODS, Job, Method, load_job, plan, validate_job
from hp110_protocol.job_file import job_to_dict
from hp110_protocol.job_rules import MAX_FEEDERS, MAX_PLACEMENTS
from hp110_scheduler.synthetic.generate import Family, generate

REFERENCE_JOBS = Path(__file__).resolve().parents[2] / "shared" / "jobs"
FRESH_JOBS: dict[Family, int] = {
    "small": 50,
    "dima": 50,
    "aligned": 50,
    "limits": 50,
    "full": 12,
    "huge": 4,
}
FIRST_SEED = 1000
REFERENCE_BUDGET_S = 3
SIZES = (100, 1000, 3000, 10_000, MAX_PLACEMENTS)


class Result(NamedTuple):
    cycle_ms: int
    bound_ms: int | None
    solve_ms: float


def result_of(job: Job, method: Method = "optimiser", **options: float) -> Result:
    schedule = plan(job, method, **options)
    return Result(schedule.cycle_time_ms, schedule.lower_bound_ms, schedule.solve_ms)


def _measure(method: Method, make: Callable[..., Job], cases: list) -> tuple[list[Result], int]:
    results = [result_of(make(*case), method) for case in cases]
    return results, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def measure(method: Method, make: Callable[..., Job], cases: list) -> tuple[list[Result], int]:
    """In a new process, so that the peak memory, in MB, is the method's own."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as process:
        return process.submit(_measure, method, make, cases).result()


def above(times: Iterable[int], references: Iterable[int]) -> str:
    gaps = [100 * (time / reference - 1) for time, reference in zip(times, references, strict=True)]
    return f"{mean(gaps):.2f} / {max(gaps):.2f}"


def against_bound(results: Sequence[Result]) -> list[str]:
    if results[0].bound_ms is None:
        return ["", ""]
    proven = sum(r.cycle_ms == r.bound_ms for r in results)
    gaps = above((r.cycle_ms for r in results), (r.bound_ms for r in results))
    return [gaps, f"{proven} of {len(results)}"]


def timed(results: Sequence[Result]) -> str:
    return f"{mean(r.solve_ms for r in results):.0f} / {max(r.solve_ms for r in results):.0f}"


def reference_rows() -> Iterator[list[object]]:
    known = json.loads((REFERENCE_JOBS / "best-known.json").read_text())
    for family in (*FRESH_JOBS, "real"):
        paths = sorted(REFERENCE_JOBS.glob(f"{family}-*.json"))
        runs = {method: measure(method, load_job, [(p,) for p in paths]) for method in METHODS}
        best = [
            known[path.stem]["best_ms"] if path.stem in known else own.cycle_ms
            for path, own in zip(paths, runs["optimiser"][0], strict=True)
        ]
        for method, (results, peak_mb) in runs.items():
            gaps = above((r.cycle_ms for r in results), best)
            yield [family, method, gaps, *against_bound(results), timed(results), peak_mb]


def fresh_rows() -> Iterator[list[object]]:
    for family, count in FRESH_JOBS.items():
        jobs = [generate(family, FIRST_SEED + n) for n in range(count)]
        results = [result_of(job) for job in jobs]
        hurried = [result_of(job, budget_s=0.1).cycle_ms for job in jobs]
        longer = [result_of(job, budget_s=REFERENCE_BUDGET_S, seed=1).cycle_ms for job in jobs]
        others = [min(result_of(job, method).cycle_ms for method in METHODS[1:]) for job in jobs]
        times = [result.cycle_ms for result in results]
        best = list(map(min, times, hurried, longer))
        beaten = sum(other < time for other, time in zip(others, times, strict=True))
        gaps = [above(times, best), above(hurried, best)]
        yield [family, *gaps, *against_bound(results), timed(results), beaten]


def at_the_limits(priorities: int) -> Job:
    """The most placements, feeders and nozzles that a job may have."""
    rng, job = Random(0), job_to_dict(generate("full", FIRST_SEED, MAX_PLACEMENTS))
    packages = [package["id"] for package in job["packages"]]
    job["feeders"] = [
        {"id": f"F{n}", "bank": f"B{n % 4}", "x_mm": 15 * (n // 4), "y_mm": 0, "part": f"P{n}"}
        | {"package": rng.choice(packages)}
        for n in range(MAX_FEEDERS)
    ]
    for n, row in enumerate(job["placements"]):
        row.update(part=f"P{rng.randrange(MAX_FEEDERS)}", priority=n % priorities)
    return validate_job(job)


def growth_rows() -> Iterator[list[object]]:
    for size in SIZES:
        cases = [("full", FIRST_SEED, size)]
        runs = [measure(method, generate, cases) for method in METHODS]
        times = [f"{results[0].solve_ms:,.0f}" for results, _ in runs]
        yield [f"{size:,}", *times, runs[0][1]]
    for priorities in (1, MAX_PLACEMENTS):
        (result,), peak_mb = measure("optimiser", at_the_limits, [(priorities,)])
        name = f"{MAX_PLACEMENTS:,}; {MAX_FEEDERS} feeders" + "; a priority each" * (priorities > 1)
        yield [name, f"{result.solve_ms:,.0f}", *[""] * (len(METHODS) - 1), peak_mb]


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"### {title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def main() -> None:
    bound = ["Above own bound (%)", "Proven optimal", "Time (ms)"]
    if REFERENCE_JOBS.is_dir():
        header = ["Family", "Method", "Above best known (%)", *bound, "Peak (MB)"]
        show("Reference jobs", header, reference_rows())
    header = ["Placements", *(f"{method} (ms)" for method in METHODS), "Optimiser's peak (MB)"]
    show("Growth", header, growth_rows())
    header = [
        "Family",
        "Above best found (%)",
        "The same in 0.1 s",
        *bound,
        "Beaten by another method",
    ]
    show("Fresh jobs", header, fresh_rows())


if __name__ == "__main__":
    main()
