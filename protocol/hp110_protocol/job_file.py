"""Reads and writes jobs as JSON."""

import json
from collections import Counter
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hp110_base.errors import InputError, read_all
from hp110_base.files import read_limited, write_atomically
from hp110_base.problems import describe
from hp110_base.text import printable, quoted
from hp110_protocol.job import JOB_FORMAT, Job
from hp110_protocol.job_rules import MAX_CONTAINERS, MAX_JOB_BYTES, broken_rules, exceeded_limits


def load_job(path: str | PathLike[str]) -> Job:
    """Read a job file. Raises `InputError` with all of its problems."""
    data = read_limited(Path(path), MAX_JOB_BYTES)
    try:
        return parse_job(data)
    except InputError as error:
        name = printable(str(path))
        raise InputError(*(f"{name}: {problem}" for problem in error.problems)) from None


def load_jobs(paths: Iterable[str | PathLike[str]]) -> list[Job]:
    """Read job files. Raises `InputError` with the problems of them all."""
    return read_all(load_job, paths)


def save_job(job: Job, path: str | PathLike[str]) -> None:
    """Write a job file, replacing it whole."""
    write_atomically(Path(path), format_job(job))


def parse_job(data: bytes) -> Job:
    """Return the job in this JSON, which may be in UTF-8, UTF-16 or UTF-32."""
    if data.count(b"{") + data.count(b"[") > MAX_CONTAINERS:
        raise InputError(f"has more than the limit of {MAX_CONTAINERS:,} objects and lists")
    repeats: list[str] = []

    def note_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        row = dict(pairs)
        if len(row) < len(pairs):
            name = row.get("ref", row.get("id"))
            place = f"in {quoted(name)}" if isinstance(name, str) else "in one object"
            counts = Counter(key for key, _ in pairs)
            repeats.extend(f"key {quoted(k)} stands twice {place}" for k in row if counts[k] > 1)
        return row

    try:
        raw = json.loads(data, object_pairs_hook=note_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: is not UTF-8 or UTF-16 text; save it as UTF-8") from None
    except (RecursionError, ValueError):
        raise InputError("is nested too deeply, or has a number that is too long") from None
    try:
        job = validate_job(raw)
    except InputError as error:
        raise InputError(*repeats, *error.problems) from None
    if repeats:
        raise InputError(*repeats)
    return job


def validate_job(raw: object) -> Job:
    """Return the job in this parsed JSON. Raises `InputError` with all of its problems."""
    if not isinstance(raw, dict):
        raise InputError(f'is not a job: expected an object with "format": "{JOB_FORMAT}"')
    if isinstance(found := raw.get("format"), str) and found.startswith("hp110-schedule/"):
        raise InputError(f"format: {quoted(found)} is a schedule, not a job")
    if problems := exceeded_limits(raw):
        raise InputError(*problems)
    try:
        return Job.model_validate(raw)
    except ValidationError as error:
        # One error with no place is from `Job._keeps_the_rules`, and has a problem on each line.
        if error.error_count() == 1 and not error.errors()[0]["loc"]:
            raise InputError(*describe(error)[0].split("\n")) from None
        raise InputError(*describe(error, raw), *broken_rules(raw)) from None


def job_to_dict(job: Job) -> dict[str, Any]:
    """Return the job as plain JSON data, without the keys that have their default."""
    return job.model_dump(mode="json", exclude_defaults=True)


def format_job(job: Job, *, as_given: bool = False) -> str:
    """Return the job as JSON with one row on each line, which reads and diffs well.

    `as_given` writes the keys that the job was made from, even those that have their default.
    """

    def compact(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    def entry(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"  {compact(row)}" for row in value) + "\n ]"
        return compact(value)

    data = job.model_dump(mode="json", exclude_unset=True) if as_given else job_to_dict(job)
    entries = (f" {compact(key)}: {entry(value)}" for key, value in data.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"
