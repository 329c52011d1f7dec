"""Reads IPC-2581, revisions A to C."""

import re
from collections import defaultdict
from collections.abc import Iterator

from hp110_base.text import quoted
from hp110_importer.board_files import strokes
from hp110_importer.board_files.design import Component, DamageError, Design
from hp110_importer.board_files.exchange import BoardStep, design_of, take_value
from hp110_importer.board_files.markup import Element, Handler, walk
from hp110_importer.lands import LandPattern, Pad, PadKind
from hp110_importer.plane import Box, Point, Stroke, plus, rotated
from hp110_protocol.fields import BoardSide

_MM_PER = {"MILLIMETER": 1.0, "MICRON": 0.001, "INCH": 25.4}
_SIDES: dict[str, BoardSide] = {"TOP": "top", "BOTTOM": "bottom"}
_ROUND = ("Circle", "Oval", "Ellipse", "Donut")
_SIZES = ("width", "diameter", "outerDiameter", "length", "base")
_UNKNOWN_PAD_MM = (0.3, 0.3)
# Some versions of KiCad start each name with its kind.
_KICAD_PREFIX = re.compile(r"^(?:CMP|PKG|PIN|REF):")
_FIDUCIALS = ("GlobalFiducial", "LocalFiducial")
_Outline = tuple[Box, bool]
"""A shape's box, and whether the shape is round."""


def read(text: str, name: str, step: str | None) -> Design:
    reader = _Reader()
    walk(text, name, reader.whole, reader.opened)
    reader.end_step()
    # The standard turns a part first and mirrors it afterwards.
    return design_of(
        reader.steps, step, reader.tool, Design("IPC-2581", "from-bottom", [], []), name
    )


class _Reader:
    """Collects the file's parts in the order that the standard gives them."""

    def __init__(self) -> None:
        self.steps: list[BoardStep] = []
        self.tool = ""
        self._mm = 1.0
        """The millimetres in one unit of the section that is being read."""
        self._shapes: dict[tuple[str, str], _Outline] = {}
        self._sides: dict[str, str] = {}
        self._layer = ""
        self._bom: dict[str, tuple[dict[str, str], bool]] = {}
        """The BOM's fields for each ref, and whether the BOM leaves that part off."""
        self._listed_twice: set[str] = set()
        """The refs that the BOMs list in different ways, as those of two variants do."""
        self._packages: dict[str, tuple[LandPattern, float]] = {}
        self._pins: defaultdict[str, dict[str, list[Point]]] = defaultdict(dict)
        self._spots: dict[tuple[BoardSide, Point], Component] = {}
        self.whole: dict[str, Handler] = {
            **dict.fromkeys(("EntryStandard", "EntryUser"), self._shape_entry),
            **dict.fromkeys(("Pad", "LayerPad"), self._board_pad),
            **dict.fromkeys(_FIDUCIALS, self._fiducial),
            "BomItem": self._bom_item,
            "Profile": self._profile,
            "Package": self._package,
            "Component": self._component,
        }
        self.opened: dict[str, Handler] = {
            **dict.fromkeys(("DictionaryStandard", "DictionaryUser", "CadHeader"), self._units),
            **dict.fromkeys(("HistoryRecord", "SoftwarePackage"), self._software),
            "Layer": self._layer_side,
            "LayerFeature": self._start_layer,
            "Step": self._start_step,
            "Datum": self._datum,
            "StepRepeat": self._repeat,
        }

    @property
    def _step(self) -> BoardStep:
        if not self.steps:
            raise DamageError("this element stands outside any Step")
        return self.steps[-1]

    def _units(self, element: Element) -> None:
        if (mm := _MM_PER.get(element.text("units").upper())) is None:
            raise DamageError(f"{quoted(element.text('units'))} is not MILLIMETER, MICRON or INCH")
        self._mm = mm

    def _software(self, element: Element) -> None:
        self.tool += " ".join(element.text(key)[:100] for key in ("software", "name", "vendor"))

    def _layer_side(self, layer: Element) -> None:
        self._sides[layer.text("name")] = layer.text("side").upper()
        if not self.tool.strip() and layer.text("name") in ("Top Overlay", "Bottom Overlay"):
            self.tool = "Altium"  # its files may not name it, but no other tool has these layers

    def _datum(self, datum: Element) -> None:
        # Altium writes the board's origin here, and its placement export counts from that.
        if "altium" in self.tool.casefold():
            self._step.zero = self._point(datum)

    def _start_layer(self, features: Element) -> None:
        self._layer = features.text("layerRef")

    def _start_step(self, step: Element) -> None:
        self.end_step()
        self.steps.append(BoardStep(step.text("name")))

    def end_step(self) -> None:
        if self.steps:
            self._step.pins = [self._pins.get(each.ref, {}) for each in self._step.components]
        self._pins.clear()
        self._spots.clear()

    def _repeat(self, _: Element) -> None:
        self._step.is_panel = True

    def _shape_entry(self, entry: Element) -> None:
        if outline := self._outline_of(entry):
            self._shapes[entry.tag.removeprefix("Entry"), entry.text("id")] = outline

    def _bom_item(self, item: Element) -> None:
        fields = {"Description": item.text("description")}
        for group in item.find_all("Characteristics"):
            for each in group.find_all("Textual"):
                key = each.text("textualCharacteristicName")
                fields[key] = each.text("textualCharacteristicValue")
        for ref in item.find_all("RefDes"):
            name, listing = _name(ref, "name"), (fields, _is_false(ref, "populate"))
            if self._bom.setdefault(name, listing) != listing:
                self._listed_twice.add(name)
                self._bom[name] = self._bom[name][0], self._bom[name][1] and listing[1]

    def _profile(self, profile: Element) -> None:
        if self.steps:
            self._step.outline += self._strokes(profile)

    def _package(self, package: Element) -> None:
        drawing, outline = package.find("AssemblyDrawing"), package.find("Outline")
        body = drawing and (drawing.find("Outline") or drawing)
        if "altium" in self.tool.casefold():
            # Altium takes a package's outline from its 3D body, where other tools give a courtyard.
            body = outline
        pickup = package.find("PickupPoint")
        point = self._point(pickup) if pickup else (0.0, 0.0)
        pattern = LandPattern(
            tuple(map(self._pin, package.find_all("Pin"))),
            body=self._drawn_box(body),
            envelope=self._drawn_box(outline),
            # Tools write zero where they know no pickup point.
            pickup=point if any(point) else None,
            first_name=_name(package, "pinOne"),
        )
        self._packages[_name(package, "name")] = pattern, package.number("height", "0") * self._mm

    def _drawn_box(self, drawing: Element | None) -> Box | None:
        return strokes.drawn_box(list(self._strokes(drawing))) if drawing else None

    def _pin(self, pin: Element) -> Pad:
        kind = PadKind.SURFACE
        if pin.text("type") in ("THRU", "BLIND"):
            kind = PadKind.HOLE if pin.text("electricalType") == "MECHANICAL" else PadKind.THROUGH
        centre, angle = self._pose(pin)
        if outline := self._outline_of(pin):
            box, is_round = outline
            centre = plus(centre, rotated(box.centre, angle))
            return Pad(_name(pin, "number"), centre, box.size, kind, angle, is_round)
        return Pad(_name(pin, "number"), centre, _UNKNOWN_PAD_MM, kind)

    def _component(self, element: Element) -> None:
        ref, package = _name(element, "refDes"), _name(element, "packageRef")
        if self._packages and package not in self._packages:
            raise DamageError(f"the file lacks the package {quoted(package)} of {quoted(ref)}")
        pattern, height_mm = self._packages.get(package, (LandPattern(()), 0.0))
        listed, unfitted = self._bom.get(ref, ({}, False))
        own = {a.text("name"): a.text("value") for a in element.find_all("NonstandardAttribute")}
        fields = {key: text for key, text in (listed | own).items() if text}
        if element.find("Location") is None:
            raise DamageError(f"the component {quoted(ref)} has no Location")
        (origin, angle), transform = self._pose(element), element.find("Xform")
        is_mirrored = transform is not None and transform.text("mirror").lower() in ("true", "1")
        layer = self._sides.get(element.text("layerRef"), "")
        if "kicad" in self.tool.casefold():
            package = re.sub(r"_\d+$", "", package)  # KiCad numbers its packages
        part = _name(element, "part")
        self._step.components.append(
            Component(
                ref=ref,
                value=take_value(fields, "" if part == package else part),
                footprint=package,
                side=_SIDES.get(layer, "bottom" if is_mirrored else "top"),
                origin=origin,
                angle_deg=angle,
                pattern=pattern,
                line=element.line,
                fields=fields,
                height_mm=element.number("height", "0") * self._mm or height_mm or None,
                unfitted=unfitted,
                through_hole=element.text("mountType") == "THMT",
                buried=layer == "INTERNAL" or element.text("mountType") == "EMBEDDED",
                doubt="the file's BOM lists it in two ways" if ref in self._listed_twice else "",
            )
        )

    def _board_pad(self, pad: Element) -> None:
        if (pin := pad.find("PinRef")) and (location := pad.find("Location")):
            pins = self._pins[_name(pin, "componentRef")]
            pins.setdefault(_name(pin, "pin"), []).append(self._point(location))

    def _fiducial(self, mark: Element) -> None:
        """Take a fiducial that is a feature of the copper, unless a component stands for it."""
        side = _SIDES.get(self._sides.get(self._layer, ""))
        if side is None or mark.find("Location") is None:
            return
        point, components = self._pose(mark)[0], self._step.components
        if not self._spots:
            self._spots = {(each.side, each.origin): each for each in components}
        if (side, point) not in self._spots:
            ref = f"(fiducial at {point[0]:g}, {point[1]:g})"
            components.append(Component(ref, "", "", side, point, 0, LandPattern(()), mark.line))
            self._spots[side, point] = components[-1]
        self._spots[side, point].fiducial = len(self._spots[side, point].pattern.pads) < 2

    def _point(self, element: Element, x: str = "x", y: str = "y") -> Point:
        return element.number(x) * self._mm, element.number(y) * self._mm

    def _pose(self, element: Element) -> tuple[Point, float]:
        location, transform = element.find("Location"), element.find("Xform")
        point = self._point(location) if location else (0.0, 0.0)
        return point, transform.number("rotation", "0") if transform else 0.0

    def _outline_of(self, parent: Element) -> _Outline | None:
        """Return the outline of the shape that an element holds or refers to."""
        for shape in parent.children:
            if shape.tag.endswith("PrimitiveRef"):
                return self._shapes.get((shape.tag.removesuffix("PrimitiveRef"), shape.text("id")))
        points = [point for stroke in self._strokes(parent) for point in stroke]
        is_round = any(shape.tag in _ROUND for shape in parent.children)
        return (Box.holding(points), is_round) if points else None

    def _strokes(self, parent: Element) -> Iterator[Stroke]:
        """Yield the lines of all shapes within an element. A pad's shape gives only its box."""
        for shape in parent.children:
            keys = shape.attributes
            if shape.find("PolyBegin"):
                yield self._polygon(shape)
            elif "startX" in keys:
                yield [self._point(shape, "startX", "startY"), self._point(shape, "endX", "endY")]
            elif "lowerLeftX" in keys:
                low = self._point(shape, "lowerLeftX", "lowerLeftY")
                yield strokes.rectangle(low, self._point(shape, "upperRightX", "upperRightY"))
            elif size := next(filter(keys.__contains__, _SIZES), None):
                x_mm, y_mm = self._point(shape, size, "height" if "height" in keys else size)
                yield strokes.rectangle((-x_mm / 2, -y_mm / 2), (x_mm / 2, y_mm / 2))
            elif shape.tag != "Text":
                offset = self._pose(shape)[0]
                yield from ([plus(offset, p) for p in line] for line in self._strokes(shape))

    def _polygon(self, polygon: Element) -> Stroke:
        points: Stroke = []
        for piece in polygon.children:
            if piece.tag == "PolyStepCurve" and points:
                end, centre = self._point(piece), self._point(piece, "centerX", "centerY")
                clockwise = not _is_false(piece, "clockwise")
                points += strokes.arc_between(points[-1], end, centre, clockwise=clockwise)[1:]
            elif piece.tag.startswith("Poly"):
                points.append(self._point(piece))
        return points


def _is_false(element: Element, key: str) -> bool:
    return element.text(key).lower() in ("false", "0")


def _name(element: Element, key: str) -> str:
    return _KICAD_PREFIX.sub("", element.text(key))
