"""Turns a design's components into rows.

The components' fields are read as the columns of one table. They therefore follow the same rules as
a BOM's columns do for part numbers, ratings and do-not-place marks.
"""

from collections import Counter
from dataclasses import replace

from hp110_base.errors import InputError
from hp110_base.text import counted, listed, quoted
from hp110_importer.board_files.design import Change, Component, Design
from hp110_importer.fitting import Fitting
from hp110_importer.formats.placements import MAX_COORDINATE_MM, MAX_REF_CHARS
from hp110_importer.heights import MAX_HEIGHT_MM, Heights
from hp110_importer.lands import PadKind
from hp110_importer.plane import Point, plus, rotated
from hp110_importer.rows import Dialect, Reading, ReadOptions, Row, Source, from_below, turn
from hp110_importer.sheets.columns import Columns, assign, first_filled
from hp110_importer.traits import TraitColumns
from hp110_importer.variants import NO_VARIANT, VariantChoice

MAX_FIELD_NAMES = 1_000
MAX_CELLS = 5_000_000
_OWN_COLUMNS: Columns = {"ref": [0], "value": [1], "footprint": [2]}
# A field called `X` or `Side` says nothing of where the component lies.
_FIELD_ROLES = ("part_number", "description", "dnp", "fit", "variant", "kind", "height")


def rows_of(design: Design, name: str, options: ReadOptions, choice: VariantChoice) -> Reading:
    if len(design.components) > options.max_rows:
        raise InputError(f"{name}: has more than the limit of {options.max_rows:,} rows")
    choice.offered |= {variant.casefold() for variant in design.variants}
    components = [_in_variant(each, design, choice) for each in design.components]
    names, cells = _table(components, name)
    columns = _columns(names)
    fitting = Fitting(columns, names, cells, choice, are_fields=True)
    traits = TraitColumns(columns, names, cells, options.ignored_columns, is_bom=False)
    heights = Heights(columns, names, None)
    dialect = Dialect(design.format, "mm", design.bottom_angles, angles_known=True, is_board=True)
    source, reading = Source(name, dialect, design.outline), Reading()
    for component, own in zip(components, cells, strict=True):
        row = _row(component, own, source)
        row.part_number = first_filled(own, columns.get("part_number", []))
        row.description = first_filled(own, columns.get("description", []))
        row.unfitted |= bool(fitting.marks(own)) or fitting.in_other_variant(own)
        row.unclear_mark = row.unclear_mark or fitting.unclear(own)
        row.height_mm = heights.of(own) or row.height_mm
        row.traits = traits.of(own)
        reading.rows.append(row)
    _discount_omissions(reading, name)
    reading.notes.append(f"{name}: {design.format}, {counted(len(reading.rows), 'row')}")
    reading.notes += [f"{name}: {note}" for note in design.notes]
    reading.warnings += [f"{name}: {warning}" for warning in design.warnings]
    return reading


def _discount_omissions(reading: Reading, name: str) -> None:
    """Ignore a lack of pads or of paste if the whole file has none.

    Such a lack says something of a footprint only if other footprints have them.
    """
    patterns = {row.pattern for row in reading.rows if row.pattern}
    if not any(pattern.pads for pattern in patterns):
        reading.warnings.append(f"{name}: has no pads, so the parts' sizes rest on their names")
        for row in reading.rows:
            row.pattern = None
    elif not any(pattern.has_paste and pattern.having(PadKind.SURFACE) for pattern in patterns):
        pasted = {pattern: replace(pattern, has_paste=True) for pattern in patterns}
        for row in reading.rows:
            row.pattern = row.pattern and pasted[row.pattern]


def _in_variant(component: Component, design: Design, choice: VariantChoice) -> Component:
    """Return the component as the chosen variant has it, or in doubt until one is chosen."""
    plain = Change(component.unfitted, {})
    changes = {name.casefold(): change for name, change in component.variants.items()}
    saved = design.saved_variant.casefold()
    chosen = choice.chosen or frozenset(filter(None, [saved]))
    if all(change == plain for change in changes.values()):
        return component
    if not chosen:
        names = listed([quoted(name) for name in component.variants])
        way_out = f"choose one with --variant NAME, or --variant {NO_VARIANT}"
        doubt = f"it differs between variants ({names}); {way_out}"
        unfitted = all(change.unfitted for change in (plain, *changes.values()))
        return replace(component, unfitted=unfitted, doubt=doubt)
    ours = [changes[name] for name in sorted(chosen & changes.keys())]
    if any(change != ours[0] for change in ours):
        return replace(component, unfitted=False, doubt="the chosen variants disagree on it")
    if saved in changes and saved not in chosen:
        # The file has this component as the saved variant has it, and no longer as it is otherwise.
        doubt = (
            f"the board was saved in the variant {quoted(design.saved_variant)}, which changes it"
        )
        return replace(component, unfitted=False, doubt=doubt)
    change = ours[0] if ours else plain
    fields = component.fields | change.fields
    value = fields.pop("Value", component.value)
    if value != component.value:
        # The plain board's part numbers are not those of another value.
        fields = {key: text for key, text in change.fields.items() if key != "Value"}
    return replace(component, value=value, fields=fields, unfitted=change.unfitted)


def _table(components: list[Component], name: str) -> tuple[list[str], list[list[str]]]:
    """Return the headers, and a row of cells for each component."""
    keys = list(Counter(key for each in components for key, text in each.fields.items() if text))
    if len(keys) > MAX_FIELD_NAMES or len(keys) * len(components) > MAX_CELLS:
        raise InputError(
            f"{name}: its components have {len(keys):,} different fields; the limits are "
            f"{MAX_FIELD_NAMES:,} fields, and {MAX_CELLS:,} for fields times components"
        )
    columns = {key: index for index, key in enumerate(keys, len(_OWN_COLUMNS))}
    rows = []
    for each in components:
        cells = [_tidy(each.ref), _tidy(each.value), _tidy(each.footprint), *[""] * len(keys)]
        for key, text in each.fields.items():
            if text:
                cells[columns[key]] = _tidy(text)
        rows.append(cells)
    return ["Reference", "Value", "Footprint", *keys], rows


def _tidy(text: str) -> str:
    return " ".join(text.split())


def _columns(names: list[str]) -> Columns:
    own = len(_OWN_COLUMNS)
    roles = assign(["ref", "value", "footprint", *names[own:]], {"ref": "1"})
    return _OWN_COLUMNS | {role: roles[role] for role in _FIELD_ROLES if role in roles}


def _row(component: Component, cells: list[str], source: Source) -> Row:
    ref, value, footprint = cells[: len(_OWN_COLUMNS)]
    place = f"{source.name}, line {component.line}"
    if len(ref) > MAX_REF_CHARS:
        raise InputError(f"{place}: the ref {quoted(ref)} is over {MAX_REF_CHARS} characters long")
    angle, (dx, dy) = component.angle_deg, rotated(component.exported_offset, component.angle_deg)
    if component.side == "bottom":
        angle, dx = from_below(angle, source.dialect.bottom_angles), -dx
    point = _rounded(plus(component.origin, (dx, dy)))
    if max(map(abs, point)) > MAX_COORDINATE_MM:
        raise InputError(f"{place}: {quoted(ref)} lies over {MAX_COORDINATE_MM:,} mm from zero")
    return Row(
        ref,
        *point,
        turn(angle),
        component.side,
        source,
        component.line,
        value=value,
        footprint=footprint,
        unfitted=component.unfitted,
        unclear_mark=component.doubt,
        fiducial=component.fiducial,
        through_hole=component.through_hole,
        anchor=_rounded(component.origin),
        pattern=component.pattern,
        height_mm=component.height_mm if 0 < (component.height_mm or 0) <= MAX_HEIGHT_MM else None,
        buried=component.buried,
    )


def _rounded(point: Point) -> Point:
    # Adding zero turns -0.0 into 0.0.
    return round(point[0], 6) + 0.0, round(point[1], 6) + 0.0
