"""The side as the machine sees it, in SVG. At 100 % it prints at the board's own size."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from html import escape

from hp110_importer.board.geometry import Grid, bounds
from hp110_importer.board.items import Fate, Item
from hp110_importer.board.side import Side
from hp110_importer.rows import Point
from hp110_protocol.text import counted

_MARGIN_MM = 6.0
_LEAST_WIDTH_MM = 70.0
_HEADING_MM = 13.0
_SMALLEST_MM, _LARGEST_MM = 0.5, 2.4
_SHARE_OF_GAP = 0.6
_NEIGHBOURS = 30
_MOST_SIZED_SINGLY, _SAMPLE = 5_000, 100
_STYLE = """
text { font-family: sans-serif; fill: #1b1f24; }
.ref { text-anchor: middle; paint-order: stroke; stroke: #fff; stroke-width: 0.2em; }
.placed { fill: #cfe3f7; stroke: #0b5cad; }
.held { fill: #ffd9c2; stroke: #c43c00; }
.fiducial { fill: none; stroke: #00753a; }
.listed { fill: none; stroke: #8a9099; }
text.held { fill: #c43c00; stroke: #fff; font-weight: bold; }
text.listed { fill: #6a7079; stroke: #fff; }
text.fiducial { fill: #00753a; stroke: #fff; }
"""
# One unit wide. A part points along its own +x, and its dot is where IPC puts pin 1 at 0°.
_PART = "M-.5 -.3H.25L.55 0L.25 .3H-.5Z"
_SHAPES = {
    "placed": f'<path d="{_PART}"/><circle cx="-.3" cy="-.12" r=".07"/>',
    "held": f'<path d="{_PART}"/><path d="M-.35 -.2L.1 .2M-.35 .2L.1 -.2"/>',
    "fiducial": '<circle r=".5"/><path d="M-.8 0H.8M0 -.8V.8"/>',
    "listed": '<circle r=".25"/>',
}
_LEGEND = {"placed": "placed", "held": "held", "fiducial": "fiducial", "listed": "not placed"}


def picture(side: Side, name: str) -> str:
    on_board = [item.point for item in side.items if not item.astray]
    (left, low), (right, high) = bounds(on_board or [(0.0, 0.0)])
    width = max(right - left + 2 * _MARGIN_MM, _LEAST_WIDTH_MM)
    scale = width / 100
    height = high - low + 2 * _MARGIN_MM + _HEADING_MM * scale
    x0, y0 = (left + right - width) / 2, -high - _MARGIN_MM - _HEADING_MM * scale
    rim = _MARGIN_MM / 2
    # A row that lies off the board is drawn on the rim, so that it cannot shrink the rest.
    drawn = [
        replace(
            item,
            x_mm=min(max(item.x_mm, left - rim), right + rim),
            y_mm=min(max(item.y_mm, low - rim), high + rim),
        )
        if item.astray
        else item
        for item in sorted(side.items, key=lambda item: -list(_SHAPES).index(_style(item)))
    ]
    sized = list(zip(drawn, _symbol_sizes(drawn), strict=True))
    box = f'x="{x0:.3f}" y="{y0:.3f}" width="{width:.3f}" height="{height:.3f}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.3f}mm" height="{height:.3f}mm"'
            f' viewBox="{x0:.3f} {y0:.3f} {width:.3f} {height:.3f}" role="img">',
            f"<title>{_text(name)}, {side.name} side</title>",
            f"<style>{_STYLE}</style>",
            "<defs>",
            *(f'<g id="{k}" stroke-width=".08">{shape}</g>' for k, shape in _SHAPES.items()),
            f'</defs><rect {box} fill="#fff"/>',
            f'<g transform="translate({x0:.3f} {y0:.3f}) scale({scale:.4f})">',
            *_heading(side, name, f"x {left:.1f} to {right:.1f} mm, y {low:.1f} to {high:.1f} mm"),
            "</g>",
            *(_symbol(item, size) for item, size in sized),
            *(_label(item, size) for item, size in sized if item.fate is not Fate.PIN),
            "</svg>\n",
        ]
    )


def _heading(side: Side, name: str, extent: str) -> list[str]:
    turned = {"none": "", "x": ", turned over left to right", "y": ", turned over top to bottom"}
    circuits = f", {counted(side.circuits, 'circuit')}" if side.circuits > 1 else ""
    lines = [
        f'<text x="2" y="4" font-size="2.6" font-weight="bold">{_text(name[:40])}: '
        f"{side.name} side{turned[side.frame.flip]}</text>",
        f'<text x="2" y="7.2" font-size="1.6">{extent}{circuits}. '
        "A part at 0° points right; angles run anticlockwise.</text>",
    ]
    counts = Counter(map(_style, side.items))
    for index, (style, word) in enumerate(_LEGEND.items()):
        count, x = counts[style], 3 + 20 * index
        lines += [
            f'<use href="#{style}" class="{style}" transform="translate({x} 10.2) scale(2)"/>',
            f'<text x="{x + 2.2}" y="10.8" font-size="1.6">{count:,} {word}</text>',
        ]
    return lines


def _style(item: Item) -> str:
    return item.fate if item.fate in _SHAPES else "listed"


def _symbol_sizes(items: Sequence[Item]) -> list[float]:
    """Each as large as its nearest neighbour allows. On a huge side, all as a sample allows."""
    reach = _LARGEST_MM / _SHARE_OF_GAP
    points = [item.point for item in items]
    grid = Grid(reach, zip(points, points, strict=True))

    def size(point: Point) -> float:
        near = itertools.islice(grid.near(point), _NEIGHBOURS)
        gap = min((math.dist(point, other) for other in near if other != point), default=reach)
        return max(_SHARE_OF_GAP * gap, _SMALLEST_MM)

    if len(points) <= _MOST_SIZED_SINGLY:
        return [size(point) for point in points]
    return [min(map(size, points[:: len(points) // _SAMPLE]))] * len(points)


def _symbol(item: Item, size: float) -> str:
    facts = [item.ref, item.row.value, item.row.footprint, f"{item.rotation_deg:g}°"]
    hint = ", ".join(filter(None, [*facts, item.fate.value, item.reason]))
    style = _style(item)
    return (
        f'<use href="#{style}" class="{style}" transform="translate({item.x_mm:g} {-item.y_mm:g}) '
        f'rotate({-item.rotation_deg:g}) scale({size:.2f})"><title>{_text(hint)}</title></use>'
    )


def _label(item: Item, size: float) -> str:
    style = "" if item.fate is Fate.PLACED else f" {_style(item)}"
    return (
        f'<text class="ref{style}" x="{item.x_mm:g}" y="{-item.y_mm + size:.3f}" '
        f'font-size="{0.45 * size:.2f}">{_text(item.ref[:24] + " (off the board)" * item.astray)}'
        "</text>"
    )


def _text(text: str) -> str:
    """Escaped, and without the characters that XML forbids."""
    if not text.isprintable():
        text = "".join(char if char.isprintable() else "\ufffd" for char in text)
    return escape(text)
