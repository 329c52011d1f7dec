"""The two kinds of failure that a user is told about, without a traceback."""

from collections.abc import Callable, Iterable
from typing import TypeVar

_Input = TypeVar("_Input")
_Read = TypeVar("_Read")


class InputError(Exception):
    """Bad input or usage, which gives exit status 2. Each problem names its place and its cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class RunError(Exception):
    """A failure while running, which gives exit status 1."""


def read_all(read: Callable[[_Input], _Read], inputs: Iterable[_Input]) -> list[_Read]:
    """Read each input, and return the results.

    If some inputs are bad, the rest are still read. One `InputError` then has all their problems.
    """
    found, problems = [], list[str]()
    for each in inputs:
        try:
            found.append(read(each))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return found
