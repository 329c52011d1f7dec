"""Real files, read in place from the reference material."""

import json
import re
from collections import Counter

import pytest

from hp110_importer.board.side import Layout
from hp110_importer.importing import SettingsFiles, import_side
from hp110_importer.reading import read_board
from hp110_importer.rows import Reading
from hp110_protocol.errors import InputError
from tests.importer.samples import facts
from tests.support.shared import shared


@pytest.fixture(scope="module")
def boards():
    found = []
    for board in json.loads(shared("boards", "boards.json").read_text("utf-8")):
        folder = shared("boards", board["name"])
        bom = board["bom"] and folder / board["bom"]
        found.append((board, read_board([folder / name for name in board["files"]], bom).rows))
    return found


def is_as_expected(row, expected):
    return {key: getattr(row, key) for key in expected} == pytest.approx(expected)


def test_boards_are_read_as_expected(boards):
    for board, rows in boards:
        sides, expect = Counter(row.side for row in rows), board["expect"]
        assert (sides["top"], sides["bottom"]) == (expect["top"], expect["bottom"]), board["name"]
        for probe in expect["probes"]:
            assert any(is_as_expected(row, probe) for row in rows), (board["name"], probe)


def test_spacing_does_not_change_a_real_file(boards, desk):
    for board, rows in boards:
        if board["files"][0].endswith(".pos"):
            texts = (shared("boards", board["name"], name).read_text() for name in board["files"])
            again = desk.read(re.sub(" +", " ", "".join(texts)))
            assert facts(again) == facts(Reading(rows)), board["name"]


def test_cases_are_read_as_expected():
    for folder in shared("cases").iterdir():
        expect = json.loads((folder / "expect.json").read_text("utf-8"))
        try:
            reading = read_board(list(folder.glob("input.*")), next(folder.glob("bom.*"), None))
            rows, said = reading.rows, " ".join(reading.warnings)
        except InputError as error:
            rows, said = [], str(error)
        assert all(word in said for word in expect.get("error_mentions", [])), said
        if "placements" in expect:
            pairs = zip(rows, expect["placements"], strict=True)
            assert all(is_as_expected(*pair) for pair in pairs), folder.name


def test_top_sides_import_with_few_parts_held(boards):
    results = [import_side(rows, "", Layout(), SettingsFiles())[1] for _, rows in boards]
    placed = sum(len(job.placements) for jobs in results for job in jobs)
    held = sum(len(job.held) for jobs in results for job in jobs)
    assert sum(map(bool, results)) >= 13
    assert held / (placed + held) <= 0.15
