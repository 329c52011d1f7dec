"""A long search at a terminal: a progress bar, Ctrl-C to end it early, and refusals by flag."""

import gc
import re
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import TypeVar

from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar

from hp110_base.errors import InputError
from hp110_cli.compiling import compiling_shown
from hp110_cli.console import console
from hp110_protocol.job import Job
from hp110_protocol.loaded import load_loaded
from hp110_scheduler.setup import Options, Setup, optimise_setup, warm_up
from hp110_scheduler.setup.engine import Progress
from hp110_scheduler.setup.model.banks import MachineConflictError
from hp110_scheduler.setup.options import OptionError
from hp110_scheduler.setup.passes import set_up_passes

_Result = TypeVar("_Result")

# Start-up counts against the budget, up to these limits. Compiling takes far longer, and does not.
_MAX_LOADING_S = 2.0
_MAX_LOADING_SHARE = 1 / 3


@contextmanager
def naming_flags() -> Iterator[None]:
    """Reword the scheduler's refusals for the command line: `max_moves` becomes --max-moves."""

    def flag(option: re.Match[str]) -> str:
        return "--" + option[1].removesuffix("_s").replace("_", "-")

    try:
        yield
    except OptionError as error:
        raise InputError(*(re.sub(r"`(\w+)`", flag, each) for each in error.problems)) from None
    except MachineConflictError as error:
        raise InputError(f"{error}; import them all with the same --machine") from None


@contextmanager
def interruption() -> Iterator[Event]:
    """Give an event that the first Ctrl-C sets. A second Ctrl-C ends the command."""
    stop = Event()

    def on_interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


def with_progress(
    warm_up: Callable[[], None],
    work: Callable[[Options, Progress], _Result],
    options: Options,
    started_s: float,
) -> _Result:
    """Warm up, then do the work with what is left of the budget, which runs from `started_s`.

    Off a terminal, one line stands in for the bar.
    """
    with compiling_shown():
        warm_up()
    errors = console(stderr=True)
    text = TextColumn("{task.description}", markup=False)
    with Bar(
        BarColumn(), text, console=errors, disable=not errors.is_terminal, transient=True
    ) as bar:
        task = bar.add_task("Searching", total=None)
        # Collecting Numba's many objects would add half a second to the exit.
        gc.freeze()
        loaded_s = time.perf_counter()
        loading_s = min(loaded_s - started_s, _MAX_LOADING_S, options.budget_s * _MAX_LOADING_SHARE)
        budget_s = options.budget_s - loading_s
        hint = "Ctrl-C keeps the best so far"
        bar.update(task, description=f"Searching; {hint}", total=budget_s)
        if not errors.is_terminal:
            errors.print(f"Searching for {options.budget_s:g} s; {hint}.", soft_wrap=True)

        def show(saving: float) -> None:
            spent_s = time.perf_counter() - loaded_s
            words = f"{max(saving, 0):.1%} quicker, {max(budget_s - spent_s, 0):.0f} s left; {hint}"
            bar.update(task, completed=spent_s, description=words)

        return work(replace(options, budget_s=budget_s), show)


def search(jobs: Sequence[Job], options: Options, stop: Event, started_s: float) -> list[Setup]:
    """Search for the jobs' set-ups, and show the progress."""
    return with_progress(
        lambda: warm_up(*jobs),
        lambda left, show: optimise_setup(jobs, left, stop, show),
        options,
        started_s,
    )


def search_passes(passes: Sequence[Job], loaded: Path | None, budget_s: float) -> list[Setup]:
    """Search for the set-ups of an import's passes, and show the progress."""
    with naming_flags(), interruption() as stop:
        return set_up_passes(
            passes,
            load_loaded(loaded) if loaded else None,
            budget_s,
            lambda jobs, options: search(jobs, options, stop, time.perf_counter()),
        )
