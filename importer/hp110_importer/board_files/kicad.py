"""Reads KiCad's `.kicad_pcb`.

Its y axis points down. A footprint on the bottom is stored mirrored about its own x axis, and the
angle of a pad includes that of its footprint.
"""

import functools
import itertools
import math
import re
from collections import defaultdict

from hp110_importer.board_files import strokes
from hp110_importer.board_files.design import (
    Change,
    Component,
    DamageError,
    Design,
    located,
    numbers,
)
from hp110_importer.board_files.sexpr import atoms, children, first_atom, root_children
from hp110_importer.lands import LandPattern, Pad, PadKind
from hp110_importer.plane import Box, Point, Stroke, plus, rotated
from hp110_importer.rows import from_below

_SHAPES = ("line", "rect", "circle", "arc", "poly", "curve")
_ON_BOARD = frozenset(f"gr_{shape}" for shape in _SHAPES)
_IN_FOOTPRINT = frozenset(f"fp_{shape}" for shape in _SHAPES)
_YARD_SLACK_MM = 0.15
_LAYER = re.compile(r'\(layer\s+"?([^\s")]+)')
# These lists differ even between two footprints that are drawn alike.
_IDENTITY = re.compile(
    r'\((?:uuid|tstamp|net|pinfunction|pintype) (?:[^()"]++|"(?:[^"\\\n]++|\\.)*+")*+\)'
)
# KiCad's own placement export leaves these out.
_NOT_PLACED = frozenset({"dnp", "virtual", "exclude_from_pos_files"})
_DRILLED = {"thru_hole": PadKind.THROUGH, "np_thru_hole": PadKind.HOLE}
_OWN_FIELDS = re.compile(r"ki_(?!description)|Sheet ?(file|name)$|Footprint$|Sim\.|KLC_", re.I)


def read(text: str, name: str) -> Design:
    design = Design("KiCad board", "from-top", [], [])
    copper, zero, patterns = {"F.Cu": "F.Cu", "B.Cu": "B.Cu"}, (0.0, 0.0), _Patterns()
    for line, keyword, content in root_children(text, name):
        if keyword in ("segment", "via", "zone", "net"):
            continue
        with located(name, line):
            if keyword in ("footprint", "module"):
                footprint = _Footprint(content, copper)
                pattern, edges = patterns.of(footprint)
                design.components.append(footprint.component(line, pattern))
                design.outline += [[plus(footprint.origin, p) for p in edge] for edge in edges]
            elif keyword in _ON_BOARD and _layer(content) == "Edge.Cuts":
                design.outline.append([(x, -y) for x, y in _stroke(keyword, content)])
            elif keyword == "layers":
                copper |= _copper_names(content)
            elif keyword == "setup" and (origin := dict(children(content)).get("aux_axis_origin")):
                zero = _y_up(_point(origin))
    design.count_from(zero)
    design.variants = list({v: None for each in design.components for v in each.variants})
    return design


def _copper_names(layers: str) -> dict[str, str]:
    """Map the names of the outer copper layers, which old versions let users change, to ours."""
    rows = [(number, atoms(content)) for number, content in children(layers)]
    copper = [(n, words[0]) for n, words in rows if words[1:] and words[1] != "user"]
    if len(copper) < 2 or copper[0][1] == "B.Cu":
        return {}
    # The file lists its copper layers from the top down.
    return {copper[0][1]: "F.Cu", copper[-1][1]: "B.Cu", "B.Cu": "B.Cu"}


def _layer(content: str) -> str:
    return match[1] if (match := _LAYER.search(content)) else ""


def _point(content: str | None) -> Point:
    x_mm, y_mm = numbers((content or "").split(), 2)
    return x_mm, y_mm


def _y_up(point: Point) -> Point:
    return point[0], -point[1]


def _pose(content: str | None) -> tuple[Point, float]:
    words = [word for word in (content or "").split() if word != "unlocked"]
    return _point(content), numbers([*words[2:], "0"], 1)[0]


def _stroke(keyword: str, content: str) -> Stroke:
    """Return a shape's line in the file's own coordinates."""
    shape, parts = keyword.partition("_")[2], dict(children(content))
    if shape in ("poly", "curve"):
        points: Stroke = []
        for kind, corner in children(parts.get("pts", "")):
            points += _stroke("_arc", corner) if kind == "arc" else [_point(corner)]
        is_closed = shape == "poly"
        return points + points[:1] if is_closed else points
    end = _point(parts.get("end"))
    if shape == "circle":
        centre = _point(parts.get("center"))
        return strokes.circle(centre, math.dist(centre, end))
    start = _point(parts.get("start"))
    if shape == "arc" and "mid" in parts:
        return strokes.arc_through(start, _point(parts["mid"]), end)
    if shape == "arc":
        # Up to version 5, `start` is an arc's centre.
        return strokes.arc(start, end, numbers(parts.get("angle", "").split(), 1)[0])
    return strokes.rectangle(start, end) if shape == "rect" else [start, end]


class _Footprint:
    """One footprint's lists, sorted by their use."""

    def __init__(self, content: str, copper: dict[str, str]) -> None:
        self.name = first_atom(content)
        self.copper = copper
        self.pads: list[str] = []
        self.shapes: list[tuple[str, str]] = []
        """Each shape's keyword and content."""
        self._fields: dict[str, str] = {}
        self._variants: list[str] = []
        self._settings: dict[str, str] = {}
        for keyword, child in children(content):
            if keyword in _IN_FOOTPRINT:
                self.shapes.append((keyword, child))
            elif keyword == "pad":
                self.pads.append(child)
            elif keyword in ("property", "fp_text"):
                self._take_text(keyword, atoms(child))
            elif keyword == "variant":
                self._variants.append(child)
            else:
                self._settings[keyword] = child
        layer = copper.get(first_atom(self._settings.get("layer", "")))
        if layer is None:
            raise DamageError("the footprint lies on neither the front nor the back copper")
        self.is_below = layer == "B.Cu"
        at, self.angle_deg = _pose(self._settings.get("at"))
        self.origin = _y_up(at)

    def _take_text(self, keyword: str, words: list[str]) -> None:
        if len(words) < 2 or _OWN_FIELDS.match(words[0]):
            return
        if keyword == "property":
            self._fields["Description" if words[0] == "ki_description" else words[0]] = words[1]
        elif words[0] in ("reference", "value"):
            self._fields[words[0].capitalize()] = words[1]

    def component(self, line: int, pattern: LandPattern) -> Component:
        flags, fields = set(atoms(self._settings.get("attr", ""))), dict(self._fields)
        is_in_bom = "exclude_from_bom" not in flags
        return Component(
            ref=fields.pop("Reference", ""),
            value=fields.pop("Value", ""),
            footprint=self.name.partition(":")[2] or self.name,
            side="bottom" if self.is_below else "top",
            origin=self.origin,
            angle_deg=from_below(self.angle_deg, "from-top") if self.is_below else self.angle_deg,
            pattern=pattern,
            line=line,
            fields=fields,
            unfitted=bool(flags & _NOT_PLACED),
            through_hole="through_hole" in flags,
            fiducial=len(self.pads) == 1 and "pad_prop_fiducial" in self.pads[0],
            doubt="" if is_in_bom else "the board excludes it from the BOM",
            variants=dict(_variant(content, flags) for content in self._variants),
        )


def _variant(content: str, flags: set[str]) -> tuple[str, Change]:
    name, fields, flags = "", {}, set(flags)
    for keyword, child in children(content):
        if keyword == "name":
            name = first_atom(child)
        elif keyword == "field":
            parts = dict(children(child))
            fields[first_atom(parts.get("name", ""))] = first_atom(parts.get("value", ""))
        elif first_atom(child) == "no":
            flags.discard(keyword)
        else:
            flags.add(keyword)
    return name, Change(bool(flags & _NOT_PLACED), fields)


class _Patterns:
    """Makes land patterns. Footprints that are drawn alike share one, which is read only once."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, float, bool], tuple[LandPattern, list[Stroke]]] = {}
        self._box = functools.cache(_drawn_box)
        self._pattern = functools.cache(LandPattern)

    def of(self, footprint: _Footprint) -> tuple[LandPattern, list[Stroke]]:
        """Return its pattern, and any pieces of the board's edge that it draws about its origin."""
        texts = [*itertools.chain.from_iterable(footprint.shapes), *footprint.pads]
        key = _IDENTITY.sub("", "\0".join(texts)), footprint.angle_deg, footprint.is_below
        if key not in self._known:
            layers: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
            for keyword, content in footprint.shapes:
                layers[_layer(content)].append((keyword, _IDENTITY.sub("", content)))
            edges = [
                [rotated(_y_up(point), footprint.angle_deg) for point in _stroke(*shape)]
                for shape in layers["Edge.Cuts"]
            ]
            self._known[key] = self._read(footprint, layers), edges
        return self._known[key]

    def _read(
        self, footprint: _Footprint, shapes: defaultdict[str, list[tuple[str, str]]]
    ) -> LandPattern:
        side = "B" if footprint.is_below else "F"
        body, courtyard, silkscreen = (
            tuple(shapes[f"{side}.{layer}"]) for layer in ("Fab", "CrtYd", "SilkS")
        )
        pads, has_paste = [], bool(shapes[f"{side}.Paste"])
        for content in footprint.pads:
            parts = dict(children(content))
            layers = [footprint.copper.get(each, each) for each in atoms(parts.get("layers", ""))]
            has_paste = has_paste or any(layer.endswith(".Paste") for layer in layers)
            if pad := _pad(atoms(content), parts, layers, footprint):
                pads.append(pad)
        below = footprint.is_below
        yard = self._box(courtyard, below, None)
        envelope = yard or self._box(silkscreen, below, None)
        return self._pattern(tuple(pads), self._box(body, below, yard), envelope, None, has_paste)


def _drawn_box(shapes: tuple[tuple[str, str], ...], is_below: bool, yard: Box | None) -> Box | None:
    """Return the box around the shapes.

    Shapes that leave the courtyard are ignored, because they draw a card or a plug.
    """
    stored = (_stroke(*shape) for shape in shapes)
    lines = [line if is_below else list(map(_y_up, line)) for line in stored]
    within = [line for line in lines if yard and all(map(yard.grown(_YARD_SLACK_MM).holds, line))]
    return strokes.drawn_box(within) or strokes.drawn_box(lines)


def _pad(
    words: list[str], parts: dict[str, str], layers: list[str], footprint: _Footprint
) -> Pad | None:
    """Return the pad, or None for a mere opening in the stencil or the mask."""
    if len(words) < 3:
        raise DamageError("a pad lacks its name, its type or its shape")
    name, pad_type, shape = words[:3]
    kind = _DRILLED.get(pad_type)
    if kind is None:
        copper = {layer for layer in layers if layer.endswith(".Cu")}
        if layers and not copper:
            return None
        far = {"F.Cu" if footprint.is_below else "B.Cu"}
        kind = PadKind.FAR_SIDE if copper == far else PadKind.SURFACE
    (centre, angle), size = _pose(parts.get("at")), _point(parts.get("size"))
    angle -= footprint.angle_deg
    if shape == "custom":
        centre, size = _custom_extent(centre, size, angle, parts.get("primitives", ""))
    if footprint.is_below:
        return Pad(name, centre, size, kind, round(-angle % 180, 3), shape in ("circle", "oval"))
    return Pad(name, _y_up(centre), size, kind, round(angle % 180, 3), shape in ("circle", "oval"))


def _custom_extent(at: Point, size: Point, angle: float, primitives: str) -> tuple[Point, Point]:
    """Return the centre and the size of the box around a pad that is drawn freely."""
    points = Box.around((0, 0), size[0] / 2, size[1] / 2).corners
    for keyword, content in children(primitives):
        points += _stroke(keyword, content) if keyword in _ON_BOARD else []
    box = Box.holding(points)
    return plus(at, rotated(box.centre, -angle)), box.size
