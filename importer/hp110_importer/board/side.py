"""One side of a board, with every row accounted for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from hp110_importer.board.frame import Flip, Frame
from hp110_importer.board.items import Fate, Item
from hp110_importer.board.panel import Panel, find_circuits, step_and_repeat
from hp110_importer.board.parts import alias_suggestions, described_differently, name_parts
from hp110_importer.board.suspects import drop_repeats, find_pins, hold_suspects
from hp110_importer.board.triage import Triage
from hp110_importer.board.views import bottom_view
from hp110_importer.rows import Point, Row, View
from hp110_importer.settings.library import Library, LibraryPackage
from hp110_importer.settings.machine import MachineFile
from hp110_importer.settings.overrides import Overrides
from hp110_protocol.errors import InputError
from hp110_protocol.fields import BoardSide
from hp110_protocol.text import counted, listed, quoted


@dataclass(frozen=True)
class Layout:
    """How the board lies in the machine."""

    side: BoardSide = "top"
    origin: Point = (0.0, 0.0)
    flip: Flip = "x"
    """The coordinate that turning the board over negates. The top side ignores it."""
    bottom_x: View | None = None
    bottom_angles: View | None = None
    panel: Panel | None = None


@dataclass
class Side:
    name: BoardSide
    frame: Frame
    items: list[Item] = field(default_factory=list)
    other_side: list[Row] = field(default_factory=list)
    circuits: int = 1
    look_alikes: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def having(self, fate: Fate) -> list[Item]:
        return [item for item in self.items if item.fate is fate]

    def counts(self) -> dict[Fate, int]:
        counts = Counter(item.fate for item in self.items)
        return {fate: counts[fate] for fate in Fate if counts[fate]}


def settle_side(
    rows: Sequence[Row],
    layout: Layout,
    library: Library,
    machine: MachineFile,
    overrides: Overrides,
) -> Side:
    """Decide every row of the side. A row on no side is judged with both."""
    overrides.check_packages(library.packages)
    side = Side(
        layout.side, Frame(layout.origin, layout.flip if layout.side == "bottom" else "none")
    )
    triage = Triage(library, machine, overrides)
    for row in rows:
        rule = overrides.rule_for(row)
        if (rule.side or row.side) in (layout.side, None):
            side.items.append(triage.item(row, rule))
        else:
            side.other_side.append(row)
    _locate(side, rows, layout)
    drop_repeats(side.items)
    find_pins(side.items)
    side.circuits = find_circuits(side.items, side.frame)
    hold_suspects(side.items)
    if layout.panel:
        if side.circuits > 1:
            raise InputError(f"--panel: the files already hold a panel of {side.circuits} circuits")
        side.items = step_and_repeat(side.items, layout.panel, side.frame)
        side.circuits = layout.panel.columns * layout.panel.rows
    placed = side.having(Fate.PLACED)
    name_parts(placed)
    side.look_alikes = alias_suggestions(placed)
    side.warnings += [*overrides.unused(), *_warnings(side, placed, library)]
    return side


def _locate(side: Side, rows: Sequence[Row], layout: Layout) -> None:
    sources = dict.fromkeys(item.row.source for item in side.items if side.name == "bottom")
    views = {s: bottom_view(s, rows, layout.bottom_x, layout.bottom_angles) for s in sources}
    for view in views.values():
        side.notes += view.notes
        side.warnings += view.warnings
    for item in side.items:
        side.frame.locate(item, views.get(item.row.source) if views else None)


def _warnings(side: Side, placed: Sequence[Item], library: Library) -> list[str]:
    warnings = [
        f"{' and '.join(map(quoted, group[:4]))} look like one value, but get a reel each; "
        "an alias in the overrides merges them"
        for group in side.look_alikes
    ]
    if mixed := described_differently(placed):
        warnings.append(
            f"rows with different descriptions share the reel of {listed(mixed)}; if they are "
            "different parts, give them a `value` each in the overrides"
        )
    if differing := [item.ref for item in placed if _bom_differs(item, library)]:
        warnings.append(f"the BOM gives another package than the footprint for {listed(differing)}")
    if placed and (found := len(side.having(Fate.FIDUCIAL))) < 2:
        warnings.append(
            f"the {side.name} side has {counted(found, 'fiducial')}, and the machine needs two to "
            "find the board; mark pads or holes with `fiducial = true` in the overrides"
        )
    return warnings


def _bom_differs(item: Item, library: Library) -> bool:
    in_bom = library.by_footprint(item.row.bom_footprint)
    return (
        isinstance(in_bom, LibraryPackage) and not item.rule.package and in_bom is not item.package
    )
