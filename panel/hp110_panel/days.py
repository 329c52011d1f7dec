"""The planned days that the touch screen offers: those in the folder that `--days` names."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from hp110_base.errors import InputError
from hp110_protocol.day import DAY_FILE

MOST_OFFERED = 6


class DayTap(BaseModel):
    """A tap on one of the days. The page sends only a name, so it can reach no other folder."""

    command: Literal["day_start"]
    day: str
    by: str | None = None


def days_in(folder: Path | None) -> dict[str, Path]:
    """Return the newest days by their names: the folder itself, and the folders in it."""
    if folder is None:
        raise InputError("The touch screen has not been told where the planned days are.")
    try:
        files = [*folder.glob(DAY_FILE), *folder.glob(f"*/{DAY_FILE}")]
        files.sort(key=lambda file: file.stat().st_mtime, reverse=True)
    except OSError as error:
        raise InputError(f"The planned days cannot be read: {error.strerror}.") from None
    if not files:
        raise InputError(f"No planned day is in {folder}.")
    return {_name(file.parent, folder): file.parent for file in files[:MOST_OFFERED]}


def _name(day: Path, folder: Path) -> str:
    name = str(folder.absolute()) if day == folder else day.name
    return name.encode(errors="replace").decode()
