"""MQTT topic names, in which any line, machine or feeder name is exactly one level."""

import unicodedata
from urllib.parse import quote, unquote

ROOT = "smt/v1"
ONLINE = "online"
OFFLINE = "offline"


def _is_reserved(char: str) -> bool:
    # Brokers may drop a client over a control character or a Unicode non-character.
    code = ord(char)
    # The non-characters are one block, and the last two code points of each plane.
    noncharacter = 0xFDD0 <= code <= 0xFDEF or code & 0xFFFE == 0xFFFE
    return char in "/+#%" or noncharacter or unicodedata.category(char) in ("Cc", "Cs")


def level(name: str) -> str:
    """Return a name as one topic level.

    What MQTT reserves is percent-encoded, and all else kept.
    """
    return "".join(
        quote(char, safe="", errors="surrogatepass") if _is_reserved(char) else char
        for char in name
    )


def name_of(topic_level: str) -> str:
    """Return the name that `level` encoded."""
    return unquote(topic_level)


def prefix(line: str, machine: str) -> str:
    """Return what all of a machine's topics start with, the last slash included."""
    return f"{ROOT}/{level(line)}/{level(machine)}/"
