"""The summary of a set-up: what it saves, and which reels to touch."""

import json
from collections.abc import Sequence
from pathlib import Path

from hp110_base.text import counted, listed, printable
from hp110_cli.columns import aligned
from hp110_reports.setup_sheet.files import sheet_paths
from hp110_reports.setup_sheet.jobs import origin
from hp110_reports.setup_sheet.rows import Place, changes
from hp110_reports.setup_sheet.summary import changeover_json
from hp110_scheduler.setup import Setup

MAX_CHANGES_SHOWN = 20


def as_text(setups: Sequence[Setup], paths: Sequence[Path]) -> str:
    blocks = []
    for number, setup in enumerate(setups, 1):
        if len(setups) > 1:
            blocks.append([f"Set-up {number} of {len(setups)}"])
        written = [*(paths[member.number] for member in setup.members), *_sheets(setup, paths)]
        blocks += [
            [*_times(setup, paths), *_advice(setup)],
            [printable(f"From {origin(setup)}:"), *_work(setup), *_nozzles(setup)],
        ]
        blocks.append(["Wrote:", *(f"  {printable(str(path))}" for path in written)])
    return "\n\n".join("\n".join(block) for block in blocks)


def saving(before_ms: float, after_ms: float) -> str:
    """Write a saving as `17.6 s, 11.8 %`."""
    share = 1 - after_ms / before_ms if before_ms else 0
    return f"{_seconds(before_ms - after_ms)}, {100 * share:.1f} %"


def _seconds(time_ms: float) -> str:
    return f"{time_ms / 1000:,.1f} s"


def _times(setup: Setup, paths: Sequence[Path]) -> list[str]:
    rows: list[tuple[str, int, float, float]] = [
        (paths[m.number].name, m.boards, m.before_ms, m.after_ms) for m in setup.members
    ]
    boards = sum(member.boards for member in setup.members)
    if len(rows) > 1:
        rows.append(("on average", boards, setup.before_ms / boards, setup.after_ms / boards))
    table = [("Job", "Boards", "As given", "Now", "Saving a board")]
    table += [
        (name, f"{count:,}", _seconds(before), _seconds(after), saving(before, after))
        for name, count, before, after in rows
    ]
    return aligned(table, right=(1, 2, 3, 4))


def _advice(setup: Setup) -> list[str]:
    if not (spare := setup.second_reel):
        return []
    words = (
        f"A second reel of {spare.part} would save about {_seconds(spare.saved_ms)} more a board"
    )
    return [printable(f"{words}: give --spare-reels 1.")]


def _work(setup: Setup) -> list[str]:
    change = setup.changeover
    counts = {"take off": change.taken_off, "move": change.moved, "put on": change.put_on}
    steps = [f"{verb} {counted(len(reels), 'reel')}" for verb, reels in counts.items() if reels]
    if not steps:
        return ["No reel has to move."]
    table = [
        (f"  {c.action}", c.item.name, _at("from", c.source), _at("to", c.target))
        for c in changes(setup)
    ]
    if len(table) > MAX_CHANGES_SHOWN:
        return [f"{', '.join(steps).capitalize()}: the changeover sheet lists them."]
    return [f"{', '.join(steps).capitalize()}:", *aligned(table)]


def _nozzles(setup: Setup) -> list[str]:
    changes = setup.nozzle_changes
    verbs = {
        "Take out of": [n for n in changes if changes[n] < 0],
        "Put in": [n for n in changes if changes[n] > 0],
    }
    return [f"{verb} the tool bank: {listed(names, 12)}." for verb, names in verbs.items() if names]


def _at(word: str, place: Place | None) -> str:
    return f"{word} {place.prefix} {place.label}" if place else ""


def as_json(setups: Sequence[Setup], paths: Sequence[Path], warnings: Sequence[str]) -> str:
    def described(setup: Setup) -> dict[str, object]:
        jobs = [
            {"file": str(paths[m.number]), "boards": m.boards}
            | {"before_ms": m.before_ms, "after_ms": m.after_ms}
            for m in setup.members
        ]
        return {
            "jobs": jobs,
            **changeover_json(setup),
            "second_reel": setup.second_reel._asdict() if setup.second_reel else None,
            "sheets": list(map(str, _sheets(setup, paths))),
        }

    return json.dumps({"setups": list(map(described, setups)), "warnings": warnings})


def _sheets(setup: Setup, paths: Sequence[Path]) -> list[Path]:
    return sheet_paths(paths[setup.members[0].number])


def after_import(setups: Sequence[Setup], paths: Sequence[Path], sheets: Sequence[Path]) -> str:
    lines = [""] + [
        f"The set-up of {path.name} saves {saving(setup.before_ms, setup.after_ms)} a board."
        for setup, path in zip(setups, paths, strict=True)
    ]
    return "\n".join(map(printable, [*lines, *(f"  {sheet}" for sheet in sheets)]))
