"""Turning pydantic's validation errors into one line each, with the place and then the cause."""

import json
from collections.abc import Sequence

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from hp110_base.text import printable, quoted

_CAUSES = {
    "missing": "is missing",
    "extra_forbidden": "is not a known key",
    "string_too_short": "must not be empty",
    "too_short": "must not be empty",
}
_EXPECTED = {
    "finite_number": "a finite number",
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "text",
    "string_unicode": "valid Unicode text",
    "tuple_type": "a list",
    "model_type": "an object",
}
# Pydantic names the branch of a union that it tried, which is no key of the user's file.
_UNION_TAGS = ("<pair>", "<list>", "<both>")


def describe(error: ValidationError, data: object = None) -> list[str]:
    """Return a line for each problem. If `data` is the input, a row is also named by its id."""
    details = error.errors(include_url=False)
    # A list whose only entry is wrong is also reported as empty, which would mislead.
    real = [d for d in details if not (d["type"] == "too_short" and d["input"])]
    return [f"{_place(d['loc'], data)}{_cause(d)}" for d in real]


def _place(path: Sequence[int | str], data: object) -> str:
    """Return the start of a problem's line, such as `feeders[2].part (F3): `."""
    place = name = ""
    for step in path:
        if step in _UNION_TAGS:
            continue
        place += f"[{step}]" if isinstance(step, int) else f".{printable(step[:60])}"
        data = _step_into(data, step)
        label = data.get("ref", data.get("id")) if isinstance(data, dict) else None
        if isinstance(label, str) and label:
            name = f" ({printable(label[:60])})"
    return f"{place.removeprefix('.')}{name}: " if place else ""


def _step_into(data: object, step: int | str) -> object:
    """Return the part of the input that one step of a path leads to, or None."""
    if isinstance(data, list) and isinstance(step, int):
        return data[step]
    return data.get(step) if isinstance(data, dict) else None


def _cause(details: ErrorDetails) -> str:
    """Return what is wrong with a value, in a user's words."""
    kind = details["type"]
    if kind in _CAUSES:
        return _CAUSES[kind]
    if kind == "value_error":
        return details["msg"].removeprefix("Value error, ")
    if kind == "too_long":
        most, count = details["ctx"]["max_length"], len(details["input"])
        return f"must have at most {most:,} {'entry' if most == 1 else 'entries'}, not {count:,}"
    if kind in _EXPECTED:
        return f"must be {_EXPECTED[kind]}, not {_shown(details['input'])}"
    _, should, demand = details["msg"].partition(" should ")
    cause = f"must {demand}" if should else details["msg"]
    return f"{printable(cause)}, not {_shown(details['input'])}"


def _shown(value: object) -> str:
    """Return a wrong value as a message cites it."""
    if isinstance(value, str):
        return quoted(value)
    if value is None or isinstance(value, int | float):
        return json.dumps(value)[:60]
    return "an object" if isinstance(value, dict) else f"a {type(value).__name__}"
