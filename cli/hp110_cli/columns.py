"""Tables for the terminal, as plain text."""

from collections.abc import Sequence

from rich.cells import cell_len

from hp110_base.text import printable

_MAX_PADDING = 40


def aligned(table: Sequence[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    """Return a line for each row, with its columns aligned. Those in `right` are flush right.

    Rich's tables are not used, as one would take a minute over the longest placement files.
    """
    columns = []
    for index, column in enumerate(zip(*table, strict=True)):
        cells = [printable(cell) for cell in column]
        sizes = [len(cell) if cell.isascii() else cell_len(cell) for cell in cells]
        width = min(max(sizes), _MAX_PADDING)
        gaps = (" " * (width - size) for size in sizes)
        pairs = zip(cells, gaps, strict=True)
        columns.append([gap + cell if index in right else cell + gap for cell, gap in pairs])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
