"""Chooses a row's package, which says with which nozzles and cameras the machine handles it.

The user's word comes first: an override, or an entry of their own library. Otherwise the part's
size decides, if the pads or the name give one. A built-in family that the name points to is kept
only where it suits that size.
"""

import functools
import math
from typing import NamedTuple

from hp110_importer.board.items import Body, SizeSource
from hp110_importer.board.parts.measuring import measured_body, named_body
from hp110_importer.board.parts.mounting import mounting
from hp110_importer.lands import LandPattern, PadKind
from hp110_importer.refs import letters
from hp110_importer.rows import Row
from hp110_importer.settings.library import Kind, Library, LibraryPackage, builtin_packages
from hp110_importer.settings.overrides import Rule
from hp110_importer.settings.sizes import says_surface_mount

_CONNECTORS = frozenset({"J", "P", "X", "CN", "CON", "CONN", "ANT", "RF", "SMA"})
_PASSIVES = frozenset({"R", "C", "L", "FB"})
_DIODES_OR_COAXIAL = frozenset({"sma", "smb", "smc"})
_LEAST_CHIP_ASPECT = 1.2
Named = LibraryPackage | Kind | None


class Choice(NamedTuple):
    found: Named
    """The package, or the kind of thing that is never placed, or None if nothing says."""
    family: LibraryPackage | None = None
    """The package that its name points to, even if its size asks for another."""
    body: Body | None = None
    doubt: str = ""


class PackageChooser:
    def __init__(self, library: Library) -> None:
        self._library = library
        self._choose = functools.cache(self._by_geometry)
        self._outline = functools.cache(self._first_known)

    def outline(self, row: Row) -> str:
        """Return the row's text that names its package, and may give its size."""
        return self._outline(row.footprint, row.bom_footprint, row.description)

    def _first_known(self, *texts: str) -> str:
        return next(filter(self._library.by_footprint, texts), texts[0])

    def choose(self, row: Row, rule: Rule) -> Choice:
        named = self._library.packages[rule.package] if rule.package else self._by_name(row)
        outline = self.outline(row)
        is_users = bool(rule.package) or self._library.is_users(outline, named)
        is_passive = letters(row.designator) in _PASSIVES
        return self._choose(named, is_users, row.pattern, outline, is_passive, row.through_hole)

    def _by_geometry(
        self,
        named: Named,
        is_users: bool,
        pattern: LandPattern | None,
        outline: str,
        is_passive: bool,
        is_through_hole: bool,
    ) -> Choice:
        family = named if isinstance(named, LibraryPackage) else None
        stated, doubt = named_body(outline), ""
        body = (pattern and measured_body(pattern)) or stated
        if is_users:
            return Choice(named, family, _own_body(body, family))
        if pattern:
            named_kind = named if isinstance(named, str) else None
            kind, doubt = mounting(pattern, named_kind, family, flagged=is_through_hole)
            if kind:
                return Choice(kind, None, body)
        elif not family and (named or is_through_hole or not says_surface_mount(outline)):
            return Choice(named, None, body)
        if body is None or body.source is SizeSource.TYPICAL:
            return Choice(family, family, body or _typical_body(family), doubt)
        package = family if family and self._suits(family, body) else None
        if pattern and is_passive and not package and len(pattern.having(PadKind.SURFACE)) == 2:
            package = self._chip(body)
        package = package or self._library.by_size(body.size_mm)
        return Choice(package, family, _refined(body, stated, package), doubt)

    def _suits(self, family: LibraryPackage, body: Body) -> bool:
        """Say whether the family has this size, or at least is handled as this size must be."""
        by_size = self._library.by_size(body.size_mm)
        if family.up_to_mm:
            return family is by_size
        if body.may_be(family.body_mm):
            return True
        has_camera = "small_camera" in by_size.alignment or family.alignment == ("large_camera",)
        is_chip = family.id.startswith("chip-")
        return has_camera and not is_chip and set(by_size.nozzles) <= set(family.nozzles)

    def _chip(self, body: Body) -> LibraryPackage | None:
        """Return the standard chip that is nearest to the body, if any may be it."""
        if max(body.size_mm) < _LEAST_CHIP_ASPECT * min(body.size_mm):
            return None
        errors = {
            package: sum(
                abs(math.log(pick(package.body_mm) / pick(body.size_mm))) * weight
                for pick, weight in ((max, 2), (min, 1))
            )
            for package in self._library.packages.values()
            if package.id.startswith("chip-") and package.id[5:].isdecimal()
            if package.body_mm and body.may_be(package.body_mm)
        }
        return min(errors, key=errors.__getitem__, default=None)

    def _by_name(self, row: Row) -> Named:
        library = self._library
        found = library.by_footprint(row.footprint) or library.by_footprint(row.bom_footprint)
        by_value = library.by_value(row.value)
        if found is None:
            found = by_value or library.by_ref(row.designator) or self._described(row)
        # A test point may borrow a chip's footprint, but an LED may be called LOGO.
        elif found != "fiducial" and (by_ref := library.by_ref(row.designator)):
            chip = isinstance(found, LibraryPackage) and found.id.startswith("chip-")
            if by_ref == by_value or (chip and by_ref == "test point"):
                found = by_ref
        coaxial = isinstance(found, LibraryPackage) and found.id in _DIODES_OR_COAXIAL
        return None if coaxial and letters(row.designator) in _CONNECTORS else found

    def _described(self, row: Row) -> LibraryPackage | None:
        """Return the standard outline that the row's other texts name, if they agree on one."""
        texts = [row.description]
        if letters(row.designator) in _PASSIVES:
            # A chip's number holds its size, but an IC's may hold anything. A bare 1206 may be a
            # resistance.
            texts += [text for text in (row.part_number, row.value) if not text.isdecimal()]
        named = map(self._library.by_footprint, texts)
        found = {each.id: each for each in named if isinstance(each, LibraryPackage)}
        if len(found) != 1 or row.through_hole or letters(row.designator) in _CONNECTORS:
            return None
        return next((package for package in found.values() if package.standard), None)


def _typical_body(package: LibraryPackage | None) -> Body | None:
    if package is None or package.body_mm is None:
        return None
    # All parts of a chip's or a diode's code have one size. Other families only have a usual one.
    source = SizeSource.NAME if package.one_size else SizeSource.TYPICAL
    return Body(package.body_mm, source)


def _own_body(body: Body | None, package: LibraryPackage | None) -> Body | None:
    """Return the body of a part whose package the user chose. Their library's size comes first."""
    if package and package.body_mm and package.id not in builtin_packages():
        centre = body.centre if body else (0.0, 0.0)
        return Body(package.body_mm, SizeSource.LIBRARY, centre=centre)
    return body or _typical_body(package)


def _refined(body: Body, stated: Body | None, package: LibraryPackage) -> Body:
    """Return a chip, or a body that only the pads gave, with the exact size of its name."""
    exact = stated if stated and stated.source is SizeSource.NAME else _typical_body(package)
    is_drawn = body.source is SizeSource.DRAWING and not package.id.startswith("chip-")
    if is_drawn or body is stated or not exact or exact.source is not SizeSource.NAME:
        return body
    if not body.may_be(exact.size_mm):
        return body
    longer, shorter = max(exact.size_mm), min(exact.size_mm)
    size = (longer, shorter) if body.size_mm[0] >= body.size_mm[1] else (shorter, longer)
    return body._replace(size_mm=size, source=SizeSource.NAME)
