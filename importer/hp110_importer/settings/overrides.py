"""The overrides file, `hp110-overrides/1`, in which the user decides about a board's rows."""

from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_importer.refs import expand
from hp110_importer.rows import Row
from hp110_importer.settings.toml_model import load_toml
from hp110_importer.settings.wildcards import has_wildcards, matches
from hp110_protocol.fields import Angle, BoardSide, Flag, Model, Name, Whole
from hp110_protocol.machine import Point

OVERRIDES_FORMAT = "hp110-overrides/1"
Offset = Annotated[float, Field(strict=True, ge=-1000, le=1000)]
Section = Literal["footprint", "value", "ref"]
# Later sections are more specific, and win.
SECTIONS: tuple[Section, ...] = ("footprint", "value", "ref")


class Rule(Model):
    """What the user says of the rows that match. A key that is None says nothing."""

    fit: Flag | None = None
    """True places the part, whatever the files mark or leave in doubt. False leaves it off."""
    fiducial: Flag | None = None
    package: Name | None = None
    value: Name | None = None
    side: BoardSide | None = None
    angle_deg: Angle | None = None
    """An angle that is added to the part's angle on the board."""
    offset_mm: tuple[Offset, Offset] | None = None
    """The step from the file's point to the part's centre, as the footprint lies at 0°."""
    tape_angle_deg: Angle | None = None
    priority: Whole | None = None
    """Lower numbers are placed first. It replaces the priority that height and cover would give."""


class GivenFiducial(Point):
    """A mark that the files do not list, in the board's frame as seen from the top."""

    side: BoardSide | None = None
    """The side that has the mark. Without this key, both sides have it."""
    each_circuit: Flag = False
    """Whether `--panel` repeats the mark. Otherwise it stands once, as on a rail."""


class OverridesFile(Model):
    format: Literal["hp110-overrides/1"]
    footprint: dict[Name, Rule] = Field(default_factory=dict)
    value: dict[Name, Rule] = Field(default_factory=dict)
    ref: dict[Name, Rule] = Field(default_factory=dict)
    alias: dict[Name, Name] = Field(default_factory=dict)
    """For each value here, the value whose reel it shares."""
    fiducial: dict[Name, GivenFiducial] = Field(default_factory=dict)

    def rules(self) -> Iterator[tuple[Section, str, Rule]]:
        for section in SECTIONS:
            for name, rule in getattr(self, section).items():
                yield section, name, rule


NO_RULE = Rule()


class Overrides:
    """Finds the rules for each row of one board, and remembers which were never needed."""

    def __init__(self, file: OverridesFile, name: str, rows: Sequence[Row]) -> None:
        self._file, self._name = file, name
        self.fiducials = file.fiducial
        self.as_written = file.model_dump(mode="json", exclude_unset=True)
        self._rules = list(file.rules())
        self._used: set[int] = set()
        self._merged: dict[tuple[int, ...], Rule] = {(): NO_RULE}
        self._exact: dict[tuple[Section, str], list[int]] = {}
        self._wild: list[tuple[Section, str, int]] = []
        refs = {ref.casefold() for row in rows for ref in (row.ref, row.designator)}
        names: dict[Section, Container[str]] = {
            "footprint": {row.footprint.casefold() for row in rows},
            "value": {row.value for row in rows},
            "ref": refs,
        }
        for index, (section, key, _) in enumerate(self._rules):
            for text in self._refs(key, refs) if section == "ref" else [key]:
                # A rule for a row that is really called `SW4*4` must not take in `SW4.2x3.4`.
                if has_wildcards(text) and _folded(section, text) not in names[section]:
                    self._wild.append((section, text, index))
                self._exact.setdefault((section, _folded(section, text)), []).append(index)

    def _refs(self, key: str, known: Container[str]) -> list[str]:
        try:
            return expand(key, known)
        except ValueError as error:
            raise InputError(f"{self._name}: ref.{quoted(key)}: {error}") from None

    def check_packages(self, known: Container[str]) -> None:
        if problems := [
            f"{self._name}: {section}.{quoted(key)}: no package is called {quoted(rule.package)}; "
            "`hp110 import --packages` lists them, and --library adds your own"
            for section, key, rule in self._rules
            if rule.package and rule.package not in known
        ]:
            raise InputError(*problems)

    def rule_for(self, row: Row) -> Rule:
        """Return all rules that match, merged. In each section an exact name beats a pattern."""
        found: list[int] = []
        names: list[tuple[Section, str]] = [("footprint", row.footprint), ("value", row.value)]
        names += [("ref", ref) for ref in dict.fromkeys((row.designator, row.ref))]
        for section, text in names if self._rules else ():
            found += [i for s, pattern, i in self._wild if s == section and matches(pattern, text)]
            found += self._exact.get((section, _folded(section, text)), [])
        if (key := tuple(found)) not in self._merged:
            self._used.update(found)
            settings = (self._rules[index][2].model_dump(exclude_none=True) for index in found)
            self._merged[key] = Rule(**{k: v for each in settings for k, v in each.items()})
        return self._merged[key]

    def alias(self, value: str) -> str:
        return self._file.alias.get(value, value)

    def unused(self) -> list[str]:
        """Return a warning for each rule that matched no row on either side."""
        return [
            f"{self._name}: {section}.{quoted(key)} matches no row"
            for index, (section, key, _) in enumerate(self._rules)
            if index not in self._used
        ]


def _folded(section: Section, text: str) -> str:
    # A value keeps its case, because 1m is not 1M.
    return text if section == "value" else text.casefold()


def load_overrides(path: Path | None, rows: Sequence[Row]) -> Overrides:
    file = load_toml(path, OverridesFile) if path else OverridesFile(format="hp110-overrides/1")
    return Overrides(file, str(path), rows)
