"""Reading users' files within a limit, naming files, and replacing files whole."""

import contextlib
import hashlib
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from hp110_base.errors import InputError
from hp110_base.host import host
from hp110_base.text import printable

MIB = 1024 * 1024
# Windows forbids these characters and endings. It takes these names for devices, with any suffix.
_FORBIDDEN = re.compile(r'[\0-\x1f<>:"/\\|?*\ud800-\udfff]|[. ]$')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)", re.IGNORECASE)
_MAX_STEM_CHARS = 50


def is_portable_name(name: str) -> bool:
    """Return whether a file can have this name on every system."""
    return bool(name) and not (_FORBIDDEN.search(name) or _DEVICE.match(name))


def file_stem(name: str) -> str:
    """Return the start of a file's name for any text, such as a job's name, on every system.

    A text that had to be changed gets a hash, so that it does not share its file with another.
    """
    stem = re.sub(r"[^\w +.-]|^[.-]", "_", name)[:_MAX_STEM_CHARS]
    # Whatever follows the stem, only a full stop within it can leave a device's name standing.
    if "." in stem and _DEVICE.match(stem):
        stem = f"_{stem}"
    if stem != name:
        stem += "-" + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return stem


def read_limited(path: Path, limit_bytes: int) -> bytes:
    """Return a file's bytes, or raise `InputError` if it cannot be read or is over the limit.

    Reading stops at the limit, so an endless pipe is refused too.
    """
    try:
        with host.patiently(lambda: path.open("rb")) as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{printable(str(path))}: cannot be read: {error.strerror}") from error
    if len(data) > limit_bytes:
        raise InputError(f"{printable(str(path))}: is over the limit of {limit_bytes / MIB:g} MiB")
    return data


def refuse_to_overwrite(option: str, output: Path | None, inputs: Iterable[Path]) -> None:
    """Raise `InputError` if `output` is one of the command's own inputs, under any name."""
    for source in inputs:
        # `os.path` answers False where `Path` may raise, as for a name that is too long.
        if output and os.path.isfile(output) and os.path.isfile(source) and output.samefile(source):  # noqa: PTH113
            raise InputError(
                f"{option}: would overwrite {source}, which is read; name another file"
            )


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace a file, so that a reader or a crash finds either the old one or the new one."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe, such as /dev/stdout, must be written to and never replaced.
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise InputError(f"{printable(str(path))}: cannot be written: {error.strerror}") from error


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".hp110-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            host.sync_file(file.fileno())
        host.replace(draft, path)
    finally:
        host.remove(draft)


@contextlib.contextmanager
def drafts_in(folder: Path, prefix: str = ".hp110-") -> Iterator[Path]:
    """Make a folder for drafts within another, and delete it afterwards with what is left in it.

    `tempfile` does not serve here. On Windows it tries for ever in a folder that may not be
    written to, and a file that leaves one of its folders can be read only by its owner.
    """
    drafts = folder / f"{prefix}{secrets.token_hex(6)}"
    drafts.mkdir(0o750)
    try:
        yield drafts
    finally:
        with contextlib.suppress(OSError):
            host.patiently(lambda: shutil.rmtree(drafts))


def sync_closed(path: Path) -> None:
    """Return once a file that has been written and closed is on the disk."""
    with host.patiently(lambda: path.open("r+b")) as file:
        host.sync_file(file.fileno())
