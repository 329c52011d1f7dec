"""Every format gives the same board, however it was saved."""

import csv
import io
import re

import pytest

from hp110_importer.reading import read_board
from tests.importer.samples import BOARD, SAMPLES, expected, facts, xlsx

TEXT = [name for name in SAMPLES if not name.endswith(".xml")]
DELIMITED = {
    "kicad.csv": ",",
    "jlc.csv": ",",
    "altium.csv": ",",
    "easyeda.csv": "\t",
    "diptrace.csv": ";",
    "fusion_front.csv": ",",
}
SPACED = [name for name in TEXT if name not in DELIMITED]
DECIMAL = re.compile(r"(-?\d+)\.(\d+(?:mm|mil)?)")

SAVED = {
    "as written": str.encode,
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-16 big-endian": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode("mac-roman"),
    "no last newline": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: text.replace("\n", "\n \n").encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
}


@pytest.mark.parametrize("save", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_encodings_and_line_endings(desk, name, save):
    assert facts(desk.read(SAVED[save](SAMPLES[name]), name)) == expected(name)


@pytest.mark.parametrize("name", TEXT)
def test_titles_and_footers(desk, name):
    text = f"Lamp, rev B\nExported for the line\n\n{SAMPLES[name]}\nTotal: 3 parts\nPage 1 of 1\n"
    assert facts(desk.read(text, name)) == expected(name)


@pytest.mark.parametrize("name", [n for n in SAMPLES if not n.startswith(("eagle", "fusion"))])
def test_the_extension_does_not_matter(desk, name):
    assert facts(desk.read(SAMPLES[name], "board.xlsx")) == expected(name)


def cells_of(name):
    return list(csv.reader(io.StringIO(SAMPLES[name]), delimiter=DELIMITED[name]))


def written(rows, separator, **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(rows)
    return text.getvalue()


def in_cells(change):
    def rewrite(rows):
        return [[change(c) if DECIMAL.fullmatch(c) else c for c in row] for row in rows]

    return rewrite


def in_header(change):
    def rewrite(rows):
        is_header = {"Ref", "Designator", "RefDes"}.intersection
        return [[change(cell) for cell in row] if is_header(row) else row for row in rows]

    return rewrite


def as_exponent(cell):
    number, unit = re.fullmatch(r"([-\d.]+)(\w*)", cell).groups()
    return f"{float(number):.4E}{unit}"


EDITS = {
    "none": list,
    "decimal commas": in_cells(lambda cell: cell.replace(".", ",")),
    "exponents": in_cells(as_exponent),
    "true minus": in_cells(lambda cell: cell.replace("-", "−")),
    "spaced units": in_cells(lambda cell: cell.replace("mm", "\u00a0MM")),
    "capitals": in_header(str.upper),
    "snake case": in_header(lambda cell: cell.lower().replace(" ", "_")),
    "padding": lambda rows: [[f" {cell} " for cell in row] for row in rows],
    "empty rows": lambda rows: [each for row in rows for each in (row, [""] * len(row))],
    "empty columns": lambda rows: [[*row, "", ""] for row in rows],
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("name", DELIMITED)
def test_separators_and_spellings(desk, name, separator, edit):
    text = written(EDITS[edit](cells_of(name)), separator)
    assert facts(desk.read(text, name)) == expected(name)


@pytest.mark.parametrize("name", DELIMITED)
def test_saved_as_a_workbook(desk, name):
    rows = [[float(c) if re.fullmatch(r"-?[\d.]+", c) else c for c in r] for r in cells_of(name)]
    assert facts(desk.read(xlsx({"Sheet1": rows}), name)) == expected(name)


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: re.sub(" +", " ", text),
        lambda text: re.sub("  +", "\t", text),
        lambda text: re.sub(r"(?<=\d)\.(?=\d+(mil)?\s)", ",", text),
        lambda text: re.sub("(?m)^", "   ", text),
        lambda text: text.replace(" ", "  "),
    ],
    ids=["single spaces", "tabs", "decimal commas", "indented", "double spaces"],
)
@pytest.mark.parametrize("name", SPACED)
def test_spaced_files_respaced(desk, name, edit):
    assert facts(desk.read(edit(SAMPLES[name]), name)) == expected(name)


@pytest.mark.parametrize("name", SPACED)
def test_spaced_files_in_one_column_of_a_workbook(desk, name):
    rows = [[line] for line in SAMPLES[name].splitlines()]
    assert facts(desk.read(xlsx({"Sheet1": rows}), name)) == expected(name)


def test_a_pos_file_split_at_its_spaces_by_a_spreadsheet(desk):
    text = "#,Ref,Val,Package,PosX,PosY,Rot,Side\nR1,1k,R0603,1.5,20,90,top,\n"
    assert facts(desk.read(text)) == [("R1", "1k", "R0603", "top", 1.5, 20, 90)]


def test_allegro_with_bangs_and_no_header(desk):
    text = re.sub("(?m)^#.*\n", "", SAMPLES["allegro-bang.txt"])
    assert facts(desk.read(text)) == expected("allegro")


def test_a_sheet_for_each_side(desk):
    header = ["Designator", "Value", "Footprint", "X [mm]", "Y [mm]", "Angle"]
    top, bottom = (
        [header] + [[*r[:3], *r[4:]] for r in BOARD if r[3] == s] for s in ("top", "bottom")
    )
    reading = desk.read(xlsx({"Notes": [["rev B"]], "Top": top, "Bottom": bottom}))
    assert facts(reading) == BOARD
    assert "[Notes]: not read" in reading.warnings[0]


def test_two_files_joined_into_one_keep_their_own_units(desk):
    assert facts(desk.read(SAMPLES["kicad.pos"] + SAMPLES["kicad-old.pos"])) == BOARD * 2


@pytest.mark.parametrize(
    ("line", "value", "footprint"),
    [
        ("R1                  1206       10.0    20.0    90  top", "", "1206"),
        ("R1     47           1206       10.0    20.0    90  top", "47", "1206"),
        ("R1     1 k 5 %      SOT 23     10.0    20.0    90  top", "1 k 5 %", "SOT 23"),
        ("R1     a long value SOT23      10.0    20.0    90  top", "a long value", "SOT23"),
    ],
)
def test_words_between_spaced_columns(desk, line, value, footprint):
    header = "# Ref  Val          Package    PosX    PosY   Rot  Side\n"
    assert facts(desk.read(header + line)) == [("R1", value, footprint, "top", 10, 20, 90)]


@pytest.mark.parametrize("description", ['pitch 0.1"', 'a 0.1", long one', "two\nlines"])
def test_an_odd_description_swallows_no_row(desk, description):
    text = SAMPLES["altium.csv"].replace("thick film, 0.1 W", description)
    assert facts(desk.read(text)) == BOARD


@pytest.mark.parametrize(
    ("encoding", "value"), [("gbk", "10kΩ 电阻"), ("cp1251", "Резистор тонкоплёночный")]
)
def test_other_code_pages(desk, encoding, value):
    data = SAMPLES["jlc.csv"].replace("µ", "u").replace("10k 1%", value).encode(encoding)
    assert desk.read(data).rows[0].value == value


@pytest.mark.parametrize(
    ("part", "footprint", "value"),
    [
        ("SOT-23-5-MIC5205-3.3", "SOT-23-5", "MIC5205-3.3"),
        ("R-0805-100", "R-0805", "100"),
        ("SOT23-BEC-", "SOT23-BEC", ""),
    ],
)
def test_openpnp_part_ids(desk, part, footprint, value):
    row = desk.read(SAMPLES["openpnp.xml"].replace("R0603-10k 1%", part)).rows[0]
    assert (row.footprint, row.value) == (footprint, value)


def test_a_side_without_parts_is_an_empty_file(desk):
    reading = read_board([desk.file("a.mnt", SAMPLES["eagle.mnt"]), desk.file("a.mnb", "")])
    assert facts(reading) == BOARD[:2]
    assert reading.warnings[0].endswith("a.mnb: is empty")


def test_a_blank_last_column_takes_no_word_of_the_value(desk):
    assert facts(desk.read(SAMPLES["protel.txt"].replace("Comment", "Comment    Note"))) == BOARD


def test_another_columns_unit_is_not_that_of_the_coordinates(desk):
    text = "Units: mil\nRef,X,Y,Angle,Side,Height (mm)\nR1,100,200,0,ｔｏｐ,1"
    assert facts(desk.read(text)) == [("R1", "", "", "top", 2.54, 5.08, 0)]


@pytest.mark.parametrize("name", ["kicad.csv", "altium.csv", "altium.txt"])
def test_saved_by_a_spreadsheet_that_took_each_line_for_one_cell(desk, name):
    text = written([[line] for line in SAMPLES[name].splitlines()], ";")
    assert facts(desk.read(text, name)) == BOARD


@pytest.mark.parametrize("ref", ["LED 1", ""])
def test_a_spaced_ref_that_is_not_one_word(desk, ref):
    text = SAMPLES["protel.txt"].replace("R1   ", f"{ref:5}")
    assert facts(desk.read(text))[0] == (ref, *BOARD[0][1:])


def test_renamed_layers(desk):
    text = SAMPLES["kicad-old.pos"].replace("F.Cu", "L1-Top").replace("B.Cu", "4_bottom")
    assert facts(desk.read(text)) == BOARD


def test_a_value_that_fills_old_kicads_column(desk):
    text = SAMPLES["kicad-old.pos"].replace("10k 1%           R0603", "S25FL032P0XMFI01 SO8  ")
    assert facts(desk.read(text))[0][1:3] == ("S25FL032P0XMFI01", "SO8")


def test_ref_and_x_may_be_two_headers(desk):
    reading = desk.read("Ref X Y Rot Side\nR1 1mm 2mm 90 top")
    assert facts(reading) == [("R1", "", "", "top", 1, 2, 90)]


def test_columns_that_line_up_by_chance(desk):
    text = "# Ref Val Package PosX PosY Rot Side\nR1 1k R_0603 10.0000 20.0000 90.0000 top"
    assert facts(desk.read(text)) == [("R1", "1k", "R_0603", "top", 10, 20, 90)]
