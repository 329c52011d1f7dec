"""How well `hp110 calibrate` predicts other boards.

Run it as `python -m benchmarks.calibration [MACHINE…]`.

Each trial gives the emulator other speeds, accelerations and settling than its job says, and 2 %
of scatter. On a head with offsets, the rotation and the feed times differ too. The daemon builds a
few boards, and the fit reads its journal. The fitted values then price the next board of that job
and a board of another job, against the emulator's times for them.
"""

import sys
import tempfile
from pathlib import Path
from random import Random
from statistics import mean

from hp110_commissioning.calibrate.report import calibrate_job
from hp110_commissioning.calibrate.samples import Measured
from hp110_commissioning.calibrate.values import FEED, values_of, with_values
from hp110_daemon.journal.files import open_for_writing
from hp110_daemon.journal.writer import Journal
from hp110_emulator.machine import Scenario
from hp110_emulator.mechanics import MOTION_NAMES, Mechanics
from hp110_protocol.job_file import load_job
from hp110_scheduler.planning import plan
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.synthetic.machines import on_machine
from hp110_scheduler.timing import model_of
from hp110_scheduler.trips import trips_of
from tests.support.rig import Rig, memory_journal
from tests.support.shared import SHARED

MACHINES = {
    "hp110": ["travel-cpu1", "travel-dima-01", "travel-stmbl", "travel-tcc", "travel-ulx3s"],
    "desk": ["desk-cpu1", "desk-dima-02", "desk-stmbl", "desk-dima-03", "desk-ulx3s"],
}
FAMILIES_WITH_OFFSETS = ("lumen", "waiting", "quad", "beam")
FRESH_JOBS = 5
BOARDS = (1, 5)
SCATTER = 0.02
SPREAD = 0.4


def build(job, boards, mechanics, journal, seed=0):
    rig = Rig(job, boards, journal=journal, connect=False, on_shortage="release")
    rig.controller.scenario = Scenario(boards, mechanics=mechanics)
    method = "greedy" if job.machine.pipette_offsets else "optimiser"
    rig.planner = lambda rest: plan(rest, method, budget_s=0.05)
    rig.controller.rng.seed(seed)
    rig.connect()
    rig.run()
    journal.db.close()
    return rig.controller.boards[0].executed


def mechanics_of(job, truth, scatter=0.0):
    motion = {name: truth[name] for name in MOTION_NAMES if name in truth}
    feeders = with_values(job, truth).feeders
    advance_ms = {f.id: round(f.advance_ms) for f in feeders if f.advance_ms is not None}
    return Mechanics(motion=motion, scatter=scatter, advance_ms=advance_ms)


def error_percent(job, values, truth):
    executed = build(job, 1, mechanics_of(job, truth), memory_journal())
    priced = with_values(job, values)
    predicted = model_of(priced.machine).times_ms(trips_of(priced, executed))
    return abs(100 * (predicted.sum() / sum(subtour.time_ms for subtour in executed) - 1))


def trial(job, other, boards, rng):
    planned = values_of(job)
    varied = [name for name in MOTION_NAMES if name in planned]
    varied += [name for name in planned if name.startswith(FEED)]
    truth = planned | {name: planned[name] * rng.uniform(1 - SPREAD, 1 + SPREAD) for name in varied}
    with tempfile.TemporaryDirectory() as folder:
        mechanics = mechanics_of(job, truth, SCATTER)
        build(job, boards, mechanics, Journal(open_for_writing(Path(folder))), rng.random())
        calibration = calibrate_job(Measured(Path(folder), 10_000), job)
    fitted = {name: calibration.before_and_after(name)[1] for name in planned}
    cases = (other, planned), (job, fitted), (other, fitted)
    return [error_percent(priced, values, truth) for priced, values in cases]


def job_sets():
    for machine, names in MACHINES.items():
        jobs = [on_machine(generate("dima", 2000 + n), machine) for n in range(FRESH_JOBS)]
        paths = (SHARED / "travel" / f"{name}.json" for name in names)
        yield machine, jobs + [load_job(path) for path in paths if path.exists()]
    for family in FAMILIES_WITH_OFFSETS:
        if paths := sorted((SHARED / "heads").glob(f"{family}-*.json")):
            yield family, [load_job(path) for path in paths if "panel" not in path.name]


def main():
    print("Error in % of a board's time, mean (worst) of the trials. The target is 1 %.\n")
    print("| Machine | Boards built | Uncalibrated | The next board | A board of another job |")
    print("|---|--:|--:|--:|--:|")
    for machine, jobs in job_sets():
        if sys.argv[1:] and machine not in sys.argv[1:]:
            continue
        pairs = [(job, jobs[n - 1]) for n, job in enumerate(jobs)]
        for boards in BOARDS if machine in MACHINES else BOARDS[:1]:
            trials = [trial(*pair, boards, Random(seed)) for seed, pair in enumerate(pairs)]
            cells = (
                f"{mean(errors):.2f} ({max(errors):.2f})" for errors in zip(*trials, strict=True)
            )
            print(f"| {machine} | {boards} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
