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
# This is the limit for a job with `machine.pipette_offsets`.
MAX_LISTED_NOZZLES = 48
MAX_JOB_BYTES = 32 * 1024 * 1024
# This is far above any job within the other limits. It bounds the memory that parsing can take.
MAX_CONTAINERS = 500_000

_LIMITS = {
    "placements": MAX_PLACEMENTS,
    "feeders": MAX_FEEDERS,
    "packages": MAX_PLACEMENTS,
    "parts": MAX_PLACEMENTS,
    "held": MAX_PLACEMENTS,
    "fiducials": MAX_PLACEMENTS,
}
_KEYS_WITH_OFFSETS = {
    "nozzles": ("pipettes", "pickup_ms", "placement_ms"),
    "feeders": ("advance_ms", "feeding"),
}


def exceeded_limits(job: object) -> list[str]:
    """Return a problem for each list that is too long to be worth checking."""
    return [
        f"{key}: has {len(_rows(job, key)):,} entries; the limit is {limit:,}"
        for key, limit in (_LIMITS | {"nozzles": _most_nozzles(job)}).items()
        if len(_rows(job, key)) > limit
    ]


def broken_rules(job: object) -> list[str]:
    """Return a problem for each repeated id, unknown package and impossible head or tool bank."""
    return [
        *_repeats("nozzles", _rows(job, "nozzles"), "id"),
        *_repeats("packages", _rows(job, "packages"), "id"),
        *_repeats("feeders", _rows(job, "feeders"), "id"),
        *_repeats("placements", _rows(job, "placements"), "ref"),
        *_repeats("parts", _rows(job, "parts"), "id"),
        *_repeats("machine.banks", _rows(_field(job, "machine"), "banks"), "id"),
        *_unknown_packages(job),
        *(_with_offsets(job) if _offsets(job) else _without_offsets(job)),
        *_tool_bank(job),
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
    # A parsed job, whose lists are tuples, takes this quick way out, as a machine may be waiting.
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


def _offsets(job: object) -> Sequence[object]:
    return _rows(_field(job, "machine"), "pipette_offsets")


def _most_nozzles(job: object) -> int:
    # Offsets that are malformed count too, or this limit would hide their own message.
    has_offsets = _field(_field(job, "machine"), "pipette_offsets") is not None
    return MAX_LISTED_NOZZLES if has_offsets else MAX_NOZZLES


def _is_given(row: object, key: str) -> bool:
    """Say whether the row sets a key that only a head with offsets may have.

    A default does not count, because a dump of a parsed job has every key and must read back.
    """
    return _field(row, key) not in (None, "ahead")


def _without_offsets(job: object) -> Iterator[str]:
    """Yield a problem for each key that means something only with `machine.pipette_offsets`."""
    machine, needs = _field(job, "machine"), "needs machine.pipette_offsets"
    if _field(machine, "pipette_offsets") is not None:
        # The offsets are there but malformed, which their own field reports.
        return
    if _is_given(_field(machine, "motion"), "rotation"):
        yield f"machine.motion.rotation: {needs}"
    if isinstance(_field(job, "head"), list | tuple):
        yield f"head: a list {needs}; without them, give left and right"
    for rows, keys in _KEYS_WITH_OFFSETS.items():
        for index, row in enumerate(_rows(job, rows)):
            yield from (f"{rows}[{index}].{key}: {needs}" for key in keys if _is_given(row, key))


def _with_offsets(job: object) -> Iterator[str]:
    """Yield a problem for each key that disagrees with `machine.pipette_offsets`."""
    machine, head, count = _field(job, "machine"), _field(job, "head"), len(_offsets(job))
    if _field(machine, "motion") is None:
        yield "machine.pipette_offsets: needs machine.motion"
    if _field(machine, "pipettes") == 1 and count > 1:
        yield f"machine.pipettes: is 1, but machine.pipette_offsets lists {count}; leave it out"
    if head is not None and len(_rows(job, "head")) != count:
        yield f"head: must be a list with a nozzle or null for each of the {count} pipettes"
    for index, nozzle in enumerate(_rows(job, "nozzles")):
        if _field(nozzle, "pipette") is not None:
            yield f"nozzles[{index}].pipette: with pipette_offsets, give the numbers as pipettes"
        for number in _rows(nozzle, "pipettes"):
            if isinstance(number, int) and number > count:
                yield f"nozzles[{index}].pipettes: the head has no pipette {number}"


def _carried(job: object) -> Iterator[tuple[str, int, str]]:
    """Yield each nozzle on the job's head: its place in the file, its pipette and its id."""
    head = _field(job, "head")
    if isinstance(head, list | tuple):
        entries = [(f"head[{index}]", nozzle) for index, nozzle in enumerate(head)]
    else:
        entries = [(f"head.{side}", _field(head, side)) for side in PIPETTES]
    for number, (place, nozzle) in enumerate(entries, 1):
        if isinstance(nozzle, str) and nozzle:
            yield place, number, nozzle


def _tool_bank(job: object) -> Iterator[str]:
    """Yield the problems of a tool bank that is too large, or cannot supply the head."""
    rows = _rows(job, "nozzles")
    nozzles = {name: rows[index] for index, name in _names(rows, "id")}
    bank: Counter[str] = Counter()
    for index, name in _names(rows, "id"):
        copies = _field(rows[index], "copies")
        bank[name] += copies if isinstance(copies, int) and copies > 0 else 1
    if bank.total() > (most := _most_nozzles(job)):
        yield f"nozzles: {bank.total():,} counting copies; the tool bank holds {most}"
    carried: Counter[str] = Counter()
    for place, number, name in _carried(job):
        carried[name] += 1
        if name not in bank:
            yield f"{place}: nozzle {quoted(name)} is not in nozzles"
        elif carried[name] > bank[name]:
            who = f"{carried[name]} pipettes" if _offsets(job) else "both pipettes"
            has = "one copy" if bank[name] == 1 else f"{bank[name]} copies"
            yield f"{place}: {who} carry {quoted(name)}, which has {has}"
        if place == "head.right" and _field(_field(job, "machine"), "pipettes") == 1:
            yield "head.right: must be null on a machine with one pipette"
        elif misfit := _misfit(nozzles.get(name), number):
            yield f"{place}: nozzle {quoted(name)} fits only {misfit}"


def _misfit(nozzle: object, number: int) -> str | None:
    """Return where the nozzle does fit, in words, if it does not fit this pipette."""
    side, numbers = _field(nozzle, "pipette"), _rows(nozzle, "pipettes")
    if side in PIPETTES and (side, number) not in zip(PIPETTES, (1, 2), strict=True):
        return f"the {side} pipette"
    if numbers and number not in numbers:
        return f"pipette {' or '.join(map(str, numbers))}"
    return None
