"""The shop's parts list, and the additions that an import offers."""

import csv
import io

import pytest

from hp110_base.errors import InputError
from hp110_importer.outputs.listing import additions_table
from tests.importer.samples import table, xlsx
from tests.support.processes import hp110

LIST = """Part,Kind,Value,Footprint,MPN,LCSC,Package,Tape angle,Supply,MSL
RES-10K,R,10k,R_0603_1608Metric,RC0603FR-0710KL,C98220,chip-0603,,,
RES-10K,R,10K,0603,,,,,,
SENSOR,,LS-200,Lamp_LightSensor,,,qfn,270,tray,3
"""


def parts(job):
    return [placement.part for placement in job.placements]


@pytest.mark.parametrize(
    "content",
    [
        LIST,
        "Our parts\n\n" + LIST.replace(",", ";").replace("270", "270,0"),
        LIST.replace(",", "\t").replace("\t0603", "\t603").encode("utf-16"),
        "```csv\n" + LIST.replace(",,\n", ",,n/a\n") + "Total,,,,,,,270,,4\n```",
        LIST + "Footprint,Value,Part\nR0402,1k,OTHER\n",
        xlsx({"Cover": [["Parts"]], "Parts": list(csv.reader(io.StringIO(LIST)))}),
    ],
    ids=["plain", "title", "tabs", "fenced", "pasted", "workbook"],
)
def test_spellings_and_numbers_are_one_part_with_its_handling(desk, content):
    board = table(
        "R1,10k,R_0603_1608Metric", "R2,10K,0603", "R3,10kΩ,R0603", "U1,LS-200,Lamp_LightSensor"
    )
    bom = "Ref,Value,Supplier Part\nR1,10k,\nR2,10K,\nR3,10kΩ,c98220\nU1,LS-200,"
    job = desk.job(board, bom=bom, parts=content)
    assert parts(job) == ["RES-10K"] * 3 + ["SENSOR"]
    resistor, sensor = job.feeders
    assert (sensor.package, sensor.tape_angle_deg, sensor.tray) == ("qfn", 270, True)
    assert (resistor.tape_width_mm, sensor.tape_width_mm) == (8, 136)
    assert [(part.numbers, part.msl) for part in job.parts] == [
        (("RC0603FR-0710KL", "C98220"), None),
        ((), "3"),
    ]


@pytest.mark.parametrize(
    ("row", "more", "same_as"),
    [
        ("R1,10 kOhm,RES_0603", ",", "RES-10K"),
        ("R1,10K,0603", "OTHER-1,", "RES-10K"),
        ("R1,10K,0603", ",0.1%", ""),
        ("R1,10K,R0402", ",", ""),
        ("L1,10K,0603", ",", ""),
    ],
)
def test_a_likeness_is_proposed_and_never_merged(desk, row, more, same_as):
    bom = f"Ref,Value,MPN,Tolerance\n{row.rpartition(',')[0]},{more}"
    side, (job,) = desk.build(table(row), bom=bom, parts=LIST)
    assert parts(job) != ["RES-10K"]
    assert [addition.same_as for addition in side.additions] == [same_as]


def test_an_unlisted_part_never_takes_a_listed_name(desk):
    listed = "Part,Value,Footprint,Numbers\n1u C0603,1u,C0603,A-6V"
    job = desk.job(table("C1,1u,C0603"), bom="Ref,Value,MPN\nC1,1u,A-50V", parts=listed)
    assert parts(job) == ["1u C0603 (A-50V)"]


@pytest.mark.parametrize(
    ("row", "number", "reason"),
    [
        ("R1,4k7,R0603", "C98220", "another value or size"),
        ("R1,10k,R0402", "C98220", "another value or size"),
        ("R1,10k,R0603", "C98220; X-1", 'gives its numbers to "RES-10K", "TWIN"'),
        ("R1,10k,R_0603_1608Metric", "", 'gives its spelling to "RES-10K", "TWIN"'),
    ],
)
def test_what_the_list_contradicts_is_held(desk, row, number, reason):
    bom = f"Ref,Value,MPN\n{row.rpartition(',')[0]},{number}"
    side, jobs = desk.build(table(row), bom=bom, parts=LIST + "TWIN,R,10k,R_0603_1608Metric,X-1")
    assert reason in side.items[0].reason and not jobs


def test_accepted_additions_change_nothing_and_leave_nothing_to_add(desk):
    board = table("C1,1u,C0603", "C2,1u,C0603", "C3,1u,C0603", "C4,1u,C0603", "U1,-5V,SOT-23")
    bom = "Ref,Value,MPN,Description\nC1,1u,A-1,\nC2,1u,,film\nC3,1u,,25V\nC4,1u,,\nU1,-5V,,"
    side, (before,) = desk.build(board, bom=bom)
    again, (after,) = desk.build(board, bom=bom, parts=additions_table(side.additions))
    assert (len(side.additions), again.additions, after) == (5, [], before)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("X,,,,,,nothing", '"nothing" is not a package'),
        ("X,,,,,,,left", '"left" is not a number'),
        ("X,,,,,,,,bag", '"bag" is not tape or tray'),
        ("X,,,,,,,,,7", '"7" is not a moisture'),
        ("X,,,,,c98220", 'already a number of "RES-10K"'),
        ("SENSOR,,,,,,,90", "another tape angle"),
        (",R,1k,0603", "is not a part's name"),
        ("X,,,,,,,,,,surplus", "11 cells under 10 headers"),
    ],
)
def test_a_bad_row_is_named(desk, row, message):
    with pytest.raises(InputError, match=rf"parts\.csv, line 5: .*{message}"):
        desk.build(table("R1,1k,R0603"), parts=LIST + row)


def test_additions_that_were_edited_or_are_read_are_not_overwritten(desk):
    board, job = desk.file("b.csv", table("R1,1k,R0603")), desk.folder / "b.json"
    offered = desk.folder / "b-new-parts.csv"
    hp110("import", board, "-o", job)
    first = offered.read_bytes()
    board.write_text(table("R1,1k,R0603", "R2,2k,R0603"))
    hp110("import", board, "--parts", offered, "-o", job)
    assert offered.read_bytes() == first
    assert "2k R0603" in (desk.folder / "b-new-parts-2.csv").read_text("utf-8")
    offered.write_bytes(edited := first.replace(b"1k R0603", b"RES-1K"))
    hp110("import", board, "-o", job)
    assert offered.read_bytes() == edited
