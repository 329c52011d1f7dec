import contextlib

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from hp110_base.errors import InputError
from hp110_base.text import printable
from hp110_protocol.labels import (
    MAX_LABEL_CHARS,
    Label,
    match,
    new_reel_id,
    own_label,
    read_field,
    read_label,
)

MPN = "RC0603FR-0710KL"


def ecia(*fields, gs="\x1d", rs="\x1e", eot="\x04"):
    return f"[)>{rs}06{gs}{gs.join(fields)}{rs}{eot}"


def digikey(mpn=MPN, house="H-7", order="", lot="L77", quantity=5000, own="311-10KCT-ND"):
    numbers = [f"P{house}", f"1P{mpn}", *([f"30P{own}"] if own else [])]
    sale = [f"K{order}", "1K81234567", "10K101234569", "9D2431", f"1T{lot}", "11K1", "4LTW"]
    return [*numbers, *sale, f"Q{quantity}", "11ZPICK", "12Z726880", "13Z999999", "20Z" + "0" * 60]


def mouser(mpn=MPN, order="PO-9", quantity=250):
    return [f"K{order}", "14K007", f"1P{mpn}", f"Q{quantity}", "11K071234567", "4LCN", "1VYageo"]


DIGIKEY = Label("ecia", (MPN, "311-10KCT-ND", "H-7"), 5000, "L77", "2431")
# As (GS, RS, EOT).
CLEAR_SEPARATORS = [
    ("\x1d", "\x1e", "\x04"),
    ("\x1d", "", ""),
    ("␝", "␞", "␄"),
    ("↔", "▲", "♦"),
    ("<GS>", "<RS>", "<EOT>"),
    ("{gs}", "{rs}", "{eot}"),
    ("^]", "^^", "^D"),
    ("]", "^", "d"),
    ("\\x1d", "\\x1E", "\\x04"),
    ("\\u001d", "\\u001e", "\\u0004"),
    ("\x1b[19~", "\x1b[20~", ""),
    ("|", "", ""),
    ("\t", "\t", ""),
    ("\ufffd", "\ufffd", "\ufffd"),
]
LOST_SEPARATORS = [
    ("", "", ""),
    ("", "\x1e", "\x04"),
    (" ", " ", ""),
    ("-", "-", ""),
    (",", "", ""),
    ("0029", "0030", ""),
]
SAMPLES = {
    ecia(*digikey()): DIGIKEY,
    "]d1" + ecia(*digikey()) + "\r\n": DIGIKEY,
    ecia(*digikey()).swapcase(): DIGIKEY,
    "\x1d".join(digikey()): DIGIKEY,
    ">[)>06\x1d" + "\x1d".join(mouser()): Label("ecia", (MPN,), 250),
    ecia("3P9238603", "P", f"1P{MPN}", "Q000000100", "10D2402", "1TN/T"): Label(
        "ecia", (MPN, "9238603"), 100, None, "2402"
    ),
    "{pbn:PICK2401010001,on:GB2401010002,pc:C2500,pm:BAV99,215,qty:3000,mc:,cc:1,hp:null}": Label(
        "lcsc", ("BAV99,215", "C2500"), 3000
    ),
    '{"pc": "C77", "pm": "MT41K-107:P", "qty": 20, "mc": "H-7"}': Label(
        "lcsc", ("MT41K-107:P", "C77", "H-7"), 20
    ),
    f"QTY:100 PN:SMD0603-10K PO:1234567/3 MFR:YAGEO MPN:{MPN} RoHS https://www.tme.eu/details/X": (
        Label("tme", (MPN, "SMD0603-10K"), 100)
    ),
    "PN:AB 12 QTY:5": Label("tme", ("AB 12",), 5),
    f" {MPN}\n": Label("plain", (MPN,)),
    f"1P{MPN}": Label("plain", (f"1P{MPN}", MPN)),
    "PESD5V0": Label("plain", ("PESD5V0",)),
    "電阻-10k": Label("plain", ("電阻-10k",)),
}


@pytest.mark.parametrize(("text", "label"), SAMPLES.items())
def test_each_format_is_read(text, label):
    assert read_label(text) == label


@pytest.mark.parametrize(("gs", "rs", "eot"), CLEAR_SEPARATORS + LOST_SEPARATORS)
def test_distributors_labels_are_read_however_the_separators_arrive(gs, rs, eot):
    assert read_label(ecia(*digikey(), gs=gs, rs=rs, eot=eot)) == DIGIKEY
    assert read_label(ecia(*mouser(), gs=gs, rs=rs, eot=eot)) == Label("ecia", (MPN,), 250)


def test_a_number_whose_end_is_in_doubt_is_left_unread():
    # The maker's number could as well be RC0603FR-0710, and the order "LK".
    label = read_label(ecia(*digikey(own=None), gs=""))
    assert label == Label("ecia", ("H-7",), 5000, "L77", "2431", incomplete=True)
    assert "separators" in label.cited


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \r\n", "empty"),
        ("A" * (MAX_LABEL_CHARS + 1), "more than 4,096"),
        ("A" * 501, "more than 500"),
        (ecia("Q5", "1TL1"), "no part number"),
        (ecia("1PA", "Q5\x1e06", "1PB"), "more than one part number"),
        (ecia("1PA", "1TL1", "1TL2"), "more than one lot"),
        (ecia("1PA", "Q5.000"), "not a count"),
        (ecia("1PA", "Q-5"), "not a count"),
        (ecia("1PA", "Q" + "9" * 20), "not a count"),
        (ecia("1PA", "1TL\x1b[2J"), "control character"),
        (ecia("1PA", "1TL\ufffd7"), "cannot be read as text"),
        ("A\nB", "control character"),
        ("A\udc80", "control character"),
        ("[)>\x1e05\x1d0112345", "format 06"),
        (ecia(f"1P{MPN}", "Q5000", "1TL1", gs=""), "drops the label's separators"),
        (ecia(f"1P{MPN}", "Q5000", gs="-"), 'types "-" for'),
        (ecia("1PAB|12", "Q5", gs="|"), "is no field"),
        (ecia(*digikey(house="", own=None), gs=""), "in doubt"),
        ("{pc:C2500,pm:BAV9", "cut short"),
        ("{pc:C1,qty:5,mc:x,qty:6}", "more than one quantity"),
    ],
)
def test_what_is_in_doubt_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_label(text)


def test_a_number_matches_whole_and_in_either_case():
    parts = {"short": ["LM358"], "long": ["LM358DR", "H-7"], "milli": ["R-1m"], "mega": ["R-1M"]}
    assert read_label("lm358dr").parts_among(parts) == ["long"]
    assert read_label("LM358").parts_among(parts) == ["short"]
    assert read_label("LM358D").parts_among(parts) == []
    assert read_label("R-1m").parts_among(parts) == ["milli"]
    assert read_label(ecia("1PLM358", "PH-7")).parts_among(parts) == ["short", "long"]


# Made of what looks like the identifiers and separators around it.
values = st.lists(
    st.sampled_from(
        ["1P", "30P", "K", "1K", "Q", "1T", "9D", "11K", "-ND", "-", ",", "A", "0", "5"]
    ),
    min_size=1,
    max_size=6,
).map(lambda pieces: "X" if pieces == ["-"] else "".join(pieces))
quantities = st.integers(1, 10**6)


@given(values, values, values, quantities, st.sampled_from(CLEAR_SEPARATORS), st.randoms())
def test_separated_fields_are_read_in_any_order(mpn, house, lot, quantity, marks, random):
    fields = digikey(mpn, house, lot=lot, quantity=quantity, own=None)
    random.shuffle(fields)
    gs, rs, eot = marks
    label = read_label(ecia(*fields, gs=gs, rs=rs, eot=eot))
    assert (set(label.numbers), label.lot, label.quantity) == ({mpn, house}, lot, quantity)


@given(values, values, values, values, quantities, st.sampled_from(LOST_SEPARATORS))
@example("LM358K", "H", "", "L", 1, ("", "", ""))
def test_lost_separators_never_give_a_wrong_value(mpn, house, order, lot, quantity, marks):
    gs, rs, eot = marks
    for fields in (
        digikey(mpn, house, order, lot, quantity),
        digikey(mpn, house, order, lot, quantity, own=None),
        mouser(mpn, order, quantity),
    ):
        whole = read_label(ecia(*fields))
        with contextlib.suppress(InputError):
            label = read_label(ecia(*fields, gs=gs, rs=rs, eot=eot))
            assert set(label.numbers) <= set(whole.numbers)
            assert (label.quantity, label.lot) == (whole.quantity, whole.lot)


@given(values, values)
def test_no_format_matches_a_number_by_its_start(number, rest):
    longer = f"N{number}{rest}"
    for text in (longer, ecia(f"1P{longer}"), f"{{pm:{longer},qty:1}}", f"QTY:1 PN:{longer} RoHS"):
        assert read_label(text).parts_among({"a": [f"N{number}"], "b": [longer]}) == ["b"]


@given(st.sampled_from(list(SAMPLES)), st.integers(0, 200), st.integers(0, 9), st.text(max_size=9))
def test_a_damaged_label_gives_printable_text_or_a_printable_refusal(text, at, lost, added):
    try:
        label = read_label(text[:at] + added + text[at + lost :])
        shown = [*label.numbers, label.lot or "", label.date_code or ""]
        assert all(label.numbers)
    except InputError as error:
        shown = error.problems
    assert all(printable(each) == each for each in shown)


def lcsc(number, code):
    return f"{{pc:{code},pm:{number},qty:3000}}"


@pytest.mark.parametrize(
    ("numbers", "scanned", "verdict"),
    [
        (["XR1117-3.3", "C900101"], lcsc("XR1117-3.3", "C900202"), "contradicts"),
        (["XR1117-3.3", "C900101", "C900202"], lcsc("XR1117-3.3", "C900202"), "same"),
        (["XR1117-3.3"], lcsc("XR1117-3.3", "C900202"), "same"),
        (["XR1117-3.3", "C900101"], ecia("1PXR1117-3.3", "PC900202"), "contradicts"),
        (["XR1117-3.3", "C900101"], ecia("1PXR1117-3.3", "PC202"), "same"),
        ([MPN, "311-47KCT-ND"], ecia(*digikey()), "contradicts"),
        (["XR1117-3.3", "C900101"], lcsc("XR1117-5.0", "C900101"), "contradicts"),
        (["XR1117-3", "C900101"], lcsc("XR1117-3.3", "C900101"), "contradicts"),
        (["XR1117-3.3", "11-2-ND"], ecia("1PXR1117-5.0", "30P11-1-ND"), "contradicts"),
        (["XR1117-3.3", "H-7"], ecia("1PXR1117-5.0", "PH-7"), "contradicts"),
        (["XR1117-3.3", "C900101"], lcsc("ZZ99", "C900101"), "unsure"),
        (["XR1117-3.3", "XR1117-5.0", "C900101"], lcsc("XR1117-5.0", "C900101"), "same"),
        (["BAV99", "C2500"], lcsc("BAV99,215", "C2500"), "same"),
        (["C900101", "11-2-ND", "595-XR1", "1234567"], lcsc("ZZ99", "C900101"), "same"),
        (["742 792 651"], "742792651", "same"),
        (["742792651"], ecia("1P742 792 651"), "same"),
        (["311-10KCT-ND"], "311-10KTR-ND", "same"),
        (["311-10KTR-ND"], "311-10KDKR-ND", "same"),
        (["296-1234-1-ND"], "296-1234-2-ND", "same"),
        (["296-1234-1-ND"], "296-1234-5-ND", "other"),
        (["296-1234-1-ND"], "296-1235-1-ND", "other"),
        (["595-XB1G17DBVR"], "XB1G17DBVR", "near"),
        (["XB1G17DBVR"], "595-XB1G17DBVR", "near"),
        (["595-XB1G17DBVR"], "XB1G17DBVT", "other"),
        (["296-1234"], "311-1234", "other"),
        (["RC0603FR-0710KL"], "RC0603FR0710KL", "near"),
        (["XR1117-1.5"], "XR1117-15", "other"),
        (["CL10X101AAAAAAA"], "AB12345/CL10X101AAAAAAA/1687/0004000", "same"),
        (["CL10X101AAAAAA"], "AB12345/CL10X101AAAAAAA/1687/0004000", "other"),
        (["1687"], "AB12345/CL10X101AAAAAAA/1687/0004000", "other"),
        (["MCP1700T/TT"], "L77/MCP1700T/TT/3000", "same"),
        (["MCP1700T"], "MCP1700T/TT", "other"),
    ],
)
def test_a_label_is_held_against_all_the_numbers_of_a_part(numbers, scanned, verdict):
    assert match(read_label(scanned), numbers).verdict == verdict


@pytest.mark.parametrize("date", ["D", "9D", "10D", "11D", "16D"])
@pytest.mark.parametrize("lot", ["T", "1T"])
def test_lots_and_dates_are_read_under_each_of_their_identifiers(lot, date):
    label = read_label(ecia(f"1P{MPN}", f"{lot}L77", f"{date}2431", "3SPKG1", "4SBOX"))
    assert (label.lot, label.date_code, label.serial) == ("L77", "2431", "PKG1")


def test_a_labels_text_is_the_same_from_every_scanner_and_differs_between_labels():
    texts = {
        read_label(ecia(*digikey(), gs=gs, rs=rs, eot=eot)).text
        for gs, rs, eot in CLEAR_SEPARATORS + LOST_SEPARATORS
    }
    assert texts == {read_label(ecia(*digikey()).swapcase()).text}
    assert texts.isdisjoint([None, read_label(ecia(*digikey(order="PO-2"))).text])
    assert read_label(MPN).text is read_label(ecia(f"1P{MPN}")).text is None


def test_the_shops_own_label_has_only_a_tag():
    tag = new_reel_id()
    assert read_label(f"]C0{own_label(tag).lower()}\r") == Label("own", (), tag=tag)
    assert read_label("REEL-10K").tag is None


@pytest.mark.parametrize(
    ("scanned", "read"),
    [
        ("Q0002000\r", ("quantity", 2000)),
        ("1TL77", ("lot", "L77")),
        ("10D2431", ("date_code", "2431")),
        ("Q2N7002", None),
        ("TL072", None),
    ],
)
def test_a_linear_barcode_holds_one_field(scanned, read):
    assert read_field(scanned) == read
