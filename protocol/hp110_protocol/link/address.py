"""Parses a link's URL into an address."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from hp110_base.errors import InputError
from hp110_base.text import quoted

DEFAULT_BAUD = 115_200
MIN_BAUD = 9_600
MAX_BAUD = 12_000_000
# A start bit, eight data bits and a stop bit.
_BITS_A_BYTE = 10


@dataclass(frozen=True)
class TcpAddress:
    host: str
    port: int
    byte_s: float = 0.0

    def __str__(self) -> str:
        return f"tcp://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


@dataclass(frozen=True)
class SerialAddress:
    path: str
    baud: int = DEFAULT_BAUD
    pty: bool = False
    """Whether the emulator is to make a pseudo-terminal, and a symlink to it at `path`."""

    @property
    def byte_s(self) -> float:
        return byte_time_s(self.baud)

    def __str__(self) -> str:
        return f"{'pty' if self.pty else 'serial'}://{self.path}?baud={self.baud}"


@dataclass(frozen=True)
class InternalAddress:
    """A controller in the daemon's own process, as in the demo and in `bridge run`."""

    name: str
    byte_s: float = 0.0

    def __str__(self) -> str:
        return f"internal://{self.name}"


Address = TcpAddress | SerialAddress | InternalAddress


def byte_time_s(baud: int) -> float:
    """Return how long one byte takes on a serial line. The link calls this `byte_s`."""
    return _BITS_A_BYTE / baud


def parse_address(url: str, *, allow_pty: bool = False) -> Address:
    scheme, _, rest = url.partition("://")
    if scheme == "tcp" and (tcp := _tcp(url)):
        return tcp
    if scheme == "internal" and rest:
        return InternalAddress(rest)
    match = re.fullmatch(r"([^?\0]+)(?:\?baud=([0-9]{1,9}))?", rest)
    if match and (scheme == "serial" or (scheme == "pty" and allow_pty)):
        baud = int(match[2] or DEFAULT_BAUD)
        if not MIN_BAUD <= baud <= MAX_BAUD:
            raise InputError(f"link {quoted(url)}: baud must be {MIN_BAUD} to {MAX_BAUD}")
        return SerialAddress(match[1], baud, pty=scheme == "pty")
    forms = f"tcp://HOST:PORT, {'pty://PATH, ' if allow_pty else ''}serial://PATH?baud=115200"
    raise InputError(f"link {quoted(url)}: expected one of {forms}")


def _tcp(url: str) -> TcpAddress | None:
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, parts.port
        (host or "").encode("idna")
    except ValueError:
        return None
    plain = not (parts.path.strip("/") or parts.query or parts.username)
    return TcpAddress(host, port) if host and port and plain else None
