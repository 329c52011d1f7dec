"""The quick refusal of a side that no job can hold."""

import pytest

from hp110_base.errors import InputError
from hp110_importer.board.side import Layout
from hp110_importer.forecast import refuse_vast_side
from hp110_importer.importing import SettingsFiles
from hp110_importer.rows import ReadOptions
from tests.importer.samples import table


def forecast(desk, count, value, side=lambda n: "top"):
    rows = (f"R{n},{value(n)},R0603,{n % 400 * 2},{n // 400 * 2},0,{side(n)}" for n in range(count))
    path = desk.file("board.csv", table(*rows))
    return refuse_vast_side([path], None, ReadOptions(), Layout(), SettingsFiles())


def test_a_side_past_the_limit_is_refused_from_a_sample(desk):
    with pytest.raises(InputError, match=r"about (6[5-9]|7[0-5]),000 placements.*limit is 50,000"):
        forecast(desk, 70_000, lambda n: f"{n % 50}k")


@pytest.mark.parametrize(
    ("value", "side"),
    [
        (lambda n: "1k", lambda n: ("top", "bottom")[n % 2]),
        (lambda n: ("1k", "DNP")[n % 2], lambda n: "top"),
        (lambda n: f"{n % 1000}k", lambda n: "top"),
    ],
    ids=["two sides", "half not fitted", "several passes"],
)
def test_as_many_rows_that_do_fit_are_let_through(desk, value, side):
    assert forecast(desk, 100_000, value, side) is None
