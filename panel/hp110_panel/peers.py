"""Which user owns the other end of a loopback connection, from the kernel's table of sockets."""

import contextlib
import struct
from collections.abc import Iterable
from ipaddress import IPv6Address, ip_address
from pathlib import Path
from typing import Any

_TABLES = (Path("/proc/self/net/tcp"), Path("/proc/self/net/tcp6"))
_ESTABLISHED = "01"
# The kernel writes the table in pieces, and may miss a row while other sockets come and go.
_TRIES = 3

# A host and a port, then whatever else the address family has.
End = tuple[Any, ...]


def peer_uid(peer: End, own: End) -> int | None:
    """None if the peer is not on this PC, or has closed its socket."""
    for table in _TABLES * _TRIES:
        with contextlib.suppress(OSError), table.open() as rows:
            if (uid := owner_in(rows, peer, own)) is not None:
                return uid
    return None


def owner_in(rows: Iterable[str], peer: End, own: End) -> int | None:
    wanted = set(zip(_spellings(peer), _spellings(own), strict=True))
    for row in rows:
        _, local, remote, state, _, _, _, uid, _, inode, *_ = row.split()
        # A socket that its program has closed lingers with no inode, and is listed as root's.
        if (local, remote) in wanted and state == _ESTABLISHED and inode != "0":
            return int(uid)
    return None


def _spellings(end: End) -> list[str]:
    """An address as the tables write it. One of IPv4 also stands in that of IPv6, mapped."""
    address = ip_address(end[0])
    forms = [address.packed]
    if address.version == 4:
        forms.append(IPv6Address(f"::ffff:{address}").packed)
    # Hex, as 32-bit words in the PC's byte order.
    words = (struct.iter_unpack("=I", form) for form in forms)
    return ["".join(f"{word:08X}" for (word,) in form) + f":{end[1]:04X}" for form in words]
