"""Compiles what the cache lacks, on all processors, and says how far it has got.

Each `WarmUp` is run by a process of its own, which takes the compiler's memory with it. Whatever
those processes leave undone, for any reason, is compiled in this one.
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

# There are no more processes than this, because each compiler takes about 300 MB.
_MOST_PROCESSES = 4
_watcher: ContextVar[Callable[[float], None]] = ContextVar("watcher", default=lambda share: None)
_done: set["WarmUp"] = set()


@dataclass(frozen=True)
class WarmUp:
    """One part of the compiled code, and a way to make Numba compile or load it."""

    run: Callable[[], None]
    """A function at the top level of a module. It calls every entry of `modules`."""
    modules: tuple[ModuleType, ...]

    @property
    def entries(self) -> list[Entry]:
        return [v for module in self.modules for v in vars(module).values() if isinstance(v, Entry)]


@contextlib.contextmanager
def watched(watcher: Callable[[float], None]) -> Iterator[None]:
    """Tell `watcher` the share that is done whenever this thread has to compile.

    The calls may come from any thread.
    """
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def prepare(warm_ups: Sequence[WarmUp], *, in_this_process: bool = False) -> None:
    """Load or compile the code of these warm-ups. The longest should come first."""
    warm_ups = [each for each in warm_ups if each not in _done]
    missing = [each for each in warm_ups if not all(entry.is_ready for entry in each.entries)]
    progress = _Progress(missing)
    if missing and missing[0].entries[0].folder and not in_this_process:
        _compile_elsewhere(missing, progress)
    for warm_up in warm_ups:
        with event.install_listener("numba:compile", _Listener(warm_up, progress.count)):
            warm_up.run()
        _done.add(warm_up)
    progress.finish()


class _Progress:
    """Counts the functions that have been compiled."""

    def __init__(self, warm_ups: Sequence[WarmUp]) -> None:
        self._watcher, self._lock = _watcher.get(), threading.Lock()
        self._total = sum(len(_names_in(warm_up)) for warm_up in warm_ups)
        self._seen: set[tuple[WarmUp, str]] = set()
        if warm_ups:
            self._watcher(0.0)

    def count(self, warm_up: WarmUp, name: str) -> None:
        with self._lock:
            self._seen.add((warm_up, name))
            self._watcher(len(self._seen) / (max(self._total, len(self._seen)) + 1))

    def finish(self) -> None:
        if self._total or self._seen:
            self._watcher(1.0)


class _Listener(event.Listener):
    def __init__(self, warm_up: WarmUp, count: Callable[[WarmUp, str], None]) -> None:
        self._warm_up, self._count, self._names = warm_up, count, _names_in(warm_up)

    def on_start(self, event: event.Event) -> None:
        pass

    def on_end(self, event: event.Event) -> None:
        if (name := _name(event.data["dispatcher"].py_func)) in self._names:
            self._count(self._warm_up, name)


def _names_in(warm_up: WarmUp) -> set[str]:
    return {_name(function) for entry in warm_up.entries for function in entry.functions}


def _name(function: Callable[..., object]) -> str:
    return f"{function.__module__}:{function.__name__}"


def _compile_elsewhere(warm_ups: Sequence[WarmUp], progress: _Progress) -> None:
    children: list[subprocess.Popen[str]] = []

    def compile_one(warm_up: WarmUp) -> None:
        # With -P, no module in the working folder can stand in for one of ours.
        command = [sys.executable, "-P", "-m", __name__, _name(warm_up.run)]
        command += [module.__name__ for module in warm_up.modules]
        pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
        with (
            contextlib.suppress(OSError),
            subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=quiet, text=True) as child,
        ):
            children.append(child)
            for line in child.stdout or ():
                progress.count(warm_up, line.strip())

    pool = ThreadPoolExecutor(min(host.cores(), _MOST_PROCESSES), "compiler")
    try:
        list(pool.map(compile_one, warm_ups))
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
    warm_up = WarmUp(function, tuple(map(importlib.import_module, modules)))
    listener = _Listener(warm_up, lambda _, name: print(name, flush=True))
    with event.install_listener("numba:compile", listener):
        warm_up.run()
    # Freeing the compiler's objects one by one would take a second.
    os._exit(0)


if __name__ == "__main__":
    _main(*sys.argv[1:])
