"""Decodes bytes to text, in the encodings that CAD tools and spreadsheets write."""

import codecs
import re
import unicodedata

from hp110_base.errors import InputError
from hp110_base.text import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_OTHER_CODE_PAGES = ["cp1251", "gb18030", "cp932", "cp950", "cp949", _WESTERN]
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_SAMPLE_BYTES = 100_000


def decode(data: bytes, name: str, encoding: str | None, warnings: list[str]) -> str:
    """Return the text, with a line feed for every line ending.

    `encoding` is used only for a file that is not Unicode.
    """
    wide = _wide_encoding(data)
    if not wide:
        data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0")
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide:
            raise InputError(f"{name}: is damaged or cut short: not whole {wide} text") from None
        text = _decode_code_page(data, name, encoding, warnings)
    # These tests are many times quicker than the replacements, which most files do not need.
    if "\x1a" in text or not text.isascii():
        text = _INVISIBLE.sub("", text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (nul := text.find("\0")) >= 0:
        line = text.count("\n", 0, nul) + 1
        raise InputError(f"{name}, line {line}: has a NUL byte, so it is not text or a workbook")
    return unicodedata.normalize("NFC", text)


def _wide_encoding(data: bytes) -> str | None:
    """Return the file's encoding if that is UTF-16 or UTF-32.

    A byte-order mark shows either. A zero in every other byte shows UTF-16.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_code_page(data: bytes, name: str, encoding: str | None, warnings: list[str]) -> str:
    if encoding:
        try:
            return data.decode(encoding)
        except (LookupError, ValueError):
            raise InputError(f"{name}: cannot be read with --encoding {quoted(encoding)}") from None
    guess = _guess_code_page(data)
    warnings.append(
        f"{name}: is not Unicode; read as {guess}. If text looks wrong, give --encoding"
    )
    # An escape keeps two values distinct where a replacement character would merge them.
    return data.decode(guess, errors="backslashreplace")


def _guess_code_page(data: bytes) -> str:
    # Detectors fail on a table with a few µ and ±. Such bytes stand alone, where those of
    # other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", data)
    if sum(len(run) == 1 for run in runs) > 0.7 * len(runs) and b"\x83" not in data:
        return _WESTERN
    try:
        data.decode("gb2312")
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        foreign = b"\n".join(line for line in data.splitlines() if not line.isascii())
        best = from_bytes(foreign[:_SAMPLE_BYTES], cp_isolation=_OTHER_CODE_PAGES).best()
        return best.encoding if best else _WESTERN
    return "gb18030"
