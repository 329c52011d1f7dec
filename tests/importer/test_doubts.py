"""Rows that two files, or one column, leave in doubt."""

import pytest

from tests.importer.boards import CHIP, EIGHT, SIX, Fitted, kicad
from tests.importer.samples import table


def held(side):
    return sorted(item.ref for item in side.items if item.fate == "held")


@pytest.mark.parametrize(
    ("placed", "listed", "is_held"),
    [
        ("FP900-T144,TQFP-144", "RG33DBV,TQFP-144", True),
        ("AMS1117-3.3,SOT-223", "AMS1117-5.0,SOT-223", True),
        ("1N4148,SOD-123", "1N5819,SOD-123", True),
        ("MCU,TQFP-100", "MCU,SOT-23-5", True),
        ("10k,R_0603", "10k,0805", True),
        ("10uF,0805", "10uH,0805", True),
        ("10uF 50V,0805", "10uF 6.3V,0805", True),
        ("10k,0805", "Resistor 4.7k 1%,0805", True),
        ("100,0805", "220R,0805", True),
        ("LED_RED,0805", "Green,0805", True),
        ("bss138,SOT-23", "ao3400,SOT-23", True),
        ("TLV70233_SOT23,SOT-23-5", "MCP73831 charger,SOT-23-5", True),
        ("100n,0805", "CAP CER 0.1UF 16V,0805", False),
        ("104,0805", "0.1uF,0805", False),
        ("5V,0805", "Green 2.1V,0805", False),
        ("12MHz 18pF,0805", "12MHz 80R,0805", False),
        ("LM358DR_SO8,SOIC-8", "LM358 amplifier,SOIC-8", False),
        ("LM358,SOIC-8", "LM358DR,SO-8", False),
        ("STM32F103C8Tx,LQFP-48", "STM32F103C8T6,QFP", False),
        ("Conn_01x04,JST_SH", "SM04B-SRSS-TB,", False),
        ("2N7002,SOT-23", "2N7002K,SOT-23-3", False),
    ],
)
def test_a_row_is_held_if_the_files_disagree_on_its_part(desk, placed, listed, is_held):
    side, _ = desk.build(table(f"U1,{placed}"), bom=f"Ref,Value,Package\nU1,{listed}")
    assert held(side) == ["U1"] * is_held
    assert "revision" not in " ".join(side.warnings)


def test_another_number_of_the_same_series_is_another_part(desk):
    rows = table("R1,RC0603FR-07330RL,R0603", "R2,RC0603FR-071KL,R0603")
    bom = "Ref,Value,MPN\nR1,68R,RC0603FR-0768RL\nR2,1k,RC0603FR-071KL"
    assert held(desk.build(rows, bom=bom)[0]) == ["R1"]


def test_values_that_changed_places_are_held_in_any_language(desk):
    rows = table("D1,punainen,LED0603", "D2,vihreä,LED0603", "D3,virta,LED0603")
    bom = "Ref,Value\nD1,vihreä\nD2,punainen\nD3,punainen"
    assert held(desk.build(rows, bom=bom)[0]) == ["D1", "D2"]


@pytest.mark.parametrize(
    ("packages", "expected"),
    [(("0603", "SOT-23-6", "SOIC-8"), []), (("1206", "TQFP-100", "SOT-23-5"), ["R1", "U1", "U2"])],
)
def test_the_boms_package_must_fit_the_boards_pads(desk, packages, expected):
    drawn = {"R1": CHIP, "U1": SIX, "U2": EIGHT}
    board = [Fitted(ref, "10k", drawn[ref], 9 * n + 9j) for n, ref in enumerate(drawn, 1)]
    lines = (f"{ref},10k,{package}" for ref, package in zip(drawn, packages, strict=True))
    side, _ = desk.build(kicad(board), bom="\n".join(["Ref,Value,Package", *lines]))
    assert held(side) == expected


def test_many_disagreements_mean_another_revision_and_hold_what_is_unconfirmed(desk):
    rows = table("R1,1k,R0603", "R2,2k,R0603", "R3,3k,R0603", "R4,4k,R0603", "R5,,R0603")
    side, _ = desk.build(rows, bom="Ref,Value\nR1,2k\nR2,3k\nR3,1k\nR4,4K\nR5,5k")
    assert held(side) == ["R1", "R2", "R3", "R5"]
    assert "probably that of another revision" in " ".join(side.warnings)


@pytest.mark.parametrize(
    ("value", "is_held"),
    [
        *((v, True) for v in ("22R, 1k", "1u;10n", "100, 220", "BAT54, 1N4148", "<multiple>")),
        *((v, True) for v in ("-- mixed values --", "-- gemischte Werte --")),
        *((v, True) for v in ("4k7,10k", "47R/680R", "47R 680R", "1N4148,1N5819", "Red, Green")),
        *((v, False) for v in ("BAT54,215", "10k/3950K", "Ferrite 600R 0.3R", "0,1uF 50V")),
        *((v, False) for v in ("4,7k", "10uF, 25V", "10k, 1%", "100n, 0603, X7R", "600R/100MHz")),
    ],
)
def test_a_line_with_several_values_holds_its_refs(desk, value, is_held):
    side, _ = desk.build(table("X1,,0603", "X2,,0603"), bom=f'Ref,Value\nX1 X2,"{value}"')
    assert held(side) == ["X1", "X2"] * is_held


@pytest.mark.parametrize(("footprint", "count"), [("R_0603, R_0805", 2), ("R_0603, thin", 0)])
def test_a_line_with_several_footprints_holds_its_refs(desk, footprint, count):
    bom = f'Ref,Value,Footprint\nR1 R2,1k,"{footprint}"'
    assert len(held(desk.build(table("R1,,", "R2,,"), bom=bom)[0])) == count


FIVE = table(*(f"R{n},{n}k,R0603" for n in range(1, 6)))


def bom_with(header, usual, odd):
    lines = (f"R{n},{n}k,{odd if n == 2 else usual}" for n in range(1, 6))
    return "\n".join([f"Ref,Value,{header}", *lines])


@pytest.mark.parametrize(
    ("header", "usual", "odd", "is_held"),
    [
        ("Asennetaan", "kyllä", "ei", True),
        ("Osazení", "", "neosazovat", True),
        ("実装", "○", "×", True),
        ("Zamontowany", "1", "0", True),
        ("Monterad", "x", "", True),
        ("Fitted", "yes", "later", True),
        ("Note", "", "Leave empty", True),
        ("Comment", "", "customer fits", True),
        ("Placer", "", "*", True),
        ("Option", "", "OPT_2", True),
        ("Fitted", "oui", "", True),
        ("Note", "", "1%", False),
        ("Lien", "", "https://example.com/a.pdf", False),
        ("Legs", "2", "8", False),
        ("Supplier", "LCSC", "Mouser", False),
    ],
)
def test_a_row_that_stands_out_in_a_column_we_do_not_know_is_held(
    desk, header, usual, odd, is_held
):
    bom = bom_with(header, usual, odd)
    assert held(desk.build(FIVE, bom=bom)[0]) == ["R2"] * is_held
    assert held(desk.build(FIVE, bom=bom, ignored_columns=(header,))[0]) == []


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Verbaut", "No,Yes,No,Yes", ["R1", "R3"]),
        ("Huomautus", "tyhjä,,,tyhjä", ["R1", "R4"]),
        ("Fitted", "tak,nie,nie,tak", ["R1", "R2", "R3", "R4"]),
        ("Note", "bias,leave empty,gain,filter", ["R2"]),
        ("Function", "bias,niet plaatsen,gain,keep out area", ["R2"]),
        ("Laatu", "hyvä,paras,hyvä,paras", []),
    ],
)
def test_a_mark_counts_where_many_rows_differ_too(desk, header, cells, expected):
    lines = (f"R{n},{n}k,{cell}" for n, cell in enumerate(cells.split(","), 1))
    rows = table(*(f"R{n},{n}k,R0603" for n in range(1, 5)))
    assert held(desk.build(rows, bom="\n".join([f"Ref,Value,{header}", *lines]))[0]) == expected


def bom_answering(header, cells):
    lines = (f"R{n},{n}k,{cell}" for n, cell in enumerate(cells.split(","), 1))
    return "\n".join([f"Ref,Value,{header}", *lines])


@pytest.mark.parametrize(
    ("header", "cells", "placed"),
    [
        ("Verbaut", "No,Yes,No,Yes,No", []),
        ("Verbaut", "No,Yes,No,No,No", []),
        ("Verbaut", "nein,,nein,nein,nein", []),
        ("Zamontowany", "0,1,0,0,0", []),
        ("Asennetaan", "ei,kyllä,ei,ei,ei", []),
        ("Fitted", "ei,kyllä,ei,ei,ei", ["R2"]),
        ("Verbaut", "No,Yes,,,", ["R3", "R4", "R5"]),
        ("Hazardous", "No,no,N,No,No", ["R1", "R2", "R3", "R4", "R5"]),
    ],
)
def test_a_no_under_a_header_that_we_do_not_know_is_not_placed(desk, header, cells, placed):
    side, _ = desk.build(FIVE, bom=bom_answering(header, cells))
    assert [item.ref for item in side.items if item.fate != "held"] == placed


@pytest.mark.parametrize(("role", "placed"), [("fit", ["R2"]), ("dnp", ["R1", "R3", "R4", "R5"])])
def test_the_user_says_what_a_column_that_is_mostly_no_means(desk, role, placed):
    bom = bom_answering("Verbaut", "No,Yes,No,No,No")
    assert "the role fit or dnp with --bom-columns" in desk.build(FIVE, bom=bom)[0].items[0].reason
    job = desk.job(FIVE, bom=bom, bom_columns=f"{role}=Verbaut")
    assert ([each.ref for each in job.placements], job.held) == (placed, ())


@pytest.mark.parametrize(
    ("value", "is_held"),
    [
        *((v, True) for v in ("10k*", "*10k", "10k **", "10k (*)", "10k* 1%", "10k†", "BAT54*")),
        *((v, True) for v in ("10k (1)", "10k[2]", "10k¹", "10k#", "10uF?", "10k (?)", "10k TBD")),
        *((v, True) for v in ("10k see note", "10k (Note 3)")),
        *((v, False) for v in ("100uF 6.3*5.4", "10uH 4mm*4mm", "10k?", "10k (1%)", "LT1763#PBF")),
        *((v, False) for v in ("2N7002", "Button (2)", "10k 0603")),
    ],
)
def test_a_value_with_a_footnote_is_held_until_it_is_settled(desk, value, is_held):
    rows = table(f"X1,{value},0603")
    assert held(desk.build(rows)[0]) == ["X1"] * is_held
    in_bom = desk.build(table("X1,,0603"), bom=f"Ref,Value\nX1,{value}")[0]
    assert held(in_bom) == ["X1"] * is_held
    assert held(desk.build(rows, overrides='[ref]\nX1.value = "10k"')[0]) == []


def test_a_rule_for_a_name_with_a_star_takes_in_no_other_name(desk):
    rows = table("R1,10k*,R0603", "R2,10k,R0603", "S1,TS1,OWN4*4", "S2,TS2,OWN4.2x3.4")
    rules = '[value]\n"10k*".value = "12k"\n[footprint]\n"own4*4".fit = false'
    items = desk.build(rows, overrides=rules)[0].items
    assert [item.value for item in items[:2]] == ["12k", "10k"]
    assert [item.fate for item in items[2:]] == ["omitted by override", "held"]


def test_two_spellings_of_a_listed_part_give_it_the_stricter_moisture_level(desk):
    bom = "Ref,Value,MPN,MSL\nU1,AMP,AB1234,4\nU2,Amplifier,AB1234,2"
    job = desk.job(table("U1,,SOIC-8", "U2,,SOIC-8"), bom=bom, parts="Part,Numbers\namp,AB1234")
    assert [(part.id, part.msl) for part in job.parts] == [("amp", "4")]


def test_a_chosen_variant_settles_the_one_row_that_names_it(desk):
    assert held(desk.build(FIVE, bom=bom_with("Fit", "", "+USB"), variants=("usb",))[0]) == []


def test_a_quantity_of_zero_is_held_under_any_header(desk):
    bom = "Ref,Value,Ilość\nR1 R3 R4,,3\nR2,,0\nR5,,1"
    assert held(desk.build(FIVE, bom=bom)[0]) == ["R2"]


def test_a_boards_fields_follow_that_rule_but_a_librarys_parameters_do_not(desk):
    fields = [{}] * 6 + [{"Montaż": "nie"}, {"Shape": "flat", "Lead": "tin", "Packed": "reel"}]
    board = [Fitted(f"R{n}", f"{n}k", CHIP, 4 * n + 5j, fields=f) for n, f in enumerate(fields, 1)]
    assert held(desk.build(kicad(board))[0]) == ["R7"]


@pytest.mark.parametrize("value", ["O/C", "ei asenneta", "leer", "1k (nie montować)"])
def test_a_resistor_whose_value_may_be_a_mark_is_held(desk, value):
    assert held(desk.build(table("R1,1k,R0603", f"R2,{value},R0603"))[0]) == ["R2"]


def test_chip_codes_are_in_doubt_among_metric_ones(desk):
    metric = ["R1,1k,R1005", "C1,1u,C2012", "C2,1n,C0603", "R2,2k,R0402", "R3,3k,R_0603_1608Metric"]
    side, _ = desk.build(table(*metric))
    assert held(side) == ["C2", "R2"]
    settled = '[footprint]\nC0603.package = "chip-0201"\nR0402.package = "chip-0402"'
    assert held(desk.build(table(*metric), overrides=settled)[0]) == []
    side, _ = desk.build(table(*metric[1:]))
    assert held(side) == [] and "inch codes for C2, R2" in " ".join(side.warnings)
    assert held(desk.build(table(*metric, "R4,1k,R0805", "R5,1k,R1206"))[0]) == []


def test_a_variant_rule_tells_no_parts_apart(desk):
    bom = "Ref,Value,Var.Aspect,Var\nR1,1k,GAIN,lo(1k) hi(9k)\nR2,1k,,\nR3,1k,,\nR4,1k,,"
    job = desk.job(table(*(f"R{n},1k,R0603" for n in range(1, 5))), bom=bom)
    assert (len(job.placements), len(job.feeders)) == (4, 1)


def test_nor_does_a_rule_for_one_field_or_with_one_choice(desk):
    fields = [{}] * 4 + [{"Var": "RADIO on(+f)"}, {"MPN.Var": "lo(RC11) hi(RC22)"}]
    job = desk.job(
        kicad([Fitted(f"R{n}", "1k", CHIP, 4 * n + 5j, fields=f) for n, f in enumerate(fields, 1)])
    )
    assert (len(job.placements), len(job.feeders)) == (6, 1)


@pytest.mark.parametrize("listed", ["LS1,Odd", "LS1,qfn"])
def test_a_package_from_an_override_leaves_it_the_listed_part(desk, listed):
    parts = f"Part,Value,Footprint,Numbers,MSL\nSENSOR,{listed},LS1-TR,3"
    side, (job,) = desk.build(
        table("U1,LS1,Odd"), parts=parts, overrides='[ref]\nU1.package = "qfn"'
    )
    assert [(p.id, p.numbers, p.msl) for p in job.parts] == [("SENSOR", ("LS1-TR",), "3")]
    assert side.additions == []


def test_a_package_from_an_override_keeps_a_row_on_its_fellows_reel(desk):
    job = desk.job(table("R1,1k,R0603", "R2,1k,R0603"), overrides='[ref]\nR1.package = "chip-0603"')
    assert [feeder.part for feeder in job.feeders] == ["1k R0603"]


def test_captions_with_one_number_are_proposed_for_one_reel(desk):
    rows = table("D1,PWR,LED0603", "D2,TX,LED0603", "R1,1k,R0603", "R2,2k,R0603")
    bom = "Ref,Value,LCSC\nD1,PWR,C2286\nD2,TX,C2286\nR1,1k,C21190\nR2,2k,C21190"
    side, _ = desk.build(rows, bom=bom)
    assert side.look_alikes == [["PWR", "TX"]]
    assert [(a.part.id, a.same_as) for a in side.additions if a.same_as] == [
        ("TX LED0603", "PWR LED0603")
    ]
    assert len(desk.job(rows, bom=bom, overrides='[alias]\nTX = "PWR"').feeders) == 3


def test_a_value_that_says_through_hole_is_not_placed(desk):
    fates = desk.fates(table("J1,Pin THT,Odd", "J2,PIN_THT_1mm,Conn_SMD", "U1,THT1234,SOIC-8"))
    assert fates == {"J1": "through-hole", "J2": "held", "U1": "placed"}
