import math

import pytest

from hp110_base.errors import InputError
from hp110_protocol.link.download import pack_job
from hp110_scheduler.planning import plan
from tests.bridge.surveys import (
    AXIS,
    at,
    board,
    feeder,
    nozzle,
    part,
    placement,
    survey,
    tip,
    translated,
)
from tests.support.shared import judge


def poses(job):
    return {p.ref: (p.x_mm, p.y_mm, p.rotation_deg) for p in job.placements}


def test_the_machine_is_openpnps():
    job = translated(survey()).job
    machine, timing = job.machine, job.machine.timing_ms
    assert (job.name, job.side, machine.pipettes, machine.nozzle_changer) == (
        "lamp",
        "top",
        2,
        False,
    )
    assert (machine.simultaneous_pickup.rule, machine.simultaneous_pickup.gap_mm) == ("none", 47.5)
    # 10 mm at 2,000 mm/s² is 141 ms.
    assert (timing.pickup, timing.placement, timing.axis) == (25, 30, 140)
    assert (timing.recognition, timing.nozzle_change) == (150, 30_000)
    assert (machine.motion.x.speed_mm_s, machine.motion.board.x_mm) == (283, 100)
    judge(job, plan(job, method="greedy"))


def test_a_limit_on_jerk_lengthens_each_move():
    axis = AXIS | {"jerk": 20_000}
    job = translated(survey(nozzles=[nozzle("n1", 0) | {"x": axis}])).job
    assert job.machine.motion.settle_ms == 100


def test_a_changers_time_is_that_of_its_way():
    way = [{"to": at(300, 0), "speed": 1}, {"to": at(300, 20), "speed": 0.5}]
    changed = survey(nozzles=[nozzle("n1", 0, changer=True)], tips=[tip("a", way=way)])
    machine = translated(changed).job.machine
    # Twice 20 mm at half speed (0.4 s) and two strokes (0.28 s).
    assert (machine.timing_ms.nozzle_change, machine.motion.tool_bank.x_mm) == (1400, 300)


def test_axes_without_limits_give_no_motion_and_a_note():
    result = translated(survey(nozzles=[nozzle("n1", 0) | {"y": None}]))
    assert (result.job.machine.motion, result.job.machine.pipettes) == (None, 1)
    assert "ignores distances" in result.notes[0]


def test_a_panel_has_both_sides_and_refs_of_its_own():
    turned = board("P⇒B3", (100, 150)) | {"x_axis": (0, 1), "y_axis": (-1, 0)}
    boards = [board("P⇒B1"), board("P⇒B2", (180, 50), "bottom"), turned]
    parts = [placement("R1", 5, 2, board=b["id"], rotation=10) for b in boards]
    job = translated(survey(boards=boards, placements=parts)).job
    assert job.side is None
    assert poses(job) == {"P/B1/R1": (5, 2, 10), "P/B2/R1": (75, 2, 10), "P/B3/R1": (-2, 105, 100)}


def test_the_hash_outlasts_a_shifted_board_an_advanced_strip_and_an_empty_feeder():
    angle = math.radians(0.7)
    cos, sin = math.cos(angle), math.sin(angle)
    taught = board(zero=(101.2, 49.1)) | {"x_axis": (cos, sin), "y_axis": (-sin, cos)}
    strip = feeder("strip", x=30, kind="strip", pick=at(30, 280, -10))
    later = survey(boards=[taught], feeders=[feeder("reel"), strip])
    first, second = translated(survey()).job, translated(later, survey(), off=["reel"]).job
    assert pack_job(first).hash == pack_job(second).hash


def test_a_feeder_that_has_not_been_found_yet_stays_in_the_job():
    lost = feeder("reel", pick=None, anchor=None)
    later = survey(feeders=[lost, feeder("strip", x=30, kind="strip")])
    assert translated(later, survey(), off=["reel"]).job.feeders == translated(survey()).job.feeders


def test_a_moved_fixture_moves_no_placement_and_a_moved_feeder_is_seen():
    later = survey(boards=[board(zero=(200, 50))], feeders=[feeder("reel", x=22)])
    job = translated(later, survey()).job
    assert poses(job) == poses(translated(survey()).job)
    assert (job.machine.motion.board.x_mm, job.feeders[0].x_mm) == (200, 22)


@pytest.mark.parametrize(("under_way", "x"), [(True, 5), (False, 12)])
def test_a_part_keeps_its_position_while_its_board_is_half_built(under_way, x):
    job = translated(survey(placements=[placement("R1", 12)]), survey(), under_way=under_way).job
    assert poses(job)["R1"] == (x, 5, 0)


def test_a_part_keeps_its_position_when_a_second_board_is_added():
    boards = [board(), board("Brd2", (100, 90))]
    parts = [placement("R1", 5.2), placement("R1", 5.2, board="Brd2")]
    job = translated(survey(boards=boards, placements=parts), survey(), under_way=True).job
    assert poses(job) == {"Brd1/R1": (5, 5, 0), "Brd2/R1": (5.2, 45, 0)}


@pytest.mark.parametrize(("order", "priorities"), [("Part", [1, 1, 0]), ("PartHeight", [2, 1, 0])])
def test_ranks_always_order_the_parts_and_heights_if_the_user_wants(order, priorities):
    parts = [placement("C1", part="C"), placement("R1"), placement("C2", part="C", rank=-3)]
    stock = {"parts": [part("R"), part("C", height=3)], "feeders": [feeder("r"), feeder("c", "C")]}
    job = translated(survey(order=order, placements=parts, **stock)).job
    assert [p.priority for p in job.placements] == priorities
    assert {p.id: p.height_mm for p in job.packages} == {"0603 (C)": 3, "0603 (R)": 0.5}


def test_of_four_nozzles_the_two_that_hold_the_parts_are_used():
    tips = [["c"], ["a"], ["c"], ["a", "b"]]
    nozzles = [nozzle(f"n{n}", -20 * n, tips=fit) for n, fit in enumerate(tips)]
    result = translated(survey(nozzles=nozzles))
    assert result.notes == ("The head has 4 nozzles. hp110 plans for two, and uses N3 and N1.",)
    assert {n.id: n.pipette for n in result.job.nozzles} == {"A": None, "B": "left"}
    assert result.job.machine.simultaneous_pickup.gap_mm == 40


def test_a_tape_width_that_openpnp_derives_as_negative_is_left_out():
    job = translated(survey(feeders=[feeder("a", tape_width=-6), feeder("b", tape_width=12)])).job
    assert [f.tape_width_mm for f in job.feeders] == [None, 12]


def test_feeders_of_one_name_are_told_apart_and_useless_ones_left_out():
    feeders = [feeder("f1", name="Strip"), feeder("f2", name="Strip"), feeder("f3", name=" ")]
    feeders += [feeder("unset", pick=None), feeder("spare", "C")]
    job = translated(survey(feeders=feeders, parts=[part("R"), part("C")]), off=["spare"]).job
    assert [f.id for f in job.feeders] == ["Strip (f1)", "Strip (f2)", "(f3)"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"placements": []}, "no placement is enabled"),
        ({"placements": [placement("R1")] * 2}, "the same board and id"),
        ({"nozzles": []}, "no nozzle"),
        ({"feeders": [feeder(f"f{n}") for n in range(257)]}, "the limit is 256"),
        ({"park": at(1e9, 0)}, "x_mm"),
    ],
)
def test_a_job_that_cannot_be_taken_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        translated(survey(**changes))
