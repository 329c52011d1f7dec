"""The settings that change what the daemon decides."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from hp110_protocol.fields import MoistureLevel


class Policy(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, allow_inf_nan=False)

    on_shortage: Literal["wait", "release"] = "wait"
    """`wait` stops at the end of the first priority that is short; `release` lets the board go."""
    max_short_boards: Annotated[int, Field(ge=1)] = 3
    """With `release`, the machine still waits after this many short boards in a row."""
    max_failures: Annotated[int, Field(ge=1)] = 3
    """This many failed picks in a row take a feeder out."""
    max_outage_s: Annotated[float, Field(ge=0)] = 10.0
    """After an outage this long, the machine waits for `resume`."""
    require_serial: bool = False
    """Every board waits for `hp110 ctl board SERIAL`."""
    first_article: bool = False
    """The first board of a new or changed job waits, once built, for `hp110 ctl approve`."""
    verify_reels: bool = False
    """A board waits until each reel that it needs has been scanned where it stands."""
    splice_margin: Annotated[int, Field(ge=0)] = 10
    """This many parts on each side of a splice are traced to both lots."""
    floor_life_warning_h: Annotated[float, Field(ge=0)] = 4.0
    """Warn when a reel has fewer hours of floor life than this."""
    msl6_floor_life_h: Annotated[float, Field(gt=0, le=1e6)] = 6.0
    """The hours that a baked part of moisture level 6 lasts. Give the least on your labels."""
    dry_pause_max_level: MoistureLevel = "3"
    """Dry storage stops the floor life's clock only for parts up to this moisture level."""
    dry_pause_max_exposure_h: Annotated[float, Field(ge=0, le=1e6)] = 12.0
    """Dry storage stops the clock only for a reel that has used at most this much floor life."""
    low_stock_boards: Annotated[float, Field(ge=0)] = 2.0
    """Warn when a feeder has stock for fewer boards than this."""
    low_stock_minutes: Annotated[float, Field(ge=0)] = 10.0
    """Warn when a feeder has stock for fewer minutes than this."""
    shop: str | None = None
    """The URL of the shop's server. Without it, the machine stands alone."""
