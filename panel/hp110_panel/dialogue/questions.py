"""The dialogue's states, which are the questions that can be open, and the events that move it."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from hp110_protocol.labels import MAX_LABEL_CHARS


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def but(self, **changes: object) -> Self:
        """Return a copy with these fields changed."""
        return self.model_copy(update=changes)


class Draft(Frozen):
    """All that has been said so far of the reel for one slot. The daemon has none of it yet."""

    feeder: str
    job_hash: str | None
    label: str | None = None
    tag: str | None = None
    """The shop's own label, if the daemon has not seen it before."""
    how: Literal["put", "splice", "already"] | None = None
    is_new: bool | None = None
    """Whether the reel is new to the daemon. It is None until that is settled."""
    quantity: int | None = None
    lot: str | None = None
    date_code: str | None = None
    passed: tuple[Literal["quantity", "lot"], ...] = ()
    """The questions that the person has answered with "Not known"."""
    exposed_hours: float | None = None
    confirm: bool = False
    """Whether the person vouches that it is the right part."""
    reason: str | None = None
    """The person's reason why a different part may stand in."""
    again: bool = False
    """Whether this is a further reel, although the last splice had the same label."""


class AboutReel(Frozen):
    """A question about the reel in one slot."""

    kind: Literal[
        "slot",
        "confirm_part",
        "substitute",
        "how",
        "which_reel",
        "used_up",
        "parts_left",
        "quantity",
        "lot",
        "confirm_lot",
        "bag",
        "hours_open",
        "splice_again",
        "more",
        "moisture",
        "baked",
        "unload",
        "unsplice",
        "not_new",
        "recount",
    ]
    draft: Draft
    told: str = ""
    """What the daemon said, or what was scanned, that led to this question."""
    refused_as: str | None = None
    """The daemon's code, if it has refused the label in the draft."""
    reel: str | None = None
    """The id of the reel that was refused."""


class AboutBoard(Frozen):
    """A question for a board's serial."""

    kind: Literal["serial"]
    which: Literal["this", "next"] | None = None
    board: str | None = None
    """The id of the board that `this` means."""
    again: bool = False
    """Whether the board is already built, and is back for rework."""


class AboutText(Frozen):
    """A question that is about neither a reel nor a board. It may be about a `text`.

    `confirmation` and `free_text` stand for the page's own sheets, such as a note's.
    """

    kind: Literal["what_is_it", "work_order", "boards", "name", "confirmation", "free_text"]
    text: str = ""
    """The barcode that is not known, or the work order's name."""
    last_board: str | None = None
    """The id of the machine's latest board when that barcode was scanned."""


Question = Annotated[AboutReel | AboutBoard | AboutText, Field(discriminator="kind")]
_Text = Annotated[str, Field(max_length=MAX_LABEL_CHARS)]


class Scanned(Frozen):
    kind: Literal["scanned"] = "scanned"
    text: _Text
    by_hand: bool = False
    """Whether its keys came into the question's field too slowly for a scanner."""


class Entered(Frozen):
    """The question's field was filled in."""

    kind: Literal["entered"] = "entered"
    text: _Text


class Tapped(Frozen):
    kind: Literal["tapped"] = "tapped"
    answer: str


class Opened(Frozen):
    """A button on the page has asked a question."""

    kind: Literal["opened"] = "opened"
    question: Question
    answer: str | None = None
    """The answer that the button gives at once."""


class Changed(Frozen):
    """The machine has another board or another job."""

    kind: Literal["changed"] = "changed"


Event = Annotated[Scanned | Entered | Tapped | Opened | Changed, Field(discriminator="kind")]


class Dialogue(Frozen):
    """The whole state. It is at rest when no question is open and no name is asked for."""

    question: Question | None = None
    asks_name: bool = False
    """Whether the screen asks "Who are you?" on top of the open question."""
    held: Event | None = None
    """The event to handle once the name is given."""
    last_board: str | None = None
    """The id of the machine's latest board when that event came."""
    astray: bool = False
    """Whether the person has gone on to another slot or reel, whose barcodes must be refused."""

    @property
    def asked(self) -> Question | None:
        """The question that is shown."""
        return AboutText(kind="name") if self.asks_name else self.question
