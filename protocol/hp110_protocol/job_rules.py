"""The limits of a job, and the rules that span several of its fields.

The rules read a parsed job or its raw JSON alike, so that a file with a mistyped field still
gets its other problems in the same report.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from hp110_base.text import quoted
from hp110_protocol.fields import PIPETTES

MAX_PLACEMENTS = 50_000
MAX_FEEDERS = 256
MAX_NOZZLES = 12
MAX_JOB_BYTES = 32 * 1024 * 1024
# Far above any job within the other limits. It bounds the memory that parsing can take.
MAX_CONTAINERS = 500_000

_LIMITS = {
    "placements": MAX_PLACEMENTS,
    "feeders": MAX_FEEDERS,
    "nozzles": MAX_NOZZLES,
    "packages": MAX_PLACEMENTS,
    "parts": MAX_PLACEMENTS,
    "held": MAX_PLACEMENTS,
    "fiducials": MAX_PLACEMENTS,
}


def exceeded_limits(job: object) -> list[str]:
    """The lists that are too long to be worth checking."""
    return [
        f"{key}: has {len(_rows(job, key)):,} entries; the limit is {limit:,}"
        for key, limit in _LIMITS.items()
        if len(_rows(job, key)) > limit
    ]


def broken_rules(job: object) -> list[str]:
    """Every repeated id, unknown package and impossible head or tool bank."""
    return [
        *_repeats("nozzles", _rows(job, "nozzles"), "id"),
        *_repeats("packages", _rows(job, "packages"), "id"),
        *_repeats("feeders", _rows(job, "feeders"), "id"),
        *_repeats("placements", _rows(job, "placements"), "ref"),
        *_repeats("parts", _rows(job, "parts"), "id"),
        *_repeats("machine.banks", _rows(_field(job, "machine"), "banks"), "id"),
        *_unknown_packages(job),
        *_tool_bank(job),
        *_misfits(job),
    ]


def _field(row: object, key: str) -> object:
    return row.get(key) if isinstance(row, dict) else getattr(row, key, None)


def _rows(job: object, key: str) -> Sequence[object]:
    rows = _field(job, key)
    return rows if isinstance(rows, list | tuple) else ()


def _names(rows: Sequence[object], key: str) -> Iterator[tuple[int, str]]:
    for index, row in enumerate(rows):
        if isinstance(name := _field(row, key), str) and name:
            yield index, name


def _repeats(place: str, rows: Sequence[object], key: str) -> Iterator[str]:
    # A quick way out for a parsed job (its lists are tuples), as a machine may be waiting.
    if isinstance(rows, tuple) and len({getattr(row, key, None) for row in rows}) == len(rows):
        return
    first: dict[str, int] = {}
    for index, name in _names(rows, key):
        if first.setdefault(name, index) != index:
            yield f"{place}[{index}].{key}: {quoted(name)} repeats {place}[{first[name]}]"


def _unknown_packages(job: object) -> Iterator[str]:
    known = {name for _, name in _names(_rows(job, "packages"), "id")}
    for index, name in _names(_rows(job, "feeders"), "package"):
        if name not in known:
            yield f"feeders[{index}].package: {quoted(name)} is not in packages"


def _tool_bank(job: object) -> Iterator[str]:
    nozzles = _rows(job, "nozzles")
    bank: Counter[str] = Counter()
    for index, name in _names(nozzles, "id"):
        copies = _field(nozzles[index], "copies")
        bank[name] += copies if isinstance(copies, int) and copies > 0 else 1
    if bank.total() > MAX_NOZZLES:
        yield f"nozzles: {bank.total():,} counting copies; the tool bank holds {MAX_NOZZLES}"
    for pipette in PIPETTES:
        nozzle = _field(_field(job, "head"), pipette)
        if not isinstance(nozzle, str) or not nozzle:
            continue
        if nozzle not in bank:
            yield f"head.{pipette}: nozzle {quoted(nozzle)} is not in nozzles"
        elif not bank[nozzle]:
            yield f"head.{pipette}: both pipettes carry {quoted(nozzle)}, which has one copy"
        else:
            bank[nozzle] -= 1


def _misfits(job: object) -> Iterator[str]:
    """Nozzles on a pipette that they do not fit, or that the head does not have."""
    nozzles = _rows(job, "nozzles")
    fits = {name: _field(nozzles[index], "pipette") for index, name in _names(nozzles, "id")}
    for pipette in PIPETTES:
        nozzle = _field(_field(job, "head"), pipette)
        if not isinstance(nozzle, str):
            continue
        if pipette == "right" and _field(_field(job, "machine"), "pipettes") == 1:
            yield "head.right: must be null on a machine with one pipette"
        elif (only := fits.get(nozzle)) in PIPETTES and only != pipette:
            yield f"head.{pipette}: nozzle {quoted(nozzle)} fits only the {only} pipette"
