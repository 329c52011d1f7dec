"""Settles one side of a board, so that every row is accounted for."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from hp110_base.errors import InputError
from hp110_base.text import counted, listed, quoted
from hp110_importer.board.items import Fate, Item
from hp110_importer.board.parts.cross_checks import check_against_bom, check_chip_codes
from hp110_importer.board.parts.matching import Addition, additions
from hp110_importer.board.parts.naming import alias_suggestions, name_parts, number_suggestions
from hp110_importer.board.parts.supply import is_polarised
from hp110_importer.board.parts.triage import Triage
from hp110_importer.board.positions.angles import how_to_check
from hp110_importer.board.positions.bottom_view import BottomView, bottom_view
from hp110_importer.board.positions.fiducials import given_fiducials, serving_both_sides
from hp110_importer.board.positions.frame import Flip, Frame
from hp110_importer.board.positions.panel import find_circuits
from hp110_importer.board.positions.repeat import Panel, repeat_outline, step_and_repeat
from hp110_importer.board.positions.suspects import drop_repeats, find_pins, hold_suspects
from hp110_importer.plane import Box, Point, Stroke
from hp110_importer.rows import AngleView, Row, Source, View
from hp110_importer.settings.library import Library
from hp110_importer.settings.machine import MachineFile
from hp110_importer.settings.overrides import GivenFiducial, Overrides
from hp110_importer.settings.parts_list import PartsList
from hp110_protocol.fields import BoardSide

_NOTICEABLE_MM = 0.05


@dataclass(frozen=True)
class Layout:
    """How the board lies in the machine."""

    side: BoardSide = "top"
    origin: Point = (0.0, 0.0)
    flip: Flip = "x"
    """The coordinate that turning the board over negates. The top side ignores it."""
    bottom_x: View | None = None
    bottom_angles: AngleView | None = None
    panel: Panel | None = None
    fiducials: Sequence[Point] = ()
    """In the board's frame as seen from the top. A panel has each once."""


@dataclass(frozen=True)
class Settings:
    """The user's settings files, loaded."""

    library: Library
    machine: MachineFile
    overrides: Overrides
    parts: PartsList
    loaded: Mapping[str, Sequence[str]]
    """The numbers of each part that is on the machine, by the part's id."""


@dataclass
class Side:
    """What the import made of one side: its items, and what to tell the user."""

    name: BoardSide
    frame: Frame
    items: list[Item] = field(default_factory=list)
    other_side: list[Row] = field(default_factory=list)
    other_side_has_parts: bool = False
    """The other side has parts for the machine to place, so the board needs it too."""
    outline: list[Stroke] = field(default_factory=list)
    """The board's edge as the machine sees it, if a file draws that."""
    circuits: int = 1
    look_alikes: list[list[str]] = field(default_factory=list)
    """Groups of values that may be one value, spelt in several ways."""
    additions: list[Addition] = field(default_factory=list)
    """What the parts list lacks."""
    settings: Settings | None = None
    """What the user had said when the side was settled."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def having(self, fate: Fate) -> list[Item]:
        return [item for item in self.items if item.fate is fate]

    @property
    def board_box(self) -> Box | None:
        points = [point for edge in self.outline for point in edge]
        return Box.holding(points) if points else None

    def counts(self) -> dict[Fate, int]:
        counts = Counter(item.fate for item in self.items)
        return {fate: counts[fate] for fate in Fate if counts[fate]}


def settle_side(rows: Sequence[Row], layout: Layout, settings: Settings) -> Side:
    """Decide every row of the side. A row whose side is unknown is held on both sides."""
    library, overrides = settings.library, settings.overrides
    overrides.check_packages(library.packages)
    side = Side(
        layout.side, Frame(layout.origin, layout.flip if layout.side == "bottom" else "none")
    )
    side.settings = settings
    naming = _triage(side, rows, settings)
    views = _locate(side, rows, layout)
    _take_outline(side, rows)
    drop_repeats(side.items)
    find_pins(side.items)
    side.circuits = find_circuits(side.items, side.frame)
    hold_suspects(side.items, side.board_box)
    side.warnings += _angle_warnings(side, views)
    _complete_panel(side, layout, overrides)
    placed = side.having(Fate.PLACED)
    spellings, captions = alias_suggestions(placed), number_suggestions(placed)
    side.look_alikes = spellings + [group for group in captions if group not in spellings]
    side.warnings += [
        f"{' and '.join(map(quoted, group[:4]))} "
        f"{'look like one value' if group in spellings else 'have one part number'}, but get a "
        "reel each; an alias in the overrides merges them"
        for group in side.look_alikes
    ]
    side.warnings += [*overrides.unused(), *_warnings(side, placed), *naming]
    return side


def _triage(side: Side, rows: Sequence[Row], settings: Settings) -> list[str]:
    """Make the items, name their parts and keep this side's. Returns warnings about the names."""
    triage = Triage(settings.library, settings.machine, settings.overrides)
    items = [triage.item(row, settings.overrides.rule_for(row)) for row in rows]
    named = [item for item in items if item.is_part and item.value]
    warnings = name_parts(named, settings.parts, settings.library, settings.loaded)
    side.additions = additions(named, settings.parts, settings.library)
    warnings += check_against_bom(items, settings.library)
    warnings += check_chip_codes(items, settings.library)
    others: list[Item] = []
    for item in items:
        is_ours = (item.rule.side or item.row.side) in (side.name, None)
        (side.items if is_ours else others).append(item)
        if is_ours and item.is_part:
            triage.check(item)
    holes = {id(item): item for item in serving_both_sides(others, side.items)}
    side.items += holes.values()
    side.other_side = [item.row for item in others if id(item) not in holes]
    side.other_side_has_parts = any(i.fate is Fate.PLACED and i.package for i in others)
    return warnings


def _locate(side: Side, rows: Sequence[Row], layout: Layout) -> dict[Source, BottomView]:
    """Put each item into the machine's frame. Returns how each file's bottom side was read."""

    def is_below(item: Item) -> bool:
        # A hole that serves both sides is written as its own side's rows are.
        own = item.row.side if item.fate is Fate.FIDUCIAL and not item.rule.side else side.name
        return own == "bottom"

    sources = dict.fromkeys(item.row.source for item in side.items if is_below(item))
    views = {s: bottom_view(s, rows, layout.bottom_x, layout.bottom_angles) for s in sources}
    for source, view in views.items():
        if not source.dialect.is_board:
            side.notes.append(
                f"{source.name}: bottom X read as {view.positions}, bottom angles as {view.angles}"
            )
        side.warnings += view.warnings
    for item in side.items:
        side.frame.locate(item, views[item.row.source] if views and is_below(item) else None)
    if moved := [item.ref for item in side.items if _is_recentred(item, side.frame)]:
        side.notes.append(
            f"placed by the centre of their body, and not by the file's point: {listed(moved)}"
        )
    return views


def _is_recentred(item: Item, frame: Frame) -> bool:
    is_measured = item.is_part and item.row.pattern is not None and not item.rule.offset_mm
    return is_measured and math.dist(item.point, frame.place(item.row.point)) > _NOTICEABLE_MM


def _take_outline(side: Side, rows: Sequence[Row]) -> None:
    """Take the board's edge from its file, unless most rows lie outside what is drawn of it."""
    edges = rows[0].source.outline if rows else ()
    side.outline = [[side.frame.place(point) for point in edge] for edge in edges if edge]
    box = side.board_box
    if box and sum(box.holds(side.frame.place(row.point)) for row in rows) <= len(rows) / 2:
        side.outline = []


def _angle_warnings(side: Side, views: Mapping[Source, BottomView]) -> Iterator[str]:
    for source, view in views.items():
        if view.other_angles and side.name == "bottom":
            polarised = [i for i in side.having(Fate.PLACED) if is_polarised(i)]
            # A diode's mark is the easiest to see.
            polarised.sort(key=lambda item: item.part.spelling.kind != "D")
            ours = [(i.ref, i.row.rotation_deg) for i in polarised if i.row.source == source]
            advice = how_to_check(view.angles, view.other_angles, ours)
            yield f"{source.name}: bottom angles are assumed to be {view.angles}. {advice}"


def _complete_panel(side: Side, layout: Layout, overrides: Overrides) -> None:
    """Repeat the circuit if that is asked for, and add the fiducials that the user gives."""
    if not side.items:
        return
    fiducials = overrides.fiducials | {
        f"(fiducial {number})": GivenFiducial(x_mm=x_mm, y_mm=y_mm)
        for number, (x_mm, y_mm) in enumerate(layout.fiducials, 1)
    }
    given = given_fiducials(fiducials, side.name, side.frame, side.items)
    side.items += [item for item in given if fiducials[item.ref].each_circuit]
    once = [item for item in given if not fiducials[item.ref].each_circuit]
    if layout.panel:
        if side.circuits > 1 and layout.panel.count > 1:
            raise InputError(f"--panel: the files already hold a panel of {side.circuits} circuits")
        side.items = step_and_repeat(side.items, layout.panel, side.frame)
        side.outline = repeat_outline(side.outline, layout.panel, side.frame)
        side.circuits *= layout.panel.count
    side.items += once


def _warnings(side: Side, placed: Sequence[Item]) -> list[str]:
    warnings = []
    if doubtful := [
        item.row.designator
        for item in placed
        if item.body and item.body.is_centre_doubtful and not item.rule.offset_mm
    ]:
        warnings.append(
            f"the pads and the outline of {listed(list(dict.fromkeys(doubtful)))} do not agree on "
            "the part's centre; check it in the picture, and correct it with `offset_mm`"
        )
    if placed and (found := len(side.having(Fate.FIDUCIAL))) < 2:
        warnings.append(
            f"the {side.name} side has {counted(found, 'fiducial')}, and the machine needs two to "
            "find the board; give --fiducial X,Y, or mark pads or holes with `fiducial = true` in "
            "the overrides"
        )
    return warnings
