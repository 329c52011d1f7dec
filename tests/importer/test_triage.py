"""Nothing is guessed onto a board, and overrides settle what is held."""

import re

import pytest

from hp110_importer.outputs.starter import starter
from tests.importer.samples import table

NEIGHBOURS = [f"R{n},1k,R0603,{n % 5 * 4},{n // 5 * 4},0,top" for n in range(10, 30)]


@pytest.mark.parametrize(
    ("row", "fate"),
    [
        ("REF**,x,Fiducial_1mm", "fiducial"),
        ("FID1,,Circle", "fiducial"),
        ("TP1,TestPoint,R0603", "test point"),
        ("TP1,GND,R0603", "test point"),
        ("TP1,X1,SOT-23", "held"),
        ("FID1,1k,R0603", "held"),
        ("JP1,SolderJumper,R0603", "held"),
        ("R1,RESISTOR0603,0603-RES", "held"),
        ("H1,M3,MountingHole_3.2mm", "hole"),
        ("G***,LOGO,Ours", "logo"),
        ("J1,Power,PinHeader_1x02", "through-hole"),
        ("R1,DNP,R0603", "do not place"),
        ("D1,LOGO,LED0603", "placed"),
        ("U1,TP4056,SOIC-8", "placed"),
        ("R1,,R0603", "held"),
        ("R1,R_Small,R0603", "held"),
        ("R1,Comment,R0603", "held"),
        ("U1,X1,Unheard-of", "held"),
        ("U1,X1,", "held"),
        ("C1,GRM155R71C104KA88,501-77", "placed"),
        ("R1,402,501-77", "held"),
        ("D1,SS14,SMA", "placed"),
        ("J1,Antenna,SMA", "held"),
        (",1k,R0603", "held"),
    ],
)
def test_one_row(desk, row, fate):
    assert list(desk.fates(table(row)).values()) == [fate]


def test_a_description_names_only_standard_outlines(desk):
    bom = "Ref,Value,Description\nC1,1u,CAP CER 1UF 0402\nU1,X1,HDMI transmitter"
    assert desk.fates(table("C1,,501-77", "U1,,501-78"), bom=bom) == {"C1": "placed", "U1": "held"}


@pytest.mark.parametrize(
    ("rows", "held"),
    [
        (["C1,1u,C0603,-200,5,0,top"], ["C1"]),
        (["C1,1u,C0603,60,5,0,top"], []),
        (["C1,1u,C0603,1,1,0,top", "C2,2u,C0603,1.01,1,0,top"], ["C1", "C2"]),
        (["C1,1u,C0603,1,1,0,top", "C2,DNP,C0603,1,1,0,top"], []),
        (["C1,1u,C0603,1,1,0,top", "C1,1u,C0603,9,1,0,top"], ["C1", "C1~2"]),
        (["C1,1u,C0603,1,1,0,Inner"], ["C1"]),
    ],
    ids=["parked", "at the edge", "stacked", "alternatives", "one ref twice", "no side"],
)
def test_suspect_centres(desk, rows, held):
    assert [row.ref for row in desk.job(table(*NEIGHBOURS, *rows)).held] == held


def test_a_row_that_stands_twice_is_placed_once(desk):
    side, (job,) = desk.build(table(*NEIGHBOURS, *NEIGHBOURS))
    assert side.counts() == {"placed": 20, "repeated row": 20}
    assert [p.ref for p in job.placements] == [f"R{n}" for n in range(10, 30)]


def test_a_connector_drawn_pin_by_pin(desk):
    pins = [f"J1_{n},,pin,{n},30,0,top" for n in range(2, 7)]
    board = table("R1,,R0603", "J1,,pin,1,30,0,top", *pins)
    side, (job,) = desk.build(board, bom="Ref,Value,Package\nR1,1k,\nJ1,Cable,FPC-6")
    assert side.counts() == {"placed": 1, "held": 1, "connector pin": 5}
    assert job.held[0].reason == "its point is one of its pins, not its centre"


def test_every_kind_of_override(desk):
    board = table(
        *("R1,DNP,R0603", "R2,1k,R0603", "R3,1k,R0603", "H1,,HOLE3", "U1,X1,Odd_A"),
        *("U2,X1,Odd_B,50,20,90,top", "R4,1k,R0603,9,9,0,Inner"),
    )
    overrides = """
        [footprint]
        "odd_*" = { package = "qfn", angle_deg = 180, tape_angle_deg = 90 }
        [value]
        1k = { fit = false }
        [ref]
        R1 = { fit = true, value = "0R" }
        "R3-R4" = { fit = true, side = "top" }
        H1 = { fiducial = true }
        U2 = { offset_mm = [2, 1], angle_deg = 45 }
        U9 = { fit = false }
    """
    side, (job,) = desk.build(board, overrides=overrides)
    assert [(p.ref, p.part, p.x_mm, p.y_mm, p.rotation_deg) for p in job.placements] == [
        ("R1", "0R R0603", 0, 0, 0),
        ("R3", "1k R0603", 10, 6, 0),
        ("U1", "X1 qfn", 20, 12, 180),
        ("U2", "X1 qfn", 49, 22, 135),
        ("R4", "1k R0603", 9, 9, 0),
    ]
    assert {f.part: f.tape_angle_deg for f in job.feeders}["X1 qfn"] == 90
    assert ([f.ref for f in job.fiducials], job.held) == (["H1"], ())
    assert 'ref."U9" matches no row' in side.warnings[0]


def test_fitting_a_row_does_not_invent_its_package(desk):
    assert desk.fates(table("U1,X1,Odd"), overrides="[ref]\nU1 = {fit = true}") == {"U1": "held"}


def test_the_starter_settles_every_held_row_in_few_lines(desk):
    board = table(
        *(f'U{n},X{n},"Odd ""\x1b[1m😀\\"' for n in range(5)),
        *(f"D{n},,WS2812B" for n in range(5)),
        *("R1,,R0603", "Q1,BC847,", "C1,1u,C0603,1,1,0,top", "C2,2u,C0603,1,1,0,top"),
    )
    text = starter(desk.build(board)[0])
    lines = re.findall(r'(?m)^(\[.*|# ".*)', text)
    assert sum(line.startswith("#") for line in lines) == 6
    filled = "\n".join(line.removeprefix("# ") for line in lines)
    filled = filled.replace('package = ""', 'package = "qfn"').replace('value = ""', 'value = "a"')
    assert desk.build(board, overrides=filled)[0].counts() == {
        "placed": 12,
        "omitted by override": 2,
    }
