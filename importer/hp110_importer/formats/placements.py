"""Turns a placement table's cells into rows, in millimetres and degrees."""

import math
import re

from hp110_base.errors import InputError
from hp110_base.text import counted, listed, quoted
from hp110_importer.fitting import Fitting
from hp110_importer.formats.lines import Line, classify_lines
from hp110_importer.formats.scale import likelier_unit
from hp110_importer.heights import Heights
from hp110_importer.marks import marks_unfitted
from hp110_importer.plane import Point
from hp110_importer.refs import letters
from hp110_importer.rows import Dialect, Reading, ReadOptions, Row, Source, Unit, turn
from hp110_importer.sheets.columns import Columns, first_filled, header_unit, key
from hp110_importer.sheets.numbers import AmbiguousNumberError, Numbers
from hp110_importer.sheets.table import Table
from hp110_importer.sheets.vocabulary import MM_PER, side_in_label, side_named, unit_named
from hp110_importer.traits import TraitColumns
from hp110_importer.values import is_placeholder, quantity
from hp110_importer.variants import VariantChoice
from hp110_protocol.fields import BoardSide

MAX_COORDINATE_MM = 100_000
MAX_ANGLE_DEG = 720
MAX_REF_CHARS = 200
_HALF_A_PART_MM = 10
_MIRRORED: dict[str, BoardSide] = {
    **dict.fromkeys(("", "no", "n", "false", "0"), "top"),
    **dict.fromkeys(("m", "yes", "y", "true", "1", "mirror", "mirrored"), "bottom"),
}
_NUMBERED: dict[str, BoardSide] = {"1": "top", "2": "bottom", "16": "bottom"}
_EAGLE_ANGLE = re.compile(r"^(?:S?(M)S?|S)?R(?=\d)")


class _NoUnitError(Exception):
    """Neither the cell, its header, a remark, the user nor the dialect gives a unit."""


def read_placements(
    table: Table, dialect: Dialect, options: ReadOptions, choice: VariantChoice
) -> Reading:
    """Return the table's rows. A row's side is None if the file gives none that is known."""
    name, found = table.sheet.name, classify_lines(table)
    reader = _RowReader(table, Source(name, dialect), options, choice, found.lines)
    reading, problems = Reading(), found.problems
    for line in found.lines:
        try:
            reading.rows.append(reader.row(line))
        except InputError as error:
            problems += [f"{name}, line {line.number}: {problem}" for problem in error.problems]
        except _NoUnitError:
            raise _no_unit(name, line, "the file does not say its unit") from None
    if problems:
        raise InputError(*problems)
    _follow_negated_centres(reading.rows)
    if len(reading.rows) > 2 and all(row.first_pad == row.point for row in reading.rows):
        reading.warnings.append(
            f"{name}: every first pad is given as the centre, so the pads are taken to be fillers; "
            "if the points really are pads, export the centres"
        )
        for row in reading.rows:
            row.first_pad = None
    if reader.assumed_unit and (unit := likelier_unit(reading.rows)):
        cause = f"the file does not say its unit, and its parts lie as if it were {unit}, not mm"
        raise _no_unit(name, found.lines[0], cause)
    units = " and ".join(sorted(reader.units)) + (", assumed" if reader.assumed_unit else "")
    rows = counted(len(reading.rows), "row")
    reading.notes.append(f"{name}: {dialect.name}, {rows}" + (f" ({units})" if units else ""))
    if reader.side_by_name:
        reading.notes.append(f"{name}: is the {reader.side_by_name} side, by its name")
    if options.units and reader.units - {options.units}:
        reading.warnings.append(f"{name}: says its own unit, {units}, so --units was not used")
    if found.passed_over:
        lines = listed([str(number) for number in found.passed_over])
        reading.warnings.append(f"{name}: passed over lines that are not placements: {lines}")
    if key(x_header := table.header.names[table.header.columns["x"][0]]) in ("refx", "originx"):
        reading.warnings.append(
            f"{name}: {quoted(x_header)} gives each footprint's origin, which may not be its centre"
        )
    return reading


def _no_unit(name: str, line: Line, cause: str) -> InputError:
    return InputError(f"{name}, line {line.number}: {cause}; give --units mm, mil, inch or um")


def _roles(table: Table, dialect: Dialect, lines: list[Line]) -> Columns:
    """Return the header's roles, where a description may stand in for footprint or value."""
    columns = dict(table.header.columns)
    if "description" not in columns:
        return columns
    if dialect.describes_footprint and "footprint" not in columns:
        columns["footprint"] = columns.pop("description")
    elif not columns.keys() & {"value", "name"}:
        ref, at = columns["ref"][0], columns["description"][0]
        texts = {line.cells[at] for line in lines if letters(line.cells[ref]) in ("R", "C", "L")}
        # `Chip resistor` would put all resistors on one reel.
        if texts and all(quantity(t) or is_placeholder(t) or marks_unfitted(t) for t in texts):
            columns["value"] = columns.pop("description")
    return columns


def _follow_negated_centres(rows: list[Row]) -> None:
    """If a file negates X for the bottom's centres alone, negate its origins and pads to match."""
    bottom = [row for row in rows if row.side == "bottom" and (row.anchor or row.first_pad)]
    xs = [(row.x_mm, point[0]) for row in bottom if (point := row.anchor or row.first_pad)]
    opposite = sum(abs(centre + other) < abs(centre - other) for centre, other in xs)
    lie_apart = any(abs(centre - other) > _HALF_A_PART_MM for centre, other in xs)
    if opposite > 0.9 * len(xs) and lie_apart:
        for row in bottom:
            row.anchor = row.anchor and (-row.anchor[0], row.anchor[1])
            row.first_pad = row.first_pad and (-row.first_pad[0], row.first_pad[1])


def _is_inner(layer: str) -> bool:
    return not (is_placeholder(layer) or side_named(layer))


class _RowReader:
    """Makes a `Row` of each line of a table, and notes the units and side that it inferred."""

    def __init__(
        self,
        table: Table,
        source: Source,
        options: ReadOptions,
        choice: VariantChoice,
        lines: list[Line],
    ):
        self.units: set[Unit] = set()
        self.assumed_unit = False
        self.side_by_name: BoardSide | None = None
        self._source, self._options = source, options
        self._names, self._columns = table.header.names, _roles(table, source.dialect, lines)
        self._at = at = {role: indices[0] for role, indices in self._columns.items()}
        self._header_units = [header_unit(name) for name in self._names]
        self._shared_unit = self._header_units[at["x"]] or self._header_units[at["y"]]
        rows = [line.cells for line in lines]
        self._fitting = Fitting(self._columns, self._names, rows, choice)
        self._traits = TraitColumns(
            self._columns, self._names, rows, options.ignored_columns, is_bom=False
        )
        unit = self._shared_unit or (lines[0].unit if lines else None) or options.units
        self._heights = Heights(self._columns, self._names, unit)
        self._label_side = next(filter(None, map(side_in_label, table.sheet.labels)), None)
        self._numbers = Numbers.of(
            (line.cells[at[role]] for role in ("x", "y", "rotation") for line in lines),
            options.decimal,
        )
        self._has_mirrored = any("M" in line.cells[at["rotation"]] for line in lines)
        self._angles: dict[str, float] = {}
        # Where layers count from 0, 1 is not the top.
        from_zero = "side" in at and any(line.cells[at["side"]] == "0" for line in lines)
        self._numbered = {} if from_zero else _NUMBERED

    def row(self, line: Line) -> Row:
        cells, at = line.cells, self._at
        ref = cells[at["ref"]]
        if len(ref) > MAX_REF_CHARS:
            raise InputError(f"the ref {quoted(ref)} is over {MAX_REF_CHARS} characters long")
        x_mm, y_mm = self._length(line, at["x"]), self._length(line, at["y"])
        side, layer = self._side(line)
        value, name = self._text(cells, "value"), self._text(cells, "name")
        return Row(
            ref,
            x_mm,
            y_mm,
            self._angle(cells[at["rotation"]]),
            side,
            self._source,
            line.number,
            value=name if name and is_placeholder(value) else value,
            footprint=self._text(cells, "footprint") if "footprint" in at else name,
            part_number=self._text(cells, "part_number"),
            description=self._text(cells, "description") or name,
            layer=layer,
            unfitted=bool(self._fitting.marks(cells)) or self._fitting.in_other_variant(cells),
            unclear_mark=self._fitting.unclear(cells),
            fiducial="kind" in at and self._fitting.fiducial(cells),
            through_hole=self._fitting.through_hole(cells),
            anchor=self._optional_point(line, (x_mm, y_mm), "anchor_x", "anchor_y"),
            first_pad=self._optional_point(line, (x_mm, y_mm), "pad_x", "pad_y"),
            height_mm=self._heights.of(cells),
            traits=self._traits.of(cells),
            buried="buried" in at and _is_inner(cells[at["buried"]]),
        )

    def _text(self, cells: list[str], role: str) -> str:
        return first_filled(cells, self._columns[role]) if role in self._at else ""

    def _side(self, line: Line) -> tuple[BoardSide | None, str]:
        if "side" in self._at:
            word = line.cells[self._at["side"]]
            # Designers rename layers: L1-Top, Bottom.Cu.
            side = side_named(word) or self._numbered.get(word) or side_in_label(word)
            return side, word or "(blank)"
        if "mirror" in self._at:
            word = line.cells[self._at["mirror"]]
            return _MIRRORED.get(word.casefold()), word
        # Eagle writes MR90 on the bottom. Its R90 is on the top, unless the file says otherwise.
        eagle = _EAGLE_ANGLE.match(line.cells[self._at["rotation"]])
        if eagle and (eagle[1] or self._has_mirrored or not (line.side or self._label_side)):
            return "bottom" if eagle[1] else "top", ""
        if line.side is None:
            self.side_by_name = self._label_side
        return line.side or self._label_side, ""

    def _length(self, line: Line, index: int) -> float:
        text = line.cells[index]
        stated = self._header_units[index] or self._shared_unit or line.unit or self._options.units
        if "unit" in self._at:
            stated = unit_named(line.cells[self._at["unit"]]) or stated
        try:
            number, unit = self._numbers.length(text, stated)
        except AmbiguousNumberError:
            raise InputError(
                f"{quoted(text)} may have a decimal or a thousands separator "
                f"(column {self._names[index]}); give --decimal point or --decimal comma"
            ) from None
        except ValueError:
            number, unit = math.nan, "mm"
        if unit is None:
            if (unit := self._source.dialect.unit) is None:
                raise _NoUnitError
            self.assumed_unit = True
        length = number * MM_PER[unit]
        if not abs(length) <= MAX_COORDINATE_MM:
            raise InputError(f"{quoted(text)} is not a coordinate (column {self._names[index]})")
        self.units.add(unit)
        # This rounds to the nanometre. It is quicker than round(length, 6), and never gives -0.0.
        return round(length * 1e6) / 1e6

    def _optional_point(self, line: Line, centre: Point, x_role: str, y_role: str) -> Point | None:
        if x_role not in self._at or y_role not in self._at:
            return None
        x, y = self._at[x_role], self._at[y_role]
        if (line.cells[x], line.cells[y]) == (line.cells[self._at["x"]], line.cells[self._at["y"]]):
            return centre
        try:
            return self._length(line, x), self._length(line, y)
        except (InputError, _NoUnitError):
            return None  # it only serves to check the centre

    def _angle(self, text: str) -> float:
        if text not in self._angles:
            try:
                angle = self._numbers.angle(_EAGLE_ANGLE.sub("", text))
            except ValueError:
                angle = math.nan
            if not abs(angle) <= MAX_ANGLE_DEG:
                column = self._names[self._at["rotation"]]
                raise InputError(f"{quoted(text)} is not an angle in degrees (column {column})")
            self._angles[text] = turn(angle)
        return self._angles[text]
