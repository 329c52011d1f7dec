import pytest

from hp110_base.errors import InputError
from hp110_protocol.job_file import format_job, parse_job
from hp110_protocol.machine import Timing
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.synthetic.generate import SHAPES, generate, redraw_packages


@pytest.mark.parametrize(
    ("family", "sizes"),
    [
        ("small", (30, 10, 14, 9, 2)),
        ("dima", (156, 26, 26, 9, 2)),
        ("full", (1000, 80, 40, 12, 4)),
        ("huge", (10_000, 26, 26, 9, 2)),
    ],
)
def test_a_job_has_its_familys_sizes_and_can_be_placed_whole(family, sizes):
    job = generate(family, seed=3)
    assert sizes == (
        len(job.placements),
        len({placement.part for placement in job.placements}),
        len({feeder.package for feeder in job.feeders}),
        sum(nozzle.copies for nozzle in job.nozzles),
        len({feeder.bank for feeder in job.feeders}),
    )
    assert supply_of(job).unplaced == ()


@pytest.mark.parametrize("family", SHAPES)
def test_the_seed_decides_the_job_and_it_survives_a_file(family):
    job = generate(family, 1, placements=60)
    assert job == generate(family, 1, placements=60) == parse_job(format_job(job).encode())
    assert job.feeders != generate(family, 2, placements=60).feeders
    assert len({(feeder.x_mm, feeder.y_mm) for feeder in job.feeders}) == len(job.feeders)


@pytest.mark.parametrize("count", [0, 1, 50_000])
def test_the_number_of_placements_changes_only_the_board(count):
    job, usual = generate("limits", 5, placements=count), generate("limits", 5)
    assert len(job.placements) == count
    assert job.model_copy(update={"placements": usual.placements}) == usual


@pytest.mark.parametrize("count", [-1, 50_001])
def test_a_size_past_the_formats_limit_is_refused(count):
    with pytest.raises(InputError, match="from 0 to 50,000"):
        generate("dima", placements=count)


def test_aligned_jobs_have_rigid_pipettes_and_a_fitted_head():
    job = generate("aligned")
    assert job.machine.simultaneous_pickup.rule == "aligned"
    assert None not in (job.head.left, job.head.right)


def test_limits_jobs_have_shortages_priorities_and_other_timings():
    jobs = [generate("limits", seed) for seed in range(10)]
    reasons = [entry.reason for job in jobs for entry in supply_of(job).unplaced]
    assert "no feeder holds unfed" in reasons
    assert any("runs out" in reason for reason in reasons)
    assert all(len(supply_of(job).tiers) == 3 for job in jobs)
    assert {job.machine.timing_ms == Timing() for job in jobs} == {True, False}


def test_a_run_redraws_only_the_packages_with_one_to_four_nozzles_each():
    job = generate("dima")
    run = redraw_packages(job, 1)
    assert run == redraw_packages(job, 1) != redraw_packages(job, 2)
    assert run.model_copy(update={"packages": job.packages}) == job
    assert [p.id for p in run.packages] == [p.id for p in job.packages]
    assert {len(package.nozzles) for package in run.packages} == {1, 2, 3, 4}
