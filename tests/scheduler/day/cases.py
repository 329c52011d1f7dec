"""Orders for tests and benchmarks, and an operator who shares no code with the planner."""

import math
from random import Random

from hp110_protocol.job_file import job_to_dict, validate_job
from hp110_scheduler.day.orders import Order
from hp110_scheduler.day.plan import plan_day
from hp110_scheduler.setup import Options
from hp110_scheduler.synthetic.generate import generate
from tests.scheduler.setup.cases import PITCH_MM, board, reel

MINUTE_MS = 60_000


def job_of(parts, /, slots=4, name=None, **more):
    """One placement of each part, from reels side by side."""
    reels = [reel(part, slot) for slot, part in enumerate(parts, 1)]
    job = board(reels, slots, name=name or f"job {''.join(parts)}x", **dict.fromkeys(parts, 1))
    return job.model_copy(update=more)


def order(job, boards=1, **more):
    job = job_of(job) if isinstance(job, str) else job
    return Order(job.name, job, boards, **more)


def planned(*orders, keep_order=False, reel_seconds=60, iterations=2000, **options):
    options = Options(reel_seconds=reel_seconds, iterations=iterations, **options)
    return plan_day(orders, options, keep_order)


def sequence(day):
    return [run.member.number for run in day.runs]


def reels_handled(day):
    return sum(run.setup.changeover.reels_handled for run in day.runs)


def switching_jobs(path):
    """An instance of the job sequencing and tool switching problem, on one bank."""
    jobs, reels, slots, *needs = map(int, path.read_text().split())
    parts = [[f"P{r}" for r in range(reels) if needs[r * jobs + job]] for job in range(jobs)]
    return [job_of(each, slots, f"job{n}") for n, each in enumerate(parts)]


def shop_jobs(count, parts, seed=0):
    """Synthetic boards of 156 placements and 26 reels, drawn from one shop's parts."""
    rng = Random(seed)
    unused, jobs = [f"part {n}" for n in range(parts)], []
    packages = job_to_dict(generate("dima"))
    package_of = {part: rng.choice(packages["packages"])["id"] for part in unused}
    every = list(unused)
    for number in range(count):
        raw = job_to_dict(generate("dima", seed=number))
        # Each part is used at least once, and the first of the list very often.
        chosen = dict.fromkeys(
            unused.pop() for _ in range(math.ceil(len(unused) / (count - number)))
        )
        while len(chosen) < len(raw["feeders"]):
            chosen[every[int(parts * rng.random() ** 3)]] = None
        names = dict(zip((row["part"] for row in raw["feeders"]), chosen, strict=True))
        for row in (*raw["feeders"], *raw["placements"]):
            row["part"] = names[row["part"]]
        for row in raw["feeders"]:
            row["package"] = package_of[row["part"]]
        shared = {key: packages[key] for key in ("packages", "nozzles")}
        jobs.append(validate_job(raw | shared | {"name": f"board{number}"}))
    return jobs


class Operator:
    """Follows the `changes` of the commands' JSON on banks with slots 15 mm apart."""

    def __init__(self, loaded=()):
        self.reels = {}
        """By bank and first slot: the part, and the slots that it covers."""
        for feeder in loaded:
            self.reels[_place(feeder)] = feeder.part, _slots(feeder.tape_width_mm)

    def follow(self, changes):
        for step in changes:
            assert (step["from"] is None) == (step["action"] == "put on")
            assert (step["to"] is None) == (step["action"] == "take off")
            if step["from"]:
                part, _ = self.reels.pop((step["from"]["bank"], step["from"]["slot"]))
                assert part == step["part"]
            if step["to"]:
                bank, slot, size = (
                    step["to"]["bank"],
                    step["to"]["slot"],
                    _slots(step["tape_width_mm"]),
                )
                for (its_bank, first), (_, its_size) in self.reels.items():
                    assert its_bank != bank or first + its_size <= slot or slot + size <= first
                self.reels[bank, slot] = step["part"], size

    def assert_ready_for(self, job):
        assert len({_place(feeder) for feeder in job.feeders}) == len(job.feeders)
        for feeder in job.feeders:
            assert self.reels[_place(feeder)][0] == feeder.part


def _place(feeder):
    along_mm = feeder.y_mm - 50 if feeder.bank in ("left", "right") else feeder.x_mm
    return feeder.bank, round(along_mm / PITCH_MM) + 1


def _slots(tape_width_mm):
    return math.ceil(((tape_width_mm or 8) + 3) / PITCH_MM)
