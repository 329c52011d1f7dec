"""Seals a file that the user may edit with a last line, which shows whether they have."""

import zlib

_SEAL = "## Once edited, this file is never overwritten. (checksum "


def sealed(body: str) -> str:
    return f"{body}{_SEAL}{zlib.crc32(body.encode()):08x})\n"


def is_untouched(text: str) -> bool:
    """Say whether the text is as it was written, so that replacing it loses nothing."""
    return text == sealed(text.rpartition(_SEAL)[0])
