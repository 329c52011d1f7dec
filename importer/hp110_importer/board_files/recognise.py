"""Tells a board file from a placement table by its content, and reads it."""

import re
from pathlib import Path

from hp110_base.errors import InputError
from hp110_base.files import read_limited
from hp110_base.text import listed
from hp110_importer.board_files import eagle, ipc2581, kicad, odb
from hp110_importer.board_files.archive import MAX_READ_BYTES, is_archive, read_members
from hp110_importer.board_files.design import Design
from hp110_importer.rows import ReadOptions
from hp110_importer.sheets.decoding import decode

_HEAD_BYTES = 8192
# A byte-order mark, an XML declaration, a DOCTYPE and comments may stand before a sign.
_SIGN = re.compile(
    r"[^<(\w]{0,3}\s*+(?:\(\s*+(kicad_pcb)\b"
    r"|(?:<\?[^>]*+>\s*+|<!--(?s:.*?)-->\s*+)*+<(?:!DOCTYPE\s++|\w++:)?(eagle|IPC-2581)\b)",
    re.ASCII,
)
_BOARD_MEMBERS = re.compile(
    rf"{odb.MEMBERS.pattern}|{odb.COMPONENT_FILES.pattern}"
    r"|\.(?:kicad_pcb|brd|cvg)$|^[^/\[]+\.xml$"
)
# A workbook is a zip archive too, whose first member tells it apart.
_WORKBOOK = re.compile(rb"\[Content_Types\]\.xml|_rels/|xl/|docProps/|mimetype")
_CLOSED_FORMATS = {
    ".brd": "is a binary board, as Allegro and Eagle before version 6 write it",
    ".pcbdoc": "is Altium's own board format",
}


def is_board_file(path: Path) -> bool:
    """Say whether the path is a board. A pipe never is, since a look would use up its start."""
    if path.is_dir():
        return True
    head = _head(path)
    if is_archive(head):
        return not _WORKBOOK.match(head, 30)
    if b"\0" in head and not _sign(head) and path.suffix.lower() in _CLOSED_FORMATS:
        raise InputError(
            f"{path}: {_CLOSED_FORMATS[path.suffix.lower()]}, which is not read; export IPC-2581, "
            "ODB++ or a placement file from the CAD tool"
        )
    return _sign(head) is not None


def read_design(path: Path, options: ReadOptions, warnings: list[str]) -> Design:
    if not path.is_dir() and not is_archive(_head(path)):
        return _read_single(read_limited(path, MAX_READ_BYTES), str(path), options, warnings)
    members = read_members(path, _BOARD_MEMBERS)
    if lists := list(filter(odb.COMPONENT_FILES.search, members)):
        files = {
            n: _odb_text(data, options) for n, data in members.items() if odb.MEMBERS.search(n)
        }
        others = [name for name in lists if name not in files]
        return odb.read(files, others, str(path), options.sheet)
    boards = [name for name, data in members.items() if _sign(data[:_HEAD_BYTES])]
    if len(boards) == 1:
        return _read_single(members[boards[0]], str(path), options, warnings)
    if boards:
        raise InputError(f"{path}: holds several boards, {listed(boards)}; give one of them")
    what = "a folder" if path.is_dir() else "an archive"
    raise InputError(
        f"{path}: is {what} with neither a board file nor ODB++ components in it; give the board, "
        "the placement file or the .xlsx itself, or export ODB++ with its component layers"
    )


def _head(path: Path) -> bytes:
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES)
    except OSError:
        pass  # the reader of tables reports it
    return b""


def _sign(head: bytes) -> str | None:
    # Without its zero bytes, the start of UTF-16 reads as ASCII does.
    match = _SIGN.match(head.replace(b"\0", b"").decode("latin-1"))
    return match and (match[1] or match[2])


def _read_single(data: bytes, name: str, options: ReadOptions, warnings: list[str]) -> Design:
    sign, text = _sign(data[:_HEAD_BYTES]), decode(data, name, options.encoding, warnings)
    if sign == "kicad_pcb":
        return kicad.read(text, name)
    return eagle.read(text, name) if sign == "eagle" else ipc2581.read(text, name, options.sheet)


def _odb_text(data: bytes, options: ReadOptions) -> str:
    """Decode a member. ODB++ prescribes no encoding, so a guess deserves no warning."""
    return decode(data, "ODB++", options.encoding, [])
