"""Finds the doubts that show only when rows are compared: a stale BOM, and metric chip codes."""

import re
from collections.abc import Sequence

from hp110_base.text import counted, listed, quoted
from hp110_importer.board.items import Item, Need, SizeSource
from hp110_importer.board.parts.measuring import named_body
from hp110_importer.refs import letters, natural
from hp110_importer.settings.library import Library, LibraryPackage, words

# A BOM counts as another revision's once it disagrees on this many parts, and this share of them.
_STALE_ROWS, _STALE_SHARE = 3, 0.2
# One part may be given to any family within one of these sets, depending on how it is spelt.
_KINDRED = (
    {"qfn", "csp", "bga"},
    {"ssop", "msop", "tsop", "soic"},
    {"tantalum", "electrolytic"},
    {"melf", "minimelf"},
)
_EXACT = ("chip-", "sod-", "sot-")
# 0603 is 1.6 mm long in inches' code, and 0.6 mm long in the metric one.
_IF_METRIC = {"0603": "chip-0201", "0402": "chip-01005"}
_METRIC_CODE = re.compile(r"(?<!\d)(?:1005|1608|2012|3216|3225|4532|5025|6332)(?!\d)")
_INCH_CODE = re.compile(r"(?<!\d)(?:0201|0805|1206|1210|1812|2010|2512)(?!\d)")
_EITHER_CODE = re.compile(r"(?<!\d)(?:0603|0402)(?!\d)")
_SAYS_ITS_UNIT = re.compile(r"METRIC|INCH|^(?:RES|CAP)C\d")


def check_against_bom(items: Sequence[Item], library: Library) -> list[str]:
    """Hold the parts whose package the BOM contradicts, and return warnings.

    Where the files disagree on many parts, only those that both files confirm are placed.
    """
    parts = [item for item in items if item.is_part and item.row.in_bom]
    disputed = {id(item): item for item in parts if item.row.disputed}
    differing = []
    for item in parts:
        in_bom = library.by_footprint(item.row.bom_footprint)
        if item.rule.package or not isinstance(in_bom, LibraryPackage) or not item.package:
            continue
        is_unnamed = item.row.pattern and library.by_footprint(item.row.footprint) is None
        if _misses_the_pads(in_bom, item) if is_unnamed else _contradicts(in_bom, item):
            disputed[id(item)] = item
            named = quoted(item.row.bom_footprint), quoted(item.row.footprint)
            item.hold(
                Need.DECISION, "the BOM's package is {}, but its footprint is {}".format(*named)
            )
        elif in_bom not in (item.package, item.family):
            differing.append(item)
    warnings = []
    if differing:
        warnings.append(f"the BOM gives another package than the footprint for {_refs(differing)}")
    if len(disputed) >= max(_STALE_ROWS, _STALE_SHARE * len(parts)):
        warnings.append(
            "the BOM is probably that of another revision: it disagrees with the placements on "
            f"{len(disputed):,} of {counted(len(parts), 'part')} "
            f"({_refs(list(disputed.values()))}); export both from the same design"
        )
        for item in parts:
            if not (id(item) in disputed or item.row.confirmed or item.rule.value):
                item.hold(Need.DECISION, "only the BOM names its part, and the BOM seems stale")
    return warnings


def _misses_the_pads(in_bom: LibraryPackage, item: Item) -> bool:
    """Say whether the BOM's package cannot fit a footprint that only its pads describe."""
    stated, body = named_body(item.row.bom_footprint), item.body
    theirs = stated.size_mm if stated else in_bom.body_mm
    if not (in_bom.standard and body and theirs):
        return False
    if in_bom.one_size:
        return in_bom is not item.package and not body.may_be(theirs)
    # Without a stated size, a family's usual one may be far from this part's.
    slack = 2 if stated else 4
    return not 1 / slack < max(theirs) / max(body.size_mm) < slack


def _contradicts(in_bom: LibraryPackage, item: Item) -> bool:
    """Say whether a part in the BOM's package cannot be the one that this footprint takes."""
    ours, body = item.family or item.package, item.body
    if ours is None or in_bom in (ours, item.package) or not in_bom.standard:
        return False
    if in_bom.id.startswith(_EXACT) and ours.id.startswith(_EXACT):
        return "chip-array" not in (in_bom.id, ours.id)
    if ours.standard:
        stems = {package.id.split("-")[0] for package in (in_bom, ours)}
        return len(stems) > 1 and not any(stems <= kindred for kindred in _KINDRED)
    stated = named_body(item.row.bom_footprint)
    theirs = stated.size_mm if stated else in_bom.body_mm
    if not body or not theirs or body.source is SizeSource.TYPICAL:
        return False
    return not 0.5 < max(theirs) / max(body.size_mm) < 2


def check_chip_codes(items: Sequence[Item], library: Library) -> list[str]:
    """Hold or name the chips whose code may be metric, because the board's other chips are."""
    metric, inch, either = set(), set(), []
    for item in items:
        if not (item.is_part and item.package and item.package.id.startswith("chip-")):
            continue
        name = words(item.outline)
        if item.row.pattern or _SAYS_ITS_UNIT.search(name):
            continue
        is_metric, is_either = _METRIC_CODE.search(name), _EITHER_CODE.search(name)
        if _INCH_CODE.search(name):
            inch |= set() if is_metric or is_either else {name}
        elif is_metric and not is_either and letters(item.row.designator) in ("R", "C"):
            metric.add(name)
        elif is_either and not is_metric and not _is_users_choice(item, library):
            either.append((item, is_either[0]))
    if not either or len(metric) <= len(inch):
        return []
    if len(metric) == 1:
        return [
            f"{quoted(min(metric))} is a metric code, but 0603 and 0402 are read as inch codes for "
            f"{_refs([item for item, _ in either])}; if they are metric too, give them a package"
        ]
    for item, code in either:
        item.hold(
            Need.PACKAGE,
            f"the board's other chips have metric codes, so {code} may be {_IF_METRIC[code]} "
            f"and not chip-{code}",
        )
    return []


def _is_users_choice(item: Item, library: Library) -> bool:
    is_listed = item.part.listed and item.part.listed.package
    return bool(item.rule.package or is_listed) or library.is_users(item.outline, None)


def _refs(items: Sequence[Item]) -> str:
    return listed(sorted({item.row.designator for item in items}, key=natural))
