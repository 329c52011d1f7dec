import time
from datetime import datetime

import pytest

from hp110_base.errors import InputError
from hp110_cli.dates import parse_period, parse_span
from tests.daemon.old_journals import write_format_1
from tests.support.processes import hp110
from tests.support.rig import START


@pytest.fixture(autouse=True)
def central_europe(monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("2026-12-25", "2026-12-24T23:00", "2026-12-25T23:00"),
        ("20261225", "2026-12-24T23:00", "2026-12-25T23:00"),
        ("2026-12-25+02:00", "2026-12-24T22:00", "2026-12-25T22:00"),
        ("2026-12-25-05:00", "2026-12-25T05:00", "2026-12-26T05:00"),
        ("2026-12-25 14:00:05", "2026-12-25T13:00:05", "2026-12-25T13:00:06"),
        ("2026-12-25t14:00", "2026-12-25T13:00", "2026-12-25T13:01"),
        ("2026-12-25T14Z", "2026-12-25T14:00", "2026-12-25T15:00"),
        ("2026-12-25T14:00:05.123456Z", "2026-12-25T14:00:05.123456", "2026-12-25T14:00:05.123457"),
        ("2026-W52", "2026-12-20T23:00", "2026-12-27T23:00"),
        ("2026-W52-5", "2026-12-24T23:00", "2026-12-25T23:00"),
        ("2026-02", "2026-01-31T23:00", "2026-02-28T23:00"),
        # A day of 23 hours, and a minute that comes twice.
        ("2026-03-29", "2026-03-28T23:00", "2026-03-29T22:00"),
        ("2026-10-25 02:30", "2026-10-25T00:30", "2026-10-25T01:31"),
    ],
)
def test_a_text_names_a_span(text, start, end):
    span = parse_span("--until", text)
    assert (span.start, span.end) == tuple(datetime.fromisoformat(f"{t}Z") for t in (start, end))


def test_the_first_and_the_last_day_include_everything():
    start, end = parse_period("0001-01-01", "9999-12-31")
    assert (start.year, end.year) == (1, 9999)


@pytest.mark.parametrize(("until", "boards"), [("0001-01-01", 0), ("9999-12-31", 3)])
def test_a_report_can_end_at_either_end_of_the_calendar(tmp_path, until, boards):
    write_format_1(tmp_path, 3, 4, START)
    result = hp110("report", "--state", tmp_path, "--until", until)
    assert result.returncode == 0, result.stderr
    assert ("begins after that period" in result.stdout) == (boards == 0)


@pytest.mark.parametrize(
    "text", ["25.12.2026", "2026-13", "2026-02-30", "2026-12-25T25", "2026-12-25T14.5", "2026-W60"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="is not a date"):
        parse_span("--since", text)


def test_a_period_must_not_end_before_it_starts():
    assert parse_period("2026-12-25", "2026-12-25")[0]
    with pytest.raises(InputError, match="is not before --until"):
        parse_period("2026-12-26", "2026-12-25")


def test_a_shift_ends_as_its_last_minute_begins():
    _, end = parse_period(None, "2026-12-25T14:00Z", up_to_the_clock=True)
    assert end == datetime.fromisoformat("2026-12-25T14:00Z")
