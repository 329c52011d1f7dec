"""The entry point: finds the commands, and turns errors into messages and exit statuses."""

import io
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from hp110_cli import commands
from hp110_protocol.errors import InputError, RunError
from hp110_protocol.text import printable

MAX_PROBLEMS_SHOWN = 200
_PANELS = ("Prepare", "Run", "Watch", "Commission", "Study")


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
    """All commands or, to start faster, only the one named."""
    app = typer.Typer(
        name="hp110",
        callback=_root,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        epilog="Example: hp110 demo",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    # A trailing underscore lets a module stand for a keyword, as with `import`.
    modules = {m.name.rstrip("_"): m.name for m in pkgutil.iter_modules(commands.__path__)}
    for name in [modules[only]] if only in modules else modules.values():
        import_module(f"{commands.__name__}.{name}").register(app)
    app.registered_commands.sort(key=lambda command: _PANELS.index(str(command.rich_help_panel)))
    return app


def main() -> None:
    # Names come in any script, and a service's locale is often plain ASCII.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        build_app(sys.argv[1] if len(sys.argv) > 1 else None)()
    except InputError as error:
        for problem in error.problems[:MAX_PROBLEMS_SHOWN]:
            print(printable(problem), file=sys.stderr)
        if (more := len(error.problems) - MAX_PROBLEMS_SHOWN) > 0:
            print(f"and {more:,} more problems", file=sys.stderr)
        sys.exit(2)
    except RunError as error:
        print(printable(str(error)), file=sys.stderr)
        sys.exit(1)
