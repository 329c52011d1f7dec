"""The base class and the field types that the stored formats share."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

MAX_NAME_CHARS = 500
# This is the largest whole number that every JSON reader holds exactly.
MAX_WHOLE = 2**53 - 1
MAX_MM = 1_000_000
MAX_PIPETTES = 8


class Model(BaseModel):
    """The base of the stored models. It is immutable, and refuses keys that it does not know."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )


def _whole(value: object) -> object:
    # JSON does not tell 2 from 2.0.
    return int(value) if isinstance(value, float) and value.is_integer() else value


Name = Annotated[str, Field(strict=True, min_length=1, max_length=MAX_NAME_CHARS)]
Text = Annotated[str, Field(strict=True, max_length=10 * MAX_NAME_CHARS)]
Flag = Annotated[bool, Field(strict=True)]
Whole = Annotated[int, Field(strict=True, ge=-MAX_WHOLE, le=MAX_WHOLE), BeforeValidator(_whole)]
Count = Annotated[int, Field(strict=True, ge=0, le=MAX_WHOLE), BeforeValidator(_whole)]
Positive = Annotated[int, Field(strict=True, ge=1, le=MAX_WHOLE), BeforeValidator(_whole)]
Milliseconds = Annotated[int, Field(strict=True, ge=0, le=3_600_000), BeforeValidator(_whole)]
Coordinate = Annotated[float, Field(strict=True, ge=-MAX_MM, le=MAX_MM)]
Length = Annotated[float, Field(strict=True, ge=0, le=MAX_MM)]
Angle = Annotated[float, Field(strict=True)]

Alignment = Literal["mechanical", "small_camera", "large_camera"]
BoardSide = Literal["top", "bottom"]
BoardOutcome = Literal["complete", "partial", "aborted"]
MoistureLevel = Literal["1", "2", "2a", "3", "4", "5", "5a", "6"]
Pipette = Literal["left", "right"]
PIPETTES: tuple[Pipette, Pipette] = ("left", "right")
Feeding = Literal["ahead", "on_approach", "on_arrival"]
# Pipettes are numbered from 1. Where a format says `left` and `right`, they are 1 and 2.
PipetteNumber = Annotated[Positive, Field(le=MAX_PIPETTES)]
Fitted = tuple[str | None, ...]
"""The nozzle on each pipette, in the order of their numbers. None is a bare pipette."""
ListedHead = Annotated[tuple[Name | None, ...], Field(min_length=1, max_length=MAX_PIPETTES)]
