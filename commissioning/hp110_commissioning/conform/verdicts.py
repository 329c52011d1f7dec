"""How a check can end."""

from typing import Literal

from pydantic import BaseModel

Verdict = Literal["pass", "fail", "not_tested"]


class Finding(BaseModel):
    rule: str
    """The rule or section of docs/protocol.md."""
    check: str
    verdict: Verdict
    reason: str = ""


class Failed(Exception):
    """The controller broke the rule."""


class Stuck(Failed):
    """The controller has stopped answering, so every later check would only wait as well."""


class NotTested(Exception):
    """The check could not be made."""


class Disturbed(NotTested):
    """Chance spoiled this try, and another may work."""


def require(condition: object, failure: str) -> None:
    if not condition:
        raise Failed(failure)
