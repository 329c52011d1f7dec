"""Terminal output that never reads users' text as markup."""

from rich.console import Console


def console(*, stderr: bool = False) -> Console:
    """Style with `rich.text.Text`, and pass users' text through `printable`."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)
