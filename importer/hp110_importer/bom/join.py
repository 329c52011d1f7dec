"""Joins the BOM's entries to the rows, and notes where the two files disagree."""

from collections import defaultdict
from collections.abc import Sequence

from hp110_base.text import counted, listed, quoted
from hp110_importer.bom.disputes import is_other_part
from hp110_importer.bom.entries import Entry
from hp110_importer.refs import natural
from hp110_importer.renamed import stems_of
from hp110_importer.rows import Reading, Row, Traits
from hp110_importer.sheets.columns import key
from hp110_importer.traits import folded, ratings_in
from hp110_importer.values import is_placeholder, quantity, squeezed

REFS_NAMED = 40


def join(reading: Reading, entries: Sequence[Entry], bom_name: str) -> None:
    """Fill the rows in from the BOM, and warn of what only one of the files has."""
    by_ref: defaultdict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        by_ref[entry.ref.casefold()].append(entry)
    renamed = []
    # A value that both files use means one part, so it cannot be a caption for another such value.
    shared = {row.value for row in reading.rows} & {entry.value for entry in entries}
    shared = {value for value in shared if not is_placeholder(value)}
    for row in reading.rows:
        found = by_ref.get(row.ref.casefold()) or by_ref.get(row.designator.casefold())
        row.in_bom = bool(found)
        if found:
            before = row.value
            _fill(row, found, shared)
            if (
                not row.doubt
                and not row.unfitted
                and (_differ(before, row.value) or _loses_rating(before, row))
            ):
                renamed.append(row.ref)
    placed = {ref.casefold() for row in reading.rows for ref in (row.ref, row.designator)}
    absent = [found[0].ref for ref, found in by_ref.items() if ref not in placed]
    reading.only_in_bom = sorted(absent, key=natural)
    for refs, what in (
        ([row.ref for row in reading.rows if not row.in_bom], "placed but not in the BOM"),
        (absent, "in the BOM but not in the placement file"),
        ([row.ref for row in reading.rows if row.doubt], "on which the files disagree"),
        (renamed, "with another value in the BOM, which is used"),
    ):
        if names := sorted(set(refs), key=natural):
            count = counted(len(names), "ref")
            reading.warnings.append(f"{bom_name}: {count} {what}: {listed(names, REFS_NAMED)}")
    lacking = (row.ref for row in reading.rows if not row.in_bom)
    stems = ((stem, ref) for ref in lacking for stem in stems_of(ref) if stem.casefold() in by_ref)
    if pair := next(stems, None):
        reading.warnings.append(
            f"{bom_name}: has {quoted(pair[0])} but not {quoted(pair[1])}. Such refs count as a "
            "panel's only where most refs stand once in each circuit; else list them in the BOM"
        )


def _fill(row: Row, found: Sequence[Entry], shared_values: set[str]) -> None:
    # A ref may have a line for each variant.
    found = [entry for entry in found if not entry.other_variant] or found
    entry = found[0]
    rival = next((other for other in found if _identity(other) != _identity(entry)), None)
    if rival:
        row.doubt = f"the BOM lists it in two ways, on lines {entry.line} and {rival.line}"
    elif entry.doubt:
        row.doubt = entry.doubt
    elif is_other_part(row.value, entry) or (
        {row.value, entry.value} <= shared_values and _differ(row.value, entry.value)
    ):
        ours = "the board" if row.pattern else "the placement file"
        row.doubt = f"the BOM says {quoted(entry.value)}, {ours} {quoted(row.value)}"
        row.disputed = True
    elif shared := _numbers_at_odds(row, entry):
        row.doubt = f"the files give it different numbers under {quoted(shared)}"
        row.disputed = True
    row.confirmed = not is_placeholder(row.value) and not _differ(row.value, entry.value)
    row.height_mm = entry.height_mm or row.height_mm
    if not is_placeholder(entry.value) and not (entry.doubt and row.value):
        row.value = entry.value
    elif is_placeholder(row.value):
        row.value = entry.part_number or entry.description or row.value
    row.footprint = row.footprint or entry.footprint
    row.bom_footprint = entry.footprint
    row.part_number = entry.part_number or row.part_number
    row.traits = _merged(entry.traits, row.traits)
    row.description = entry.description or row.description
    row.unfitted = row.unfitted or all(other.unfitted for other in found)
    row.unclear_mark = row.unclear_mark or entry.unclear_mark
    row.through_hole = row.through_hole or entry.through_hole


def _numbers_at_odds(row: Row, entry: Entry) -> str:
    """Return a header under which both files give the row numbers, if they share no number."""
    ours, theirs = row.traits.numbers, entry.traits.numbers
    if {folded(number) for _, number in ours} & {folded(number) for _, number in theirs}:
        return ""
    return next((header for header, _ in theirs if key(header) in {key(h) for h, _ in ours}), "")


def _merged(bom: Traits, placed: Traits) -> Traits:
    """Return each trait from the BOM or, where that has none, from the placement file."""
    if not any(placed):
        return bom
    return Traits._make(ours or theirs for ours, theirs in zip(bom, placed, strict=True))


def _identity(entry: Entry) -> tuple[object, ...]:
    traits = entry.traits
    described = {folded(word) for _, text in traits.texts for word in ratings_in(text)}
    return entry.value, traits.numbers, traits.ratings, described, entry.unfitted


def _loses_rating(placed: str, row: Row) -> bool:
    """Say whether the BOM dropped a rating, as where its `1u` replaces the other's `1u 50V`."""
    says_more = row.traits.numbers or row.traits.ratings or ratings_in(row.value)
    return bool(ratings_in(placed)) and not says_more


def _differ(placed: str, listed_as: str) -> bool:
    """Say whether two values differ by more than spelling, or KiCad's cutting a long one short."""
    first, second = quantity(placed), quantity(listed_as)
    if is_placeholder(placed) or (first and second and first[0] == second[0]):
        return False
    return not squeezed(listed_as).startswith(squeezed(placed))
