"""`hp110 conform` against sound controllers, and against broken ones."""

import json
import subprocess
from random import Random

import pytest

from hp110_base.errors import RunError
from hp110_commissioning.conform import trial
from hp110_commissioning.conform.suite import CHECKS, HARMLESS
from hp110_emulator.faults import Faults
from hp110_emulator.machine import EmulatedMachine
from hp110_protocol.job import Head
from hp110_protocol.link import cobs
from hp110_protocol.link import messages as m
from hp110_protocol.link.endpoint import ControllerEnd
from hp110_protocol.link.frames import Frame, FrameReader, Kind, encode_frame
from tests.commissioning import broken_links, broken_rules
from tests.commissioning.bench import JOB, Bench
from tests.support.heads import job_for, on_any_head
from tests.support.jobs import feeder, job_with, random_job
from tests.support.line import Line
from tests.support.processes import HP110, free_port, hp110, until
from tests.support.rig import Rig

BROKEN = broken_links.BROKEN | broken_rules.BROKEN


def having(verdict, findings):
    return [finding for finding in findings if finding.verdict == verdict]


def test_the_emulator_passes_every_check():
    bench = Bench()
    findings = bench.run(guided=True)
    assert having("pass", findings) == findings
    assert {finding.rule for finding in findings} >= {f"R{n}" for n in range(1, 15)}
    assert bench.controller.boards[0].outcome == "aborted"


@pytest.mark.parametrize("pipettes", [1, 2, 4, 8])
def test_the_emulator_passes_every_check_on_any_head_with_each_pipette_used(pipettes):
    reel = feeder("F1", "10k", quantity=500)
    bench = Bench(job=job_for(pipettes, *(f"R{n}" for n in range(40)), feeders=[reel]))
    findings = bench.run(guided=True)
    assert having("pass", findings) == findings
    board, hardware = bench.controller.boards[0], bench.controller.hardware
    assert max(len(subtour.picks) for subtour in board.executed) == pipettes
    assert len(set(board.placed)) == len(board.placed)
    assert hardware.stock["F1"] == 500 - hardware.reel("F1").use["picks"]


def test_a_claim_to_more_pipettes_than_the_job_has_is_not_passed():
    class Boasts(EmulatedMachine):
        Rules = type("Rules", (EmulatedMachine.Rules,), {"_pipettes": lambda self: 6})

    (finding,) = [f for f in Bench(Boasts).run() if f.check == "places with every pipette"]
    assert finding.verdict == "not_tested" and "declares 6 pipettes" in finding.reason


def test_a_controller_whose_stored_counts_lag_passes():
    class Lazy(EmulatedMachine):
        def lose_power(self):
            self.rules.stock = dict(self._stored.stock)
            super().lose_power()
            self.rules.stock_lags = True

    refs = [f"R{n}" for n in range(40)]
    bench = Bench(Lazy, job=job_with(*refs, feeders=[feeder("F1", "10k", quantity=500)]))
    assert having("fail", bench.run(guided=True)) == []
    used = sum(500 - count for count in bench.controller.hardware.stock.values())
    assert used == bench.controller.hardware.reel("F1").use["picks"] - 1


def test_one_pipette_whose_nozzle_is_changed_by_hand_passes():
    machine = JOB.machine.model_copy(update={"nozzle_changer": False, "pipettes": 1})
    bare = Head(left=None, right=None)
    findings = Bench(job=JOB.model_copy(update={"machine": machine, "head": bare})).run(guided=True)
    assert having("pass", findings) == findings


@pytest.mark.parametrize("spoils", [lambda frame: True, lambda frame: len(frame) > 30])
def test_a_wrong_crc_is_called_damaged_frames(spoils):
    class WrongCrc(ControllerEnd):
        def outgoing(self, now):
            frames = [cobs.decode(f) for f in super().outgoing(now).split(b"\0") if f]
            frames = [f[:-4] + f[-4:][::-1] if spoils(f) else f for f in frames]
            return b"".join(b"\0" + cobs.encode(frame) + b"\0" for frame in frames)

    assert "damaged frames came" in having("fail", Bench(end=WrongCrc).run())[0].reason


def test_a_late_copy_of_an_acknowledged_frame_does_not_count_against_the_window():
    class Echoes(ControllerEnd):
        """Sends its last frames again with its next ones, as if their ACK had been slow."""

        last = b""

        def outgoing(self, now):
            data = super().outgoing(now)
            if not any(frame.kind is Kind.LAST for frame in FrameReader().feed(data)):
                return data
            stale, self.last = self.last, data
            return stale + data

    findings = Bench(end=Echoes).findings()
    assert next(f for f in findings if f.check == "keeps to the window").verdict == "pass"


def test_a_planner_that_is_slow_to_start_fails_no_check(monkeypatch):
    bench, plan, waits_s = Bench(), trial.plan_greedy, iter([40])

    def slowly(job):
        bench.sleep(next(waits_s, 0))
        return plan(job)

    monkeypatch.setattr(trial, "plan_greedy", slowly)
    findings = bench.run(guided=True)
    assert having("pass", findings) == findings


def test_with_nobody_at_the_machine_three_checks_say_that_they_need_somebody():
    left_out = having("not_tested", Bench().run())
    assert [finding.rule for finding in left_out] == ["R6", "R12", "R13"]
    assert all("--guided" in finding.reason for finding in left_out)


def test_every_check_has_a_controller_that_fails_it():
    assert {title for title, _ in BROKEN.values()} == {check.title for check in CHECKS}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_controller_fails_the_check_of_its_rule(name):
    title, bench = BROKEN[name]
    finding = next(finding for finding in bench().findings(guided=True) if finding.check == title)
    assert finding.verdict == "fail" and finding.reason


@pytest.mark.parametrize("seed", range(25))
def test_any_job_at_any_speed_passes_with_no_part_placed_twice_and_true_counts(seed):
    rng = Random(seed)
    job = random_job(rng, placements=60)
    job = on_any_head(rng, job, rng.randint(1, 8)) if seed % 3 == 0 else job
    faults = Faults(mispick=rng.choice([0, 0.2]), reject=rng.choice([0, 0.2]))
    bench = Bench(job=job, speed=rng.choice([0.5, 1, 50, 1e6]), faults=faults)
    assert having("fail", bench.run()) == []
    board = bench.controller.boards[0]
    assert len(set(board.placed)) == len(board.placed)
    drawn = [pick.feeder for subtour in board.executed for pick in subtour.picks]
    assert bench.controller.hardware.stock == {
        f.id: f.quantity - drawn.count(f.id) for f in job.feeders if f.quantity is not None
    }


def test_a_tiny_job_leaves_checks_untested_and_its_board_is_still_released():
    bench = Bench(job=job_with("R1", "R2"))
    findings = bench.run()
    assert having("fail", findings) == []
    assert any("too few placements" in finding.reason for finding in findings)
    assert bench.controller.boards[0].outcome == "aborted"


def test_without_consent_nothing_is_sent_that_could_move_the_head_or_change_the_stock():
    bench = Bench()
    findings = bench.run(consent=False)
    assert {type(message) for message in bench.received} == {m.Synced, m.Fetch, m.Withdraw}
    assert len(having("pass", findings)) == len(HARMLESS) + 1
    assert all("--yes" in finding.reason for finding in having("not_tested", findings))


def test_without_consent_a_stop_is_left_for_the_daemon_to_hear():
    bench = Bench()
    bench.controller.rules.ram.stop = "estop"
    assert having("fail", bench.run(consent=False)) == []
    assert bench.controller.rules.ram.stop == "estop"


@pytest.mark.parametrize("consent", [False, True])
def test_results_that_a_killed_daemon_has_yet_to_hear_are_kept(consent):
    rig = Rig(JOB)
    rig.controller.finish_trip()
    bench = Bench()
    bench.controller = rig.controller
    bench.controller.take_effects()
    bench.controller.link_down(0)
    assert having("fail", bench.run(consent=consent)) == []
    assert bench.controller.rules.ram.results
    assert bench.received == []


def test_a_board_that_is_already_started_gets_no_part_and_stays():
    bench = Bench()
    bench.controller.rules.started = True
    assert "already started" in having("not_tested", bench.run())[-1].reason
    assert bench.controller.board.placed == []


def test_nobody_is_greeted_on_a_link_that_carries_a_session():
    class Shared(Bench):
        def sleep(self, seconds):
            super().sleep(seconds)
            self.socket.inbox += encode_frame(Frame(Kind.ACK, 5))

    bench = Shared()
    with pytest.raises(RunError, match="in a session with somebody else"):
        bench.run()
    assert bench.controller.rules.ram.syncs == 0


def test_the_command_passes_the_emulator_over_tcp_and_a_terminal(tmp_path):
    for link in ("tcp", "pty"):
        (tmp_path / link).mkdir()
    with Line(tmp_path / "tcp") as tcp, Line(tmp_path / "pty", "pty") as pty:
        runs = {}
        for line in (tcp, pty):
            line.emulate(JOB, "--speed", 100)
            until(line.report.exists)
            command = ("conform", "--link", line.links[0], "--yes", "--json")
            runs[line] = line.start(*HP110, *command, stdout=subprocess.PIPE)
        for line, run in runs.items():
            report = json.loads(run.stdout.read())
            assert run.wait() == 0 and report["ok"], report
            passed = {check["rule"] for check in report["checks"] if check["verdict"] == "pass"}
            assert passed >= {f"R{n}" for n in range(1, 12)}
            assert "MOVES THE HEAD" in line.log.read_text()
            assert line.finished()[0]["outcome"] == "aborted"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--link", "nowhere"], "expected one of"),
        (["--link", f"tcp://127.0.0.1:{free_port()}", "--timeout", "nan"], "above 0"),
        (["--link", f"tcp://127.0.0.1:{free_port()}", "--guided"], "needs a terminal"),
    ],
)
def test_bad_usage_is_refused(flags, cause):
    result = hp110("conform", *flags, stdin=subprocess.DEVNULL)
    assert result.returncode == 2 and cause in result.stderr
