"""Reads the components and the packages of ODB++, which is a tree of text files.

`odb_records.py` splits each file into records. Angles count clockwise, and lengths are in inches
unless the file says otherwise.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from hp110_base.errors import InputError
from hp110_base.text import listed, printable, quoted
from hp110_importer.board_files import strokes
from hp110_importer.board_files.design import Component, DamageError, Design, number
from hp110_importer.board_files.exchange import BoardStep, design_of, take_value
from hp110_importer.board_files.odb_records import Record, records
from hp110_importer.lands import LandPattern, Pad, PadKind
from hp110_importer.plane import Box, Point, Stroke
from hp110_protocol.fields import BoardSide

MEMBERS = re.compile(
    r"(?:^|/)(?:misc/info|(?:steps/[^/]+)/"
    r"(?:profile|stephdr|eda/data|layers/comp_\+_(?:top|bot)/components))$"
)
COMPONENT_FILES = re.compile(r"(?:^|/)steps/[^/]+/layers/[^/]+/components[^/]*$")
"""Any file that may list components, whether or not it is among `MEMBERS`."""
_STEP = re.compile(r"(?:.*/)?steps/([^/]+)/", re.DOTALL)
_LAYERS: dict[str, BoardSide] = {"top": "top", "bot": "bottom"}
_UNITS = re.compile(r"^[ \t]*+(?:UNITS\s*=\s*|U\s+)(MM|INCH)\b", re.MULTILINE | re.IGNORECASE)
_SOURCE = re.compile(r"^[ \t]*+(?:ODB_SOURCE|SAVE_APP|HDR)\b(.*)", re.MULTILINE)
_OPENING_QUOTE = re.compile(r"\s'")
# These lines of a components file say nothing that the import needs: its header, the attributes'
# texts, and the rest of its BOM.
_UNNEEDED = re.compile(r"&\d+|(?:UNITS|ID)(?:=.*)?|[UF]|[CI]PN|PKG|DSC|VND|VPL_\w+|CHS|QLF|PRI")
_OUTLINE_RECORDS = "OB|OS|OC|RC|CR|SQ"
_UNKNOWN_PAD_MM = (0.3, 0.3)
# The options of the attribute .comp_mount_type are: other, SMT, through-hole and press-fit.
_THROUGH_HOLE = ("2", "3")


def read(files: Mapping[str, str], others: Iterable[str], name: str, wanted: str | None) -> Design:
    """Read one step of a job.

    `files` has the text of each member that `MEMBERS` matches, by its path. `others` has the paths
    of the members that only `COMPONENT_FILES` matches.
    """
    design = Design("ODB++", "from-bottom", [], [])  # it turns a part first, and then mirrors it
    for path in others:
        if MEMBERS.search(usual := f"{path.rpartition('/')[0]}/components") and usual not in files:
            raise InputError(
                f"{name}: {printable(path)} cannot be read; unpack it, and call it components"
            )
        design.warnings.append(f"{printable(path)} is not read, though it may list components")
    info = next((text for path, text in files.items() if path.endswith("misc/info")), "")
    # Older exports have no misc/info, and name their tool only at the head of eda/data.
    heads = [text[:1000] for path, text in files.items() if path.endswith("eda/data")]
    tool = " ".join(_SOURCE.findall("\n".join([info, *heads])))
    job = _Job(files, name, _mm_per_unit(info, 25.4), "altium" in tool.casefold(), design.warnings)
    folders = {match[0]: match[1] for path in files if (match := _STEP.match(path))}
    steps = [job.step(folder, step_name) for folder, step_name in folders.items()]
    return design_of(steps, wanted, tool, design, name)


def _mm_per_unit(text: str, default: float) -> float:
    match = _UNITS.search(text, 0, 20_000)
    if match is None:
        return default
    return 1.0 if match[1].upper() == "MM" else 25.4


@dataclass
class _Package:
    name: str
    outline: list[Stroke] = field(default_factory=list)
    pins: list[tuple[str, PadKind, Point, list[Stroke]]] = field(default_factory=list)
    """Each pin's name, kind, centre and outline."""

    def pattern(self, *, outline_is_body: bool) -> LandPattern:
        box = strokes.drawn_box(self.outline)
        pads = tuple(_pad(*pin) for pin in self.pins)
        return LandPattern(pads, body=box if outline_is_body else None, envelope=box)


def _pad(name: str, kind: PadKind, centre: Point, outline: list[Stroke]) -> Pad:
    points = [point for stroke in outline for point in stroke]
    size = Box.holding(points).size if points else _UNKNOWN_PAD_MM
    return Pad(name, centre, size, kind, is_round=len(points) > 20)


@dataclass
class _Job:
    files: Mapping[str, str]
    name: str
    default_mm: float
    is_altium: bool
    """Whether Altium wrote the job.

    Altium takes a package's outline from its 3D body, where other tools give a courtyard.
    """
    warnings: list[str]

    def step(self, folder: str, name: str) -> BoardStep:
        step = BoardStep(name, is_panel="STEP-REPEAT" in self.files.get(f"{folder}stephdr", ""))
        paths = {f"{folder}layers/comp_+_{key}/components": side for key, side in _LAYERS.items()}
        packages = self._packages(f"{folder}eda/data")
        for path, side in paths.items():
            reader = _Components(step, side, packages)
            self._each(path, r"[^\s#]\S*+", reader.take)
            if lines := listed([str(line) for line in reader.passed_over]):
                self.warnings.append(
                    f"{printable(path)}: passed over lines that are no records of ODB++: {lines}"
                )
        for component in step.components:
            component.value = take_value(component.fields, component.value)
        self._each(f"{folder}profile", _OUTLINE_RECORDS, lambda record: _draw(record, step.outline))
        return step

    def _packages(self, path: str) -> list[tuple[str, LandPattern]]:
        packages: list[_Package] = []

        def take(record: Record) -> None:
            if record.kind == "PKG":
                packages.append(_Package(record.word(0)))
            elif packages and record.kind == "PIN":
                kind = PadKind.SURFACE if record.word(1) == "S" else PadKind.THROUGH
                if kind is PadKind.THROUGH and record.words[5:6] == ["M"]:
                    kind = PadKind.HOLE
                packages[-1].pins.append((record.word(0), kind, record.point(2), []))
            elif packages:
                pins = packages[-1].pins
                _draw(record, pins[-1][3] if pins else packages[-1].outline)

        self._each(path, f"PKG|PIN|{_OUTLINE_RECORDS}", take)
        return [(each.name, each.pattern(outline_is_body=self.is_altium)) for each in packages]

    def _each(self, path: str, kinds: str, take: Callable[[Record], None]) -> None:
        """Hand each record of these kinds to `take`. A file that is missing has none."""
        text = self.files.get(path, "")
        for record in records(text, kinds, _mm_per_unit(text, self.default_mm)):
            try:
                take(record)
            except DamageError as error:
                place = f"{self.name} [{printable(path)}], line {record.line}"
                raise InputError(f"{place}: {error}") from None


def _draw(record: Record, outline: list[Stroke]) -> None:
    """Add one record of an outline to it."""
    point = record.point(0)
    if record.kind == "RC":
        width, height = record.point(2)
        outline.append(strokes.rectangle(point, (point[0] + width, point[1] + height)))
    elif record.kind == "CR":
        outline.append(strokes.circle(point, number(record.word(2)) * record.mm))
    elif record.kind == "SQ":
        half = number(record.word(2)) * record.mm
        outline.append(Box.around(point, half, half).corners)
    elif record.kind == "OB" or not outline:
        outline.append([point])
    elif record.kind == "OC":
        clockwise, start = record.word(4).upper() == "Y", outline[-1][-1]
        outline[-1] += strokes.arc_between(start, point, record.point(2), clockwise=clockwise)[1:]
    else:
        outline[-1].append(point)


class _Components:
    """Reads one side's components into a step."""

    def __init__(
        self, step: BoardStep, side: BoardSide, packages: list[tuple[str, LandPattern]]
    ) -> None:
        self._step, self._side, self._packages = step, side, packages
        self.passed_over: list[int] = []
        self._component: Component | None = None
        self._pins: dict[str, list[Point]] = {}

    def take(self, record: Record) -> None:
        if record.kind == "CMP":
            self._start(record)
        elif record.kind not in ("TOP", "MPN", "PRP"):
            if not _UNNEEDED.fullmatch(record.kind):
                self.passed_over.append(record.line)
        elif (component := self._component) is None:
            return
        elif record.kind == "TOP":
            pads, index = component.pattern.pads, int(number(record.word(0)))
            # Some tools count a package's pins from 1, so a pin's name is the surer key.
            name = "".join(record.words[7:8]).removeprefix(f"{component.ref}-")
            if not name and 0 <= index < len(pads):
                name = pads[index].name
            self._pins.setdefault(name, []).append(record.point(1))
        elif record.kind == "MPN":
            # From version 8 on, the number follows its qualification and whether it is chosen.
            if record.words[1:2] == ["Y"]:
                component.fields.setdefault("MPN", " ".join(record.text.split()[2:]))
        else:
            key, value = _property(record.text.strip())
            component.fields[key] = value

    def _start(self, record: Record) -> None:
        index = int(number(record.word(0)))
        if self._packages and not 0 <= index < len(self._packages):
            raise DamageError(f"eda/data lacks the package of {quoted(record.word(5))}")
        footprint, pattern = self._packages[index] if self._packages else ("", LandPattern(()))
        attributes = record.attributes
        part = " ".join(record.words[6:])
        self._pins = {}
        self._component = Component(
            ref=record.word(5),
            value="" if part == "???" else part,
            footprint=footprint,
            side=self._side,
            origin=record.point(1),
            angle_deg=-number(record.word(3)),
            pattern=pattern,
            line=record.line,
            height_mm=number(attributes.get(".comp_height", "0")) * record.mm or None,
            unfitted=".no_pop" in attributes or ".comp_ignore" in attributes,
            through_hole=attributes.get(".comp_mount_type", "") in _THROUGH_HOLE,
        )
        self._step.components.append(self._component)
        self._step.pins.append(self._pins)


def _property(text: str) -> tuple[str, str]:
    """Return a property's name, which may hold spaces, and its value, which may lack its quotes."""
    if quote := _OPENING_QUOTE.search(text):
        return text[: quote.start()].strip(), text[quote.end() :].rsplit("'", 1)[0]
    name, _, value = " ".join(text.split()).partition(" ")
    return name, value
