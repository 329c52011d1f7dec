"""The package library, `hp110-library/1`: what a footprint's name says about its part."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from hp110_importer.data import builtin_table
from hp110_importer.settings.toml_model import load_toml
from hp110_importer.settings.wildcards import matches
from hp110_protocol.fields import Alignment, Angle, Flag, Length, Model, Name, Text
from hp110_protocol.job import Package

Kind = Literal["fiducial", "test point", "hole", "logo", "copper only", "through-hole"]
_MAX_MATCHED_CHARS = 200


def _compiles(pattern: str) -> str:
    try:
        re.compile(pattern)
    except (re.error, RecursionError, OverflowError) as error:
        raise ValueError(f"is not a regular expression: {error}") from None
    return pattern


Pattern = Annotated[Text, AfterValidator(_compiles)]
Patterns = tuple[Pattern, ...]


class Matcher(Model):
    """The patterns by which an entry of the library knows its footprints."""

    footprints: tuple[Name, ...] = ()
    """Whole names of footprints, in which `*` and `?` are wildcards."""
    regex: Patterns = ()
    """Regular expressions that are searched for in the name, as `words` spells it."""


class LibraryPackage(Matcher):
    """A family of parts that the machine handles alike."""

    id: Name
    nozzles: Annotated[tuple[Name, ...], Field(min_length=1)]
    alignment: Annotated[tuple[Alignment, ...], Field(min_length=1)]
    tape_width_mm: Annotated[Length, Field(gt=0, le=200)]
    height_mm: Length
    tape_angle_deg: Angle = 0.0
    body_mm: tuple[Length, Length] | None = None
    """Its size along x and y at 0°."""
    one_size: Flag = False
    """Whether all its parts have the size `body_mm`. Otherwise that size is only typical."""
    up_to_mm: tuple[Length, Length] | None = None
    """The longer and the shorter side of the largest part that it takes by size alone.

    This counts only in the built-in library.
    """
    pin_1: Literal["top-left", "bottom-left", "left", "centre", "none"] = "top-left"
    """Where pin 1 lies at 0°.

    `centre` means that the part has one pad. `none` means that it is polarised only if it is a
    diode.
    """
    tray: Flag = False
    """Whether it comes in trays. `tape_width_mm` is then the room that a tray takes on its bank."""
    tray_over_mm: Length | None = None
    """In a built-in family, a body that is longer than this comes in trays."""
    standard: Flag = False
    """Whether its names are standard outlines, which count in a description or a number too."""

    def for_job(self, height_mm: float) -> Package:
        """Return the job's package. A part of another height than its family's gets its own."""
        name = self.id if height_mm == self.height_mm else f"{self.id[:480]}-h{height_mm:g}"
        return Package(id=name, nozzles=self.nozzles, alignment=self.alignment, height_mm=height_mm)


class Unplaced(Matcher):
    """Footprints that are listed and never placed."""

    kind: Kind
    values: Patterns = ()
    """Regular expressions that are searched for in the value's words.

    If the footprint is a known part's, a match holds the row instead.
    """
    refs: Patterns = ()
    """Regular expressions that must match the whole ref. A match counts as one of `values` does."""
    weak: bool = False
    """Whether the entry counts only if no package matches the footprint."""


class LibraryFile(Model):
    format: Literal["hp110-library/1"]
    fragments: dict[Name, Pattern] = Field(default_factory=dict)
    """Pieces of regular expressions; `<name>` in this file's `regex` stands for one."""
    unplaced: tuple[Unplaced, ...] = ()
    packages: tuple[LibraryPackage, ...] = ()


def words(name: str) -> str:
    """Return a name as plain words, so that one pattern serves all tools.

    `Package_SO:SOIC-8_3.9x4.9mm` gives `SOIC 8 3.9X4.9MM`.
    """
    bare = re.sub(r"^[^:\s]+:(?=\D|\d{4})", "", name[:_MAX_MATCHED_CHARS])
    return re.sub(r"(?:[^\w.]|_)+", " ", bare.upper()).strip()


class Library:
    """The user's library files and the built-in one. The first that knows a footprint decides."""

    def __init__(self, users: Sequence[LibraryFile]) -> None:
        files = [*users, *_builtin()]
        self._users_entries = sum(len(_in_order(file)) for file in users)
        self.packages = {p.id: p for file in reversed(files) for p in reversed(file.packages)}
        self._unplaced = [entry for file in files for entry in file.unplaced]
        self._refs = [(re.compile(p, re.I), e.kind) for e in self._unplaced for p in e.refs]
        self._order = [
            (entry, [_compile(pattern, file) for pattern in entry.regex])
            for file in files
            for entry in _in_order(file)
        ]
        self._first_match = functools.cache(self._find_match)
        self.by_value = functools.cache(self._by_value)

    def _find_match(self, footprint: str) -> int | None:
        """Return the index of the first entry that knows the footprint."""
        text = words(footprint)
        for index, (entry, patterns) in enumerate(self._order if footprint else ()):
            named = any(matches(name, footprint) for name in entry.footprints)
            if named or any(pattern.search(text) for pattern in patterns):
                return index
        return None

    def by_footprint(self, footprint: str) -> LibraryPackage | Kind | None:
        if (index := self._first_match(footprint)) is None:
            return None
        entry = self._order[index][0]
        return entry.kind if isinstance(entry, Unplaced) else self.packages[entry.id]

    def is_users(self, footprint: str, found: LibraryPackage | Kind | None) -> bool:
        """Say whether the user's own files know the footprint, or redefine the package it has."""
        if isinstance(found, LibraryPackage) and builtin_packages().get(found.id) is not found:
            return True
        index = self._first_match(footprint)
        return index is not None and index < self._users_entries

    def by_size(self, size_mm: tuple[float, float]) -> LibraryPackage:
        """Return the package for a part of which only the size is known."""
        classes = [(p.id, p.up_to_mm) for p in builtin_packages().values() if p.up_to_mm]
        fitting = (
            id for id, most in classes if max(size_mm) <= most[0] and min(size_mm) <= most[1]
        )
        return self.packages[next(fitting, classes[-1][0])]

    def _by_value(self, value: str) -> Kind | None:
        text = words(value)
        found = (e for e in self._unplaced if any(re.search(p, text, re.I) for p in e.values))
        return next((entry.kind for entry in found), None)

    def by_ref(self, ref: str) -> Kind | None:
        for pattern, kind in self._refs:
            if pattern.fullmatch(ref):
                return kind
        return None


def _in_order(file: LibraryFile) -> list[Unplaced | LibraryPackage]:
    strong = [entry for entry in file.unplaced if not entry.weak]
    return [*strong, *file.packages, *(entry for entry in file.unplaced if entry.weak)]


def _compile(pattern: str, file: LibraryFile) -> re.Pattern[str]:
    def fragment(match: re.Match[str]) -> str:
        return f"(?:{file.fragments[match[1]]})" if match[1] in file.fragments else match[0]

    return re.compile(re.sub(r"(?<![?P])<(\w+)>", fragment, pattern), re.IGNORECASE)


@functools.cache
def _builtin() -> list[LibraryFile]:
    parts = [builtin_table(f"{name}.toml") for name in ("unplaced", "packages")]
    return [LibraryFile.model_validate(parts[0] | parts[1])]


@functools.cache
def builtin_packages() -> dict[str, LibraryPackage]:
    return {package.id: package for file in _builtin() for package in file.packages}


def load_library(paths: Sequence[Path] = ()) -> Library:
    """Return the library, with the user's files ahead of the built-in one.

    A package whose id is repeated replaces the later one's handling.
    """
    return Library([load_toml(path, LibraryFile) for path in paths])
