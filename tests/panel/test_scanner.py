import re

import pytest

from hp110_base.errors import InputError
from hp110_panel.scanner import Patterns, pattern_from, recognise
from hp110_protocol.payloads import FeederStatus

FEEDERS = [
    FeederStatus(id="F1", part="10k", place="front 2", numbers=["RC0402-10K"]),
    FeederStatus(id="F2", part="10k", place="rear 1", numbers=["RC0402-10K"]),
    FeederStatus(id="F3", part="1u", place="rear 3"),
]
OWN = Patterns(badge=re.compile(r"E(\d{4})"), serial=re.compile(r"SN-\d+"))


def ecia(number, quantity=5000, lot="L77"):
    return f"[)>\x1e06\x1d1P{number}\x1dQ{quantity}\x1d1T{lot}\x1e\x04"


@pytest.mark.parametrize(
    ("scanned", "expected", "kind", "text", "feeders"),
    [
        ("\ufeffSN-1\x1d", "serial", "serial", "SN-1", []),
        ("BADGE Ana Ruiz", "reel", "badge", "Ana Ruiz", []),
        ("Ana", "badge", "badge", "Ana", []),
        ("slot FRONT  2", "serial", "slot", "slot FRONT  2", ["F1"]),
        ("SLOT F3", "reel", "slot", "SLOT F3", ["F3"]),
        ("SLOT front 9", "serial", "slot", "SLOT front 9", []),
        ("RC0402-10K", "serial", "reel", "RC0402-10K", ["F1", "F2"]),
        ("RC0402-10K5", "reel", "reel", "RC0402-10K5", []),
        (ecia("OTHER"), "badge", "reel", ecia("OTHER"), []),
    ],
)
def test_each_kind_is_told_apart(scanned, expected, kind, text, feeders):
    scan = recognise(scanned, FEEDERS, Patterns(), expected)
    assert (scan.kind, scan.text, scan.feeders) == (kind, text, feeders)


def test_a_plants_own_badges_and_serials_are_known_anywhere():
    assert recognise("E0042", FEEDERS, OWN, "reel").text == "0042"
    assert recognise("SN-7", FEEDERS, OWN, "reel").kind == "serial"
    with pytest.raises(InputError, match="is no serial"):
        recognise("SN-7b", FEEDERS, OWN)


def test_a_bad_pattern_names_its_option():
    with pytest.raises(InputError, match=r"--badge-pattern: .* no regular expression"):
        pattern_from("--badge-pattern", "(")
