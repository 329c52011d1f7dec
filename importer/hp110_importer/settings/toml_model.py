"""Reads a TOML file into a checked model."""

from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from hp110_base.errors import InputError
from hp110_base.files import MIB
from hp110_base.problems import describe
from hp110_base.toml_file import read_toml
from hp110_importer.sheets.decoding import decode
from hp110_protocol.fields import Model

MAX_SETTINGS_BYTES = 2 * MIB

M = TypeVar("M", bound=Model)


def load_toml(path: Path, model: type[M]) -> M:
    """Read the file as this model. Raises an `InputError` with all of the file's problems."""
    raw = read_toml(path, MAX_SETTINGS_BYTES, lambda data: decode(data, str(path), None, []))
    try:
        return model.model_validate(raw)
    except ValidationError as error:
        problems = [f"{path}: {problem}" for problem in describe(error, raw)]
        if "format" not in raw:
            expected = model.model_json_schema()["properties"]["format"]["const"]
            problems.append(f'{path}: start the file with the line format = "{expected}"')
        raise InputError(*problems) from None
