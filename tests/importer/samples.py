"""One small board, as each CAD tool writes it, and ways to read and import text."""

import io
import zipfile
from html import escape

from hp110_importer.board.side import Layout
from hp110_importer.importing import SettingsFiles, import_side
from hp110_importer.reading import read_board
from hp110_importer.rows import ReadOptions

BOARD = [
    ("R1", "10k 1%", "R0603", "top", 12.7, 5.08, 90),
    ("C2", "4.7µF", "1206", "top", 25.4, -2.54, 37),
    ("D3", "LED red", "LED0805", "bottom", 38.1, 10.16, 270),
]

SAMPLES = {
    "kicad.pos": """\
### Footprint positions - created on a Tuesday ###
## Unit = mm, Angle = deg.
## Side : All
# Ref     Val        Package       PosX       PosY       Rot  Side
R1        10k 1%     R0603      12.7000     5.0800   90.0000  top
C2        4.7µF      1206       25.4000    -2.5400   37.0000  top
D3        LED red    LED0805    38.1000    10.1600  -90.0000  bottom
## End
""",
    "kicad-old.pos": """\
## Unit = inches, Angle = deg.
## Side : F.Cu
# Ref    Val                  Package         PosX       PosY        Rot     Side
R1       10k 1%           R0603               0.5000     0.2000      90.0    F.Cu
C2       4.7µF            1206                1.0000    -0.1000      37.0    F.Cu
D3       LED red          LED0805             1.5000     0.4000     270.0    B.Cu
""",
    "kicad.csv": """\
Ref,Val,Package,PosX,PosY,Rot,Side
"R1","10k 1%","R0603",12.700000,5.080000,90.000000,top
"C2","4.7µF","1206",25.400000,-2.540000,37.000000,top
"D3","LED red","LED0805",38.100000,10.160000,-90.000000,bottom
""",
    "jlc.csv": """\
Designator,Val,Package,Mid X,Mid Y,Rotation,Layer
R1,10k 1%,R0603,12.7,5.08,90,top
C2,4.7µF,1206,25.4,-2.54,37,top
D3,LED red,LED0805,38.1,10.16,270,bottom
""",
    "altium.csv": """\
Altium Designer Pick and Place Locations
C:\\boards\\in inches, rev B\\lamp.csv

Units used: mil

"Designator","Comment","Layer","Footprint","Center-X(mil)","Center-Y(mil)","Rotation","Description"
"R1","10k 1%","TopLayer","R0603","500.000","200.000","90","thick film, 0.1 W"
"C2","4.7µF","TopLayer","1206","1000.000","-100.000","37",""
"D3","LED red","BottomLayer","LED0805","1500.000","400.000","270","2 mA"
""",
    "altium.txt": """\
Units used: mm

Designator Comment   Layer       Footprint Center-X(mm) Center-Y(mm) Rotation Description
R1         "10k 1%"  TopLayer    R0603     12.7000      5.0800       90       "thick film"
C2         4.7µF     TopLayer    1206      25.4000      -2.5400      37       ""
D3         "LED red" BottomLayer LED0805   38.1000      10.1600      270      2
""",
    "protel.txt": """\
Designator Footprint    Mid X    Mid Y    Ref X    Ref Y    Pad X    Pad Y TB Rotation Comment

R1         R0603       500mil   200mil   500mil   200mil   500mil   170mil  T    90.00 10k 1%
C2         1206       1000mil  -100mil  1000mil  -100mil   952mil  -136mil  T    37.00 4.7µF
D3         LED0805    1500mil   400mil  1500mil   400mil  1500mil   440mil  B   270.00 LED red
""",
    "easyeda.csv": """\
Designator\tFootprint\tMid X\tMid Y\tPad X\tPad Y\tLayer\tRotation\tComment
"R1"\t"R0603"\t"12.7mm"\t"5.08mm"\t"12.7mm"\t"4.3mm"\t"T"\t"90"\t"10k 1%"
"C2"\t"1206"\t"25.4mm"\t"-2.54mm"\t"24.2mm"\t"-3.4mm"\t"T"\t"37"\t"4.7µF"
"D3"\t"LED0805"\t"38.1mm"\t"10.16mm"\t"38.1mm"\t"11.2mm"\t"B"\t"270"\t"LED red"
""",
    "diptrace.csv": """\
RefDes;Name;Pattern;Center X (mm);Center Y (mm);Side;Rotate;Value
R1;RES;R0603;12.7;5.08;Top;90.0;10k 1%
C2;CAP;1206;25.4;-2.54;Top;37.0;4.7µF
D3;LED red;LED0805;38.1;10.16;Bottom;270.0;
""",
    "eagle.mnt": """\
R1 12.70  5.08  90 10k 1% R0603
C2 25.40 -2.54  37 4.7µF 1206
""",
    "eagle.mnb": "D3 38.10 10.16 270 LED red LED0805\n",
    "fusion_front.csv": "R1,12.70,5.08,90,10k 1%,R0603\nC2,25.40,-2.54,37,4.7µF,1206\n",
    "allegro.txt": """\
UUNITS = MICRONS
R1      12700.0    5080.0    90    R0603
C2      25400.0   -2540.0    37    1206
D3      38100.0   10160.0   270  m LED0805
""",
    "allegro-bang.txt": """\
VERSION = 2.0
UUNITS = MILS
#    refdes ! symbol_x ! symbol_y ! rotation ! mirror ! symbol_name ! embedded_layer
#-----------------------------------------------------------------------------------
R1          !   500.00 !   200.00 !       90 !        ! R0603       !
C2          !  1000.00 !  -100.00 !       37 !        ! 1206        !
D3          !  1500.00 !   400.00 !      270 !      m ! LED0805     !
""",
    "openpnp.xml": """\
<openpnp-board name="lamp">
  <dimensions units="Millimeters" x="50" y="30"/>
  <placements>
    <placement id="R1" side="Top" part-id="R0603-10k 1%" type="Place">
      <location units="Millimeters" x="12.7" y="5.08" rotation="90"/>
    </placement>
    <placement id="C2" side="Top" part-id="1206-4.7µF" type="Placement" enabled="true">
      <location units="Inches" x="1.0" y="-0.1" rotation="37"/>
    </placement>
    <placement id="D3" side="Bottom" part-id="LED0805-LED red">
      <location units="Millimeters" x="38.1" y="10.16" rotation="-90"/>
    </placement>
  </placements>
  <solder-paste-pads><board-pad><location units="Millimeters" x="1" y="1"/></board-pad>
  </solder-paste-pads>
</openpnp-board>
""",
}
HEADER = "Ref,Value,Footprint,X (mm),Y (mm),Rotation,Side\n"


def expected(name):
    """The rows of `BOARD` that the sample holds."""
    if name.startswith("allegro"):
        return [(ref, "", *rest) for ref, _, *rest in BOARD]
    return {"eagle.mnt": BOARD[:2], "fusion_front.csv": BOARD[:2], "eagle.mnb": BOARD[2:]}.get(
        name, BOARD
    )


def facts(reading):
    return [
        (r.ref, r.value, r.footprint, r.side, r.x_mm, r.y_mm, r.rotation_deg) for r in reading.rows
    ]


def table(*rows):
    """A clean table. A row is `ref,value,footprint`, or also `,x,y,angle,side`."""
    return HEADER + "".join(
        f"{row}\n" if row.count(",") > 2 else f"{row},{5 * index},{3 * index},0,top\n"
        for index, row in enumerate(rows)
    )


class Desk:
    """A folder in which text becomes files, to be read and imported."""

    def __init__(self, folder):
        self.folder = folder

    def file(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, content, name="board.csv", bom=None, **options):
        bom = bom and self.file("bom.csv", bom)
        return read_board([self.file(name, content)], bom, ReadOptions(**options))

    def build(self, content, name="board.csv", bom=None, loaded=None, **more):
        """The side and its jobs. `overrides`, `library` and `machine` are TOML without a format."""
        files = {
            kind: self.file(f"{kind}.toml", f'format = "hp110-{kind}/1"\n{more.pop(kind)}')
            for kind in ("overrides", "library", "machine")
            if kind in more
        }
        libraries = [files.pop("library")] if "library" in files else []
        parts = [self.file("parts.csv", more.pop("parts"))] if "parts" in more else []
        settings = SettingsFiles(libraries=libraries, loaded=loaded, parts=parts, **files)
        for_reading = ("variants", "ignored_columns", "bom_columns")
        options = {key: more.pop(key) for key in for_reading if key in more}
        return import_side(
            self.read(content, name, bom, **options).rows, "test", Layout(**more), settings
        )

    def job(self, *args, **more):
        (job,) = self.build(*args, **more)[1]
        return job

    def fates(self, *args, **more):
        return {item.ref: item.fate for item in self.build(*args, **more)[0].items}


def xlsx(sheets, **members):
    """A workbook with these titles and rows. `members` replace a sheet's XML, by its title."""
    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    relation = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def cell(row, column, value):
        address = f"{chr(ord('A') + column)}{row}"
        if isinstance(value, str):
            return f'<c r="{address}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f'<c r="{address}"><v>{value}</v></c>'

    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        titles = links = ""
        for n, (title, rows) in enumerate(sheets.items(), 1):
            titles += f'<sheet name="{title}" sheetId="{n}" r:id="s{n}"/>'
            links += (
                f'<Relationship Id="s{n}" Type="{relation}/worksheet" Target="worksheets/{n}.xml"/>'
            )
            body = members.get(title) or "".join(
                f'<row r="{r}">{"".join(cell(r, c, v) for c, v in enumerate(row))}</row>'
                for r, row in enumerate(rows, 1)
            )
            sheet = f'<worksheet xmlns="{main}"><sheetData>{body}</sheetData></worksheet>'
            archive.writestr(f"xl/worksheets/{n}.xml", sheet)
        book = f'<workbook xmlns="{main}" xmlns:r="{relation}"><sheets>{titles}</sheets></workbook>'
        archive.writestr("xl/workbook.xml", book)
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        root = f'<Relationship Id="b" Type="{relation}/officeDocument" Target="xl/workbook.xml"/>'
        archive.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
    return data.getvalue()
