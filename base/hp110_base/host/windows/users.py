"""Windows' users, which are known by their SIDs, and the access lists that keep others out."""

import _winapi
import contextlib
import ctypes
import re
import socket
import struct
import sys
from collections.abc import Iterator, Sequence
from ctypes import byref
from ctypes.wintypes import BOOL, DWORD, HANDLE, LPVOID, LPWSTR
from functools import cache
from ipaddress import IPv6Address, ip_address
from pathlib import Path
from typing import Any

from hp110_base.host import socket_table
from hp110_base.host.interface import End
from hp110_base.host.windows import api

assert sys.platform == "win32"

_TOKEN_QUERY, _TOKEN_USER, _QUERY_LIMITED_INFORMATION = 0x8, 1, 0x1000
_FILE_OBJECT, _DACL, _PROTECTED_DACL, _SDDL_REVISION = 1, 0x4, 0x8000_0000, 1
# The system, which backs files up, and administrators.
_MAY_TAKE_ANY_FILE = ("SY", "BA")
# An entry of an access list for Everyone, Users, Authenticated Users or Interactive Users.
_GRANT_TO_ALL = re.compile(r"\(A;\w*;(\w*);;;(?:WD|BU|AU|IU)\)")
# The rights to write and to append, and the general rights that include them.
_WRITING_MASK, _WRITING_LETTERS = 0x5000_0006, frozenset(("DC", "LC", "FA", "FW", "GA", "GW"))
# Wine's table names no process, but under Wine the other users of the PC are those of Linux.
_TABLES_UNDER_WINE = (r"\\?\unix\proc\net\tcp", r"\\?\unix\proc\net\tcp6")
# A disk with FAT has no access lists.
_NOT_SUPPORTED = (1, 50)
_OWNER_PID_CONNECTIONS, _ESTABLISHED, _INSUFFICIENT_BUFFER = 4, 5, 122
# MIB_TCPROW_OWNER_PID and MIB_TCP6ROW_OWNER_PID. Addresses and ports are in the network's order.
_ROW, _ROW6 = struct.Struct("<I4s2s2x4s2s2xI"), struct.Struct("<16s4x2s2x16s4x2s2xII")


@contextlib.contextmanager
def descriptor_for(sids: Sequence[str], *, is_inherited: bool = False) -> Iterator[LPVOID]:
    """Give a security descriptor that allows these users everything, and others nothing."""
    entries = "".join(f"(A;{'OICI' * is_inherited};FA;;;{sid})" for sid in sids)
    descriptor = LPVOID()
    api.ConvertStringToSecurityDescriptor(f"D:P{entries}", _SDDL_REVISION, byref(descriptor), None)
    try:
        yield descriptor
    finally:
        api.LocalFree(descriptor)


def restrict(path: Path) -> None:
    """Let only this user, the system and administrators use a file or folder."""
    with descriptor_for([own_sid(), *_MAY_TAKE_ANY_FILE], is_inherited=path.is_dir()) as descriptor:
        entries = LPVOID()
        api.GetSecurityDescriptorDacl(descriptor, byref(BOOL()), byref(entries), byref(BOOL()))
        what = _DACL | _PROTECTED_DACL
        error = api.SetNamedSecurityInfo(str(path), _FILE_OBJECT, what, None, None, entries, None)
    if error and error not in _NOT_SUPPORTED:
        raise ctypes.WinError(error)


def rights_of_all(path: Path) -> list[str]:
    """Return the rights that a file grants to Everyone, Users or the like, as SDDL writes them."""
    descriptor, text = LPVOID(), LPWSTR()
    if api.GetNamedSecurityInfo(str(path), _FILE_OBJECT, _DACL, *[None] * 4, byref(descriptor)):
        return []
    try:
        api.ConvertSecurityDescriptorToString(descriptor, _SDDL_REVISION, _DACL, byref(text), None)
    finally:
        api.LocalFree(descriptor)
    access_list = _taken(text)
    # A file with no list at all allows everyone everything.
    return ["FA"] if "NO_ACCESS_CONTROL" in access_list else _GRANT_TO_ALL.findall(access_list)


def allow_writing(rights: str) -> bool:
    """Return whether rights, given as a mask or as pairs of letters, include one to write."""
    if rights.startswith("0x"):
        return bool(int(rights, 16) & _WRITING_MASK)
    return not _WRITING_LETTERS.isdisjoint(re.findall("..", rights))


@cache
def own_sid() -> str:
    """Return the SID of this process's user."""
    return _user_of_process(_winapi.GetCurrentProcess())


@cache
def name_of(sid: str) -> str:
    """Return a user's login, or the SID itself if Windows knows no name for it."""
    binary, length = LPVOID(), 257
    name, domain = ctypes.create_unicode_buffer(length), ctypes.create_unicode_buffer(length)
    api.ConvertStringSidToSid(sid, byref(binary))
    found = api.LookupAccountSid(
        None, binary, name, byref(DWORD(length)), domain, byref(DWORD(length)), byref(DWORD())
    )
    api.LocalFree(binary)
    return name.value if found else sid


def caller_sid(pipe: int) -> str:
    """Return the user at the other end of a pipe, from which something has been read."""
    token = HANDLE()
    api.ImpersonateNamedPipeClient(pipe)
    try:
        api.OpenThreadToken(api.GetCurrentThread(), _TOKEN_QUERY, True, byref(token))
    finally:
        api.RevertToSelf()
    return _user_of_token(token)


def peer_sid(peer: End, own: End) -> str | None:
    """Return the user at the other end of a loopback connection, or None if that is unknown.

    Windows hides other users' processes from an ordinary user, so those users stay unknown.
    """
    wanted = set(zip(_spellings(peer), _spellings(own), strict=True))
    for local, remote, pid in _connections():
        if (local, remote) in wanted and not pid:
            theirs = socket_table.owner(_TABLES_UNDER_WINE, peer, own)
            is_ours = theirs and theirs == socket_table.owner(_TABLES_UNDER_WINE, own, peer)
            return own_sid() if is_ours else None
        if (local, remote) in wanted:
            with (
                contextlib.suppress(OSError),
                api.closing(_winapi.OpenProcess(_QUERY_LIMITED_INFORMATION, False, pid)) as process,
            ):
                return _user_of_process(process)
    return None


def _spellings(end: End) -> list[bytes]:
    """Write an address as the tables do. One of IPv4 may also stand in that of IPv6, mapped."""
    address = ip_address(end[0])
    mapped = [IPv6Address(f"::ffff:{address}").packed] if address.version == 4 else []
    return [form + int(end[1]).to_bytes(2) for form in (address.packed, *mapped)]


def _connections() -> Iterator[tuple[bytes, bytes, int]]:
    """Yield both ends and the process of each established TCP connection of this PC."""
    for state, local, port, remote, remote_port, pid in _table(socket.AF_INET, _ROW):
        if state == _ESTABLISHED:
            yield local + port, remote + remote_port, pid
    for local, port, remote, remote_port, state, pid in _table(socket.AF_INET6, _ROW6):
        if state == _ESTABLISHED:
            yield local + port, remote + remote_port, pid


def _table(family: int, row: struct.Struct) -> Iterator[tuple[Any, ...]]:
    """Return the rows of Windows' table of TCP connections for one address family."""
    size, error = DWORD(65_536), _INSUFFICIENT_BUFFER
    while error == _INSUFFICIENT_BUFFER:
        table = ctypes.create_string_buffer(size.value)
        error = api.GetExtendedTcpTable(
            table, byref(size), False, family, _OWNER_PID_CONNECTIONS, 0
        )
    count = 0 if error else int.from_bytes(table.raw[:4], "little")
    return row.iter_unpack(table.raw[4 : 4 + count * row.size])


def _user_of_process(process: int) -> str:
    token = HANDLE()
    api.OpenProcessToken(process, _TOKEN_QUERY, byref(token))
    return _user_of_token(token)


def _user_of_token(token: HANDLE) -> str:
    """Return the token's SID, and close the token."""
    user, text = ctypes.create_string_buffer(256), LPWSTR()
    with api.closing(token.value):
        api.GetTokenInformation(token, _TOKEN_USER, user, len(user), byref(DWORD()))
    api.ConvertSidToStringSid(LPVOID.from_buffer(user), byref(text))
    return _taken(text)


def _taken(text: LPWSTR) -> str:
    """Copy a text that Windows has allocated, and free it."""
    value = text.value or ""
    api.LocalFree(text)
    return value
