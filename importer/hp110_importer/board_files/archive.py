"""Takes the wanted files from a folder, a zip or a tar archive. Nothing is unpacked to disk."""

import functools
import gzip
import io
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from hp110_base.errors import InputError
from hp110_base.files import MIB
from hp110_base.text import printable
from hp110_importer.board_files.design import DamageError
from hp110_importer.board_files.lzw import uncompress

MAX_MEMBERS = 50_000
MAX_READ_BYTES = 128 * MIB
"""The limit for a board file, and for the wanted members of an archive together."""
MAX_UNPACKED_BYTES = 1024 * MIB
"""The limit for a whole tar archive, which must be unpacked to get past its other members."""
_MAX_TAR_HEADER_BYTES = MIB
_GZIP = b"\x1f\x8b"
_DAMAGE = (OSError, EOFError, zlib.error, tarfile.TarError, zipfile.BadZipFile)
# zipfile raises these for an encrypted member, an unknown method and a damaged name or offset.
_UNSUPPORTED = (RuntimeError, ValueError, OverflowError)
_Member = tuple[str, Callable[[], IO[bytes] | None]]
"""A member's path, and a function that opens it."""


def is_archive(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", _GZIP)) or head[257:262] == b"ustar"


def read_members(path: Path, wanted: re.Pattern[str]) -> dict[str, bytes]:
    """Return the members in whose paths `wanted` is found. Paths are in small letters.

    A member that was packed by itself, as `.Z` or `.gz`, is unpacked and loses that ending.
    """
    found: dict[str, bytes] = {}
    room = MAX_READ_BYTES
    try:
        for count, (name, opened) in enumerate(_members(path), 1):
            if count > MAX_MEMBERS:
                raise InputError(f"{path}: has more than the limit of {MAX_MEMBERS:,} files")
            name = name.replace("\\", "/").lower()
            plain = name.removesuffix(".z").removesuffix(".gz")
            if "__macosx/" in name or not wanted.search(plain) or not (file := opened()):
                continue
            with file:
                data = file.read(room + 1)
            data = _unpacked(data, room, f"{path}: {name}")
            if found.setdefault(plain, data) != data:
                raise InputError(
                    f"{path}: has two different files for {printable(plain)}; keep one"
                )
            if (room := room - len(data)) < 0:
                raise InputError(f"{path}: unpacks to over the limit of {MAX_READ_BYTES >> 20} MiB")
    except _DAMAGE + _UNSUPPORTED as error:
        cause = printable(getattr(error, "strerror", None) or str(error))[:200]
        raise InputError(f"{path}: is damaged or cannot be read: {cause}") from None
    return found


def _unpacked(data: bytes, limit_bytes: int, place: str) -> bytes:
    """Unpack a member by its content, because some tools give a gzip file the ending `.Z`."""
    if data.startswith(_GZIP):
        return gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit_bytes + 1)
    try:
        is_packed = data.startswith(b"\x1f\x9d") or place.endswith((".z", ".gz"))
        return uncompress(data, limit_bytes) if data and is_packed else data
    except DamageError as error:
        raise InputError(f"{printable(place)} {error}") from None


def _members(path: Path) -> Iterator[_Member]:
    if path.is_dir():
        for folder, _, names in os.walk(path, onerror=_refuse):
            for file in (Path(folder, name) for name in names):
                yield file.relative_to(path).as_posix(), functools.partial(_open_file, file)
        return
    with path.open("rb") as packed:
        sign = packed.read(2)
        packed.seek(0)
        if sign == b"PK":
            with zipfile.ZipFile(packed) as archive:
                for info in archive.infolist():
                    yield info.filename, functools.partial(_open_zipped, archive, info)
            return
        stream = _Limited(gzip.GzipFile(fileobj=packed) if sign == _GZIP else packed, path)
        with tarfile.open(fileobj=stream, mode="r|") as tar:
            for member in tar:
                stream.allow(member.size)
                yield member.name, functools.partial(_open_tarred, tar, member)


def _refuse(error: OSError) -> None:
    """Stop at a folder that cannot be listed, which `os.walk` would pass over in silence."""
    raise error


def _open_file(path: Path) -> IO[bytes] | None:
    return path.open("rb") if path.is_file() else None


def _open_zipped(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> IO[bytes]:
    # With any other method, zipfile unpacks a whole block at once, however large that is.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("only stored and deflated files are read")
    return archive.open(info)


def _open_tarred(tar: tarfile.TarFile, member: tarfile.TarInfo) -> IO[bytes] | None:
    if member.islnk() or member.issym():
        raise tarfile.TarError(f"{member.name} is only a link; pack the file itself")
    return tar.extractfile(member) if member.isfile() else None


class _Limited(io.RawIOBase):
    """A tar stream that gives only as many bytes as its members have announced."""

    def __init__(self, stream: IO[bytes] | gzip.GzipFile, path: Path) -> None:
        self._stream, self._path = stream, path
        self._given, self._allowed = 0, _MAX_TAR_HEADER_BYTES

    def allow(self, member_bytes: int) -> None:
        if self._given + member_bytes > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES >> 20:,} MiB"
            raise InputError(f"{self._path}: unpacks to over the limit of {limit}")
        self._allowed = self._given + member_bytes + _MAX_TAR_HEADER_BYTES

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        self._given += len(data)
        if self._given > self._allowed:
            raise tarfile.ReadError("a member's header is too long")
        return data
