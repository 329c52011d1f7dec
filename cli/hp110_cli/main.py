"""The entry point: finds the commands, and turns errors into messages and exit statuses."""

import contextlib
import errno
import io
import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from hp110_base.errors import InputError, RunError
from hp110_base.host import host
from hp110_base.text import printable
from hp110_cli import commands
from hp110_cli.help_text import hide_types
from hp110_cli.launch import own_command

MAX_PROBLEMS_SHOWN = 200
_HELP = ("-h", "--help")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
_PANELS = ("Prepare", "Run", "Watch", "Commission", "Study")
# These drive a machine, and must have time to let the head finish its trip.
_DRIVING = (["serve"], ["bridge", "run"], ["bridge", "openpnp"])
# These take several files. In any other command a `*` is text, as on a reel's label.
_TAKING_PATTERNS = ("import", "read", "schedule", "setup")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"hp110 {version('hp110')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan, run and watch a DIMA HP-110 pick-and-place machine."""


def build_app(only: str | None = None) -> typer.Typer:
    """Build the application with all commands or, to start faster, with only the one named."""
    hide_types()
    app = typer.Typer(
        name="hp110",
        callback=_root,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        epilog="Example: hp110 demo",
        context_settings={"help_option_names": list(_HELP)},
    )
    # A trailing underscore lets a module stand for a keyword, as with `import`.
    modules = {m.name.rstrip("_"): m.name for m in pkgutil.iter_modules(commands.__path__)}
    for name in [modules[only]] if only in modules else modules.values():
        import_module(f"{commands.__name__}.{name}").register(app)
    app.registered_commands.sort(key=lambda command: _PANELS.index(str(command.rich_help_panel)))
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # Names come in any script, which neither a service's locale nor a code page may have.
        # Line ends are left alone, or Windows would double the return of each line of CSV.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        _run()
    except InputError as error:
        shown, more = error.problems[:MAX_PROBLEMS_SHOWN], error.problems[MAX_PROBLEMS_SHOWN:]
        ending = [f"and {len(more):,} more problems"] if more else []
        _fail(2, *shown, *ending)
    except RunError as error:
        _fail(1, str(error))
    except ImportError as error:
        if not (trouble := host.import_trouble(error)):
            raise
        _fail(1, f"hp110 cannot run: {trouble.cause}. {trouble.action}")
    except OSError as error:
        if host.is_broken_pipe(error):
            # The reader has seen enough, as `head` has.
            _fail(1)
        if error.errno not in _NO_ROOM:
            raise
        _fail(1, f"{error.filename or 'The output'} cannot be written: {error.strerror}")


def _run() -> None:
    # A service may be started with no standard output.
    sys.stdout = sys.stdout or Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    words = sys.argv[1:]
    command = words[0] if words else None
    if any(words[: len(each)] == each for each in _DRIVING) and not set(words) & set(_HELP):
        host.outlive_window(own_command(*words))
    try:
        # Given no words, Typer would expand every `%NAME%`, `~` and `*` in them on Windows.
        build_app(command)(host.expanded(words) if command in _TAKING_PATTERNS else words)
    finally:
        # A failure to flush can still be reported here. The interpreter's own flush at exit would
        # only leave a traceback.
        sys.stdout.flush()


def _fail(status: int, *lines: str) -> NoReturn:
    with contextlib.suppress(OSError):
        for line in lines:
            print(printable(line), file=sys.stderr)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)
