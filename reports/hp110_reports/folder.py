"""A folder of jobs and sheets, which is written whole or not at all."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from hp110_base.errors import InputError
from hp110_base.files import drafts_in, write_atomically
from hp110_base.host import host


def check_writable(paths: Sequence[Path], inputs: Mapping[Path, str]) -> None:
    """Raise `InputError` now for whatever would stop the writing later.

    The paths share one folder.

    `inputs` are the files that must not be replaced, each with what it is.
    """
    folder = paths[0].parent
    existing = next(each for each in (folder, *folder.parents) if each.exists())
    if existing == folder and not folder.is_dir():
        raise InputError(f"-o: {folder} is a file; give a folder")
    try:
        with drafts_in(existing):
            there = [path for path in paths if path.exists()]
    except OSError as error:
        raise InputError(f"-o: {folder} cannot be written: {error.strerror}") from None
    for path in there:
        if path.is_dir():
            raise InputError(f"-o: {path} is a folder, so no file can be written there")
        for source, what in inputs.items():
            if path.samefile(source):
                raise InputError(f"-o: would overwrite {path}, {what}; give another")


def write_together(files: Mapping[Path, str]) -> None:
    """Write files into one folder. All are on the disk before the first replaces anything."""
    folder = next(iter(files)).parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with drafts_in(folder) as drafts:
            for path, text in files.items():
                with Path(drafts, path.name).open("wb") as draft:
                    draft.write(text.encode())
                    draft.flush()
                    host.sync_file(draft.fileno())
            for path, text in files.items():
                if path.is_symlink():
                    # A draft cannot be renamed there, as the link's target may be on another disk.
                    write_atomically(path, text)
                else:
                    host.replace(Path(drafts, path.name), path)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
