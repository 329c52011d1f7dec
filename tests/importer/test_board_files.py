"""Reading a board's own file, in each format."""

import gzip
import io
import random
import re
import tarfile
from dataclasses import replace

import pytest

from hp110_base.errors import InputError
from hp110_importer.board_files import archive, markup
from hp110_importer.board_files.design import DamageError
from hp110_importer.board_files.lzw import uncompress
from hp110_importer.picture.drawing import Drawing
from hp110_importer.picture.page import page
from hp110_importer.reading import read_board
from tests.importer import boards
from tests.importer.boards import BOARD, WRITERS, as_tgz, as_zip, eagle, ipc2581, kicad, odb_files
from tests.importer.samples import facts, table

each_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
BY_REF = {part.ref: part for part in BOARD}


def assert_is_placed_on_its_pads(job):
    assert job.placements
    for placement in job.placements:
        part = BY_REF[placement.ref]
        centre = part.on_board(sum(part.drawn.body) / 2)
        x_mm = -centre.real if part.side == "bottom" else centre.real
        pose = placement.x_mm, placement.y_mm, placement.rotation_deg
        assert pose == pytest.approx((x_mm, centre.imag, part.angle), abs=1e-3), part.ref


@each_format
def test_a_board_gives_values_numbers_flags_and_its_edge(desk, write):
    rows = {row.ref: row for row in desk.read(write(BOARD)).rows}
    assert {
        ref: (row.value, row.footprint, row.side, row.unfitted) for ref, row in rows.items()
    } == {p.ref: (p.value, p.drawn.name, p.side, p.dnp) for p in BOARD}
    assert (*rows["R1"].point, rows["R1"].rotation_deg) == pytest.approx((5, 5, 90))
    assert rows["R1"].traits.order_numbers == ["RC0603FR-0710KL"]
    side, _ = desk.build(write(BOARD))
    assert side.board_box == pytest.approx((0, 0, 40, 30), abs=1e-4)
    assert {i.ref: i.fate for i in side.items if not i.is_part} == {
        "R2": "do not place",
        "J1": "through-hole",
    }


@each_format
@pytest.mark.parametrize("side", ["top", "bottom"])
def test_each_part_is_placed_by_its_centre_and_at_its_angle(desk, write, side):
    job = desk.job(write(BOARD), side=side)
    assert (len(job.placements), job.held) == (3, ())
    assert_is_placed_on_its_pads(job)


@each_format
@pytest.mark.parametrize(("side", "flip"), [("top", "x"), ("bottom", "x"), ("bottom", "y")])
def test_the_picture_has_pin_1_on_the_boards_first_pad(desk, write, side, flip):
    settled, _ = desk.build(write(BOARD), side=side, flip=flip)
    shapes = [shape for shape in Drawing(settled, "test").shapes if shape.dot]
    assert len(shapes) == {"top": 2, "bottom": 3}[side]
    for shape in shapes:
        part = BY_REF[shape.item.ref]
        pad = part.on_board(part.drawn.pads[0].at)
        assert shape.dot.centre == pytest.approx(
            settled.frame.place((pad.real, pad.imag)), abs=1e-3
        )


@pytest.mark.parametrize(
    ("write", "point", "angle"),
    [
        (kicad, "origin", 150),
        (eagle, "middle", 30),
        (ipc2581, "origin", 30),
        (WRITERS["ODB++ zip"], "middle", 150),
    ],
)
def test_read_gives_what_the_tools_own_export_would(desk, write, point, angle):
    part = BY_REF["U3"]
    at = part.at if point == "origin" else part.on_board(sum(part.drawn.body) / 2)
    (row,) = (row for row in desk.read(write(BOARD)).rows if row.ref == "U3")
    assert (*row.point, row.rotation_deg) == pytest.approx((at.real, at.imag, angle), abs=1e-4)


def test_altiums_ipc2581_is_known_by_its_layers_and_counts_from_its_datum(desk):
    text = ipc2581(BOARD).replace('<Step name="pcb">', '<Step name="pcb"><Datum x="0.1" y="0"/>')
    assert desk.read(text).rows[0].point == pytest.approx((5, 5))
    rows = desk.read(text.replace("<Step ", '<Layer name="Top Overlay"/><Step ')).rows
    assert (*rows[0].point, rows[5].rotation_deg) == pytest.approx((2.46, 5, 150))


def test_kicads_positions_count_from_its_place_origin(desk):
    rows = desk.read(kicad(BOARD, more="(setup (aux_axis_origin 2 -1))")).rows
    assert rows[0].point == (3, 4)


@pytest.mark.parametrize("habit", [lambda a: -a, lambda a: 180 - a, lambda a: 180 + a])
@pytest.mark.parametrize("write", [ipc2581, lambda *args: as_zip(odb_files(*args))])
def test_the_pads_decide_the_bottoms_angles_whatever_the_tool_wrote(desk, write, habit):
    assert_is_placed_on_its_pads(desk.job(write(BOARD, habit), side="bottom"))


def test_angles_that_the_pads_contradict_are_held_and_unconfirmed_ones_named(desk):
    side, _ = desk.build(ipc2581(BOARD, lambda angle: angle + 45), side="bottom")
    assert {item.reason for item in side.items} == {
        "its pads on the board do not lie as its package draws them"
    }
    assert "confirm the angles of its 3 bottom" in desk.read(ipc2581(BOARD, pads=False)).warnings[0]


def test_an_inch_mark_in_a_bare_word_of_kicad_5_hides_no_footprint(desk):
    text = kicad(BOARD, old=True).replace('"LDO33"', 'OLED_0.96"')
    values = [part.value.replace("LDO33", 'OLED_0.96"') for part in BOARD]
    assert [row.value for row in desk.read(text).rows] == values


@pytest.mark.parametrize("front", ["F.Cu", "Oben"])
def test_kicad_5_may_rename_either_copper_layer(desk, front):
    layers = "(layers (0 F.Cu signal) (31 B.Cu signal) (32 B.Adhes user))"
    text = kicad(BOARD, old=True, more=layers).replace("F.Cu", front).replace("B.Cu", "Unten")
    assert [row.side for row in desk.read(text).rows] == [part.side for part in BOARD]


def test_ipc2581s_flags_count_in_capitals_too(desk):
    assert desk.fates(ipc2581(BOARD).replace('"false"', '"FALSE"'))["R2"] == "do not place"


def test_a_ref_that_two_boms_of_ipc2581_list_differently_is_held(desk):
    other = ipc2581(BOARD).replace('"10k"', '"47k"').replace('"false"', '"true"')
    bom = other[other.index("<Bom>") : other.index("<Ecad>")]
    fates = desk.fates(ipc2581(BOARD).replace("<Ecad>", f"{bom}<Ecad>"))
    assert [fates[ref] for ref in ("R1", "R2", "U1")] == ["held", "held", "placed"]


def test_odb_is_read_from_a_folder_too(desk):
    for name, text in odb_files(BOARD).items():
        (desk.folder / name).parent.mkdir(parents=True, exist_ok=True)
        desk.file(name, text)
    assert facts(read_board([desk.folder / "job"])) == facts(desk.read(as_tgz(odb_files(BOARD))))


def test_one_of_several_steps_must_be_chosen(desk):
    both = as_zip(odb_files(BOARD, step="a") | odb_files(BOARD[:1], step="b"))
    with pytest.raises(InputError, match='several boards, "a", "b"; choose one with --sheet'):
        desk.read(both)
    assert [row.ref for row in desk.read(both, sheet="B").rows] == ["R1"]


def test_a_fiducial_in_the_copper_of_ipc2581_is_taken(desk):
    mark = '<GlobalFiducial><Location x="1" y="1"/></GlobalFiducial>'
    job = desk.job(ipc2581(BOARD).replace("<Set>", f"<Set>{mark}{mark}"))
    assert [(each.x_mm, each.y_mm) for each in job.fiducials] == [(25.4, 25.4)]


def with_variants(write):
    """R1 is off in Lite. R2 is on in Pro, where it is 2k2."""
    if write is kicad:
        lite = '(variant (name "Lite") (dnp yes))'
        pro = '(variant (name "Pro") (dnp no) (field (name "Value") (value "2k2")))'
        text = kicad(BOARD).replace('(property "Value" "10k")', rf'(property "Value" "10k"){lite}')
        return text.replace("(attr dnp)", f"(attr dnp){pro}")
    text = eagle(BOARD).replace("<attribute", '<variant name="Lite" populate="no"/><attribute')
    text = text.replace('populate="no">', 'populate="no"><variant name="Pro" value="2k2"/>')
    return text.replace(
        "<variantdefs>", '<variantdefs><variantdef name="Lite"/><variantdef name="Pro"/>'
    )


@pytest.mark.parametrize("write", [kicad, eagle])
@pytest.mark.parametrize(
    ("chosen", "placed", "held"),
    [
        ((), {}, ["R1", "R2"]),
        (("none",), {"R1": "10k"}, []),
        (("lite",), {}, []),
        (("Pro",), {"R1": "10k", "R2": "2k2"}, []),
    ],
)
def test_variants_come_from_the_board(desk, write, chosen, placed, held):
    job = desk.job(with_variants(write), variants=chosen)
    assert {p.ref: p.part.split()[0] for p in job.placements if p.ref[0] == "R"} == placed
    assert [row.ref for row in job.held] == held


@each_format
def test_a_bom_can_still_be_given(desk, write):
    bom = "Ref,Value,MPN,DNP\nR1,10k,RC0603FR-0710KL,x\nU1,LDO33,XC33-5,\nU2,BUF77,,"
    job = desk.job(write(BOARD), bom=bom)
    assert ([p.ref for p in job.placements], [row.ref for row in job.held]) == (["U1"], ["U2"])
    assert job.parts[0].numbers == ("XC33-5",)


def test_a_board_and_its_own_export_are_not_read_together(desk):
    paths = [desk.file("a.kicad_pcb", kicad(BOARD)), desk.file("a.csv", table("R1,10k,R0603"))]
    with pytest.raises(InputError, match="is a whole board"):
        read_board(paths)


@pytest.mark.parametrize("write", [kicad, eagle, ipc2581])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings_and_line_ends_change_nothing(desk, write, encoding):
    text = write([replace(BOARD[0], value="10 kΩ")])
    assert facts(desk.read(text.replace("\n", "\r\n").encode(encoding))) == facts(desk.read(text))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a", kicad(BOARD)[:-300], r"line \d+: the brackets .* cut short"),
        ("a", "(kicad_pcb " + "(a " * 24 + ")" * 25, "nest deeper than the limit of 24"),
        ("a", kicad(BOARD).replace("(at 5.000000", "(at nan"), 'line 2: "nan" is not a coord'),
        ("a", "<eagle>" + "<a>" * 64, "nest deeper than the limit of 64"),
        ("a", '<!DOCTYPE eagle [<!ENTITY a "b">]><eagle>&a;</eagle>', "declares an XML entity"),
        ("a", "<eagle><drawing><schematic/></drawing></eagle>", "give the board"),
        ("a", eagle(BOARD).replace('package="BRAVO"', 'package="X"'), 'lack the package "X"'),
        ("a", '<IPC-2581 revision="C"/>', "has no components"),
        ("a", as_tgz(odb_files(BOARD))[:-200], "is damaged"),
        ("a.brd", b"\x10\x00\x12\x00" * 9, "binary board"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(desk, name, content, cause):
    with pytest.raises(InputError, match=cause):
        desk.read(content, name)


@pytest.mark.parametrize(
    ("module", "limit", "write", "cause"),
    [
        (archive, "MAX_MEMBERS", "ODB++ zip", "limit of 3 files"),
        (archive, "MAX_READ_BYTES", "ODB++ zip", "unpacks to over the limit"),
        (archive, "MAX_UNPACKED_BYTES", "ODB++ tgz", "unpacks to over the limit"),
        (markup, "MAX_ELEMENTS", "Eagle", "limit of 3 elements"),
        (markup, "MAX_KEPT_ELEMENTS", "IPC-2581", "limit of 3 elements"),
    ],
)
def test_each_limit_refuses(desk, monkeypatch, module, limit, write, cause):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(InputError, match=cause):
        desk.read(WRITERS[write](BOARD))


def compressed(data):
    """Unix compress with nine-bit codes, which serves while the table stays under 512 entries."""
    known, word, codes = {bytes([n]): n for n in range(256)}, b"", []
    for byte in (data[n : n + 1] for n in range(len(data))):
        if word + byte not in known:
            codes.append(known[word])
            known[word + byte], word = len(known) + 1, b""
        word += byte
    codes.append(known[word])
    packed = sum(code << 9 * n for n, code in enumerate(codes))
    return b"\x1f\x9d\x90" + packed.to_bytes((9 * len(codes) + 7) // 8, "little")


def test_members_that_unix_compress_packed_are_read(desk):
    files = odb_files(BOARD[:1])
    name = next(name for name in files if "_top" in name)
    files[f"{name}.Z"] = compressed(files.pop(name).encode())
    assert [row.ref for row in desk.read(as_zip(files)).rows] == ["R1"]
    with pytest.raises(DamageError, match="more than the limit"):
        uncompress(compressed(b"a" * 5000), 1000)


TOP = "job/steps/pcb/layers/comp_+_top/components"


def odb_with(old, new):
    files = odb_files(BOARD)
    assert any(old in text for text in files.values())
    return as_zip({name: text.replace(old, new) for name, text in files.items()})


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((f"\n{kind} ", f"\n \t{kind} ") for kind in ("CMP", "PRP", "TOP", "PKG", "PIN", "@0")),
        ("UNITS", "  UNITS"),
        ("CMP", "cmp"),
        ("'10k'", "10k"),
        (" ;0", ";0;ID=7"),
        (" ;0", " ; 0,5=1.5;ID=7;"),
        ("??? \n", "??? ;;ID=7\n"),
    ],
)
def test_odb_reads_the_same_however_its_records_are_written(desk, old, new):
    plain, reading = desk.read(as_zip(odb_files(BOARD))), desk.read(odb_with(old, new))
    assert (facts(reading), reading.warnings) == (facts(plain), [])
    assert [(r.unfitted, r.pattern.pads) for r in reading.rows] == [
        (r.unfitted, r.pattern.pads) for r in plain.rows
    ]


@pytest.mark.parametrize("name", ["1k;1%", "1k;50", "1k; thin film", "a;b;c"])
def test_a_semicolon_in_a_name_of_odb_cuts_neither_the_name_nor_the_attributes(desk, name):
    files = {k: re.sub("PRP Value.*\n", "", v) for k, v in odb_files(BOARD[:2]).items()}
    files = {k: v.replace("???", name).replace("ALPHA", "AL;PHA") for k, v in files.items()}
    files[TOP] = files[TOP].replace("R2", "R;2")
    rows = [(r.ref, r.value, r.footprint, r.unfitted) for r in desk.read(as_zip(files)).rows]
    assert rows == [("R1", name, "AL;PHA", False), ("R;2", name, "AL;PHA", True)]


def test_a_property_of_odb_may_have_spaces_in_its_name(desk):
    row = desk.read(odb_with("PRP MPN", "PRP Manufacturer Part Number")).rows[0]
    assert row.traits.order_numbers == ["RC0603FR-0710KL"]


def test_a_line_of_odb_that_is_no_record_is_named(desk):
    warnings = desk.read(odb_with("PRP MPN", "RPP MPN")).warnings
    assert "comp_+_top/components: passed over lines that are no records of ODB++: 5" in warnings[0]


@pytest.mark.parametrize("ending", [".gz", ".Z", ""])
def test_members_that_gzip_packed_are_read(desk, ending, monkeypatch):
    files = odb_files(BOARD)
    packed = {name + ending: gzip.compress(text.encode()) for name, text in files.items()}
    assert facts(desk.read(as_zip(packed))) == facts(desk.read(as_zip(files)))
    monkeypatch.setattr(archive, "MAX_READ_BYTES", 5_000)
    with pytest.raises(InputError, match="unpacks to over the limit"):
        desk.read(as_zip(packed | {TOP + ending: gzip.compress(b"#" * 9_000)}))


def test_no_file_of_components_is_passed_over_in_silence(desk):
    files = odb_files(BOARD)
    rest = {name: text for name, text in files.items() if name != TOP}
    with pytest.raises(InputError, match=r"components\.bz2 cannot be read"):
        desk.read(as_zip(rest | {f"{TOP}.bz2": b"BZh\0"}))
    with pytest.raises(InputError, match="two different files for"):
        desk.read(as_zip(files | {f"{TOP}.gz": gzip.compress(b"# older")}))
    for other in (f"{TOP}3", "job/steps/pcb/layers/inner/components"):
        assert f"{other} is not read" in desk.read(as_zip(files | {other: files[TOP]})).warnings[0]
    data, link = io.BytesIO(), tarfile.TarInfo(TOP)
    link.type, link.linkname = tarfile.SYMTYPE, "components.old"
    with tarfile.open(fileobj=data, mode="w:gz") as tar:
        tar.addfile(link)
    with pytest.raises(InputError, match="is only a link"):
        desk.read(data.getvalue())


_PIECES = re.compile(r'-?[\d.]+|\w+|"[^"]*"|.', re.DOTALL)
_JUNK = ["", "0", "-1", "1e9", "99999", "1e-300", "nan", '""', "(", ")", "<", "/", "\n", " ", "\\"]


def damaged(text, rng):
    pieces = _PIECES.findall(text)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(pieces))
        if re.fullmatch(r'"-?[\d.]+"', pieces[at]):
            pieces[at] = f'"{rng.choice(_JUNK[:7])}"'
        else:
            pieces[at] = rng.choice([*_JUNK, *rng.sample(pieces, 5)])
    return "".join(pieces)


def damaged_board(write, rng):
    if write is odb_files:
        files = odb_files(BOARD)
        name = rng.choice(list(files))
        return as_zip(files | {name: damaged(files[name], rng)})
    if isinstance(content := write(BOARD), str):
        return damaged(content, rng)
    data = bytearray(content)
    data[rng.randrange(4, len(data))] = rng.randrange(256)
    return bytes(data)


@pytest.mark.parametrize("write", [*WRITERS.values(), odb_files], ids=[*WRITERS, "ODB++ text"])
def test_a_damaged_board_is_imported_or_refused_and_never_crashes(desk, write):
    rng, refused = random.Random(1), 0
    for _ in range(boards.FUZZ_ROUNDS):
        try:
            side, _ = desk.build(damaged_board(write, rng), side=rng.choice(["top", "bottom"]))
            if side.items:
                page(Drawing(side, "test"), None, [])
        except InputError:
            refused += 1
    assert refused
