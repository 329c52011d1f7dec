"""Finds panels whose circuits have renamed refs, such as `R1_1` and `R1_2`, or `Board_0-R1`.

The *stem* is the ref that the schematic gave, and the *tag* is what names the circuit.
"""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from hp110_importer.refs import natural
from hp110_importer.rows import Row

_REF = r"(?P<stem>[^\W\d_]{1,8}\$?\d{1,6}[A-Za-z]?)"
_TAG = r"(?:(?i:board|pcb|panel|circuit|copy|unit)[_ -]|[A-Za-z]{0,7})\d{1,4}|[A-Za-z]"
# A tag may follow a separator, stand in front, or be a single letter straight after the stem.
_STYLES = (
    re.compile(rf"{_REF}(?P<tag>(?:[_.#:@$/ -]{{1,2}}| ?[(\[])(?:{_TAG})[)\]]?)"),
    re.compile(rf"(?P<tag>(?:[A-Za-z]{{1,7}}[_ -]\d{{1,4}}|{_TAG})[_.:/-]|\d{{1,4}}){_REF}"),
    re.compile(r"(?P<stem>[^\W\d_]{1,8}\$?\d{1,6})(?P<tag>[A-Z])"),
)
_PLAIN = re.compile(r"[^\W\d_]+\d+")
# A panel's rails have these once, and not in each circuit.
_ON_RAILS = re.compile(r"(?:FID\w*|FD|FM|MK|MARK|H|MH|TH|HOLE|MB|LOGO|G)\d+|REF\*\*|KIKIT.*", re.I)
# Some libraries make rows J1_1, J1_2 of a connector's pins, which lie closer than circuits can.
_LEAST_STEP_MM = 3.0
_LEAST_SHARE = 0.7
_Copies = dict[str, Row]
"""The rows of one stem, by their tags."""


def stems_of(ref: str) -> list[str]:
    """Return each stem that is left when a possible circuit's tag is taken off the ref."""
    return [match["stem"] for style in _STYLES if (match := style.fullmatch(ref))]


def find_renamed(rows: Sequence[Row]) -> None:
    """Give each row its `stem` and `circuit`, if most refs stand once with each tag."""
    unusual = sum(not _PLAIN.fullmatch(row.ref) for row in rows)
    if not unusual:
        return
    least = _LEAST_SHARE * sum(not _ON_RAILS.fullmatch(row.ref) for row in rows)
    if unusual < least / 2:
        return
    for style in _STYLES:
        copies: defaultdict[str, _Copies] = defaultdict(dict)
        for row in rows:
            match = style.fullmatch(row.ref)
            # Some tools leave the first circuit's refs as they were.
            stem, tag = (match["stem"], match["tag"]) if match else (row.ref, "")
            copies[stem][tag] = row
        counts = Counter(frozenset(found) for found in copies.values() if len(found) > 1)
        tags = max(counts, key=counts.__getitem__, default=frozenset())
        whole = [found for found in copies.values() if found.keys() == tags and _is_alike(found)]
        if len(whole) > 1 and len(whole) * len(tags) >= least and all(map(_lie_apart, whole)):
            circuits = {tag: number for number, tag in enumerate(sorted(tags, key=natural), 1)}
            tagged = {stem: found for stem, found in copies.items() if any(found)}
            plain = [found[""] for found in copies.values() if not any(found)]
            for stem, found in (tagged | _named_copies(plain, tags)).items():
                for tag in found.keys() & tags:
                    found[tag].stem, found[tag].circuit = stem, circuits[tag]
            return


def _named_copies(rows: Sequence[Row], tags: frozenset[str]) -> dict[str, _Copies]:
    """Return the copies of the refs that are names, such as `LED_PWR`.

    No pattern can tell such a stem from its tag, so only tags that are already known find them.
    """
    by_ref, tag = {row.ref: row for row in rows}, max(tags)
    found = {}
    for ref in by_ref:
        for stem, form in ((ref.removesuffix(tag), "{0}{1}"), (ref.removeprefix(tag), "{1}{0}")):
            if stem != ref and all(form.format(stem, each) in by_ref for each in tags):
                found[stem] = {each: by_ref[form.format(stem, each)] for each in tags}
    return found


def _is_alike(copies: _Copies) -> bool:
    return len({(row.value, row.footprint) for row in copies.values()}) == 1


def _lie_apart(copies: _Copies) -> bool:
    pairs = itertools.pairwise(copies.values())
    return all(math.dist(one.point, other.point) > _LEAST_STEP_MM for one, other in pairs)
