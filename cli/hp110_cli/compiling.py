"""Showing that the optimiser is being compiled, which the first run after an install does."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from hp110_cli.console import console

_WORDS = "Compiling the optimiser, once"
_LINES = 4


@contextmanager
def compiling_shown() -> Iterator[None]:
    """Show any compiling in this block: as a bar on a terminal, and else as a few lines."""
    from hp110_scheduler.jit.compiling import watched

    errors, said = console(stderr=True), set[int]()
    columns = TextColumn(_WORDS), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=errors, transient=True)
    task = bar.add_task(_WORDS, total=1)

    def show(share: float) -> None:
        if errors.is_terminal:
            bar.start()
            bar.update(task, completed=share)
        elif (line := int(share * _LINES)) not in said:
            said.add(line)
            errors.print(f"{_WORDS}: {line / _LINES:.0%}")

    try:
        with watched(show):
            yield
    finally:
        if errors.is_terminal:
            bar.stop()
