import json

import pytest

from hp110_base.errors import InputError
from hp110_protocol.job_file import format_job, load_job, parse_job
from tests.support.jobs import feeder, job_with, placement, raw_job
from tests.support.systems import IS_WINDOWS


def problems(raw):
    with pytest.raises(InputError) as caught:
        parse_job(raw if isinstance(raw, bytes) else json.dumps(raw).encode())
    return list(caught.value.problems)


def test_all_problems_come_at_once_with_place_and_cause():
    raw = raw_job("R1", "R1", head={"left": "N2", "right": "N2"}, colour="red")
    raw["placements"][0]["x_mm"] = float("nan")
    raw["feeders"].append(feeder("F2", "1k", package="qfn", quantity=-1))
    assert problems(raw) == [
        "feeders[1].quantity (F2): must be greater than or equal to 0, not -1",
        "placements[0].x_mm (R1): must be a finite number, not NaN",
        "colour: is not a known key",
        'placements[1].ref: "R1" repeats placements[0]',
        'feeders[1].package: "qfn" is not in packages',
        'head.right: both pipettes carry "N2", which has one copy',
    ]


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"format": "hp110-job/2"}, "format: must be 'hp110-job/1'"),
        ({"head": {"left": "N9", "right": None}}, 'head.left: nozzle "N9" is not in nozzles'),
        ({"nozzles": [{"id": "N1", "copies": 13}]}, "nozzles: 13 counting copies"),
        ({"placements": [placement("")]}, "placements[0].ref: must not be empty"),
        ({"placements": [placement("R1", x_mm="1")]}, 'must be a number, not "1"'),
        ({"placements": [placement("R1", priority=True)]}, "must be a whole number, not true"),
        ({"placements": [placement("R1", priority=0.5)]}, "must be a whole number, not 0.5"),
        ({"placements": [placement("\ud800")]}, "must be valid Unicode text"),
        ({"machine": {"timing_ms": {"warp": 1}}}, "machine.timing_ms.warp: is not a known key"),
        ({"feeders": [feeder(f"F{n}", "x") for n in range(257)]}, "the limit is 256"),
        ({"placements": [0] * 50_001}, "the limit is 50,000"),
        ({"held": [{"ref": "J1", "reason": "", "x_mm": float("inf")}]}, "finite number"),
        ({"parts": [{"id": "1k", "numbers": []}] * 2}, 'parts[1].id: "1k" repeats parts[0]'),
        ({"machine": {"pipettes": 3}}, "machine.pipettes: must be less than or equal to 2"),
        (
            {"machine": {"pipettes": 1}, "head": {"left": None, "right": "N1"}},
            "head.right: must be null on a machine with one pipette",
        ),
        (
            {"nozzles": [{"id": "N1", "pipette": "right"}], "head": {"left": "N1", "right": None}},
            'head.left: nozzle "N1" fits only the right pipette',
        ),
    ],
)
def test_a_bad_value_is_named(change, problem):
    (only,) = problems(raw_job("R1", **change))
    assert problem in only


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (b"", "line 1, column 1: not valid JSON"),
        (b"[]", "is not a job"),
        (b'{\n"name": "caf\xe9"}', "line 2: is not UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b"[" + b"[]," * 600_000 + b"0]", "limit of 500,000 objects"),
        (b'{"name": "a", "name": "b"}', 'key "name" stands twice'),
    ],
    ids=["empty", "list", "latin-1", "deep", "wide", "repeated key"],
)
def test_a_bad_file_is_named(data, problem):
    assert problem in problems(data)[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encoding_and_line_endings_change_nothing(encoding):
    job = job_with("Ω1", "电阻2")
    assert parse_job(format_job(job).replace("\n", "\r\n").encode(encoding)) == job


def test_a_saved_job_keeps_a_bare_head_its_pass_and_held_keys():
    held = [{"ref": "J1", "reason": "no value", "line": 7}]
    more = {"pass": 2, "side": "bottom", "held": held, "head": {"left": None, "right": None}}
    saved = json.loads(format_job(job_with("R1", **more)))
    assert {key: saved[key] for key in more} == more


def test_an_oversized_file_is_refused_unread(tmp_path):
    path = tmp_path / "job.json"
    with path.open("wb") as file:
        # Windows makes no sparse file here, and would fill the disk with zeros.
        file.truncate(2**26 if IS_WINDOWS else 2**40)
    with pytest.raises(InputError, match="over the limit of 32 MiB"):
        load_job(path)
