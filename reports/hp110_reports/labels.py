"""Names as a page shows them: a job's full name, and names cut to the room that they have."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile

from hp110_base.text import printable
from hp110_protocol.job import Job

_MARK = "…"
# Characters up to here take one cell of a fixed-pitch font. Later ones may take two.
_END_OF_CYRILLIC = 0x52F


def job_label(job: Job) -> str:
    """Return the job's name with the side and pass that it leaves out: `lamp (bottom, pass 2)`."""
    details = [job.side or "", f"pass {job.pass_number}" if job.pass_number > 1 else ""]
    name = job.name.casefold()
    unsaid = [d for d in details if d and not re.search(rf"(?<![a-z]){d}(?![a-z0-9])", name)]
    return f"{job.name} ({', '.join(unsaid)})" if unsaid else job.name


def cells(text: str) -> int:
    """Return the most cells that the text takes in a fixed-pitch font."""
    return sum(map(_cells_of, text))


def _cells_of(char: str) -> int:
    if unicodedata.combining(char):
        return 0
    return 2 if ord(char) > _END_OF_CYRILLIC and char != _MARK else 1


def cut(text: str, room: int) -> str:
    """Fit text into `room` cells. A longer one keeps its start and end, with a mark between."""
    text = printable(text)
    if cells(text) <= room:
        return text
    start = _start(text, room // 2)
    return start + _MARK + _start(text[::-1], room - cells(start) - 1)[::-1]


def cut_apart(names: Iterable[str], room: int) -> dict[str, str]:
    """Return each name's label. Names that `cut` would make alike show where they differ."""
    alike: dict[str, list[str]] = defaultdict(list)
    for name in dict.fromkeys(names):
        alike[cut(name, room)].append(name)
    labels = {}
    for label, group in alike.items():
        for name in group:
            labels[name] = label if len(group) == 1 else _at_difference(name, group, room)
    return labels


def _at_difference(name: str, group: list[str], room: int) -> str:
    text = printable(name)
    shared = max(_shared(text, printable(o)) for o in group if o != name)
    start = _start(text, room // 4)
    rest = text[max(shared - room // 8, len(start)) :]
    return start + _MARK + _start(rest, room - cells(start) - 2) + _MARK


def _shared(a: str, b: str) -> int:
    """Return the length of two texts' common prefix."""
    return len(list(takewhile(bool, map(str.__eq__, a, b))))


def _start(text: str, room: int) -> str:
    text = text[:room]
    while cells(text) > room:
        text = text[:-1]
    return text
