"""Matches names with the wildcards `*` and `?`.

Brackets have no special meaning, because footprints' names often hold them.
"""

import fnmatch


def has_wildcards(pattern: str) -> bool:
    return "*" in pattern or "?" in pattern


def matches(pattern: str, name: str) -> bool:
    return fnmatch.fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]"))
