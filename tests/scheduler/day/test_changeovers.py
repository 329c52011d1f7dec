"""Every changeover can be followed, step by step, from the state that the last one left."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hp110_protocol.job import Part
from hp110_protocol.job_file import format_job, job_to_dict, parse_job, validate_job
from hp110_reports.setup_sheet.summary import changeover_json
from hp110_scheduler.setup import Options, optimise_setup
from hp110_scheduler.setup.output.loading import loading_after
from hp110_scheduler.synthetic.machines import on_machine
from tests.scheduler.day.cases import Operator, job_of, order, planned, reels_handled
from tests.scheduler.setup.cases import bank, board, reel, set_up
from tests.support.shared import judge

WIDTHS_MM = dict(
    zip("ABCDEFGHIJKLMN", (8, 8, 8, 8, 8, 8, 12, 8, 16, 16, 24, 32, 8, 44), strict=True)
)


def random_jobs(rng, count):
    """For a machine so small that reels must come off, and wide ones must be made room for."""
    slots, jobs = rng.randint(5, 9), []
    for number in range(count):
        ends, feeders = {"a": 1, "b": 1}, []
        for part in rng.choices(list(WIDTHS_MM), k=rng.randint(1, 10)):
            side, size = rng.choice("ab"), (WIDTHS_MM[part] + 17) // 15
            slot = ends[side] + rng.choice([0, 0, 1])
            if slot + size <= slots + 1:
                more = {"id": f"F{len(feeders)}", "bank": side, "y_mm": 700 * (side == "b")}
                more |= {
                    "tape_width_mm": WIDTHS_MM[part],
                    "tape_angle_deg": rng.choice([0] * 5 + [90]),
                }
                feeders.append(reel(part, slot, fixed=number > 0 and rng.random() < 0.1) | more)
                ends[side] = slot + size
        counts = {row["part"]: rng.randint(1, 9) for row in feeders}
        raw = job_to_dict(board([], name=f"job{number}", **counts)) | {"feeders": feeders}
        raw["machine"]["banks"] = [bank("a", slots), bank("b", slots, 700)]
        jobs.append(validate_job(raw))
    return jobs


def follow(setups, loaded):
    operator, names = Operator(loaded.feeders if loaded else ()), {}
    for setup in setups:
        changes = changeover_json(setup)["changes"]
        operator.follow(changes)
        assert len(operator.reels) == len(setup.mounts)
        for member in setup.members:
            operator.assert_ready_for(member.job)
            assert judge(member.job, member.schedule)["cycle_time_ms"] == member.after_ms
        for step, change in zip(setup.changeover.steps, changes, strict=True):
            assert names.setdefault(change["name"], step.reel) is step.reel
    return operator


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.5, 60]), st.booleans(), st.booleans())
def test_a_day_can_be_followed(seed, reel_seconds, is_loaded, has_motion):
    rng = Random(seed)
    first, *jobs = random_jobs(rng, rng.randint(2, 6))
    jobs = [on_machine(job, "hp110") for job in jobs] if has_motion else jobs
    orders = [order(job, rng.choice([1, 20, 500])) for job in jobs]
    loaded = [first] * is_loaded
    day = planned(*orders, reel_seconds=reel_seconds, loaded=loaded, iterations=400)

    operator = follow([run.setup for run in day.runs], first if is_loaded else None)
    assert sorted(run.member.number for run in day.runs) == list(range(len(jobs)))
    building_ms = sum(run.order.boards * run.member.after_ms for run in day.runs)
    assert day.total_ms == building_ms + 1000 * reel_seconds * reels_handled(day) <= day.as_given_ms
    for run in day.runs:
        fixed = [feeder for feeder in run.order.job.feeders if feeder.fixed]
        assert fixed == [feeder for feeder in run.member.job.feeders if feeder.fixed]
    tomorrow = parse_job(format_job(loading_after(day.runs[-1].setup, "evening")).encode())
    assert Operator(tomorrow.feeders).reels == operator.reels


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_a_family_can_be_followed_from_group_to_group(seed, is_loaded, keep):
    rng = Random(seed)
    first, *jobs = random_jobs(rng, rng.randint(2, 6))
    options = Options(iterations=400, loaded=[first] if is_loaded else None, keep_positions=keep)
    follow(optimise_setup(jobs, options), first if is_loaded else jobs[0])


def steps(setup):
    return [(step.action, step.reel.name) for step in setup.changeover.steps]


def test_reels_that_trade_places_need_one_set_aside():
    loaded = board([reel("A", 1), reel("B", 2)], slots=2)
    job = board([reel("A", 2, fixed=True), reel("B", 1, fixed=True)], slots=2, A=1, B=1)
    setup = set_up(job, loaded=[loaded], reel_seconds=60)
    assert steps(setup) == [("take off", "B"), ("move", "A"), ("put on", "B")]
    assert setup.changeover_ms == 120_000
    notes = [change["note"] for change in changeover_json(setup)["changes"]]
    assert notes == ["Set it aside for step 3.", "", "Set aside in step 1."]


def test_a_reel_that_is_not_in_the_way_stays_on():
    setup = set_up(job_of("GX", 12), loaded=[job_of("ABCDEFG", 12)], reel_seconds=60)
    assert steps(setup) == [("put on", "X")] and len(setup.mounts) == 8


def test_without_loaded_the_machine_holds_only_the_first_job():
    later = board([reel("B", 5), reel("C", 6)], B=1, C=1)
    assert sorted(steps(set_up(job_of("A", 12), later))) == [("put on", "B"), ("put on", "C")]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"tape_angle_deg": 90}, "a tape angle of 90°, not 0°"),
        ({"package": "ic"}, "package ic, not chip"),
    ],
)
def test_a_step_says_why_a_reel_of_the_same_part_will_not_do(change, words):
    setup = set_up(board([reel("A", 1, **change)], slots=1, A=1), loaded=[job_of("A", 1)])
    off, on = changeover_json(setup)["changes"]
    assert words in off["note"] and words in on["note"] and off["name"] != on["name"]


def test_parts_of_one_name_and_other_numbers_are_other_reels():
    def job(*numbers):
        return job_of("A", parts=(Part(id="A", numbers=numbers),))

    day = planned(order(job("X1")), order(job("Y1")), order(job("y1", "Z")), keep_order=True)
    assert [steps(run.setup) for run in day.runs] == [
        [("put on", "A (X1)")],
        [("put on", "A (Y1)")],
        [],
    ]
    tomorrow = planned(order(job("Y1")), loaded=[loading_after(day.runs[-1].setup, "evening")])
    assert tomorrow.runs[0].member.job.feeders[0].x_mm == day.runs[1].member.job.feeders[0].x_mm


def test_another_nozzle_is_a_change():
    raw = job_to_dict(job_of("A"))
    raw["nozzles"][1] = {"id": "N9"}
    summary = changeover_json(set_up(validate_job(raw), loaded=[job_of("A")]))
    assert not summary["changes"]
    assert [(row["action"], row["nozzle"]) for row in summary["tool_bank"]] == [
        ("take out", "N2"),
        ("put in", "N9"),
    ]


def test_a_tray_gets_its_room():
    tray = reel("U", 1, tray=True, tape_width_mm=136)
    loaded = job_of("ABCDEFGHIJKL", 12)
    day = planned(order(board([tray, reel("F", 12)], U=1, F=1)), loaded=[loaded])
    follow([day.runs[0].setup], loaded)
    assert len(day.runs[0].setup.mounts) == 3
