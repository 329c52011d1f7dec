"""Reference designators: lists, ranges and their natural order."""

import functools
import re
from collections.abc import Container

from hp110_base.text import quoted
from hp110_importer.rows import MAX_ROWS

_DESIGNATOR = re.compile(r"[^\W\d]{1,8}\$?\d{1,6}[\w.]{0,6}")
_DASH = r"(?:[-–—~]|\.\.\.?|…)"
_SPACED_DASH = re.compile(rf"(?<=\d)(?: ?{_DASH} ?| to | thru )(?=\w)")
_NO_LETTER = re.compile(r"[\W\d_]")
_JOINER = re.compile(r"&|(?<=\d)/")
_RANGE = re.compile(
    r"(?P<prefix>[^-]*[^\d-])(?P<first>\d{1,9})-(?P=prefix)?(?P<last>\d{1,9})", re.I
)


def looks_like_ref(text: str) -> bool:
    return bool(_DESIGNATOR.fullmatch(text))


@functools.lru_cache(maxsize=256)  # several steps in a row ask about each ref
def letters(ref: str) -> str:
    """Return the letters that a ref starts with: `R` for `R12`."""
    return _NO_LETTER.split(ref, maxsplit=1)[0].upper()


def first_ref(text: str) -> str:
    """Return the first ref of a list: `R1` for `R1-R4, R7`."""
    return re.split(r"[\s,;/-]", text, maxsplit=1)[0]


def natural(ref: str) -> list[tuple[int, str]]:
    """Return a sort key that puts R2 before R10."""
    return [
        (len(piece), piece) if piece.isdecimal() else (0, piece)
        for piece in re.split(r"(\d+)", ref)
    ]


def expand(text: str, known: Container[str]) -> list[str]:
    """Return the refs of a list such as `R1-R4, R7 R9`.

    `known` holds the board's refs, case-folded. These stay whole, even with a dash or a space.
    Raises `ValueError` for an impossible range.
    """
    refs: list[str] = []
    for piece in re.split(r"[,;\n，、|]", text):
        piece = " ".join(piece.split())
        if piece.casefold() in known:
            refs += [piece] if piece else []
            continue
        for word in _SPACED_DASH.sub("-", piece).split():
            for part in [word] if word.casefold() in known else _JOINER.split(word):
                refs += _word(part, refs[-1] if refs else "", known)
            if len(refs) > MAX_ROWS:
                raise ValueError(f"names more than the limit of {MAX_ROWS:,} refs")
    return refs


def refs_named(text: str, known: Container[str]) -> list[str]:
    """Return the board's refs that a free text names, as `R2 and R5-R7 are DNP` does."""
    try:
        refs = expand(re.sub(r"[:()\[\]]|\.(?!\S)", " ", text), known)
    except ValueError:
        return []
    return [ref for ref in refs if ref.casefold() in known and looks_like_ref(ref)]


def _word(word: str, previous: str, known: Container[str]) -> list[str]:
    """Return the refs that one word of a list stands for. `previous` is the ref before it."""
    if word.casefold() in known:
        return [word] if word else []
    # R1,2,3 leaves the letters out after the first.
    full = previous.rstrip("0123456789") + word
    if word.isdecimal() and previous.casefold() in known and full.casefold() in known:
        return [full]
    return [] if word in ("", "and") else _range(word)


def _range(word: str) -> list[str]:
    match = _RANGE.fullmatch(word) if len(word) < 100 else None
    if not match:
        return [word]
    first, last = int(match["first"]), int(match["last"])
    if last < first and word.rpartition("-")[2].isdecimal():
        return [word]  # a ref such as J5-1 is no range
    if not 0 <= last - first < MAX_ROWS:
        raise ValueError(f"{quoted(word)} is not a range of refs: it runs backwards or too far")
    digits = len(match["first"])
    return [f"{match['prefix']}{number:0{digits}}" for number in range(first, last + 1)]
