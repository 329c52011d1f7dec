"""`hp110 autostart`."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from hp110_base.errors import InputError, RunError
from hp110_base.host import host
from hp110_base.host.interface import Startup
from hp110_base.text import listed, printable, quoted
from hp110_cli.launch import own_command

_SERVICES = ("serve", "bridge run", "bridge openpnp", "panel", "dashboard", "shop serve")
# With these the program finds the same settings and folders as it does in this terminal.
_KEPT_VARIABLES = re.compile(r"HP110_\w+|NUMBA_CACHE_DIR|XDG_STATE_HOME")


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Start the bridge or the daemon with the PC.")
    group.command(
        epilog="Example: hp110 autostart add serve --config m1.toml",
        context_settings={"allow_interspersed_args": False},
    )(add)
    group.command("list", epilog="Example: hp110 autostart list")(list_)
    group.command(epilog="Example: hp110 autostart remove serve")(remove)
    example = "Example: hp110 autostart add bridge run"
    app.add_typer(group, name="autostart", rich_help_panel="Run", epilog=example)


def add(
    words: Annotated[
        list[str], Argument(metavar="COMMAND...", help="The command, as it stands after `hp110`.")
    ],
    name: Annotated[
        str | None,
        Option(
            "--as", metavar="NAME", help="A name for it, if the PC runs two commands of a kind."
        ),
    ] = None,
) -> None:
    """Run a command in this folder whenever you log in, and again if it crashes."""
    _check(words)
    name = name or words[0]
    if not re.fullmatch(r"[a-z0-9][a-z0-9-]{0,39}", name):
        raise InputError(f"--as: {quoted(name)} may have only a to z, digits and hyphens")
    if name in host.startups():
        raise InputError(
            f"{name} starts with the PC already. To change it, run `hp110 autostart remove {name}` "
            "first. For a second one, give --as NAME."
        )
    variables = {key: value for key, value in os.environ.items() if _KEPT_VARIABLES.fullmatch(key)}
    if any(
        re.search(r"[\0-\x1f]", text) for text in (*words, *variables.values(), str(Path.cwd()))
    ):
        raise InputError("The command, its folder and its variables may not hold a line break.")
    with _explaining_failures():
        advice = host.start_with_pc(Startup(name, own_command(*words), Path.cwd(), variables))
    print(f"Added {name}. {advice}")


def list_() -> None:
    """List the commands that start with the PC."""
    print("\n".join(map(printable, host.startups())) or "Nothing starts with the PC.")


def remove(
    name: Annotated[str, Argument(metavar="NAME", help="Its name, as `list` shows it.")],
) -> None:
    """Stop starting a command with the PC. If it is running now, it goes on."""
    if name not in (names := host.startups()):
        raise InputError(f"{quoted(name)} is not on the list, which has: {listed(names) or 'none'}")
    with _explaining_failures():
        host.remove_startup(name)
    print(f"Removed {name}.")


def _check(words: list[str]) -> None:
    """Refuse a mistyped command now, and not at the next start, when nobody may be looking."""
    from hp110_cli.main import build_app

    path = next((s.split() for s in _SERVICES if words[: len(s.split())] == s.split()), None)
    if path is None:
        raise InputError(f"Only these can start with the PC: {', '.join(_SERVICES)}.")
    command: Any = typer.main.get_command(build_app(path[0]))
    for word in path:
        command = command.commands[word]
    command.make_context(f"hp110 {' '.join(path)}", words[len(path) :])


@contextlib.contextmanager
def _explaining_failures() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise RunError(f"The list of what starts with the PC cannot be changed: {cause}") from error
