"""Layouts that are rarer than those of the samples, but that CAD tools do write."""

import pytest

from tests.importer.samples import facts, table

R1 = ("R1", "4,7k", "R0603", "top", 2.54, 5.08, 90)
D2 = ("D2", "", "SOD123", "bottom", 25.4, 12.7, 37)
LAYOUTS = {
    "Eagle part list": """\
Partlist

Part  Value  Package  Library  Position (mil)  Orientation

R1    4,7k   R0603    rcl      (100 200)       R90
D2           SOD123   diode    (1000 500)      MR37
""",
    "Allegro extract": """\
A!REFDES!SYM_NAME!SYM_MIRROR!SYM_ROTATE!SYM_X!SYM_Y!COMP_VALUE!
J!lamp.brd!a Tuesday!0.00!0.00!2000.00!1000.00!0.01!mils!LAMP!62 mil!2!UP TO DATE!
S!R1!R0603!NO!90.000!100.00!200.00!4,7k!
S!D2!SOD123!YES!37.000!1000.00!500.00!!
A!NET_NAME!REFDES!PIN_NUMBER!PIN_NAME!PIN_X!PIN_Y!PAD!
S!GND!R1!1!1!100.00!170.00!SMD!
""",
    "a column of units": """\
Ref;Value;Package;X;Y;Units;Rotation;Side
R1;4,7k;R0603;100;200;mil;90;Top
D2;;SOD123;25.4;12.7;mm;37;Bottom
""",
    "refs under Name": """\
Name;Component;Side;Centre X (mm);Centre Y (mm);Rotation;Package
R1;4,7k;Top;2.54;5.08;90;R0603
D2;;Bottom;25.4;12.7;37;SOD123
""",
    "an unquoted comma in the last value": """\
RefDes,Name,X (mm),Y (mm),Side,Rotate,Pattern,Value
R1,,2.54,5.08,Top,90,R0603,4,7k
D2,,25.4,12.7,Bottom,37,SOD123,
""",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout(desk, name):
    assert facts(desk.read(LAYOUTS[name])) == [R1, D2]


def test_allegro_rows_without_a_ref_keep_their_columns(desk):
    text = "UUNITS = MILS\nR1  100.00  200.00  90  R0603\n    300.00  400.00  0  105\n"
    assert facts(desk.read(text))[1] == ("", "", "105", "top", 7.62, 10.16, 0)


def test_a_row_that_is_commented_out_is_reported(desk):
    text = "## Unit = mm\n# Ref Val PosX PosY Rot Side\nR1 1k 1 2 0 top\n#R2 1k 5 2 0 top\n"
    assert desk.read(text).warnings[0].endswith("not placements: 4")


@pytest.mark.parametrize(
    "bom",
    [
        "Ref,Value\nR1/R2/R3,1k",
        'Ref,Value\n"R1, R2 & R3",1k',
        'Ref,Value\n"R1,2,3",1k',
        "Qty,Reference,Part\n3,R1 R2,1k\n,R3,",
        "Reference,Parts,Value\n301-44,R1-R3,1k",
    ],
)
def test_a_boms_refs(desk, bom):
    reading = desk.read(table("R1,,", "R2,,", "R3,,"), bom=bom)
    assert ([row.value for row in reading.rows], reading.warnings) == (["1k"] * 3, [])
