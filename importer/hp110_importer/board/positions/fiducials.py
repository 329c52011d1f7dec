"""Adds the fiducials that no row of this side gives: points that the user names, and holes."""

from collections.abc import Iterable, Mapping, Sequence

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_importer.board.items import Fate, Item
from hp110_importer.board.positions.frame import Frame, move
from hp110_importer.rows import Dialect, Row, Source
from hp110_importer.settings.overrides import NO_RULE, GivenFiducial
from hp110_protocol.fields import BoardSide

_GIVEN = Source("(given)", Dialect("given"))


def serving_both_sides(others: Iterable[Item], ours: Sequence[Item]) -> list[Item]:
    """Return the other side's holes that are fiducials, unless this side lists them too."""
    refs = {item.row.ref for item in ours}
    return [
        item
        for item in others
        if item.fate is Fate.FIDUCIAL and item.drilled and not item.rule.side
        if item.row.ref not in refs
    ]


def given_fiducials(
    given: Mapping[str, GivenFiducial], side: BoardSide, frame: Frame, items: Sequence[Item]
) -> list[Item]:
    """Return the user's fiducials for this side, in the machine's frame."""
    refs = {item.ref for item in items}
    found = []
    for ref, fiducial in given.items():
        if ref in refs:
            raise InputError(f"the fiducial {quoted(ref)} has the ref of a row; rename it")
        if fiducial.side in (side, None):
            row = Row(ref, fiducial.x_mm, fiducial.y_mm, 0.0, side, _GIVEN, 0, fiducial=True)
            found.append(item := Item(row, NO_RULE, ref, "", Fate.FIDUCIAL))
            move(item, frame.place(row.point))
    return found
