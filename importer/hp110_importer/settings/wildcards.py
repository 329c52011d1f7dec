"""Names with `*` and `?`. Brackets are common in footprints' names, so they mean nothing."""

import fnmatch


def has_wildcards(pattern: str) -> bool:
    return "*" in pattern or "?" in pattern


def matches(pattern: str, name: str) -> bool:
    return fnmatch.fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]"))
