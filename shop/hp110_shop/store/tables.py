"""The shop's tables, for SQLite and PostgreSQL alike.

A column whose name ends in `_ms` is a time in milliseconds since 1970, or a duration. Users' text
is found through a `key`, a digest of one length, since PostgreSQL cannot index a long text.
"""

import hashlib
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Dialect,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    TypeDecorator,
)

metadata = MetaData()


def key_of(*texts: object) -> bytes:
    return hashlib.blake2b(ascii(texts).encode(), digest_size=16).digest()


class Words(TypeDecorator[str]):
    """Any text. PostgreSQL refuses a null character, and both databases refuse a lone surrogate."""

    impl, cache_ok = Text, True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and value.encode(errors="replace").decode().replace("\0", "\ufffd")


def _id() -> Column[int]:
    # SQLite numbers the rows itself only in a column of the type INTEGER.
    return Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


def _column(name: str, kind: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, **options)


def _optional(name: str, kind: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, **options)


def _part_of_key(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


# The count of commits and the seal, in the form in which a journal's `Witness` reads them.
memory = Table(
    "memory",
    metadata,
    _part_of_key("kind", Text),
    _part_of_key("name", Text),
    _column("value", Text),
)

# Who may come in. These three are always read from the SQLite file in the state folder.

tokens = Table(
    "tokens",
    metadata,
    _part_of_key("digest", LargeBinary),
    _column("name", Words),
    _column("made_ms", BigInteger),
    _column("revoked", Boolean, default=False),
    # A machine has joined with it. Otherwise it is a program's.
    _column("of_machine", Boolean, default=False),
    _column("read_only", Boolean, default=False),
)
people = Table(
    "people",
    metadata,
    _part_of_key("key", LargeBinary),
    _column("name", Words),
    _column("password_hash", Text),
    _column("role", Text),
)
sessions = Table(
    "sessions",
    metadata,
    _part_of_key("digest", LargeBinary),
    _column("person", LargeBinary),
    _column("ends_ms", BigInteger),
)

# The copy of the machines' journals.

machines = Table(
    "machines",
    metadata,
    _id(),
    _column("name", Words, unique=True),
    _optional("life", Text),
    _column("shifts", Text, default="00:00"),
    _optional("reported_ms", BigInteger),
    # When its first board was loaded.
    _optional("first_ms", BigInteger),
    # The server was restored, and has not had all of this machine's journal since.
    _column("doubted", Boolean, default=False),
)
lives = Table(
    "lives",
    metadata,
    _part_of_key("machine", BigInteger),
    _part_of_key("life", Text),
    # The server has every change up to this one, as the journal was in this life.
    _column("received", BigInteger),
    # The last change that today's journal has from this life. Null for the present life.
    _optional("last", BigInteger),
)
# Each stretch of time that a machine's journal has lost, and that it had not reported either.
restores = Table(
    "restores",
    metadata,
    _part_of_key("machine", BigInteger),
    _part_of_key("until_ms", BigInteger),
    _optional("since_ms", BigInteger),
)
jobs = Table("jobs", metadata, _part_of_key("hash", Text), _column("deflated", LargeBinary))
visits = Table(
    "visits",
    metadata,
    _id(),
    _column("machine", BigInteger),
    # Of the machine and the visit's id. Two rows share it if a restored journal told it anew.
    _column("key", LargeBinary, index=True),
    _column("life", Text),
    _column("number", BigInteger),
    _column("board", BigInteger, index=True),
    # The board may have parts from this visit of which the server has not been told.
    _column("unreported", Boolean),
    # So no other visit may have the serial. A person's look at the board can end that.
    _column("holds", Boolean),
    # It counts as a visit. A board that left untouched does not, nor the second of two rows.
    _column("shown", Boolean),
    # Its parts are in an archive that the server has not been given.
    _column("archived", Boolean),
    _optional("order_key", LargeBinary, index=True),
    _optional("work_order", Words),
    _column("loaded_ms", BigInteger),
    _optional("ended_ms", BigInteger, index=True),
    _column("placed", BigInteger),
    _column("wasted", BigInteger),
    _column("running_ms", BigInteger),
    _column("ideal_ms", BigInteger),
    # It was worked on and has ended, and whether it then lacked nothing of its own pass.
    _column("worked", Boolean),
    _column("complete", Boolean),
    # The `BoardRecord` as JSON, and the rest of the report as deflated JSON.
    _column("record", Text),
    _column("details", LargeBinary),
    Index("visits_by_number", "machine", "life", "number"),
)
for _name, _condition in (
    ("unreported", visits.c.unreported.is_(True)),
    ("archived", visits.c.archived.is_(True)),
):
    Index(f"visits_{_name}", visits.c.machine, sqlite_where=_condition, postgresql_where=_condition)
reels = Table(
    "reels",
    metadata,
    _id(),
    _column("key", LargeBinary, unique=True),
    # The machine whose word counts. Null for a reel that was booked in, and is still unopened.
    _optional("machine", BigInteger),
    _column("used_up", Boolean),
    _column("record", Text),
    Index("reels_in_stock", "used_up", "machine"),
)
# What each machine last reported of a reel.
holdings = Table(
    "holdings",
    metadata,
    _part_of_key("reel", BigInteger),
    _part_of_key("machine", BigInteger),
    _column("life", Text),
    _column("number", BigInteger),
    _column("told", BigInteger),
    _column("standing", Boolean),
    # That machine still takes its record for current, but another has scanned the reel.
    _column("outdated", Boolean),
    Index("holdings_outdated", "machine", "outdated"),
)

# What is worked out from the copy, for searching.

boards = Table(
    "boards",
    metadata,
    _id(),
    _column("key", LargeBinary, unique=True),
    _optional("serial", Words),
    # The serial or, with none, the visit's machine and id.
    _column("name", Words),
    _column("product", Words, default=""),
    # Its first work order, and all of them as JSON.
    _optional("work_order", Words),
    _column("work_orders", Text, default="[]"),
    # The last machine that built on it, and when.
    _optional("machine", BigInteger),
    _column("last_ms", BigInteger, default=0),
    # It got all its parts between these two times. The second is null while it may get more.
    _column("from_ms", BigInteger, default=0),
    _optional("until_ms", BigInteger),
    # When it became whole or, before that, failed or was scrapped.
    _optional("judged_ms", BigInteger, index=True),
    _column("whole", Boolean, default=False),
    _column("scrapped", Boolean, default=False),
    _column("troubled", Boolean, default=False),
    _optional("inspection", Text),
    # What it lacks, in words.
    _column("lacks", Words, default=""),
    Index("boards_unfinished", "whole", "scrapped", "last_ms"),
)
sources = Table(
    "sources",
    metadata,
    _id(),
    _column("key", LargeBinary, unique=True),
    _column("part", Words),
    _column("record", Text),
)
# What finds a source: see `records/terms.py`.
terms = Table(
    "terms",
    metadata,
    _part_of_key("key", LargeBinary),
    _part_of_key("source", BigInteger),
    _column("certain", Boolean),
    sqlite_with_rowid=False,
)
uses = Table(
    "uses",
    metadata,
    _part_of_key("source", BigInteger),
    _part_of_key("board", BigInteger),
    # 2: a part of that source is on the board. 1: it may be. 0: it was, and has been taken off.
    _column("presence", SmallInteger),
    sqlite_with_rowid=False,
)
# Each board's rows of `uses` as JSON, which saves that large table a second index.
board_uses = Table(
    "board_uses", metadata, _part_of_key("board", BigInteger), _column("record", Text)
)
# What finds a reel. `via` is the key in `terms` of the parts that the same search then finds.
reel_terms = Table(
    "reel_terms",
    metadata,
    _part_of_key("key", LargeBinary),
    _part_of_key("reel", BigInteger),
    _optional("via", LargeBinary),
    sqlite_with_rowid=False,
)

# What is entered in the office.

findings = Table(
    "findings",
    metadata,
    _id(),
    _column("board", BigInteger, index=True),
    _column("record", Text),
)
blocks = Table(
    "blocks",
    metadata,
    _part_of_key("id", Text),
    _column("lot", Words),
    _column("reason", Words),
    _column("person", Words),
    _column("time_ms", BigInteger),
    _optional("lifted_by", Words),
)
conflicts = Table(
    "conflicts",
    metadata,
    _id(),
    _column("key", LargeBinary, unique=True),
    _column("kind", Text),
    _column("text", Words),
    _optional("board", BigInteger, index=True),
    _column("time_ms", BigInteger),
    _optional("settled_by", Words),
)
