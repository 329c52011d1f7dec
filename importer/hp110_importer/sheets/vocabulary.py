"""The words that files use for units and sides."""

import functools
import re
import unicodedata
from pathlib import PurePath

from hp110_importer.rows import Unit
from hp110_protocol.fields import BoardSide

MM_PER: dict[Unit, float] = {"mm": 1.0, "cm": 10.0, "mil": 0.0254, "inch": 25.4, "um": 0.001}
_UNITS: dict[Unit, str] = {
    "mm": "millimet(?:er|re)s?|mm|мм|毫米",
    "cm": "centimet(?:er|re)s?|cm",
    "mil": "mils?|thous?",
    "inch": 'inch(?:es)?|in|"|″',
    "um": "microns?|micromet(?:er|re)s?|[uµμ]m",
}
UNIT_WORDS = "|".join(_UNITS.values())

_SIDES: dict[BoardSide, str] = {
    "top": "t|top|f|fcu|front|component|composant|primary|upper|oben|dessus|顶层?|正面|верх",
    "bottom": "b|bot|bott?om|btm|bcu|back|solder|copper|cuivre|secondary|lower|unten|dessous"
    "|底层?|反面|背面|низ",
}
_SIDES_IN_NAMES: dict[BoardSide, re.Pattern[str]] = {
    "top": re.compile(r"(?<![a-z])(top(side|layer)?|front|f[._]cu)(?![a-z])"),
    "bottom": re.compile(r"(?<![a-z])(bot(tom)?(side|layer)?|back|b[._]cu)(?![a-z])"),
}
_EXTENSIONS: dict[str, BoardSide] = {".mnt": "top", ".mnb": "bottom"}
_STATED_UNIT = re.compile(
    r"(?:\bu?units?(?: used| of measure(?:ment)?)?|einheit|单位)[\s:=,;\"]*(?:are |is )?(?:in )?"
    r"(?P<after_label>[^\W\d_]+)"
    r"|\b(?:in|x/y -) (?P<in_prose>mm|mils?|thou|inch(?:es)?|millimet(?:er|re)s|microns)\b"
    r"|[(\[](?P<in_brackets>mm|mils?|inch(?:es)?)[)\]]"
)
_STATED_SIDE = re.compile(r"\W*(?:(?:side|layer)\W+)?([\w. ]+?)(?: components| parts)?\W*")


@functools.lru_cache(maxsize=256)
def unit_named(word: str) -> Unit | None:
    word = word.casefold()
    return next((unit for unit, words in _UNITS.items() if re.fullmatch(words, word)), None)


def stated_unit(remark: str) -> Unit | None:
    """Return the unit that a title or comment line gives, as in `## Unit = mm`."""
    if "\\" in remark:  # a Windows path, whose folders may be called anything
        return None
    for match in _STATED_UNIT.finditer(remark[:500].casefold()):
        if unit := unit_named(match[match.lastindex or 0]):
            return unit
    return None


@functools.lru_cache(maxsize=256)
def side_named(word: str) -> BoardSide | None:
    bare = re.sub(r"[\W_]+|layer|side", "", unicodedata.normalize("NFKC", word).casefold())
    return next((side for side, words in _SIDES.items() if re.fullmatch(words, bare)), None)


def stated_side(remark: str) -> BoardSide | None:
    """Return the side that a line of its own gives, as in `## Side : bottom` or `Top side`."""
    match = _STATED_SIDE.fullmatch(remark.casefold()) if len(remark) < 60 else None
    return side_named(match[1]) if match and len(match[1]) > 1 else None


@functools.lru_cache(maxsize=256)
def side_in_label(label: str) -> BoardSide | None:
    """Return the side that the name of a file, a sheet or a layer gives."""
    for suffix in PurePath(label.lower()).suffixes:
        if suffix in _EXTENSIONS:
            return _EXTENSIONS[suffix]
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).lower()
    found = [side for side, pattern in _SIDES_IN_NAMES.items() if pattern.search(words)]
    return found[0] if len(found) == 1 else None
