"""Users' text stays text, on a terminal and in a spreadsheet."""

import csv
import io

import pytest

from hp110_base.csv_text import as_csv, spreadsheet_cell
from hp110_base.text import printable


def test_control_characters_are_spelled_out_and_scripts_are_kept():
    assert printable("a\x1b[2J\n\u202e电阻 Ω") == "a\\x1b[2J\\n\\u202e电阻 Ω"


@pytest.mark.parametrize("text", ["=1+1", "+3V3", "-5V", "@x", " =1", "\tx"])
def test_a_spreadsheet_gets_no_formula(text):
    assert spreadsheet_cell(text) == f"'{text}"


def test_csv_guards_text_and_leaves_numbers_alone():
    text = as_csv([["-5V", -5.5, None], ['a,"b"\nc', "电阻", 0]])
    assert list(csv.reader(io.StringIO(text, newline=""))) == [
        ["'-5V", "-5.5", ""],
        ['a,"b"\nc', "电阻", "0"],
    ]
