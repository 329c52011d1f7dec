"""Code 128 barcodes, drawn for printed pages."""

import re
from functools import lru_cache
from typing import NamedTuple

from barcode.codex import Code128

# The narrowest bar is a hundredth of an inch: whole dots at 300, 600 and 1,200 dpi.
_MODULE_MM = 0.254
_QUIET_MODULES = 10


class Barcode(NamedTuple):
    text: str
    modules: int
    """The width in narrowest bars, with the blank that a scanner needs at each end."""
    path: str
    """The bars as an SVG path, one unit high."""

    @property
    def width_mm(self) -> float:
        return round(self.modules * _MODULE_MM, 3)


@lru_cache(maxsize=1024)
def code_128(text: str) -> Barcode:
    quiet = "0" * _QUIET_MODULES
    modules = quiet + Code128(text).build()[0] + quiet
    bars = (f"M{bar.start()} 0H{bar.end()}V1H{bar.start()}z" for bar in re.finditer("1+", modules))
    return Barcode(text, len(modules), "".join(bars))
