"""Moving a state folder to another PC or system, where its journal is trusted as before.

A plain copy counts as a restored backup, because the original may have gone on. A move rules that
out: the old folder is closed for good, and the file that carries it is deleted once it is unpacked.
"""

import contextlib
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path, PurePosixPath
from typing import Literal, NamedTuple

from pydantic import AwareDatetime, BaseModel, ValidationError

from hp110_base.errors import InputError, RunError
from hp110_base.files import MIB, drafts_in, is_portable_name, sync_closed, write_atomically
from hp110_base.host import host
from hp110_base.text import quoted
from hp110_daemon.journal.files import (
    JOURNAL_FILE,
    MOVED_FILE,
    JournalError,
    check_integrity,
    check_pages,
    failures,
    locked,
    open_for_reading,
    open_for_writing,
)
from hp110_daemon.journal.witness import Witness

# An older file may be a forgotten copy of one that was used.
FRESH_FOR = timedelta(days=7)
_CLOCKS_MAY_DIFFER = timedelta(days=1)
_TICKET, _CONTENT = "move.json", "state"
_MAX_MEMBERS = 10_000
_DRAFTS = ".hp110-move-"
# These belong to a running daemon or to this disk.
_STAYING = ("lock", "control.*", f"{JOURNAL_FILE}-shm", f"{JOURNAL_FILE}-seal*", f"{_DRAFTS}*")


class _Ticket(BaseModel):
    format: Literal["hp110-move/1"]
    time: AwareDatetime
    is_trusted: bool
    """False if the journal already counted as a copy where it was."""


class Arrival(NamedTuple):
    left: datetime
    doubt: str | None
    """Why the journal counts as a restored backup, if it does."""
    is_file_left: bool
    """The file could not be deleted."""


def move_out(state: Path, file: Path, now: datetime) -> None:
    """Pack the folder into a new file, and close it to daemons. `trace` can still read it."""
    if file.exists() or state.resolve() in file.resolve().parents:
        raise InputError(f"{file}: name a new file, outside the state folder")
    witness = Witness(state / JOURNAL_FILE)
    with _explaining_failures("nothing was moved"):
        open_for_reading(state).close()
        with locked(state), contextlib.closing(open_for_reading(state)) as db:
            check_pages(db)
            is_trusted = witness.provenance(db) != "copy"
            _pack(state, file, _Ticket(format="hp110-move/1", time=now, is_trusted=is_trusted))
            try:
                write_atomically(state / MOVED_FILE, f"{now:%Y-%m-%d}, to {file.name}\n")
            except BaseException:
                host.remove(file)
                raise
            witness.break_seal()


def move_in(file: Path, state: Path, now: datetime) -> Arrival:
    """Unpack a moved folder where there is no journal yet, and delete the file."""
    if (state / JOURNAL_FILE).exists():
        raise InputError(f"{state}: already holds a journal; name a new folder")
    with (
        _opened(file) as (packed, ticket),
        _explaining_failures(f"{file} is as it was"),
        locked(state),
    ):
        _unpack(packed, state)
        doubt = _doubt(ticket, now)
        if not doubt:
            with contextlib.closing(open_for_writing(state)) as db:
                Witness(state / JOURNAL_FILE).seal(db, is_last=True)
        # When root moves it in, the daemon must still be able to write.
        for path in state.rglob("*"):
            host.copy_owner(state, path)
    with contextlib.suppress(OSError):
        host.remove(file)
    return Arrival(ticket.time, doubt, file.exists())


def _doubt(ticket: _Ticket, now: datetime) -> str | None:
    if not ticket.is_trusted:
        return "it was a copy before it was moved"
    if not -_CLOCKS_MAY_DIFFER < now - ticket.time < FRESH_FOR:
        return f"by this PC's clock, it was not moved out within the last {FRESH_FOR.days} days"
    return None


@contextlib.contextmanager
def _explaining_failures(outcome: str) -> Iterator[None]:
    try:
        with failures():
            yield
    except JournalError as error:
        raise RunError(f"The move stopped, and {outcome}: {error}") from error


def _pack(state: Path, file: Path, ticket: _Ticket) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    paths = [path for path in sorted(state.rglob("*")) if path.is_file()]
    with drafts_in(file.parent, _DRAFTS) as drafts:
        draft = drafts / "draft"
        # A PC that boots in 1970 leaves times that a ZIP file cannot hold.
        with zipfile.ZipFile(draft, "x", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
            packed.writestr(_TICKET, ticket.model_dump_json())
            for path in paths:
                parts = path.relative_to(state).parts
                if any(Path(parts[0]).match(pattern) for pattern in _STAYING):
                    continue
                if not all(map(is_portable_name, parts)):
                    raise InputError(f"{path}: has a name that Windows forbids; rename it")
                packed.write(path, "/".join((_CONTENT, *parts)))
        sync_closed(draft)
        # A memory stick may have no access rights.
        with contextlib.suppress(OSError):
            host.restrict(draft, 0o640)
        host.replace(draft, file)


@contextlib.contextmanager
def _opened(file: Path) -> Iterator[tuple[zipfile.ZipFile, _Ticket]]:
    foreign = InputError(f"{file}: is damaged, or is not a file that `hp110 move out` wrote")
    try:
        with zipfile.ZipFile(file) as packed:
            names = packed.namelist()
            if len(names) > _MAX_MEMBERS or {_TICKET, f"{_CONTENT}/{JOURNAL_FILE}"} - set(names):
                raise foreign
            with packed.open(_TICKET) as text:
                ticket = _Ticket.model_validate_json(text.read(MIB))
            yield packed, ticket
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError, ValidationError):
        raise foreign from None
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from error


def _unpack(packed: zipfile.ZipFile, state: Path) -> None:
    """Check all in a folder of drafts first. The journal goes to its place last."""
    members = {
        _place_of(each.filename): each for each in packed.infolist() if each.filename != _TICKET
    }
    needed, free = sum(each.file_size for each in members.values()), shutil.disk_usage(state).free
    if needed > free:
        raise JournalError(f"{state} needs {needed / MIB:,.0f} MiB and has {free / MIB:,.0f} free")
    with drafts_in(state, _DRAFTS) as drafts:
        for place, member in members.items():
            (drafts / place).parent.mkdir(parents=True, exist_ok=True)
            with packed.open(member) as source, (drafts / place).open("xb") as target:
                shutil.copyfileobj(source, target)
            sync_closed(drafts / place)
            host.restrict(drafts / place, 0o640)
        check_integrity(drafts)
        for place in sorted(members, key=lambda place: place == Path(JOURNAL_FILE)):
            (state / place).parent.mkdir(parents=True, exist_ok=True)
            # SQLite may have deleted an empty log.
            if (drafts / place).exists():
                host.replace(drafts / place, state / place)


def _place_of(member: str) -> Path:
    top, *parts = PurePosixPath(member).parts or ("",)
    if top != _CONTENT or not parts or not all(map(is_portable_name, parts)):
        raise InputError(f"The file holds {quoted(member)}, which is no part of a state folder.")
    return Path(*parts)
