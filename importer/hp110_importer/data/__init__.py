"""The tables that ship with the importer."""

import tomllib
from importlib.resources import files
from typing import Any


def builtin_text(name: str) -> str:
    return files(__name__).joinpath(name).read_text("utf-8")


def builtin_table(name: str) -> dict[str, Any]:
    return tomllib.loads(builtin_text(name))
