"""A TOML file as a checked model."""

import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from hp110_importer.sheets.decoding import decode
from hp110_protocol.errors import InputError
from hp110_protocol.fields import Model
from hp110_protocol.files import MIB, read_limited
from hp110_protocol.problems import describe

MAX_SETTINGS_BYTES = 2 * MIB

M = TypeVar("M", bound=Model)


def load_toml(path: Path, model: type[M]) -> M:
    """Raises `InputError` with all of the file's problems."""
    text = decode(read_limited(path, MAX_SETTINGS_BYTES), str(path), None, [])
    try:
        raw = tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    try:
        return model.model_validate(raw)
    except ValidationError as error:
        problems = [f"{path}: {problem}" for problem in describe(error, raw)]
        if "format" not in raw:
            expected = model.model_json_schema()["properties"]["format"]["const"]
            problems.append(f'{path}: start the file with the line format = "{expected}"')
        raise InputError(*problems) from None
