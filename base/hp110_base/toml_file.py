"""Reading a user's TOML file."""

import json
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hp110_base.errors import InputError
from hp110_base.files import read_limited

BACKSLASH_HINT = r"Put a path with backslashes in single quotes, as in 'C:\hp110\m1'."


def unicode_text(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, and turn every line ending into a line feed."""
    # JSON's detection serves any text that starts with ASCII or a byte-order mark.
    return data.decode(json.detect_encoding(data)).replace("\r\n", "\n").replace("\r", "\n")


def read_toml(
    path: Path, limit_bytes: int, decode: Callable[[bytes], str] = unicode_text
) -> dict[str, Any]:
    """Return a TOML file's content. Raise `InputError` if it is unreadable, too large or bad."""
    try:
        return tomllib.loads(decode(read_limited(path, limit_bytes)))
    except UnicodeDecodeError:
        raise InputError(f"{path}: is not UTF-8 or UTF-16 text; save it as UTF-8") from None
    except ValueError as error:
        hint = f". {BACKSLASH_HINT}" if re.search(r"Unescaped '\\'|hex value", str(error)) else ""
        raise InputError(f"{path}: is not valid TOML: {error}{hint}") from None
    except RecursionError:
        raise InputError(f"{path}: is not valid TOML: it is nested too deeply") from None
