"""Do-not-place marks: the words by which a cell says that a part is left off.

A *plain* mark, such as `DNP`, counts wherever it stands. A *short* one, such as `NC`, counts alone
or beside an amount. A *vague* one, such as `NP`, is mostly only a reason to hold the row.
"""

import functools
import re

from hp110_importer.values import is_placeholder, quantity

YES = frozenset({"x", "y", "yes", "1", "true", "ja", "✓", "✔"})
NO = frozenset({"no", "n", "false", "0", "0.0", "nein", "non", "否", "falsch", "off", "skip"})
FITTED = frozenset({"fit", "fitted", "populate", "populated", "place", "install", "installed"})
BLANK = frozenset({"", "-", "~"})
_VERBS = "place|pop(ulate)?|fit|mount|install|stuff|load|assemble|solder"
_PLAIN = re.compile(
    rf"(?<![a-z0-9])(dn[pfim]|d\.n\.[pfim]|(do[ _-]?not|don'?t)[ _-]?({_VERBS})"
    r"|not?[ _-]?(fit(ted)?|pop(ulated?)?|stuff(ed)?|mount(ed)?|installed|placed?|assembl(ed|y))"
    r"|un(fitted|populated|mounted|stuffed|placed)|depop(ulated?)?"
    r"|(nicht |un)best(ü|ue)ck(t|en)|non (monté|câblé)e?|no montar|non montare)"
    r"(?![a-z0-9]|-\d+\b(?<!\d{4}))"
    r"|不贴|不焊|空贴|不装|不上件|未実装|не (устанавливать|паять|монтировать)"
)
_CONDITION = re.compile(
    r"\b(fit(ted)?|populated?|install(ed)?|stuff(ed)?)\b.*\b(only|if|unless)\b"
    r"|\bonly (fit(ted)?|populated?|install(ed)?|stuff(ed)?|(in|for|on) .*\b(variant|version))\b"
    r"|\b(variant|version)( \w+)? only\b"
)
# These phrases hold a row even where no column shows it to be odd, as in a value or among many
# other notes.
_HINT = re.compile(
    r"\bleave (it )?(empty|blank|open|off|out|vacant)\b|\b(frei|leer) ?lassen"
    r"|\b(ne pas|n[aã]o|non?|sin|nie|niet|nicht|ei|ej|inte|ikke|nem|nu) (se )?"
    r"(mont(?!h)|c[aâ]bl[eé][re]|poser|sold[ae]r\b|lut|plaats|verbau|asenn|kalust|beült)"
    r"|\bneosaz|\bне (уст|став|пая|монт)|不安装|不貼|実装しない|非実装|미실장|미삽"
)
_THROUGH_HOLE = re.compile(r"(?<![a-z0-9])(tht|pth|thr(u|ough)[ _-]?hole)(?![a-z0-9])")
_MOUNTING = re.compile(r"(sm[dt]|surface[ -]?mount|thr(u|ough)[ -]?hole)\b.*|th[td]?|pth|machine")
_ADDRESS = re.compile(r"(https?://|www\.)\S+")
# These also mean normally closed, non-polar or nanofarad, so they count only in some places.
_WHOLE_VALUE = re.compile(r"n[./]?[cmpfiubl]\.?|dn[slac]|omit|no[ _-]?load|(not[ _-]?|un)used")
_WHOLE_REMARK = re.compile(
    r"N[./]?[CM]\.?|(?i:n[./][cmpfiub]\.?|dn[slac]|omit|exclude|no[ _-]?load)"
)
_AMOUNT = r"\d[\d.]*[rkmunp]\d*[fh]?"
_GLUED = re.compile(rf"dn[pi]{_AMOUNT}|{_AMOUNT}dn[pi]")
_APART = r"(?:^|(?<=[ _/,(\[-]))(?:{})(?=$|[ _/,()\]-])"
_SHORT = re.compile(_APART.format(r"n[./]?[cm]\.?|n\.[pfiub]\.?"))
_VAGUE = re.compile(_APART.format(r"n[pfiu]|n/[afp]|opt(ional)?|open|o/c"))
# Where these match, the letters mean something else: 10nF, 650nm, a contact, a non-polar capacitor.
_UNIT = re.compile(r"(?<=\d) ?nf|\d{3} ?nm")
_CONTACT = re.compile(r"jumper|switch|relay|button|(?<![a-z])(sw|[sd]p[sd]t)(?![a-z])")
_NON_POLAR = re.compile(r"\d ?[uµμ]f?\b.*np|\d ?[uµμ]f?_.*np")
_FOOTNOTE = re.compile(r"[*＊†‡※]|\(\?+\)|\b(see )?notes? ?\d|\bsee notes?\b", re.IGNORECASE)
# Behind an amount these are footnotes too, but a type or a caption may well end in one.
_AFTER_AMOUNT = re.compile(r"(?:[#!?¹²³]|[(\[]\d[)\]]|\btb[cd]\)?)$", re.IGNORECASE)
# A star may multiply sizes, and a question mark is what a wrong code page makes of an ohm sign.
_NO_FOOTNOTE = re.compile(r"(?<=[^\W_])(?:\*| \* )(?=\d)|(?<=[\dkKmM]) ?\?\??$")


@functools.lru_cache(maxsize=4096)
def has_plain_mark(text: str) -> bool:
    """Say whether a text says do-not-place in words that mean nothing else."""
    return bool(_PLAIN.search(_ADDRESS.sub("", text.casefold())))


@functools.lru_cache(maxsize=4096)
def fits_on_condition(remark: str) -> bool:
    """Say whether a remark fits its part only sometimes, as `fit only with the radio` does."""
    return bool(_CONDITION.search(remark[:200].casefold()))


@functools.lru_cache(maxsize=4096)
def hints_at_unfitted(text: str) -> bool:
    """Say whether a text may leave its part off, as `leave empty` and `niet plaatsen` may."""
    return bool(_HINT.search(text[:200].casefold().replace("_", " ")))


def is_bare_mark(text: str) -> bool:
    """Say whether a text holds only marks and refs.

    `R2 and R3 are DNP` does, but `DNP except R2` does not.
    """
    words = re.findall(r"\b[^\W\d]+\b", _PLAIN.sub(" ", text.casefold()))
    return {"is", "are", "and"}.issuperset(words)


@functools.lru_cache(maxsize=4096)
def marks_unfitted(value: str) -> bool:
    """Say whether a value says do-not-place.

    `DNP`, `N.M.` and `10k/NC` do, but `JUMPER_NC` does not.
    """
    text = value.casefold()
    bare = text.strip("()[]<>* ")
    if has_plain_mark(text) or _WHOLE_VALUE.fullmatch(bare) or _GLUED.fullmatch(bare):
        return True
    rest, marks = _SHORT.subn(" ", _UNIT.sub("0", text))
    return marks > 0 and quantity(rest.strip(" _/,()[]-")) is not None


@functools.lru_cache(maxsize=4096)
def may_mark_unfitted(value: str) -> bool:
    """Say whether a value may mean do-not-place, as `BAT54/NC`, `10k NP` and `OPEN` may."""
    text = _UNIT.sub("0", value.casefold())
    if hints_at_unfitted(value):
        return True
    if is_placeholder(value) or _CONTACT.search(text) or _NON_POLAR.search(text):
        return False
    rest, marks = _VAGUE.subn(" ", text)
    rest = rest.strip(" _/,()[]-")
    return bool(_SHORT.search(text)) or (marks > 0 and (not rest or quantity(rest) is not None))


@functools.lru_cache(maxsize=4096)
def remark_marks_unfitted(remark: str) -> bool:
    """Say whether a cell other than the value says do-not-place.

    A short mark counts only if it fills the whole cell.
    """
    return has_plain_mark(remark) or bool(_WHOLE_REMARK.fullmatch(remark))


@functools.lru_cache(maxsize=4096)
def has_footnote(value: str) -> bool:
    """Say whether a value points to a note, as `10k*`, `10k (1)` and `10k, see note 3` do.

    Such a note often says that the part is chosen on test, or is not fitted.
    """
    if is_placeholder(value):
        return False
    text = _NO_FOOTNOTE.sub("", value[:500])
    if _FOOTNOTE.search(text):
        return True
    mark = _AFTER_AMOUNT.search(text)
    return mark is not None and quantity(text[: mark.start()]) is not None


def is_mounting_style(text: str) -> bool:
    """Say whether a cell only tells surface-mount from through-hole, as `SMD` and `THT` do."""
    return bool(_MOUNTING.fullmatch(text.casefold()))


@functools.lru_cache(maxsize=4096)
def says_through_hole(value: str) -> bool:
    """Say whether a value calls its part through-hole, as `Pin THT` does."""
    return bool(_THROUGH_HOLE.search(value.casefold()))
