"""Decides for each row by itself whether it is placed, held or only listed."""

from hp110_base.text import listed, quoted
from hp110_importer.board.items import Fate, Item, Need
from hp110_importer.board.parts.packages import PackageChooser
from hp110_importer.board.parts.supply import supply
from hp110_importer.refs import letters
from hp110_importer.rows import Row
from hp110_importer.settings.library import Kind, Library, LibraryPackage
from hp110_importer.settings.machine import MachineFile
from hp110_importer.settings.overrides import Overrides, Rule
from hp110_importer.values import is_placeholder

MAX_TEXT_CHARS = 450
_HOLES = frozenset({"H", "MH", "TH", "HOLE"})
_AMOUNTS = {"R": "resistance", "C": "capacitance"}


class Triage:
    """Judges rows one by one.

    `item` gives a row its package and fate. `check` follows once its part has been named.
    """

    def __init__(self, library: Library, machine: MachineFile, overrides: Overrides) -> None:
        self._library, self._machine, self._overrides = library, machine, overrides
        self._packages = PackageChooser(library)
        self._unsupported: dict[object, str] = {}

    def item(self, row: Row, rule: Rule) -> Item:
        value = self._overrides.alias(rule.value or row.value)
        if not rule.value and is_placeholder(value):
            value = row.part_number or next(iter(row.traits.order_numbers), "")
        item = Item(row, rule, row.ref or f"(line {row.line})", value)
        found, item.family, item.body, doubt = self._packages.choose(row, rule)
        item.package = found if isinstance(found, LibraryPackage) else None
        item.outline = self._packages.outline(row)
        item.fate = _listed_as(row, rule, found) or Fate.PLACED
        item.drilled = found in ("hole", "through-hole") or (
            found is None and (row.through_hole or letters(row.designator) in _HOLES)
        )
        if item.fate is Fate.FIDUCIAL and not (rule.side or row.side or item.drilled):
            item.fate = Fate.HELD
        if doubt:
            item.hold(Need.DECISION, doubt)
        return item

    def _named_as(self, row: Row) -> Kind | None:
        """Return what the row's ref or value calls it, if that is no part."""
        by_value = self._library.by_value(row.value)
        return self._library.by_ref(row.designator) or (None if by_value == "logo" else by_value)

    def _why_unsupported(self, item: Item, package: LibraryPackage) -> str:
        if (key := (item.part, item.body, item.row.height_mm, package.id)) not in self._unsupported:
            self._unsupported[key] = _why_unsupported(item, package, self._machine)
        return self._unsupported[key]

    def check(self, item: Item) -> None:
        """Hold a part for each doubt about it."""
        row = item.row
        if not (item.rule.side or row.side):
            item.hold(Need.SIDE, f"its layer {quoted(row.layer)} is neither top nor bottom")
        if not item.value:
            named = f"{quoted(row.value)} is no value" if row.value else "no value"
            item.hold(Need.VALUE, named)
        elif len(item.value) + len(row.footprint) + len(row.part_number) > MAX_TEXT_CHARS:
            item.hold(Need.VALUE, "its value, footprint and part number are too long for a name")
        elif (amount := _AMOUNTS.get(letters(row.designator))) and _is_mere_word(item):
            item.hold(
                Need.DECISION, f"{quoted(item.value)} is no {amount}, and may mean do not place"
            )
        if item.package is None:
            known = f"no package is known for {quoted(row.footprint)}"
            item.hold(Need.PACKAGE, known if row.footprint else "no footprint")
        elif why := self._why_unsupported(item, item.package):
            item.hold(Need.MACHINE, why)
        elif row.through_hole and not (item.rule.package or row.pattern):
            item.hold(
                Need.DECISION, "the file says through-hole, but its footprint is surface-mount"
            )
        elif not item.rule.package and (kind := self._named_as(row)):
            item.hold(Need.DECISION, f"its name says {kind}, but its footprint is a part's")
        if row.unclear_mark and not item.rule.value:
            item.hold(Need.DECISION, row.unclear_mark)
        if row.doubt and not item.rule.value:
            item.hold(Need.DECISION, row.doubt)
        if row.in_bom is False:
            item.hold(Need.DECISION, "not in the BOM")
        if not row.ref:
            item.hold(Need.DECISION, "no ref")


def _is_mere_word(item: Item) -> bool:
    """Say whether its value has no digit, and nothing that the user wrote vouches for it."""
    is_vouched = item.rule.value or item.part.listed or item.row.unclear_mark or item.row.doubt
    return not is_vouched and not any(map(str.isdigit, item.value))


def _listed_as(row: Row, rule: Rule, found: LibraryPackage | Kind | None) -> Fate | None:
    """Return the fate of a row that is only listed, or None for a part."""
    if row.buried:
        return Fate.BURIED
    if rule.fiducial:
        return Fate.FIDUCIAL
    if rule.fit is None and rule.fiducial is None and (row.fiducial or found == "fiducial"):
        return Fate.FIDUCIAL
    if rule.fit is not None:
        return None if rule.fit else Fate.OMITTED
    if found == "fiducial" or row.fiducial:
        return Fate.OMITTED
    if isinstance(found, str):
        return Fate(found)
    if row.unfitted:
        return Fate.UNFITTED
    return Fate.THROUGH_HOLE if row.through_hole and found is None else None


def _why_unsupported(item: Item, package: LibraryPackage, machine: MachineFile) -> str:
    if not machine.nozzles_for(package.nozzles):
        return (
            f"the machine has none of the nozzles for {package.id}: {listed(package.nozzles)}; "
            "if one of its own can hold it, give that a `stands_for` in the machine file"
        )
    if not machine.alignment_for(package.alignment):
        return f"the machine cannot centre {package.id}, which needs {listed(package.alignment)}"
    width, _, tray = supply(item, package)
    if all(bank.slots_for(width) > bank.slots for bank in machine.banks):
        carrier = "tray" if tray else "tape"
        return f"no bank is wide enough for the {width:g} mm {carrier} of {package.id}"
    return ""
