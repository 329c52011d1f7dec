"""Compiled functions that Python calls, and their cache on disk.

Numba notices changes to a function's own file only, and trusts what it reads back. So the files'
names carry a digest of all the source that went into them, and a checksum lies beside them.
"""

import contextlib
import hashlib
import inspect
import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numba

_PYTHON = f"py{sys.version_info.major}{sys.version_info.minor}"


class Entry:
    """A compiled function that Python calls. It is loaded, or else compiled, at its first call."""

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        self._function, self._options = function, options
        self._lock = threading.Lock()
        # With NUMBA_DISABLE_JIT it runs as Python, where every index is checked.
        self._is_loaded = os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"

    def __call__(self, *arguments: Any) -> Any:
        if not self._is_loaded:
            with self._lock:
                if not self._is_loaded:
                    self._load(tuple(map(numba.typeof, arguments)))
        return self.dispatcher(*arguments)

    @cached_property
    def functions(self) -> frozenset[Callable[..., Any]]:
        """The entry's own function, and all the functions that it can reach."""
        reached, waiting = {self._function}, [self._function]
        while waiting:
            for value in _globals_of(waiting.pop()).values():
                if isinstance(value, FunctionType) and value not in reached:
                    reached.add(value)
                    waiting.append(value)
        return frozenset(reached)

    @cached_property
    def dispatcher(self) -> Any:
        self._function.__qualname__ = f"{self._function.__name__}_{self._digest()}"
        try:
            return numba.njit(cache=True, **self._options)(self._function)
        except RuntimeError:
            # There is no folder to write to, so every process compiles for itself.
            return numba.njit(**self._options)(self._function)

    @property
    def folder(self) -> Path | None:
        """The folder in which it is cached, or None if no folder can be written to."""
        return Path(path) if (path := self.dispatcher.stats.cache_path) else None

    @property
    def is_ready(self) -> bool:
        """Whether a call would need no compiler."""
        if self._is_loaded or self.folder is None:
            return self._is_loaded
        try:
            return self._checksum_file(self.folder).read_bytes() == self._checksum(self.folder)
        except OSError:
            return False

    def _load(self, signature: tuple[Any, ...]) -> None:
        folder = self.folder
        if folder and not self.is_ready:
            # Delete the files that cannot be trusted, and those of earlier versions of the source.
            for path in folder.glob(f"{self._stem[:-10]}{'[0-9a-f]' * 10}-*.{_PYTHON}.*"):
                with contextlib.suppress(OSError):
                    path.unlink()
        try:
            self.dispatcher.compile(signature)
        except OSError:
            # The disk is full. The code has been compiled by then, and is only not kept.
            self.dispatcher.compile(signature)
        else:
            if folder and self.dispatcher.stats.cache_misses:
                with contextlib.suppress(OSError):
                    self._checksum_file(folder).write_bytes(self._checksum(folder))
        self._is_loaded = True

    @property
    def _stem(self) -> str:
        return f"{Path(inspect.getfile(self._function)).stem}.{self._function.__qualname__}"

    def _checksum_file(self, folder: Path) -> Path:
        return folder / f"{self._stem}-all.{_PYTHON}.sha256"

    def _checksum(self, folder: Path) -> bytes:
        paths = sorted(folder.glob(f"{self._stem}-*.{_PYTHON}.*nb[ic]"))
        data = [numba.__version__.encode(), *(path.read_bytes() for path in paths)]
        return hashlib.sha256(b"".join(data)).hexdigest().encode()

    def _digest(self) -> str:
        """Return a digest of its functions' files, and of what they take from other files."""
        facts = {f"{k}={sorted(v) if isinstance(v, set) else v}" for k, v in self._options.items()}
        for function in self.functions:
            facts.add(_file_digest(inspect.getfile(function)))
            values = _globals_of(function).items()
            facts.update(f"{k}={v}" for k, v in values if isinstance(v, int | float | tuple))
            # A named tuple's fields are compiled to their places.
            facts.update(str(getattr(t, "_fields", "")) for t in function.__annotations__.values())
        return hashlib.sha256("\n".join(sorted(facts)).encode()).hexdigest()[:10]


def _globals_of(function: Callable[..., Any]) -> dict[str, object]:
    return {name: function.__globals__.get(name) for name in _names(function.__code__)}


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


@cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()
