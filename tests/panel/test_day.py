"""A planned day by touch, with a real daemon and a real emulator."""

import subprocess
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.support.days import planned_runs, write_day
from tests.support.jobs import job_with
from tests.support.processes import HP110

LAMP, MOTOR = job_with("R1", "R2", name="lamp"), job_with("R1", name="motor")


@pytest.fixture
def url(line, tmp_path):
    runs = planned_runs(("<b>PO 1", LAMP, 2), ("PO 2", MOTOR, 1, 30), start=datetime.now(UTC))
    days = write_day(tmp_path / "days" / "monday", runs).parent
    command = (*HP110, "panel", "--state", line.state, "--listen", "127.0.0.1:0", "--days", days)
    return line.start(*command, stdout=subprocess.PIPE, text=True).stdout.readline().split()[-1]


def test_a_tap_starts_the_day_and_the_screen_follows_it(line, operator):
    line.serve()
    day = operator.page.locator("#day")
    line.until(lambda status: True)
    operator.sign_in()
    operator.open("Day")
    operator.tap("Start a day")
    operator.choose("monday")
    expect(day).to_contain_text("<b>PO 1: 2 of 2 boards left")
    expect(day).to_contain_text("Next: PO 2")

    line.emulate(LAMP, "--speed", 20, "--boards", 3)
    expect(day).to_contain_text("Change over now, for PO 2")
    expect(day).to_contain_text("Front 2: put on 1u")
    operator.can_read_it_all()

    operator.open("Run")
    expect(operator.tasks).to_contain_text("has all its boards of lamp")
    expect(operator.tasks).to_contain_text("will be late: PO 2")
    operator.tap("Build this one board")
    operator.choose("Approve")
    operator.hears("for this board only")
    line.until(lambda status: status.day.runs[0].built == 3)
