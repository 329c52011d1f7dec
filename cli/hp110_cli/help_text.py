"""Keeps Python's types out of `--help`."""

from typing import Any

from typer.core import TyperArgument, TyperOption


def hide_types() -> None:
    """Stop Typer from printing `<bool>` beside a flag, and `<list[path]>` beside an argument.

    Typer has no setting for this, and makes `--help` and the completion flags itself, so its method
    is replaced. Versions that lack the method never call it.
    """
    for parameter in (TyperArgument, TyperOption):
        setattr(parameter, "display_type_rich", _value_shown)  # noqa: B010


def _value_shown(parameter: Any, ctx: object) -> str | None:
    """Return what to type after an option: its metavar, or else its choices."""
    if isinstance(parameter, TyperArgument) or parameter.is_flag:
        return None
    return str(parameter.metavar or parameter.display_type(ctx).strip("<>"))
