"""One check's outcome as a line on the terminal."""

from rich.text import Text

from hp110_base.text import printable
from hp110_cli.console import console

_STYLES = {"pass": "green", "warning": "yellow", "fail": "bold red", "not_tested": "dim"}


def print_verdict(verdict: str, subject: str, text: str, action: str = "") -> None:
    word = (f"{verdict.replace('_', ' '):<11}", _STYLES[verdict])
    console().print(Text.assemble(word, f"{subject:<10}", printable(text)), soft_wrap=True)
    if action:
        console().print(f"{'':<21}{printable(action)}", soft_wrap=True)
