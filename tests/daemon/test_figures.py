"""What the daemon says of time left, rates and reels, against what the emulator then does."""

from random import Random

import pytest

from hp110_cli.demo.line import EXAMPLE_JOB
from hp110_protocol.job_file import load_job
from tests.daemon.boards import build, chips, tiered
from tests.support.jobs import feeder, job_with, placement, random_job
from tests.support.rig import Rig


def example(**stock):
    job = load_job(EXAMPLE_JOB)
    feeders = tuple(f.model_copy(update={"quantity": stock.get(f.id)}) for f in job.feeders)
    return job.model_copy(update={"feeders": feeders})


def bursts(stock):
    """A board of about 11 minutes, which takes its 240 chips first."""
    rows = [placement(f"R{n}") for n in range(240)]
    rows += [placement(f"U{n}", "mcu", priority=1) for n in range(360)]
    reels = [feeder("F1", "10k", quantity=stock), feeder("F2", "mcu", 30, "ic", quantity=1000)]
    return job_with(feeders=reels, placements=rows)


def topic(rig, name):
    return rig.engine.snapshot().retained[name]


def machine_s(rig):
    return sum(s.time_ms for board in rig.controller.boards for s in board.executed) / 1000


@pytest.mark.parametrize("stock", [197, 240 + 197])
def test_a_reel_lasts_as_long_as_the_plan_says(stock):
    rig = Rig(bursts(stock), boards=2)
    said = []
    while (reel := rig.status.feeders[0]).stock:
        said.append((machine_s(rig) + 60 * reel.minutes_left, 3 if reel.minutes_left < 10 else 30))
        rig.finish()
    # Beyond its rounding, only the next board's first nozzle changes are not foreseen.
    assert max(abs(time_s - machine_s(rig)) - rounding_s for time_s, rounding_s in said) < 7


def test_a_first_board_that_starts_short_has_every_figure():
    rig = Rig(example(F28=0, F2=20))
    reels = {reel.id: reel for reel in rig.status.feeders}
    assert reels["F2"].low and 1 < reels["F2"].minutes_left < 5
    stops_in_s = rig.status.stops_in_s
    assert rig.status.eta_s > stops_in_s
    rig.run()
    assert (rig.status.state, machine_s(rig)) == ("waiting", pytest.approx(stops_in_s, abs=0.1))


def test_what_a_shortage_costs_is_a_loss():
    reels = [feeder("F1", "10k", quantity=0), feeder("F2", "mcu", 30, "ic")]
    rows = [placement("R1"), placement("R2"), placement("U1", "mcu"), placement("U2", "mcu")]
    head = {"left": "N1", "right": "N1"}
    rig = Rig(job_with(feeders=reels, placements=rows, head=head))
    rig.run()
    rig.order("refill", feeder="F1")
    rig.run()
    whole = Rig(job_with(feeders=[feeder("F1", "10k"), reels[1]], placements=rows, head=head))
    whole.run()
    counters = topic(rig, "counters")
    assert counters.planned_ms == 1000 * machine_s(whole) < counters.actual_ms


@pytest.mark.parametrize("cause", ["outage", "power_loss"])
def test_the_time_left_during_a_wait_holds_on_resume(cause):
    rig = Rig(example())
    rig.finish(30)
    if cause == "outage":
        rig.cut()
        rig.run()
        rig.restart(after_s=11)
    else:
        rig.faults(power_loss=1)
        rig.finish(2)
        rig.faults()
        rig.connect(1)
        rig.resolve_by_looking()
    assert rig.alarms == [cause]
    waiting, done_s = (rig.status.eta_s, topic(rig, "counters").cph), machine_s(rig)
    rig.order("resume")
    assert (rig.status.eta_s, topic(rig, "counters").cph) == waiting
    rig.run()
    assert machine_s(rig) - done_s == pytest.approx(waiting[0], abs=0.1)


def test_a_lost_link_leaves_the_time_left_as_it_was():
    rig = Rig(example())
    rig.finish(30)
    left_s = rig.status.eta_s
    rig.cut()
    assert rig.status.eta_s == pytest.approx(left_s, abs=0.1)


def test_boards_that_leave_short_are_held_against_the_whole_jobs_plan():
    whole = topic(Rig(example()), "board")
    rig = Rig(example(F2=0, F3=0, F24=0), boards=2, on_shortage="release")
    while rig.controller.due is not None:
        board = topic(rig, "board")
        assert board.planned_cph == pytest.approx(whole.planned_cph, rel=0.05)
        assert board.forecast_ms < board.planned_ms and board.stops_in_s is None
        rig.finish()
    assert rig.outcomes == ["partial", "partial"]


@pytest.mark.parametrize(("spare", "low"), [(5000, []), (None, []), (3, ["F1", "F2"])])
def test_an_empty_reel_is_low_only_if_its_spare_is(spare, low):
    reels = [feeder("F1", "10k", quantity=0), feeder("F2", "10k", 15, quantity=spare)]
    rig = Rig(chips(feeders=reels))
    assert [reel.id for reel in rig.status.feeders if reel.low] == low
    assert ("low_stock" in rig.alarms) == bool(low)


def test_a_part_keeps_the_lot_that_it_came_from():
    rig = Rig(tiered(stock=1))
    rig.run()
    first = next(ref for ref in rig.placed if ref.startswith("R"))
    rig.order("refill", feeder="F1", lot="L2")
    rig.run()
    sources = [(s.lots, s.placements) for s in topic(rig, "sources").sources if s.part == "10k"]
    assert sources == [([], None), (["L2"], [int(first == "R1")])]


@pytest.mark.parametrize("seed", range(40))
def test_the_time_left_is_what_any_job_then_takes(seed):
    rig = Rig(random_job(Random(seed)), on_shortage="release")
    left_s = rig.status.eta_s
    rig.run()
    assert machine_s(rig) == pytest.approx(left_s, abs=0.1)


def test_a_checklist_that_does_not_bear_out_an_approval_is_refused():
    rig = Rig(tiered(stock=9), first_article=True)
    rig.run()
    assert [check.ref for check in rig.status.checklist] == ["R1", "C1", "U1"]
    for right in (["R1", "C1"], ["R1", "C1", "U1", "R2"]):
        assert rig.order("approve", by="QA", checked={"right": right}).exit_status == 2
    assert rig.order("approve", by="QA", checked={"right": ["R1", "C1", "U1"]}).exit_status == 0
    assert sum(action.action == "check" for action in rig.trace()[0].actions) == 3


def test_a_note_outlasts_a_restart_and_its_number_is_not_used_again():
    rig = Rig(chips())
    rig.order("note", text="F7 jams", by="Ana")
    rig.restart()
    assert [(note.text, note.by) for note in rig.status.notes] == [("F7 jams", "Ana")]
    rig.order("note_done", number=1)
    rig.order("note", text="Fixed")
    assert rig.order("note_done", number=1).exit_status == 2


def test_a_reworked_board_does_not_shorten_the_times_of_later_boards():
    rig = Rig(chips(feeders=[feeder("F1", "10k", quantity=60)]), boards=3, require_serial=True)
    whole_s = rig.status.eta_s
    build(rig, "SN-1", skip=["R1"])
    assert rig.status.eta_s == pytest.approx(whole_s, rel=0.05)
    build(rig, "SN-1")
    reworked = topic(rig, "recent").boards[0]
    assert (reworked.outcome, reworked.placed, reworked.on_board) == ("complete", 1, 8)
    (reel,) = rig.status.feeders
    assert rig.status.eta_s == pytest.approx(whole_s, rel=0.05)
    assert 60 * reel.minutes_left == pytest.approx(reel.boards_left * whole_s, rel=0.15)


def test_a_shortage_names_only_the_reels_that_are_really_short():
    job = job_with(
        feeders=[feeder("F1", "10k", quantity=0), feeder("F2", "mcu", 30, "ic", quantity=50)],
        placements=[placement("R1"), placement("U1", "mcu")],
    )
    rig = Rig(job, require_serial=True)
    rig.order("nozzle", nozzle="N2", state="out")
    build(rig, "SN-1")
    shortage = rig.status.alarms[0]
    assert (shortage.feeders, shortage.remedies) == (["F1"], ["nozzle", "refill", "verify", "skip"])


def test_the_advice_after_an_emergency_stop_ends_with_the_step_that_restarts_the_machine():
    rig = Rig(chips())
    rig.faults(estop=1)
    rig.finish(2)
    rig.connect(1)
    stops = [alarm for alarm in rig.status.alarms if alarm.severity == "stop"]
    assert "estop" in [alarm.id for alarm in stops]
    assert all("Resume" in alarm.advice.split(". ")[-1] for alarm in stops)
