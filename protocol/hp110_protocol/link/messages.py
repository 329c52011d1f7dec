"""Every message of the link. Each is a msgpack map whose `type` names it.

docs/protocol.md gives each key's meaning. Three numbers tie the messages together: `boot` names
one power-on of the controller, `id` one sub-tour, and `epoch` the plan that a sub-tour is from.

Pipettes are numbered from 1. `pairs.py` has the wire's spelling for a head of one or two.
"""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from hp110_protocol.fields import MAX_PIPETTES, BoardOutcome, Count, Flag, Name, Positive, Text
from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_protocol.link import pairs
from hp110_protocol.link.pairs import PAIR, LinkHead
from hp110_protocol.link.pairs import Outcome as Outcome
from hp110_protocol.schedule import NumberedPick

# One sub-tour runs and one waits behind it.
MAX_IN_FLIGHT = 2
MAX_FAULTS = 16
MAX_LISTED_REFS = 10_000

Hash = Annotated[str, Field(strict=True, pattern=r"^[0-9a-f]{64}$")]
Stock = Annotated[dict[Name, Count], Field(max_length=MAX_FEEDERS)]
Feeders = Annotated[tuple[Name, ...], Field(max_length=MAX_FEEDERS)]
HardwareIds = Annotated[dict[Name, Name], Field(max_length=MAX_FEEDERS)]
Refs = Annotated[tuple[Name, ...], Field(max_length=MAX_LISTED_REFS)]
Status = Literal["done", "withdrawn", "dropped", "refused"]
Stop = Literal["power_loss", "estop"]
# This marks a key that is left off the wire when it has nothing to say.
_OPTIONAL = Field(exclude_if=lambda value: not value)


class Message(BaseModel):
    """The base of all messages. It ignores unknown keys, so that a later version can add some."""

    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)

    pair_keys: ClassVar[tuple[str, ...]] = ()
    """The further keys that the message has on the wire for a head of one or two pipettes."""

    @classmethod
    def wire_keys(cls) -> set[str]:
        """Return every key that the message can have on the wire."""
        return {*cls.model_fields, *cls.pair_keys}


class Detail(Message):
    """What a controller knows of one pick, beyond its outcome."""

    feeder: Annotated[Name | None, _OPTIONAL] = None
    """The feeder that was really used, if it was not the one asked for."""
    cause: Annotated[Text, _OPTIONAL] = ""
    wasted: Annotated[Count, _OPTIONAL] = 0
    """Parts drawn and lost that the outcome does not account for, as by the machine's retries."""
    skipped: Annotated[Flag, _OPTIONAL] = False
    """A person at the machine chose to leave the part off."""


class Result(Message):
    """The one answer to a sub-tour. The controller keeps it until `Recorded`."""

    type: Literal["result"] = "result"
    id: Positive
    status: Status
    outcomes: Annotated[tuple[Outcome | None, ...], Field(min_length=PAIR, max_length=MAX_PIPETTES)]
    """The outcome for each pipette of the `run`'s head.

    It is None for a pipette that had no pick, or never moved.
    """
    time_ms: Annotated[Count, Field(lt=2**32)]
    head: LinkHead | None
    stock: Stock
    last_refill: Count
    reason: Text = ""
    disabled: Annotated[Feeders, _OPTIONAL] = ()
    """The feeders that this sub-tour found switched off."""
    head_unknown: Annotated[Flag, _OPTIONAL] = False
    details: Annotated[dict[int, Detail], _OPTIONAL] = {}
    """What else is known of each pick, by its pipette."""

    pair_keys = tuple(pairs.PairResult.model_fields)

    def outcome_of(self, pipette: int) -> Outcome | None:
        """Return this pipette's outcome, or None if the result gives it none."""
        return self.outcomes[pipette - 1] if pipette <= len(self.outcomes) else None

    @model_validator(mode="before")
    @classmethod
    def _read(cls, raw: object) -> object:
        return pairs.read_result(raw) if isinstance(raw, dict) and "outcomes" not in raw else raw

    @model_validator(mode="after")
    def _details_are_of_its_pipettes(self) -> Self:
        if not all(1 <= pipette <= len(self.outcomes) for pipette in self.details):
            raise ValueError("details: names a pipette that has no outcome")
        return self

    @model_serializer(mode="wrap")
    def _write(self, as_lists: SerializerFunctionWrapHandler) -> pairs.Keys:
        return pairs.write_result(as_lists(self))


class Fault(Message):
    """Something that keeps the machine from working until a person has seen to it."""

    code: Name
    cause: Text
    action: Annotated[Text, _OPTIONAL] = ""
    latch: Annotated[Flag, _OPTIONAL] = False
    """The daemon is to wait for `resume`, even once the fault has cleared."""
    fit: Annotated[LinkHead | None, _OPTIONAL] = None
    """The nozzles that a person is to put on the head."""
    pause: Annotated[Flag, _OPTIONAL] = False
    """Nothing is wrong: a person has paused the machine at its own controls."""


class Sync(Message):
    """The controller's state at rest. It takes no command until the matching `Synced` comes."""

    type: Literal["sync"] = "sync"
    boot: Name
    number: Count
    board: Name | None
    last_id: Count
    closed_epoch: Count
    last_refill: Count
    outage_ms: Count
    stop: Stop | None
    results: Annotated[tuple[Result, ...], Field(max_length=64)]
    latched: Annotated[tuple[Fault, ...], Field(max_length=MAX_FAULTS), _OPTIONAL] = ()
    """The latching faults since the last `Synced`, whether or not they still stand."""
    pipettes: Annotated[Positive, Field(exclude_if=lambda count: count == PAIR)] = PAIR
    """How many pipettes the controller can drive. The daemon sends no sub-tour for more."""


class Load(Message):
    """The board in the machine, with all that the job's hash leaves out."""

    type: Literal["load"] = "load"
    board: Name
    started: Flag
    job_hash: Hash
    head: LinkHead | None
    stock: Stock
    head_unknown: Annotated[Flag, _OPTIONAL] = False
    stock_lags: Annotated[Flag, _OPTIONAL] = False
    """The counts were stored before a power loss, and may lack the last picks."""
    placed: Annotated[Refs, _OPTIONAL] = ()
    """What the machine knows to have been on the board when it came in."""
    serial: Annotated[Name | None, _OPTIONAL] = None
    """The board's serial, if the machine has read it or was told it by the machine before."""
    disabled: Annotated[Feeders, _OPTIONAL] = ()
    """All the feeders that are switched off. They are not empty, and keep their counts."""
    hardware_ids: Annotated[HardwareIds, _OPTIONAL] = {}
    """The id that a feeder itself carries, by which its reel is known in any slot."""


class Faults(Message):
    """All the faults that stand now."""

    type: Literal["faults"] = "faults"
    faults: Annotated[tuple[Fault, ...], Field(max_length=MAX_FAULTS)]


class Chunk(Message):
    """A piece of a deflated job."""

    type: Literal["chunk"] = "chunk"
    job_hash: Hash
    offset: Count
    size: Positive
    data: Annotated[bytes, Field(strict=True, min_length=1)]


class TooLate(Message):
    """The sub-tour that was to be withdrawn has begun or ended."""

    type: Literal["too_late"] = "too_late"
    id: Positive


class Refilled(Message):
    """The controller has carried out the `Refill` with this number."""

    type: Literal["refilled"] = "refilled"
    number: Positive


class Released(Message):
    """The board that the daemon released is out of the machine."""

    type: Literal["released"] = "released"
    board: Name


class Synced(Message):
    """All that the `Sync` said is in the journal."""

    type: Literal["synced"] = "synced"
    boot: Name
    number: Count


class Fetch(Message):
    """The daemon does not have this job."""

    type: Literal["fetch"] = "fetch"
    job_hash: Hash


def _known_keys(pick: object) -> object:
    """Drop a pick's unknown keys, which a schedule refuses and the link ignores."""
    if not isinstance(pick, dict):
        return pick
    return {key: value for key, value in pick.items() if key in NumberedPick.model_fields}


class Run(Message):
    """A sub-tour to execute."""

    type: Literal["run"] = "run"
    boot: Name
    board: Name
    id: Positive
    epoch: Positive
    head: LinkHead
    """What the head is to carry during the sub-tour."""
    picks: tuple[Annotated[NumberedPick, BeforeValidator(_known_keys)], ...]
    """The picks in the order of picking, which is also the order at the cameras."""
    place_order: tuple[Positive, ...]
    """The picks' pipettes, in the order of placing."""

    pair_keys = tuple(pairs.PairRun.model_fields)

    @property
    def by_pipette(self) -> dict[int, NumberedPick]:
        """The picks by pipette, in the order of picking."""
        return {pick.pipette: pick for pick in self.picks}

    def nozzle_on(self, pipette: int) -> str:
        """Return the nozzle that this pipette carries, or an empty string if it is bare."""
        return self.head[pipette - 1] or ""

    @model_validator(mode="before")
    @classmethod
    def _read(cls, raw: object) -> object:
        return pairs.read_run(raw) if isinstance(raw, dict) and "picks" not in raw else raw

    @model_validator(mode="after")
    def _uses_each_pipette_once(self) -> Self:
        used = sorted(pick.pipette for pick in self.picks)
        if used != [pipette for pipette in range(1, len(self.head) + 1) if pipette in used]:
            raise ValueError("picks: each must have a pipette of the head to itself")
        if used != sorted(self.place_order):
            raise ValueError("place_order: must list each pick's pipette once")
        return self

    @model_serializer(mode="wrap")
    def _write(self, as_lists: SerializerFunctionWrapHandler) -> pairs.Keys:
        keys: pairs.Keys = as_lists(self)
        return pairs.write_run(keys) if len(self.head) == PAIR else keys


class Recorded(Message):
    """The result is in the journal."""

    type: Literal["recorded"] = "recorded"
    id: Positive


class Withdraw(Message):
    """Asks the controller to give this sub-tour back, unless it has begun."""

    type: Literal["withdraw"] = "withdraw"
    id: Positive


class Refill(Message):
    """Sets a feeder's count, once for each number. Without a count, the stock is unknown."""

    type: Literal["refill"] = "refill"
    number: Positive
    feeder: Name
    count: Count | None
    same_tape: Annotated[Flag, _OPTIONAL] = False
    """No other reel was put on, so a machine that tracks its place along a strip must keep it."""


class Release(Message):
    """Ends the board."""

    type: Literal["release"] = "release"
    board: Name
    outcome: BoardOutcome
    unplaced: Annotated[Refs, _OPTIONAL] = ()
    """All that a partial board lacks, if the list is short enough to send."""


FromController = Sync | Load | Chunk | Result | TooLate | Refilled | Released | Faults
FromDaemon = Synced | Fetch | Run | Recorded | Withdraw | Refill | Release
