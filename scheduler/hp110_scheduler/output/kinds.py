"""Every kind of sub-tour, by the name that a schedule gives it."""

from typing import get_args

from hp110_base.text import counted
from hp110_scheduler.timing import Pickup, Vision, kind_name

# The paper's operation type, a row of its Table 2. A single part has no pickup.
Kind = tuple[Vision, Pickup | None]

KINDS: dict[str, Kind] = {
    kind_name(vision, pickup): (vision, pickup)
    for vision in get_args(Vision)
    for pickup in ((None,) if vision in ("M", "V") else get_args(Pickup))
}

_WORDS = {
    "M": "one part, mechanical",
    "V": "one part, camera",
    "MA": "both mechanical",
    "MV": "mechanical and camera",
    "SV": "both cameras at once",
    "": "cameras in turn",
    "SP": "picked at once",
    "SF": "same bank",
    "DF": "two banks",
    "SC": "same feeder",
}


def kind_in_words(name: str) -> str:
    """Spell out a kind: one of `KINDS`, or the parts and stops of a larger head, as `6 in 2`."""
    if name not in KINDS:
        parts, stops = map(int, name.split(" in "))
        return f"{counted(parts, 'part')}, picked at {counted(stops, 'stop')}"
    return ", ".join(_WORDS[word] for word in KINDS[name] if word is not None)
