"""Makes the page on which a side is signed off. It zooms, finds a ref and prints enlarged."""

from collections.abc import Iterator, Sequence

from hp110_importer.picture.drawing import Drawing, as_text, asset, view_box
from hp110_importer.picture.settling import settling_form
from hp110_importer.picture.tiles import PAPERS_MM, Tile, Tiling, tiling
from hp110_importer.plane import Box

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_LEGEND = '<li class="pin">pin 1</li><li class="pads">pad</li><li class="guess">a guess</li>'
_OVERVIEW_SHARE = 0.5
_NOTE = (
    "A red dot marks the pad called 1, or K, C or + where pads have such names. A hollow dot is a "
    "guess, because no file names that pad. A dashed body's size is a guess too. A row marked "
    "(off) lies outside the board."
)


def page(drawing: Drawing, revision: str | None, warnings: Sequence[str], job: str = "job") -> str:
    """Return the page. `job` is the job file's stem, after which the saved files are named."""
    paper = tiling(drawing)
    title = f"{as_text(drawing.name)}: {drawing.view}"
    legend = (
        f'<li class="{s}">{drawing.counts[s]:,} {word}</li>' for s, word in drawing.words.items()
    )
    other_side = "\n".join(as_text(row.ref) for row in drawing.side.other_side)
    return "\n".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{asset('drawing.css')}{asset('page.css')}",
            f"@page {{ size: {paper.paper}; margin: 10mm; }}</style>",
            f"<header><h1>{title}</h1>",
            f"<p>Revision {as_text(revision)}</p>" if revision else "",
            f'<ul class="legend">{"".join(legend)}{_LEGEND}</ul>',
            asset("controls.html"),
            "</header>",
            f'<main><svg id="board" {view_box(drawing.extent)} role="img" aria-label="The board">',
            drawing.board,
            *_board(drawing, paper.tiles),
            '<g id="found"></g></svg></main>',
            *_overview(drawing, paper),
            f'<aside><p id="details" role="status" data-other-side="{other_side}"></p>',
            *settling_form(drawing.side, job),
            *_warnings(warnings),
            f'<p class="note">{_NOTE}</p><p class="signature">Checked by, and date</p></aside>',
            *_sheets(drawing, paper, title),
            f'<script type="module">{asset("page.js")}</script>',
            f'<script type="module">{asset("settling.js")}</script></html>\n',
        ]
    )


def _board(drawing: Drawing, tiles: Sequence[Tile]) -> Iterator[str]:
    """Yield the board's shapes in one group for each sheet, so that the sheets need no copies."""
    for layer, marks in (("bodies", drawing.bodies), ("refs", drawing.refs)):
        for number, tile in enumerate(tiles, 1):
            yield f'<g id="{layer}{number}">'
            yield from (marks[shape] for shape in tile.shapes if shape in marks)
            yield "</g>"


def _overview(drawing: Drawing, paper: Tiling) -> Iterator[str]:
    """Yield the map of the sheets, which shows only on paper."""
    if len(paper.tiles) == 1:
        return
    room = PAPERS_MM[paper.paper][0], _OVERVIEW_SHARE * PAPERS_MM[paper.paper][1]
    scale = min(mm / size for mm, size in zip(room, drawing.extent.size, strict=True))
    yield f'<svg class="map" {_sized(drawing.extent, scale)}><use href="#edge"/>'
    yield from (f'<use href="#bodies{number}"/>' for number in range(1, len(paper.tiles) + 1))
    for number, tile in enumerate(paper.tiles, 1):
        at = f"translate({tile.core.left:.3f} {-tile.core.high:.3f})scale({0.5 / scale:.4f})"
        yield f'{_frame(tile)}<text class="sheet" x="2" y="11" transform="{at}">{number}</text>'
    yield "</svg>"


def _sized(box: Box, scale: float) -> str:
    width, height = (scale * size for size in box.size)
    return f'{view_box(box)} width="{width:.1f}mm" height="{height:.1f}mm"'


def _frame(tile: Tile) -> str:
    width, height = tile.core.size
    corner = f"{tile.core.left:.3f} {-tile.core.high:.3f}"
    return f'<path class="frame" d="M{corner}h{width:.3f}v{height:.3f}h{-width:.3f}z"/>'


def _sheets(drawing: Drawing, paper: Tiling, title: str) -> Iterator[str]:
    for number, tile in enumerate(paper.tiles, 1):
        left, low, right, high = tile.core
        yield (
            f'<section class="tile"><h2><b>Sheet {number} of {len(paper.tiles)}</b>, '
            f"at {paper.scale:.1f}:1, x {left:.0f} to {right:.0f}, y {low:.0f} to {high:.0f} mm."
            f" {title}</h2><svg {_sized(tile.view, paper.scale)}>"
        )
        yield '<use href="#edge"/><g class="beyond">'
        yield from (drawing.bodies[shape] for shape in tile.neighbours)
        yield f'</g>{_frame(tile)}<use href="#bodies{number}"/><use href="#refs{number}"/>'
        yield "</svg></section>"


def _warnings(warnings: Sequence[str]) -> Iterator[str]:
    if warnings:
        yield f'<h2>Warnings: {len(warnings):,}</h2><ul class="rows">'
        yield from (f"<li>{as_text(warning)}</li>" for warning in warnings)
        yield "</ul>"
