"""Reads the size that a footprint's name states, or that its count of pins implies."""

import functools
import math
import re
from collections.abc import Callable
from typing import NamedTuple

from hp110_importer.settings.library import words

_N = r"(\d{1,3}(?:\.\d+)?)"
_CAN = r"(?:ELEC|ELKO|^E?CAP ?AL)"
# A battery holder's 1x12mm is one cell of that diameter.
_CELLS = r"^(?=.*(?:BAT|CELL|KEYSTONE)).*\b[1-4]X(\d\d) ?MM"
_SURFACE_MOUNT = re.compile(
    r"\bSM[DT](?![A-Z])|^(?:S?SO[A-Z]*|[A-Z]*(?:QF|DF|SO|GA)[NP]?|XTAL|OSC[A-Z]*|IND[A-Z]?|LED[A-Z]*)\d+[PX]\d"
)
_MAX_MM = 200
_Bodies = tuple[tuple[str, Callable[..., tuple[float, float]]], ...]


class Size(NamedTuple):
    body_mm: tuple[float, float] | None
    """The body's size along x and y at 0°."""
    height_mm: float | None
    is_stated: bool
    """The name gives the body's size itself, and not merely a count of pins."""


def _scaled(divisor: float) -> Callable[..., tuple[float, float]]:
    return lambda x, y=None: (x / divisor, (y or x) / divisor)


def _rows_of_pins(rows: float, pins: float, pitch: float = 2.54) -> tuple[float, float]:
    return min(rows, pins) * pitch, max(rows, pins) * pitch


def _connector(pins: float, pitch: float) -> tuple[float, float]:
    return pins * pitch + 4, 6


def _quad_flat(pins: float) -> tuple[float, float]:
    """Return the usual body for this many pins, by JEDEC's MS-026 and MS-029."""
    bodies = ((48, 7), (64, 10), (80, 12), (100, 14), (144, 20), (176, 24), (208, 28), (240, 32))
    side = next((mm for most, mm in bodies if pins <= most), 40)
    return side, side


def _ball_grid(balls: float) -> tuple[float, float]:
    """Return the body of a full grid of this many balls at the usual pitch, with a rim."""
    side = (math.ceil(math.sqrt(balls)) + 1) * (1.0 if balls >= 256 else 0.8)
    return side, side


# Each pattern is searched for in `library.words` of the name, and its function makes the body's
# size from the numbers that it captures. The first that matches decides. IPC-7351's names count
# hundredths of a millimetre, but tenths in the four digits of a chip.
_STATED_BODIES: _Bodies = (
    (rf"\bL{_N} W{_N}\b", _scaled(1)),
    (r"^CAPAE(\d{3,4})X", _scaled(100)),
    (rf"{_CAN}\D*?{_N}(?: ?X ?[LH]?| [LH])\d", _scaled(1)),
    (rf"\bBD{_N}\b", _scaled(1)),
    (r"^[A-Z]*BGA\d+[CN]?\d*P\d+X\d+ (\d{3,4})X(\d{3,4})X", _scaled(100)),
    (r"^[A-Z]+\d+P(\d{3,4})X(\d{3,4})X\d", _scaled(100)),
    (r"^[A-Z]+(\d{3,4})X(\d{3,4})X\d", _scaled(100)),
    (r"^(?:SOIC|T?SOP)(\d+)P(\d+)X\d+ (\d+)", lambda p, span, n: (span / 100, n * p / 200)),
    (r"^(?:SOIC|T?SOP)\d+P([1-4]\d\d)X\d+[LMN]?$", _scaled(100)),
    # No body of under 3 mm is 4 mm high, so these count whole millimetres.
    (r"^[A-Z]{3,5}([12]\d)([12]\d)X(?:[4-9]\d\d|\d{4})", _scaled(1)),
    (r"^[A-Z]{3,5}(\d\d)(\d\d)X\d", _scaled(10)),
    (r"\b9110 ?METRIC", lambda: (9.1, 10.2)),
    (r"(?<!\d)(\d\d)(\d\d) ?METRIC", _scaled(10)),
    (r"\bEIA (\d\d)(\d\d)\b", _scaled(10)),
    (
        rf"^(?!(?=.*(?:BAT|CELL|KEYSTONE)).*\b[1-4]X\d\d ?MM).*?(?<![\d.])(?<!EP)(?<!PAD)(?<!MASK)"
        rf"{_N}(?:MM)? ?X ?{_N}(?:X[\d.]+)? ?MM",
        _scaled(1),
    ),
    (r"(?:^L |IND).*\b([2-9]\d)X([1-9]\d)\b", _scaled(10)),
    (rf"(?:QFP|QFN|BGA|SON|^L|^IND).* {_N}X{_N}(?:X[\d.]+)?\b", _scaled(1)),
    (r"\b(?:SR[PRUN]|MSS|XAL|SLF|HCI) ?(1\d|22)\d\d(?!\d)", _scaled(1)),
    (r"\bIHLP ?(\d\d)(\d\d)", _scaled(1 / 0.254)),
    (r"(?:^L |^IND).*(?<!\d)([1-4]\d)([1-3]\d)[012]\d(?!\d)", _scaled(10)),
    (
        r"\b(?:NR[SH]?|SWPA|FNR|VL[SFC]|LPS|X[AFEG]L|SPM|SR[NP]) ?([2-8]\d)(?:\d\d|XX)(?!\d)",
        _scaled(10),
    ),
    # 7050 is 7.0 × 5.0 mm, but the codes of chips count hundredths of an inch.
    (
        r"^(?!L |IND).*(?:\bSM[DT]|XTAL|CRYSTAL|\bOSC) ?(?!1[028]|2010|222|2410|2512|281|2920)"
        r"([1-9]\d)([1-9]\d)\b",
        _scaled(10),
    ),
)
# These only count pins or cells, so their sizes are typical and not certain.
_IMPLIED_BODIES: _Bodies = (
    (_CELLS, lambda diameter: (diameter + 4, diameter + 1)),
    (rf"(?:^JST|^MOLEX|^HIROSE|^TE |F[FP]C).* [12]X(\d\d?)\b.* P{_N}MM", _connector),
    (rf"\dP P{_N}\b.* R(\d) C(\d\d?)\b", lambda pitch, rows, pins: (pins * pitch, rows * pitch)),
    (rf"\b([1-4])X(\d\d?)\b(?:.* P{_N}MM|.* {_N}MM)", _rows_of_pins),
    (
        r"(?:^|(?:HEADER|HDR|SOCKET|PINHD|PIN ARRAY|IDC)(?:\D*|.* ))([1-4]|\d\d) ?X ?(\d\d?)\b",
        _rows_of_pins,
    ),
    (r"^CONN? 0?([1-4])X(\d\d)\b", _rows_of_pins),
    (r"\b[BS]M?(\d\d?)B PH\b", lambda pins: _connector(pins, 2)),
    (r"\b[BS]M(\d\d)B\b", lambda pins: _connector(pins, 1.25)),
    (r"\bB[TS]H 0(\d\d)\b", lambda pins: _connector(pins, 0.5)),
    (r"^PLCC ?([2-9]\d)(?![\dP])", lambda pins: (pins / 4 * 1.27 + 3.5,) * 2),
    (r"(?<![A-Z])(?:SM)?DI[LP] ?(\d\d?)(?![\dP])", lambda pins: (6.5, pins * 1.27)),
    (rf"^(?:F[FP]C|CONN|HDR|WAFER)\b.* (\d\d?)P(?:IN)?\b.* P{_N}", _connector),
    (r"QFP[A-Z]? ?(\d{2,3})(?![\dP])", _quad_flat),
    (r"(?:BGA|\b[FC][BFGHLS][GV]A?) ?(\d{2,4})(?![\dP.X])", _ball_grid),
    (r"SSOP ?(\d\d?)(?![\dP])", lambda pins: (5.3, pins / 2 * 0.65 + 0.4)),
    (
        r"(?<![A-Z])SO(?:IC|P)? ?(1[468]|[2-4]\d)(?![\dP])",
        lambda n: (7.5 if n > 16 else 3.9, n * 0.635),
    ),
)
# Each pattern comes with the divisor that turns its number into millimetres.
_HEIGHTS = (
    (rf"\bH{_N}(?:MM)?\b", 1),
    (r"^CAPAE\d+X(\d{3,4})", 100),
    (rf"{_CAN}\D*?[\d.]+(?: ?X ?[LH]?| L){_N}(?![\d.X]| W)", 1),
    (r"^[A-Z]*BGA\d+[CN]?\d*P\d+X\d+ \d+X\d+X(\d{2,4})", 100),
    (r"^[A-Z]{3,5}\d+(?:P\d+)?X(?:\d+X)?(\d{2,4})[LMN]?\b", 100),
    (r"^[A-Z]{4}\d{4} \d{4} (\d{2,3}) [LMN]$", 100),
    (r"\bEIA \d{4} (\d\d)\b", 10),
    (rf"(?<!LAYOUT)(?<![\d.])[\d.]+X[\d.]+X{_N}(?: ?MM)?\b", 1),
    (r"\b(?:XAL|HCI) ?[12]\d(1[0-3])(?!\d)", 1),
    (r"\b(?:SR[PRUN]|MSS|XAL|HCI|SWPA|NR[SH]?|FNR) ?\d\d([1-9]\d)(?!\d)", 10),
)


@functools.lru_cache(maxsize=4096)
def stated_size(footprint: str) -> Size:
    text = words(footprint)
    stated = _first_body(_STATED_BODIES, text)
    heights = (
        float(match[1]) / divisor
        for pattern, divisor in _HEIGHTS
        if (match := re.search(pattern, text))
    )
    height = next((height for height in heights if 0 < height <= _MAX_MM / 4), None)
    return Size(stated or _first_body(_IMPLIED_BODIES, text), height, stated is not None)


def _first_body(bodies: _Bodies, text: str) -> tuple[float, float] | None:
    for pattern, make in bodies:
        if match := re.search(pattern, text):
            x_mm, y_mm = make(*(float(number) for number in match.groups() if number))
            if min(x_mm, y_mm) > 0 and max(x_mm, y_mm) <= _MAX_MM:
                return round(x_mm, 2), round(y_mm, 2)
    return None


def says_surface_mount(footprint: str) -> bool:
    """Say whether the name calls its part surface-mount, or is one that IPC-7351 gives to such."""
    return bool(_SURFACE_MOUNT.search(words(footprint)))
