"""The summary of an import, which accounts for every row."""

import json
from collections import defaultdict
from collections.abc import Sequence

from hp110_base.text import counted, listed, printable
from hp110_cli.columns import aligned
from hp110_importer.board.items import Fate
from hp110_importer.board.side import Side
from hp110_importer.outputs.files import Written
from hp110_importer.refs import natural
from hp110_importer.rows import Reading
from hp110_importer.settings.library import Library
from hp110_protocol.job import Job

MAX_REASONS = 25


def as_text(reading: Reading, side: Side, jobs: Sequence[Job], written: Written) -> str:
    circuits = f", in {counted(side.circuits, 'circuit')}" if side.circuits > 1 else ""
    table = [
        (f"  {count:,}", fate.value, "" if fate in (Fate.PLACED, Fate.HELD) else _refs(side, fate))
        for fate, count in side.counts().items()
    ]
    if side.other_side:
        table.append((f"  {len(side.other_side):,}", "on the other side", ""))
    total = counted(len(side.items) + len(side.other_side), "row")
    lines = [*map(printable, reading.notes + side.notes), ""]
    lines += [f"{side.name.capitalize()} side{circuits}, of {total}:", *aligned(table, right=[0])]
    if held := _held(side):
        lines += ["", "Held:", *held]
    if files := _files(side, jobs, written):
        lines += ["", "Wrote:", *aligned(files)]
    if written.removed:
        lines += ["", "Removed, as they were for the earlier job:"]
        lines += [f"  {printable(str(path))}" for path in written.removed]
    return "\n".join(lines)


def _refs(side: Side, fate: Fate) -> str:
    return listed(sorted({item.row.ref for item in side.having(fate)}, key=natural))


def _held(side: Side) -> list[str]:
    refs: defaultdict[str, set[str]] = defaultdict(set)
    for item in side.having(Fate.HELD):
        refs[item.reason].add(item.row.ref or item.ref)
    lines = [f"  {listed(sorted(r, key=natural))}: {printable(why)}" for why, r in refs.items()]
    if len(lines) > MAX_REASONS:
        lines[MAX_REASONS:] = [f"  and for {len(lines) - MAX_REASONS:,} more reasons"]
    return lines


def _files(side: Side, jobs: Sequence[Job], written: Written) -> list[tuple[str, str]]:
    files = [
        (
            path,
            f"{counted(len(job.placements), 'placement')}, {counted(len(job.feeders), 'feeder')}",
        )
        for path, job in zip(written.jobs, jobs, strict=True)
    ]
    page_use = "check it against the real board"
    if side.having(Fate.HELD):
        page_use += ", and settle the held rows"
    extras = (
        (written.page, page_use),
        (written.picture, "the same at true size"),
        *(
            (page, f"the picture of pass {n}")
            for n, (_, page) in enumerate(written.later_pictures, 2)
        ),
        (written.rows, "what became of each row"),
        (written.starter, "a start for --overrides, if you prefer an editor"),
        (written.additions, _additions(side)),
    )
    return [(f"  {path}", use) for path, use in (*files, *extras) if path]


def _additions(side: Side) -> str:
    matches = sum(bool(addition.same_as) for addition in side.additions)
    proposed = f"; {matches:,} may be another's spelling" if matches else ""
    return f"{counted(len(side.additions), 'row')} for your parts list (--parts){proposed}"


def as_json(side: Side, written: Written, warnings: Sequence[str]) -> str:
    files = {"picture": written.picture, "rows": written.rows, "starter": written.starter}
    files |= {"page": written.page, "additions": written.additions}
    return json.dumps(
        {
            "side": side.name,
            "circuits": side.circuits,
            "jobs": [str(path) for path in written.jobs],
            "files": {name: str(path) for name, path in files.items() if path},
            "counts": {**side.counts(), "other side": len(side.other_side)},
            "held": [{"ref": i.ref, "reason": i.reason} for i in side.having(Fate.HELD)],
            "listed": [{"ref": i.ref, "reason": i.fate} for i in side.items if not i.is_part],
            "look_alikes": side.look_alikes,
            "proposed_matches": [
                {"part": a.part.id, "same_as": a.same_as} for a in side.additions if a.same_as
            ],
            "removed": [str(path) for path in written.removed],
            "warnings": warnings,
        }
    )


def nothing_to_place(side: Side, written: Written) -> str:
    """Say why there is no job, and what would make one."""
    start = f"nothing to place on the {side.name} side"
    if not side.items:
        other = "bottom" if side.name == "top" else "top"
        return f"{start}: every row is on the {other}; give --side {other}"
    held = side.having(Fate.HELD)
    if not held:
        return (
            f"{start}: none of its rows is a part to fit; `fit = true` in --overrides makes one so"
        )
    lacks_values = any(not item.value for item in held)
    bom = "a BOM with values and footprints (--bom), or " if lacks_values else ""
    starter = f", starting from {written.starter}" if written.starter else ""
    return (
        f"{start}: {counted(len(held), 'row')} held ({held[0].ref}: {held[0].reason}). "
        f"Supply {bom}packages and decisions with --overrides{starter}"
    )


def packages_table(library: Library) -> str:
    table = [("Package", "Tape mm", "Height mm", "Nozzles", "Alignment")]
    table += [
        (
            p.id,
            f"{p.tape_width_mm:g}",
            f"{p.height_mm:g}",
            " ".join(p.nozzles),
            " ".join(p.alignment),
        )
        for p in sorted(library.packages.values(), key=lambda package: natural(package.id))
    ]
    return "\n".join(aligned(table, right=(1, 2)))
