"""The size that a footprint's name states, or that its count of pins implies."""

import functools
import math
import re
from collections.abc import Callable
from typing import NamedTuple

from hp110_importer.settings.library import words

_N = r"(\d{1,3}(?:\.\d+)?)"
_CAN = r"(?:ELEC|ELKO|^E?CAP ?AL)"
_MAX_MM = 200


class Size(NamedTuple):
    body_mm: tuple[float, float] | None
    """Along x and y at 0°."""
    height_mm: float | None


def _scaled(divisor: float) -> Callable[..., tuple[float, float]]:
    return lambda x, y=None: (x / divisor, (y or x) / divisor)


def _rows_of_pins(rows: float, pins: float, pitch: float = 2.54) -> tuple[float, float]:
    return min(rows, pins) * pitch, max(rows, pins) * pitch


def _connector(pins: float, pitch: float) -> tuple[float, float]:
    return pins * pitch + 4, 6


def _quad_flat(pins: float) -> tuple[float, float]:
    """The usual body for this many pins, by JEDEC's MS-026 and MS-029."""
    bodies = ((48, 7), (64, 10), (80, 12), (100, 14), (144, 20), (176, 24), (208, 28), (240, 32))
    side = next((mm for most, mm in bodies if pins <= most), 40)
    return side, side


def _ball_grid(balls: float) -> tuple[float, float]:
    """A full grid at the usual pitch, with a rim."""
    side = (math.ceil(math.sqrt(balls)) + 1) * (1.0 if balls >= 256 else 0.8)
    return side, side


# Each pattern is searched for in `library.words` of the name, and its function makes the body's
# size from the numbers that it captures. The first that matches decides. IPC-7351's names count
# hundredths of a millimetre, but tenths in the four digits of a chip.
_BODIES: tuple[tuple[str, Callable[..., tuple[float, float]]], ...] = (
    (rf"\bL{_N} W{_N}\b", _scaled(1)),
    (r"^CAPAE(\d{3,4})X", _scaled(100)),
    (rf"{_CAN}\D*?{_N}(?: ?X ?[LH]?| [LH])\d", _scaled(1)),
    (rf"\bBD{_N}\b", _scaled(1)),
    (r"^[A-Z]*BGA\d+[CN]?\d*P\d+X\d+ (\d{3,4})X(\d{3,4})X", _scaled(100)),
    (r"^[A-Z]+\d+P(\d{3,4})X(\d{3,4})X\d", _scaled(100)),
    (r"^[A-Z]+(\d{3,4})X(\d{3,4})X\d", _scaled(100)),
    (r"^(?:SOIC|T?SOP)(\d+)P(\d+)X\d+ (\d+)", lambda p, span, n: (span / 100, n * p / 200)),
    # No body of under 3 mm is 4 mm high, so these count whole millimetres.
    (r"^[A-Z]{3,5}([12]\d)([12]\d)X(?:[4-9]\d\d|\d{4})", _scaled(1)),
    (r"^[A-Z]{3,5}(\d\d)(\d\d)X\d", _scaled(10)),
    (r"\b9110 ?METRIC", lambda: (9.1, 10.2)),
    (r"(?<!\d)(\d\d)(\d\d) ?METRIC", _scaled(10)),
    (r"\bEIA (\d\d)(\d\d)\b", _scaled(10)),
    (rf"(?<![\d.])(?<!EP)(?<!PAD)(?<!MASK){_N}(?:MM)? ?X ?{_N}(?:X[\d.]+)? ?MM", _scaled(1)),
    (rf"(?:^JST|^MOLEX|^HIROSE|^TE |F[FP]C).* [12]X(\d\d?)\b.* P{_N}MM", _connector),
    (rf"\dP P{_N}\b.* R(\d) C(\d\d?)\b", lambda pitch, rows, pins: (pins * pitch, rows * pitch)),
    (rf"\b([1-4])X(\d\d?)\b(?:.* P{_N}MM|.* {_N}MM)", _rows_of_pins),
    (
        r"(?:^|(?:HEADER|HDR|SOCKET|PINHD|PIN ARRAY|IDC)(?:\D*|.* ))([1-4]|\d\d) ?X ?(\d\d?)\b",
        _rows_of_pins,
    ),
    (r"^CONN? 0?([1-4])X(\d\d)\b", _rows_of_pins),
    (r"(?:^L |IND).*\b([2-9]\d)X([1-9]\d)\b", _scaled(10)),
    (rf"(?:QFP|QFN|BGA|SON|^L|^IND).* {_N}X{_N}(?:X[\d.]+)?\b", _scaled(1)),
    (r"\b(?:SR[PRUN]|MSS|XAL|SLF|HCI) ?(1\d|22)\d\d(?!\d)", _scaled(1)),
    (r"\bIHLP ?(\d\d)(\d\d)", _scaled(1 / 0.254)),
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
# Each pattern, and what to divide its number by for millimetres.
_HEIGHTS = (
    (rf"\bH{_N}(?:MM)?\b", 1),
    (r"^CAPAE\d+X(\d{3,4})", 100),
    (rf"{_CAN}\D*?[\d.]+(?: ?X ?[LH]?| L){_N}(?![\d.X]| W)", 1),
    (r"^[A-Z]*BGA\d+[CN]?\d*P\d+X\d+ \d+X\d+X(\d{2,4})", 100),
    (r"^[A-Z]{3,5}\d+(?:P\d+)?X(?:\d+X)?(\d{2,4})[LMN]?\b", 100),
    (r"^[A-Z]{4}\d{4} \d{4} (\d{2,3}) [LMN]$", 100),
    (r"\bEIA \d{4} (\d\d)\b", 10),
    (rf"[\d.]+X[\d.]+X{_N}(?: ?MM)?\b", 1),
    (r"\b(?:XAL|HCI) ?[12]\d(1[0-3])(?!\d)", 1),
    (r"\b(?:SR[PRUN]|MSS|XAL|HCI|SWPA|NR[SH]?|FNR) ?\d\d([1-9]\d)(?!\d)", 10),
)


@functools.lru_cache(maxsize=4096)
def stated_size(footprint: str) -> Size:
    text = words(footprint)
    bodies = (
        body(*(float(number) for number in match.groups() if number))
        for pattern, body in _BODIES
        if (match := re.search(pattern, text))
    )
    heights = (
        float(match[1]) / divisor
        for pattern, divisor in _HEIGHTS
        if (match := re.search(pattern, text))
    )
    return Size(
        next(
            (
                (round(body[0], 2), round(body[1], 2))
                for body in bodies
                if min(body) > 0 and max(body) <= _MAX_MM
            ),
            None,
        ),
        next((height for height in heights if 0 < height <= _MAX_MM / 4), None),
    )
