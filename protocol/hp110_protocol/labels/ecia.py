"""ECIA's 2D label (EIGP 114), which is ISO/IEC 15434's format 06.

It is `[)>` RS `06`, then GS before each field, then RS EOT. A field starts with its data
identifier: up to three digits and a letter. No key types the control characters, so a scanner may
spell them out, put another character for them, or drop them.
"""

import re
from dataclasses import replace

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_protocol.labels.label import Field, Keys, Label
from hp110_protocol.labels.layouts import possible_values

GS, RS, EOT = "\x1d", "\x1e", "\x04"

KEYS = Keys(
    "ecia",
    numbers=("1P", "30P", "3P", "P"),
    quantity="Q",
    lots=("1T", "T"),
    date_codes=("9D", "10D", "11D", "16D", "D"),
    # 4S and 5S name a box of several reels.
    serials=("3S", "S", "25S"),
)
_FIELD = re.compile("([0-9]{0,3}[A-Za-z])(.*)", re.DOTALL)
# Older Mouser labels start with ">[)>06". The digits are Alt codes, typed without Alt.
_HEADER = re.compile(
    r">?\[?\)>(?P<rs>0?030|[^0-9A-Za-z]?)06(?P<gs>0?029|[^0-9A-Za-z]?)(?P<body>.*)", re.DOTALL
)
# Characters that numbers and lots contain, so that they prove no end of a field.
_IN_VALUES = frozenset(" !\"#%&'()*+,-./:;=_")
_SET_THE_SCANNER = 'Set the scanner to type GS or "|" between fields, or scan the number alone.'


def _spellings(control: str, name: str, *others: str) -> re.Pattern[str]:
    """Return a pattern for the ways in which scanners spell a control character out."""
    code = ord(control)
    spelled = [
        *(f"<{name}>", f"{{{name}}}", f"[{name}]", chr(0x2400 + code), f"^{chr(64 + code)}"),
        *(f"\\x{code:02x}", f"\\u{code:04x}", f"<0x{code:02x}>", f"~d{code:03}", *others),
    ]
    return re.compile("|".join(map(re.escape, spelled)), re.IGNORECASE)


# Some scanners press F8 for GS and F9 for RS. These are the keys in a terminal, and on macOS.
_SPELLINGS = {
    GS: _spellings(GS, "GS", "\x1b[19~", "\uf70b"),
    RS: _spellings(RS, "RS", "\x1b[20~", "\uf70c"),
    EOT: _spellings(EOT, "EOT", "♦"),
}


def is_ecia(text: str) -> bool:
    """Say whether `text` has this format's header, or at least its separator."""
    return ")>" in text[:8] or GS in text


def _with_control_characters(text: str) -> str:
    for control, spelled in _SPELLINGS.items():
        text = spelled.sub(control, text)
    return text


def content_of(text: str) -> str:
    """Return a label's fields, without its header and whatever a scanner types between them."""
    text = _with_control_characters(text)
    if header := _HEADER.fullmatch(text):
        rs, gs, body = header.group("rs", "gs", "body")
        # A scanner that types ^ for RS types d for EOT.
        body = _without_trailer(body.removesuffix(f"{rs}d") if rs else body, rs)
        return body.replace(gs, "")
    return text


def read_ecia(text: str) -> Label:
    """Return the label in `text`. It is refused if the scanner has left its fields in doubt."""
    text = _with_control_characters(text)
    if ")>" not in text[:8]:
        return KEYS.label(_split(text, GS, RS))
    header = _HEADER.fullmatch(text)
    if header is None:
        raise InputError(
            f"The label starts with {quoted(text, 12)}, which is not the header of ECIA's "
            "format 06. Scan the part number alone."
        )
    rs, gs, body = header.group("rs", "gs", "body")
    if _ends_a_field(gs):
        return KEYS.label(_split(body, gs, rs))
    return _read_by_layout(_without_trailer(body, rs), gs)


def _ends_a_field(mark: str) -> bool:
    return len(mark) == 1 and mark not in _IN_VALUES


def _without_trailer(body: str, rs: str) -> str:
    return body.removesuffix(EOT).removesuffix(rs).removesuffix(RS)


def _split(body: str, gs: str, rs: str) -> list[Field]:
    body = _without_trailer(body, rs)
    for mark in filter(_ends_a_field, (rs, RS, EOT)):
        body = body.replace(mark, gs)
    fields = []
    for piece in body.split(gs):
        if field := _FIELD.fullmatch(piece):
            fields.append((field[1], field[2]))
        elif gs != GS and piece.strip() not in ("", "06"):
            raise InputError(
                f"The scanner types {quoted(gs)} between the label's fields, but {quoted(piece)} "
                f"is no field. {_SET_THE_SCANNER}"
            )
    # With Caps Lock on, the PC swaps the case of all that the scanner types.
    caps_lock = all(key.islower() for key, _ in fields)
    return [(key.upper(), value.swapcase() if caps_lock else value) for key, value in fields]


def _read_by_layout(body: str, gs: str) -> Label:
    """Read a label that has no usable separators, keeping only the fields beyond doubt."""
    values = possible_values(body, gs)
    doubtful = {key for key, possible in values.items() if len(possible) > 1}
    fields = [(key, min(possible)) for key, possible in values.items() if key not in doubtful]
    has_number = any(value for key, value in fields if key in KEYS.numbers)
    if not has_number or doubtful & {KEYS.quantity, *KEYS.lots, *KEYS.date_codes}:
        cause = f"types {quoted(gs)} for" if gs else "drops"
        raise InputError(
            f"The scanner {cause} the label's separators, which leaves in doubt where its fields "
            f"end. {_SET_THE_SCANNER}"
        )
    return replace(KEYS.label(fields), incomplete=not doubtful.isdisjoint(KEYS.numbers))
