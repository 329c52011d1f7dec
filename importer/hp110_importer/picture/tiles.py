"""Divides the board into sheets of paper, enlarged until the smallest ref is legible."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from hp110_importer.picture.drawing import Drawing
from hp110_importer.picture.shapes import Shape
from hp110_importer.plane import Box

# This is 6.5 pt, which leaves a printer a little room to shrink the page.
LEAST_FONT_MM = 6.5 * 25.4 / 72
# A4 and Letter both leave this much room below a heading.
PAPERS_MM = {"portrait": (188.0, 238.0), "landscape": (254.0, 172.0)}
_MOST_SCALE = 12.0


@dataclass
class Tile:
    core: Box
    """The sheet's own part of the board. It shows the labels whose centres lie here."""
    view: Box
    """What the sheet shows, which is wide enough for all those labels."""
    shapes: list[Shape]
    neighbours: list[Shape] = field(default_factory=list)
    """Other tiles' shapes that reach into its view."""


@dataclass
class Tiling:
    paper: str
    scale: float
    tiles: list[Tile]
    """The sheets that show something, from the top left."""


def tiling(drawing: Drawing) -> Tiling:
    extent, least = drawing.extent, LEAST_FONT_MM / drawing.font_mm
    longest = max((max(label.box.size) for label in drawing.labels.values()), default=0)
    margin = max(longest / 2, 2 * drawing.font_mm) + drawing.font_mm / 2

    def counts(paper: str) -> list[int]:
        return [
            1 if size <= room / least else math.ceil(size / (room / least - 2 * margin))
            for size, room in zip(extent.size, PAPERS_MM[paper], strict=True)
        ]

    def scale(paper: str) -> float:
        sizes = zip(extent.size, counts(paper), PAPERS_MM[paper], strict=True)
        return min(_MOST_SCALE, *(room / (mm / n + 2 * margin * (n > 1)) for mm, n, room in sizes))

    paper = min(PAPERS_MM, key=lambda paper: (math.prod(counts(paper)), -scale(paper)))
    columns, rows = counts(paper)
    return Tiling(paper, scale(paper), _tiles(drawing, columns, rows, margin))


def _tiles(drawing: Drawing, columns: int, rows: int, margin: float) -> list[Tile]:
    extent = drawing.extent
    width, height = extent.size[0] / columns, extent.size[1] / rows

    def cell(x_mm: float, y_mm: float) -> tuple[int, int]:
        return int((extent.high - y_mm) // height), int((x_mm - extent.left) // width)

    owned: defaultdict[tuple[int, int], list[Shape]] = defaultdict(list)
    for shape in drawing.shapes:
        label = drawing.labels.get(shape)
        owned[cell(*(label.point if label else shape.point))].append(shape)
    tiles = {}
    for (row, column), shapes in sorted(owned.items()):
        centre = extent.left + (column + 0.5) * width, extent.high - (row + 0.5) * height
        view = Box.around(
            centre, width / 2 + margin * (columns > 1), height / 2 + margin * (rows > 1)
        )
        tiles[row, column] = Tile(Box.around(centre, width / 2, height / 2), view, shapes)
    for tile in tiles.values() if len(tiles) > 1 else ():
        for shape in tile.shapes:
            left, low, right, high = shape.box
            first, last = cell(left - margin, high + margin), cell(right + margin, low - margin)
            for row in range(first[0], last[0] + 1):
                for column in range(first[1], last[1] + 1):
                    if (other := tiles.get((row, column))) and other is not tile:
                        other.neighbours.append(shape)
    return list(tiles.values())
