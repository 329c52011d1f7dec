from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hp110_base.errors import InputError
from hp110_protocol.job_file import save_job
from tests.importer.samples import Desk, table

FOOTPRINTS = ["R0603", "SOIC-8", "SOIC-16", "LQFP-48", "CP_Elec_10x10"]


def bank(slots):
    return f'banks = [{{id = "a", x_mm = 0, y_mm = 0, along = "x", slots = {slots}}}]'


def resistors(*values):
    return table(*(f"R{n},{value},R0603" for n, value in enumerate(values)))


def saved(desk, job, **changes):
    feeders = tuple(feeder.model_copy(update=changes) for feeder in job.feeders)
    save_job(job.model_copy(update={"feeders": feeders}), path := desk.folder / "loaded.json")
    return path


def positions(job):
    return {feeder.part.split()[0]: feeder.x_mm for feeder in job.feeders}


@given(
    parts=st.lists(st.tuples(st.integers(1, 9), st.sampled_from(FOOTPRINTS)), min_size=1),
    slots=st.integers(2, 12),
    reload=st.booleans(),
)
def test_every_part_goes_into_one_pass_on_slots_of_its_own(tmp_path_factory, parts, slots, reload):
    desk = Desk(tmp_path_factory.getbasetemp())
    loaded = saved(desk, desk.job(resistors("1k", "99k"), machine=bank(slots))) if reload else None
    board = table(*(f"U{n},{value}k,{footprint}" for n, (value, footprint) in enumerate(parts)))
    _, jobs = desk.build(board, machine=bank(slots + 1), loaded=loaded)
    assert Counter(p.ref for job in jobs for p in job.placements) == {
        f"U{n}": 1 for n in range(len(parts))
    }
    priorities = [p for job in jobs for p in sorted(row.priority for row in job.placements)]
    assert priorities == sorted(priorities)
    for number, job in enumerate(jobs, 1):
        (only,) = job.machine.banks
        covered = [
            only.slot_at(feeder.x_mm, feeder.y_mm) + n
            for feeder in job.feeders
            for n in range(only.slots_for(feeder.tape_width_mm))
        ]
        assert len(set(covered)) == len(covered) and max(covered) <= only.slots
        assert {p.part for p in job.placements} <= {f.part for f in job.feeders}
        assert job.pass_number == number


def test_the_machine_file_reaches_the_job(desk):
    machine = """
        nozzles = [{id = "N3", copies = 2}]
        height_tiers_mm = [0.5]
        simultaneous_pickup = {rule = "aligned"}
        timing_ms = {nozzle_change = 900}
    """
    job = desk.job(resistors("1k"), machine=machine)
    assert [(nozzle.id, nozzle.copies) for nozzle in job.nozzles] == [("N3", 2)]
    assert job.machine.timing_ms.nozzle_change == 900
    assert (job.machine.simultaneous_pickup.rule, job.placements[0].priority) == ("aligned", 1)


def test_loaded_reels_stay_where_they_are(desk):
    loaded = saved(desk, desk.job(resistors("1k", "2k", "3k"), machine=bank(5)), quantity=40)
    job = desk.job(resistors("9k", "9k", "3k"), loaded=loaded)
    assert positions(job) == {"1k": 0, "2k": 15, "3k": 30, "9k": 45}
    assert [feeder.quantity for feeder in job.feeders] == [40, 40, 40, None]


def test_a_spare_reel_makes_room_before_a_second_pass_is_made(desk):
    loaded = saved(desk, desk.job(resistors("1k", "2k", "3k"), machine=bank(3)))
    side, (job,) = desk.build(resistors("1k", "9k"), loaded=loaded)
    assert positions(job) == {"1k": 0, "9k": 15, "3k": 30}
    assert side.warnings[-1] == "take these reels off to make room: F2 (2k R0603)"


def test_fixed_reels_are_never_taken_off(desk):
    loaded = saved(desk, desk.job(resistors("1k"), machine=bank(1)), fixed=True)
    with pytest.raises(InputError, match="no room"):
        desk.build(resistors("9k"), loaded=loaded)
