"""Terminal output that never reads users' text as markup."""

from rich.console import Console


def console(*, stderr: bool = False) -> Console:
    """Return a plain console. Style with `rich.text.Text`, and make users' text `printable`."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)
