"""Reads Eagle's and Fusion's `.brd`, which has been XML since Eagle 6.

An element on the bottom is turned first and mirrored left to right afterwards. Its angle is
therefore the one that the machine sees.
"""

import re
from collections import defaultdict

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_importer.board_files import strokes
from hp110_importer.board_files.design import Change, Component, DamageError, Design, number
from hp110_importer.board_files.markup import Element, walk
from hp110_importer.lands import LandPattern, Pad, PadKind
from hp110_importer.plane import Box, Point, Stroke, plus, rotated

# Eagle's layers have fixed numbers.
_BOTTOM, _DIMENSION, _SILKSCREEN, _PASTE, _KEEP_OUT, _DRAWING = "16", "20", "21", "31", "39", "51"
_SILK_MARGIN_MM = 1.0
_ROTATION = re.compile(r"([SM]{0,2})R(.*)", re.DOTALL)
_Layers = defaultdict[str, list[Stroke]]


def read(text: str, name: str) -> Design:
    reader = _Reader()
    whole = {"package": reader.package, "element": reader.element, "plain": reader.plain}
    opened = {"library": reader.library, "variantdef": reader.variant, "board": reader.board}
    walk(text, name, whole, opened)
    if not reader.is_board:
        raise InputError(f"{name}: is Eagle's schematic or library; give the board, its .brd file")
    return reader.design


class _Reader:
    def __init__(self) -> None:
        self.design = Design("Eagle board", "from-bottom", [], [])
        self.is_board = False
        self._library = ("", "")
        self._packages: dict[tuple[str, str, str], tuple[LandPattern, Point, list[Stroke]]] = {}
        """Each package's pattern, exported point and edges, by its library, URN and name."""

    def board(self, _: Element) -> None:
        self.is_board = True

    def library(self, library: Element) -> None:
        self._library = library.text("name"), library.text("urn")

    def variant(self, variant: Element) -> None:
        self.design.variants = [*self.design.variants, variant.text("name")]
        if variant.text("current") == "yes":
            self.design.saved_variant = variant.text("name")

    def plain(self, plain: Element) -> None:
        self.design.outline += _layers(plain, _DIMENSION)[_DIMENSION]

    def package(self, package: Element) -> None:
        layers = _layers(package, _DIMENSION, _SILKSCREEN, _PASTE, _KEEP_OUT, _DRAWING)
        pads = [pad for child in package.children if (pad := _pad(child))]
        smds = package.find_all("smd")
        pattern = LandPattern(
            tuple(pads),
            body=_body(layers, pads),
            envelope=strokes.drawn_box(layers[_SILKSCREEN] + layers[_DRAWING])
            or strokes.drawn_box(layers[_KEEP_OUT]),
            has_paste=bool(layers[_PASTE]) or any(smd.text("cream") != "no" for smd in smds),
        )
        # Eagle's placement export gives the middle between the outermost surface pads.
        exported = Box.holding([_point(smd) for smd in smds] or [(0.0, 0.0)]).centre
        found, name = (pattern, exported, layers[_DIMENSION]), package.text("name")
        self._packages[*self._library, name] = found
        # An element need not name its library's URN, if the library's name is enough.
        self._packages.setdefault((self._library[0], "", name), found)

    def element(self, element: Element) -> None:
        footprint = element.text("package")
        key = element.text("library"), element.text("library_urn"), footprint
        if key not in self._packages:
            raise DamageError(f"the board's libraries lack the package {quoted(footprint)}")
        pattern, exported, edges = self._packages[key]
        (is_below, angle), origin = _rotation(element), _point(element)
        # A smashed label is written as an attribute too, but has no value.
        fields = {a.text("name"): a.text("value") for a in element.find_all("attribute")}
        self.design.components.append(
            Component(
                ref=element.text("name"),
                value=element.text("value") or fields.get("VALUE", ""),
                footprint=footprint,
                side="bottom" if is_below else "top",
                origin=origin,
                angle_deg=angle,
                pattern=pattern,
                line=element.line,
                exported_offset=exported,
                fields={k: v for k, v in fields.items() if v and k not in ("NAME", "VALUE")},
                unfitted=element.text("populate") == "no",
                variants={v.text("name"): _change(v) for v in element.find_all("variant")},
            )
        )
        for edge in edges if not pattern.pads else ():
            turned = (rotated(point, angle) for point in edge)
            self.design.outline.append(
                [plus(origin, (-x if is_below else x, y)) for x, y in turned]
            )


def _body(layers: _Layers, pads: list[Pad]) -> Box | None:
    """Return the assembly drawing's box, unless the silkscreen shows that it is not all there."""
    drawn = strokes.drawn_box(layers[_DRAWING])
    whole = strokes.drawn_box(layers[_SILKSCREEN] + layers[_DRAWING])
    if not (drawn and whole):
        return None
    if all(drawn.grown(_SILK_MARGIN_MM).holds(pad.centre) for pad in pads) and len(pads) > 2:
        return drawn
    known = Box.holding([*drawn.corners, *(corner for pad in pads for corner in pad.box.corners)])
    return drawn if all(map(known.grown(_SILK_MARGIN_MM).holds, whole.corners)) else None


def _change(variant: Element) -> Change:
    fields = {key.capitalize(): variant.text(key) for key in ("value", "technology")}
    return Change(variant.text("populate") == "no", {k: v for k, v in fields.items() if v})


def _point(element: Element, suffix: str = "") -> Point:
    return element.number(f"x{suffix}"), element.number(f"y{suffix}")


def _rotation(element: Element) -> tuple[bool, float]:
    """Return whether the element is mirrored, and its angle."""
    match = _ROTATION.fullmatch(element.text("rot") or "R0")
    if match is None:
        raise DamageError(f"{quoted(element.text('rot'))} is not a rotation, such as R90 or MR180")
    return "M" in match[1], number(match[2])


def _pad(element: Element) -> Pad | None:
    name = element.text("name")
    if element.tag == "smd":
        kind = PadKind.FAR_SIDE if element.text("layer") == _BOTTOM else PadKind.SURFACE
        size, is_round = (element.number("dx"), element.number("dy")), element.text("roundness")
        return Pad(name, _point(element), size, kind, _rotation(element)[1], is_round == "100")
    if element.tag == "pad":
        # Without a diameter, the design rules add a ring of about a quarter of the drill.
        width = element.number("diameter", "0") or 1.5 * element.number("drill")
        return Pad(name, _point(element), (width, width), PadKind.THROUGH, is_round=True)
    if element.tag == "hole":
        return Pad("", _point(element), (element.number("drill"),) * 2, PadKind.HOLE, is_round=True)
    return None


def _layers(parent: Element, *wanted: str) -> _Layers:
    layers: _Layers = defaultdict(list)
    for shape in parent.children:
        if shape.text("layer") in wanted and (stroke := _stroke(shape)):
            layers[shape.text("layer")].append(stroke)
    return layers


def _stroke(shape: Element) -> Stroke:
    if shape.tag == "wire":
        return strokes.bent_line(_point(shape, "1"), _point(shape, "2"), shape.number("curve", "0"))
    if shape.tag == "circle":
        return strokes.circle(_point(shape), shape.number("radius"))
    if shape.tag == "rectangle":
        box = Box.holding([_point(shape, "1"), _point(shape, "2")])
        corners = Box.around((0, 0), box.size[0] / 2, box.size[1] / 2).corners
        angle = _rotation(shape)[1]
        return [plus(box.centre, rotated(corner, angle)) for corner in corners + corners[:1]]
    corners = [_point(vertex) for vertex in shape.find_all("vertex")]
    return corners + corners[:1]
