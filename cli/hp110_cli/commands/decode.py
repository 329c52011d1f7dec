"""`hp110 decode`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hp110_base.errors import InputError
from hp110_base.text import printable

if TYPE_CHECKING:
    from hp110_protocol.link.wirelog import Entry


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Commission", epilog="Example: hp110 decode wire.log --frames")(
        decode
    )


def decode(
    log: Annotated[
        Path, typer.Argument(metavar="FILE", help="A log that `hp110 serve --wire-log` wrote.")
    ],
    frames: Annotated[
        bool, typer.Option("--frames", help="Show every frame, not only messages and faults.")
    ] = False,
) -> None:
    """Show a wire log. Lines with > are from the daemon, and lines with < from the controller."""
    for entry in _entries(log):
        for text in _lines(entry, frames):
            print(printable(f"{entry.time} {entry.direction} {text}"))


def _entries(log: Path) -> Iterator["Entry"]:
    from hp110_protocol.link.wirelog import MAX_LINE_CHARS, read_wire_log

    try:
        with log.open(encoding="utf-8-sig", errors="replace") as file:
            yield from read_wire_log(iter(lambda: file.readline(MAX_LINE_CHARS + 1), ""))
    except OSError as error:
        raise InputError(f"{log}: cannot be read: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{log}, {error}") from None


def _lines(entry: "Entry", every_frame: bool) -> list[str]:
    import json

    frame, lines = entry.frame, []
    if frame is None:
        return ["damaged frame"]
    if every_frame or frame.kind.name in ("WELCOME", "RESET", "NAK"):
        numbers = f"session={frame.session:08x} seq={frame.seq} ack={frame.ack}"
        lines.append(f"{frame.kind.name} {numbers} payload={len(frame.payload)}")
    if entry.message:
        fields = entry.message.model_dump()
        name = fields.pop("type")
        text = json.dumps(fields, ensure_ascii=False, default=lambda data: f"{len(data)} bytes")
        lines.append(f"{name} {text}")
    return [*lines, entry.problem] if entry.problem else lines
