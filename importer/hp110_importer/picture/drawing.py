"""Draws shapes and labels as SVG, in millimetres. SVG's y runs down, so the board's is negated."""

import functools
from collections import Counter
from collections.abc import Sequence
from html import escape
from importlib.resources import files

from hp110_base.text import counted, isolated
from hp110_importer.board.items import Fate
from hp110_importer.board.side import Side
from hp110_importer.picture.labels import place_labels, shortened
from hp110_importer.picture.pads import PadDrawings, edge
from hp110_importer.picture.shapes import Shape, shapes_of
from hp110_importer.plane import Box
from hp110_protocol.job import Job

STYLES = {"placed": "placed", "held": "held", "fiducial": "fiducial", "listed": "not placed"}
_TURNED = {"none": "", "x": ", turned over left to right", "y": ", turned over top to bottom"}
_LEAST_WIDTH_MM, _HEADING_MM, _MARGIN_MM = 130.0, 14.0, 2.0


class Drawing:
    """The drawing of one pass. `passes` has the job of each, and `number` says which is drawn."""

    def __init__(self, side: Side, name: str, passes: Sequence[Job] = (), number: int = 1) -> None:
        self.side = side
        self.shapes = shapes_of(side)
        self.labels, self.font_mm = place_labels(self.shapes)
        boxes = [*(s.box for s in self.shapes), *(label.box for label in self.labels.values())]
        boxes += filter(None, [side.board_box])
        lefts, lows, rights, highs = zip(*boxes, strict=True)
        self.extent = Box(min(lefts), min(lows), max(rights), max(highs)).grown(_MARGIN_MM)
        self.name, pads = name, PadDrawings(self.shapes)
        self.board = pads.definitions() + edge(side.outline)
        self._bodies = {s: _Body(s, self.font_mm, pads.under(s)) for s in self.shapes}
        self._pass_count = len(passes)
        self._pass_of = {row.ref: job.pass_number for job in passes for row in job.placements}
        self.show_pass(number)

    def show_pass(self, number: int) -> None:
        """Draw this pass. All passes share the places of the labels, which take long to find."""
        side = self.side
        for shape in self.shapes:
            if shape.item.fate is Fate.PLACED:
                its = self._pass_of.get(shape.item.ref, number)
                shape.style, shape.other_pass = (
                    ("placed", None) if its == number else ("listed", its)
                )
        circuits = f", {counted(side.circuits, 'circuit')}" if side.circuits > 1 else ""
        of_passes = f", pass {number} of {self._pass_count}" if self._pass_count > 1 else ""
        self.view = f"{side.name} side{of_passes}{_TURNED[side.frame.flip]}{circuits}"
        self.words = STYLES | ({"listed": "not placed in this pass"} if of_passes else {})
        self.counts = Counter(shape.style for shape in self.shapes)
        self.bodies = {shape: body.svg() for shape, body in self._bodies.items()}
        self.refs = {shape: self._ref(shape) for shape in self.labels}

    def _ref(self, shape: Shape) -> str:
        text, (x_mm, y_mm), font_mm, upright, _, moved = self.labels[shape]
        at = f"{x_mm:.3f} {-y_mm:.3f}"
        line = f'<path class="lead" d="M{at}L{shape.point[0]:.3f} {-shape.point[1]:.3f}"/>'
        # Browsers round small fonts, so the text is set large and scaled down.
        return (
            f'{line * moved}<text class="ref {shape.style}" y="3.6" transform="translate({at})'
            f'{"rotate(-90)" * upright}scale({font_mm / 10:.4f})">{as_text(text)}</text>'
        )

    def at_true_size(self) -> str:
        """Return an SVG file at true size, to hold against the board."""
        width, height = self.extent.size
        spare = max(_LEAST_WIDTH_MM - width, 0) / 2
        left, top = self.extent.left - spare, -self.extent.high - _HEADING_MM
        width, height = width + 2 * spare, height + _HEADING_MM
        sheet = Box(left, -top - height, left + width, -top)
        counts = ", ".join(f"{self.counts[style]:,} {word}" for style, word in self.words.items())
        heading = (
            f"{as_text(shortened(self.name, 30))}: {self.view}",
            f"{counts}. A red dot is pin 1. What is dashed or hollow is a guess.",
            "True size at 100 %. The page beside this file prints it enlarged.",
        )
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.3f}mm" role="img"'
                f' height="{height:.3f}mm" {view_box(sheet)}>',
                f"<title>{as_text(self.name)}, {self.view}</title>",
                f"<style>{asset('drawing.css')}</style>",
                f'<rect x="{left:.3f}" y="{top:.3f}" width="100%" height="100%" fill="#fff"/>',
                *(
                    f'<text x="{left + 2:.3f}" y="{top + 4 * n:.3f}" font-size="2.6">{line}</text>'
                    for n, line in enumerate(heading, 1)
                ),
                self.board,
                *self.bodies.values(),
                *self.refs.values(),
                "</svg>\n",
            ]
        )


class _Body:
    """A shape's SVG. Most of it is the same in every pass, and is written only once."""

    def __init__(self, shape: Shape, font_mm: float, pads: str) -> None:
        self._shape, self._font_mm, self._pads = shape, font_mm, pads
        item = shape.item
        what = item.part.id or f"{item.row.value} {item.row.footprint}".strip()
        where = f"{item.x_mm:g}, {item.y_mm:g} mm, {item.rotation_deg:g}°"
        self._above_fate = _as_lines((item.ref, what, ", ".join(item.part.numbers), where))
        self._below_fate = _as_lines((item.reason, *_geometry(shape)))
        x_mm, y_mm = shape.point
        self._transform = f"translate({x_mm:.3f} {-y_mm:.3f})rotate({-item.rotation_deg:g})"
        self._dot = ""
        if pin := shape.pin_1:
            look = "pin guess" if shape.is_pin_1_guessed else "pin"
            centre = f'cx="{pin[0]:.2f}" cy="{-pin[1]:.2f}"'
            self._dot = f'<circle class="{look}" {centre} r="{shape.dot_radius_mm:.2f}"/>'

    def svg(self) -> str:
        """Return the shape as the pass that is shown draws it."""
        shape = self._shape
        fate = f"placed in pass {shape.other_pass}" if shape.other_pass else shape.item.fate
        title = "\n".join(filter(None, (self._above_fate, fate, self._below_fate)))
        return (
            f'<g class="row {shape.style}" transform="{self._transform}"><title>{title}</title>'
            f"{self._pads}{_outline(shape, self._font_mm)}{self._dot}</g>"
        )


def _outline(shape: Shape, font_mm: float) -> str:
    halo = '<path class="halo" d="M0 0h.001"/>' if shape.style == "held" else ""
    if shape.is_body:
        item, (width, height) = shape.item, shape.size_mm
        look = ""
        if item.is_part and (item.body is None or item.body.is_guess):
            look = ' class="guess"'
        elif shape.style == "placed" and min(width, height) < 1.3 * font_mm:
            look = ' class="small"'  # an outline would run through the letters of the ref
        return f'{halo}<path{look} d="{_rectangle(width, height)}"/>'
    if shape.style == "fiducial":
        return '<circle r=".45"/><path d="M-.7 0H.7M0 -.7V.7"/>'
    return f'{halo}<circle r=".4"/>'


@functools.lru_cache(maxsize=1024)
def _rectangle(width: float, height: float) -> str:
    return f"M{-width / 2:g} {-height / 2:g}h{width:g}v{height:g}h{-width:g}z"


def _geometry(shape: Shape) -> list[str]:
    """Return what the import took for the part's size and pin 1, and how it knows."""
    item, facts = shape.item, []
    if item.is_part and item.body:
        package = f"{item.package.id}, " if item.package else ""
        width, height = shape.size_mm
        facts.append(f"{package}{width:g} × {height:g} mm, {item.body.source}")
    if shape.is_pin_1_guessed:
        facts.append("Pin 1 is a guess.")
    elif shape.pin_1 and (pad := item.row.pattern and item.row.pattern.first_pad):
        facts.append(f"The dot is on pad {pad.name}.")
    return facts


def _as_lines(texts: Sequence[str]) -> str:
    if "".join(texts).isprintable():
        return escape(isolated("\n".join(filter(None, texts))))
    return "\n".join(map(as_text, filter(None, texts)))


def view_box(box: Box) -> str:
    return f'viewBox="{box.left:.3f} {-box.high:.3f} {box.size[0]:.3f} {box.size[1]:.3f}"'


def asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def as_text(text: str) -> str:
    """Return the text escaped, and without the characters that XML forbids."""
    if not text.isprintable():
        text = "".join(char if char.isprintable() else "\ufffd" for char in text)
    return escape(isolated(text))
