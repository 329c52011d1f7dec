"""Compiles what the cache lacks, on all processors, and says how far it has got.

Each step is compiled by a process of its own, which takes the compiler's memory with it. Whatever
those leave undone, for any reason, is compiled in this one.
"""

import contextlib
import importlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from dataclasses import dataclass
from types import ModuleType

from numba.core import event

from hp110_base.host import host
from hp110_scheduler.jit.cache import Entry

# A compiler takes about 300 MB.
_MOST_PROCESSES = 4
_watcher: ContextVar[Callable[[float], None]] = ContextVar("watcher", default=lambda share: None)
_done: set["WarmUp"] = set()


@dataclass(frozen=True)
class WarmUp:
    run: Callable[[], None]
    """A function of a module. It calls every entry of `modules`."""
    modules: tuple[ModuleType, ...]

    @property
    def entries(self) -> list[Entry]:
        return [v for module in self.modules for v in vars(module).values() if isinstance(v, Entry)]


@contextlib.contextmanager
def watched(watcher: Callable[[float], None]) -> Iterator[None]:
    """While this thread has to compile, `watcher` is told the share that is done, by any thread."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def prepare(steps: Sequence[WarmUp], *, in_this_process: bool = False) -> None:
    """Load or compile the steps. The longest should come first."""
    steps = [step for step in steps if step not in _done]
    missing = [step for step in steps if not all(entry.is_ready for entry in step.entries)]
    progress = _Progress(missing)
    if missing and missing[0].entries[0].folder and not in_this_process:
        _compile_elsewhere(missing, progress)
    for step in steps:
        with event.install_listener("numba:compile", _Listener(step, progress.count)):
            step.run()
        _done.add(step)
    progress.finish()


class _Progress:
    """Counts the functions that have been compiled."""

    def __init__(self, steps: Sequence[WarmUp]) -> None:
        self._watcher, self._lock = _watcher.get(), threading.Lock()
        self._total = sum(len(_names_in(step)) for step in steps)
        self._seen: set[tuple[WarmUp, str]] = set()
        if steps:
            self._watcher(0.0)

    def count(self, step: WarmUp, name: str) -> None:
        with self._lock:
            self._seen.add((step, name))
            self._watcher(len(self._seen) / (max(self._total, len(self._seen)) + 1))

    def finish(self) -> None:
        if self._total or self._seen:
            self._watcher(1.0)


class _Listener(event.Listener):
    def __init__(self, step: WarmUp, count: Callable[[WarmUp, str], None]) -> None:
        self._step, self._count, self._names = step, count, _names_in(step)

    def on_start(self, event: event.Event) -> None:
        pass

    def on_end(self, event: event.Event) -> None:
        if (name := _name(event.data["dispatcher"].py_func)) in self._names:
            self._count(self._step, name)


def _names_in(step: WarmUp) -> set[str]:
    return {_name(function) for entry in step.entries for function in entry.functions}


def _name(function: Callable[..., object]) -> str:
    return f"{function.__module__}:{function.__name__}"


def _compile_elsewhere(steps: Sequence[WarmUp], progress: _Progress) -> None:
    children: list[subprocess.Popen[str]] = []

    def compile_step(step: WarmUp) -> None:
        # With -P, no module in the working folder can stand in for one of ours.
        command = [sys.executable, "-P", "-m", __name__, _name(step.run)]
        command += [module.__name__ for module in step.modules]
        pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
        with (
            contextlib.suppress(OSError),
            subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=quiet, text=True) as child,
        ):
            children.append(child)
            for line in child.stdout or ():
                progress.count(step, line.strip())

    pool = ThreadPoolExecutor(min(host.cores(), _MOST_PROCESSES), "compiler")
    try:
        list(pool.map(compile_step, steps))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for child in children:
            child.kill()


def _main(run: str, *modules: str) -> None:
    def end_with_parent() -> None:
        host.wait_until_input_ends()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    module, _, name = run.partition(":")
    function = getattr(importlib.import_module(module), name)
    step = WarmUp(function, tuple(map(importlib.import_module, modules)))
    listener = _Listener(step, lambda _, name: print(name, flush=True))
    with event.install_listener("numba:compile", listener):
        step.run()
    # Freeing the compiler's objects one by one would take a second.
    os._exit(0)


if __name__ == "__main__":
    _main(*sys.argv[1:])
