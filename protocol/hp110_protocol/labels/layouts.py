"""Finds the fields of an ECIA label whose separators are lost, from their known order.

`1PLM358K1K…` may be the part LM358 or LM358K. So every way to cut the text into a distributor's
fields is followed, and the caller trusts only the values on which they all agree.
"""

import re
from dataclasses import dataclass
from functools import cache

# Longer than any distributor's label. The search takes time with the square of the length.
_MAX_CHARS = 512


@dataclass(frozen=True)
class _Field:
    identifier: str
    pattern: str = ".*"
    optional: bool = False


_Layout = tuple[_Field, ...]

_DIGIKEY_ORDER: _Layout = (
    _Field("K"),
    _Field("1K", "[0-9]*"),
    _Field("10K", "[0-9]*"),
    _Field("9D", "[^T]*|N/T", optional=True),
    _Field("1T", optional=True),
    _Field("11K", "[0-9]*"),
    _Field("4L", "[A-Z]{0,2}"),
    _Field("Q", "[0-9]+"),
    _Field("11Z"),
)
_DIGIKEY = (_Field("P"), _Field("1P", ".+"), _Field("30P", ".+-ND"), *_DIGIKEY_ORDER)
_OLDER_DIGIKEY = (_Field("P"), _Field("1P", ".+"), *_DIGIKEY_ORDER)
_MOUSER = (
    _Field("K"),
    _Field("14K", "[0-9]{3}"),
    _Field("P", optional=True),
    _Field("1P", ".+", optional=True),
    _Field("Q", "[0-9]+"),
    _Field("11K", "[0-9]+"),
    _Field("4L", "[A-Z]{0,2}"),
    _Field("1V", optional=True),
)
# The first that fits is taken: whatever fits DigiKey's layout also fits its older one.
_LAYOUTS = (_DIGIKEY, _OLDER_DIGIKEY, _MOUSER)


def possible_values(body: str, separator: str) -> dict[str, set[str]]:
    """Every value that each data identifier may have in `body`, where "" stands for none.

    `separator` stands between the fields, but maybe also inside them. The result is empty if no
    layout fits.
    """
    if len(body) > _MAX_CHARS:
        return {}
    fits = (_cut(separator + body, separator, layout) for layout in _LAYOUTS)
    return next(filter(None, fits), {})


def _cut(text: str, separator: str, layout: _Layout) -> dict[str, set[str]]:
    """The values in every way that `layout` fits all of `text`, by memoised backtracking."""
    values: dict[str, set[str]] = {}

    @cache
    def fits(index: int, start: int) -> bool:
        """Whether the fields from `index` on can take up the text from `start` on."""
        if index == len(layout):
            return start == len(text)
        field = layout[index]
        found = {""} if field.optional and fits(index + 1, start) else set()
        opening = separator + field.identifier
        if text.startswith(opening, start):
            first, pattern = start + len(opening), re.compile(field.pattern)
            found.update(
                text[first:end]
                for end in range(first, len(text) + 1)
                if pattern.fullmatch(text, first, end) and fits(index + 1, end)
            )
        if found:
            values.setdefault(field.identifier, set()).update(found)
        return bool(found)

    return values if fits(0, 0) else {}
