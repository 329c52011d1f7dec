import pytest

from hp110_base.errors import InputError
from hp110_importer.marks import marks_unfitted
from hp110_importer.refs import expand
from hp110_importer.values import look_alikes
from tests.importer.samples import table, xlsx

BARE = table("R1,,", "R2,,", "R3,,", "C1,,")


@pytest.mark.parametrize(
    "bom",
    [
        'Comment,Designator,Footprint\n1k,"R1,R2,R3",0603\n1u,C1,0805\n',
        "Comment,Designator,Footprint\n1k,R1,R2,R3,0603\n1u,C1,0805\n",
        '"Id";"Designator";"Package";"Quantity";"Designation"\n1;"R1-R3";"0603";3;"1k"\n'
        "2;c1;0805;1;1u",
        '"Qty";"Value";"Device";"Package";"Parts";\n"3";"1k";"R-EU";"0603";"R1, R2, R3";'
        "\n1;1u;C;0805;C1",
        "ID\tName\tDesignator\tFootprint\n1\t1k\tR1 R2 R3\t0603\n2\t1u\tC1\t0805\n".encode(
            "utf-16"
        ),
        "Lamp\n\nItem\tQuantity\tReference\tPart\tPCB Footprint\n______\n\n"
        "1\t3\tR1,R2,\t1k\t0603\n\t\tR3\n2\t1\tC1\t1u\t0805\n",
        "Partlist\n\nPart  Value  Device  Package\nR1    1k     R-EU    0603\n"
        "R2    1k     R-EU    0603\nR3    1k     R-EU    0603\nC1    1u     C-EU    0805\n",
        "Qty  Value  Package  Parts\n3    1k     0603     R1, R2, R3\n1    1u     0805     C1\n",
        "Parts       Value  Package\nR1, R2, R3  1k     0603\nC1          1u     0805\n",
        "Comment,Value,Designator,Footprint\nRes1,1k,R1..R3,0603\nCap,1u,C1,0805\nTotal,,4,",
        xlsx(
            {
                "Cover": [["Lamp"]],
                "BOM": [["Ref", "Value", "Package"], ["R1-3", "1k", "0603"], ["C1", "1u", "0805"]],
            }
        ),
    ],
    ids=lambda bom: str(len(bom)),
)
def test_boms_as_tools_write_them(desk, bom):
    reading = desk.read(BARE, bom=bom)
    assert [(row.value, row.footprint) for row in reading.rows] == [("1k", "0603")] * 3 + [
        ("1u", "0805")
    ]
    assert reading.warnings == []


@pytest.mark.parametrize(
    ("text", "refs"),
    [
        ("R8-R10; C1", "R8 R9 R10 C1"),
        ("R1 – R3", "R1 R2 R3"),
        ("R08~R10", "R08 R09 R10"),
        ("R1 to R2\nR7", "R1 R2 R7"),
        ("U1-2", "U1-2"),
        ("J5-1", "J5-1"),
    ],
)
def test_lists_and_ranges(text, refs):
    assert expand(text, {"u1-2"}) == refs.split()


@pytest.mark.parametrize("refs", ["R9-R1", "R1-R999999999"])
def test_an_impossible_range(desk, refs):
    with pytest.raises(InputError, match=r"bom\.csv, line 2.*not a range"):
        desk.read(BARE, bom=f"Ref,Value\n{refs},1k\n")


def test_refs_that_one_file_lacks_are_named_and_not_placed(desk):
    files = {"content": table("R1,1k,R0603", "R2,1k,R0603"), "bom": "Ref,Value\nR1,1k\nD9,red\n"}
    first, second = desk.read(**files).warnings
    assert first.endswith("placed but not in the BOM: R2")
    assert second.endswith("in the BOM but not in the placement file: D9")
    assert desk.fates(**files) == {"R1": "placed", "R2": "held"}


@pytest.mark.parametrize(
    "bom",
    [
        "Ref,Value,DNP\nR1,1k,\nR2,1k,x",
        "Ref,Value,DNP\nR1,1k,FALSE\nR2,1k,TRUE",
        "Ref,Value,Populate\nR1,1k,Yes\nR2,1k,No",
        "Ref,Value,Fitted\nR1,1k,Fitted\nR2,1k,Not Fitted",
        "Ref,Value,Qty\nR1,1k,1\nR2,1k,0",
        "Ref,Value,Qty\nR1,1k,1\nR2,1k,1 (DNF)",
        "Ref,Value,Notes\nR1,1k,\nR2,1k,Do not populate in rev B",
        "Ref,Value\nR1,1k\nR2,N.M.",
        "Ref,Value\nR1,1k\n\nOptional components (DNF):\nRef,Value\nR2,1k",
        xlsx({"BOM": [["Ref", "Value"], ["R1", "1k"]], "DNF": [["Ref", "Value"], ["R2", "1k"]]}),
    ],
    ids=lambda bom: str(len(bom)),
)
def test_do_not_place_marks(desk, bom):
    fates = desk.fates(table("R1,1k,R0603", "R2,1k,R0603"), bom=bom)
    assert fates == {"R1": "placed", "R2": "do not place"}


def test_which_values_are_marks():
    marks = [
        "DNP",
        "dnf",
        "10k (DNP)",
        "DNI_0R",
        "NC",
        "10k/NC",
        "NC/100nF",
        "NP",
        "no stuff",
        "不贴",
    ]
    values = ["22p/NP0", "JUMPER3_NC", "100 NF", "10uF NP", "NC7SZ04", "470 nm", "NCP1117", "DNP3"]
    assert [text for text in marks + values if marks_unfitted(text)] == marks


@pytest.mark.parametrize(
    ("bom", "reason"),
    [
        ("Ref,Value\nR1,4k7\nR2,1k", 'the BOM says "4k7", the placement file "1k"'),
        ("Ref,Value\nR1,1k\nR2,1k\nR1,2k", "the BOM lists it in two ways, on lines 2 and 4"),
    ],
)
def test_files_that_disagree(desk, bom, reason):
    job = desk.job(table("R1,1k,R0603", "R2,1000R,R0603"), bom=bom)
    assert [(held.ref, held.reason) for held in job.held] == [("R1", reason)]


def test_look_alikes():
    values = ["100n", "0.1uF", "100 nF", "100n 50V", "4k7", "4.7K", "1m", "1M", "BC847", "bc847"]
    assert look_alikes(values) == [["100n", "0.1uF", "100 nF"], ["4k7", "4.7K"], ["BC847", "bc847"]]


def test_look_alikes_are_merged_only_when_asked(desk):
    board = table("C1,100n,C0603", "C2,0.1uF,C0603")
    side, (job,) = desk.build(board)
    assert (side.look_alikes, len(job.feeders)) == ([["100n", "0.1uF"]], 2)
    assert len(desk.job(board, overrides='[alias]\n"0.1uF" = "100n"').feeders) == 1


def test_parts_that_only_seem_equal_get_their_own_reels(desk):
    board = table("C1,10u,0603", "L1,10u,0603", "C2,1u,0603", "C3,1u,0603")
    job = desk.job(board, bom="Ref,Value,MPN\nC1,10u,\nL1,10u,\nC2,1u,A-6V\nC3,1u,A-50V")
    parts = ["10u 0603 (C)", "10u 0603 (L)", "1u 0603 (A-6V)", "1u 0603 (A-50V)"]
    assert [placement.part for placement in job.placements] == parts


def test_an_alias_merges_no_more_than_it_names(desk):
    bom = "Ref,Value,MPN\nC1,1u,A-6V\nC2,1u,A-50V\nC3,1uF,B"
    board = table("C1,,C0603", "C2,,C0603", "C3,,C0603")
    assert len(desk.job(board, bom=bom, overrides='[alias]\n1uF = "1u"').feeders) == 3
