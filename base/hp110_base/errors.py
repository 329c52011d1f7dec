"""The two kinds of failure that a user is told about, without a traceback."""


class InputError(Exception):
    """Bad input or usage: exit status 2. Each problem names its place and its cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class RunError(Exception):
    """Something failed while running: exit status 1."""
