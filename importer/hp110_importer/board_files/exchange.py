"""Settles what IPC-2581 and ODB++ both leave open, above all the angles of bottom parts.

Many tools write these formats, and they disagree on how those angles count. Both formats also say
where each pin lies on the board. The angle is therefore taken from there: it is the one that puts
the package's pins on the board's pads.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hp110_base.errors import InputError
from hp110_base.text import counted, listed, quoted
from hp110_importer.board_files.design import Component, Design
from hp110_importer.lands import Pad
from hp110_importer.plane import Box, Point, Stroke, plus, rotated
from hp110_importer.rows import VIEWS, AngleView, from_below
from hp110_importer.values import is_placeholder

# This is how each tool's placement export counts the bottom's angles. For any other tool, the
# angles stay as its file has them.
_EXPORTED_VIEWS: dict[str, AngleView] = {
    "altium": "from-top",
    "kicad": "from-top",
}
_TOLERANCE_MM = 0.15
_MOST_PINS, _MOST_NAMESAKES = 8, 64
Pins = Mapping[str, Sequence[Point]]
"""Where the board has a component's pins, by their names. Several pads may share a name."""


@dataclass
class BoardStep:
    """One of the boards or panels in a file. Both formats call that a step."""

    name: str
    components: list[Component] = field(default_factory=list)
    """The step's components. Their angles are still the file's own, counted anticlockwise."""
    pins: list[Pins] = field(default_factory=list)
    """Where each component's pins lie, in the order of `components`."""
    outline: list[Stroke] = field(default_factory=list)
    zero: Point = (0.0, 0.0)
    """The point from which its tool's placement export counts."""
    is_panel: bool = False


def design_of(
    steps: Sequence[BoardStep], wanted: str | None, tool: str, design: Design, name: str
) -> Design:
    """Fill `design` from one step. Its `bottom_angles` is the view that its format prescribes."""
    step = _choose(steps, wanted, name, design.warnings)
    design.components, design.outline = step.components, step.outline
    view = _settle_angles(step, design.bottom_angles, design.warnings)
    design.count_from(step.zero)
    known = (view for word, view in _EXPORTED_VIEWS.items() if word in tool.casefold())
    design.bottom_angles = next(known, view)
    for component in step.components if "altium" in tool.casefold() else ():
        # Altium's placement export gives the middle between the outermost pads.
        pads = [pad.centre for pad in component.pattern.pads] or [(0.0, 0.0)]
        component.exported_offset = Box.holding(pads).centre
    return design


def _choose(
    steps: Sequence[BoardStep], wanted: str | None, name: str, warnings: list[str]
) -> BoardStep:
    filled = [step for step in steps if step.components]
    boards = [step for step in filled if not step.is_panel] or filled
    names = listed([quoted(step.name) for step in filled])
    if wanted:
        boards = [step for step in filled if step.name.casefold() == wanted.casefold()]
        if filled and not boards:
            raise InputError(f"--sheet: no step is called {quoted(wanted)}; {name} has {names}")
    if not boards:
        raise InputError(f"{name}: has no components; export it again with its assembly data")
    if len(boards) > 1:
        raise InputError(f"{name}: holds several boards, {names}; choose one with --sheet NAME")
    if any(step.is_panel for step in steps):
        warnings.append(
            f"its panel is not read, but only the board {quoted(boards[0].name)}; give --panel or "
            "--circuit to repeat that"
        )
    return boards[0]


def _settle_angles(step: BoardStep, prescribed: AngleView, warnings: list[str]) -> AngleView:
    """Give each component the angle that its pins show. Return the view that most of them fit."""
    fits = list(map(_fitting_views, step.components, step.pins))
    below = [(c, views) for c, views in zip(step.components, fits, strict=True) if c.side != "top"]
    votes = Counter(view for _, views in below for view in views or ())
    usual = max(VIEWS, key=lambda view: (votes[view], view == prescribed))
    if not votes and (parts := sum(len(c.pattern.pads) != 1 for c, _ in below)):
        warnings.append(
            f"no pads on the board confirm the angles of its {counted(parts, 'bottom part')}; "
            "check their pin 1 in the picture, or export the file with its copper layers"
        )
    for component, views in zip(step.components, fits, strict=True):
        if views == []:
            component.doubt = "its pads on the board do not lie as its package draws them"
        if component.side == "bottom":
            view = views[0] if views and usual not in views else usual
            component.angle_deg = from_below(component.angle_deg, view)
    return usual


def _fitting_views(component: Component, pins: Pins) -> list[AngleView] | None:
    """Return the views that put its pins on the board's pads, or None if those show nothing."""
    is_below = component.side == "bottom"
    telling = [
        pad
        for pad in component.pattern.pads
        if 0 < len(pins.get(pad.name, ())) <= _MOST_NAMESAKES
        and math.hypot(*pad.centre) > _TOLERANCE_MM
    ]
    if not telling:
        return None
    sample = telling[:: math.ceil(len(telling) / _MOST_PINS)]

    def is_on_its_pad(pad: Pad, angle: float) -> bool:
        x_mm, y_mm = rotated(pad.centre, angle)
        point = plus(component.origin, (-x_mm if is_below else x_mm, y_mm))
        return any(math.dist(point, seen) < _TOLERANCE_MM for seen in pins[pad.name])

    def fits(angle: float) -> bool:
        # A designer may have moved a single pad, so most are enough.
        return sum(is_on_its_pad(pad, angle) for pad in sample) > len(sample) / 2

    # A top part's angle is the file's own, which is what `from-bottom` leaves it.
    views: Sequence[AngleView] = VIEWS if is_below else ["from-bottom"]
    return [view for view in views if fits(from_below(component.angle_deg, view))]


def take_value(fields: dict[str, str], part: str) -> str:
    """Return a component's value: its field of that name, or else its part's name.

    Where the field is used, the part's name becomes a field, since it may tell two parts apart.
    """
    key = next((key for key in fields if key.casefold() in ("value", "comp_value")), None)
    if key is None or is_placeholder(fields[key]):
        return part
    fields.setdefault("Description", part)
    return fields.pop(key)
