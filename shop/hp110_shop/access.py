"""Who may come in: machines and programs by a token, and people by a password.

Only hashes are stored. A token is long and random, so a quick hash is enough for it.
"""

import hashlib
import secrets
from datetime import datetime, timedelta
from functools import cache
from typing import Literal, NamedTuple, get_args

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from sqlalchemy import Connection, bindparam, delete, exists, insert, select, update

from hp110_base.errors import InputError
from hp110_base.text import printable, quoted
from hp110_control.scans import scan_key
from hp110_daemon.journal.reader import from_ms, to_ms
from hp110_protocol.fields import MAX_NAME_CHARS
from hp110_shop.store.database import Database
from hp110_shop.store.tables import key_of, people, sessions, tokens

SESSION = timedelta(hours=12)
MIN_PASSWORD_CHARS, MAX_PASSWORD_CHARS = 8, 1000
# The least that OWASP advises for Argon2id. The library's own 64 MiB would strain a small PC.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_TOKEN = select(tokens).where(tokens.c.digest == bindparam("digest"), ~tokens.c.revoked)


# Each role may do all that those before it may. A viewer reads. An operator also enters findings,
# books reels and blocks lots. A manager also takes such things back, and revokes tokens.
Role = Literal["viewer", "operator", "manager"]
ROLES: tuple[Role, ...] = get_args(Role)


class Person(NamedTuple):
    name: str
    role: Role

    def acts_as(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


class Caller(NamedTuple):
    """The holder of a token."""

    name: str
    is_machine: bool
    read_only: bool


class TokenInfo(NamedTuple):
    name: str
    made: datetime
    revoked: bool
    is_machine: bool
    read_only: bool


class Access:
    """Keeps the tokens, the people and their sessions."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def new_token(self, name: str, now: datetime, *, read_only: bool = False) -> str:
        """Make a token. Earlier tokens of that name stay good until they are revoked."""
        _check_name(name)
        token = f"hp110_{secrets.token_urlsafe(32)}"
        new = {"digest": _digest(token), "name": name, "made_ms": to_ms(now)}
        joined = select(exists().where(tokens.c.name == name, tokens.c.of_machine))
        with self._database.writing() as db:
            db.execute(
                insert(tokens), new | {"read_only": read_only, "of_machine": db.scalar(joined)}
            )
        return token

    def revoke(self, name: str) -> int:
        """Revoke all tokens of this name, and return how many those were."""
        live = update(tokens).where(tokens.c.name == name, ~tokens.c.revoked)
        with self._database.writing() as db:
            return db.execute(live.values(revoked=True)).rowcount

    def caller(self, token: str) -> Caller | None:
        with self._database.reading() as db:
            row = db.execute(_TOKEN, {"digest": _digest(token)}).first()
        return Caller(row.name, row.of_machine, row.read_only) if row else None

    def note_machine(self, name: str) -> None:
        """Note that a machine has joined under this name."""
        with self._database.writing() as db:
            db.execute(update(tokens).where(tokens.c.name == name).values(of_machine=True))

    def tokens(self) -> list[TokenInfo]:
        with self._database.reading() as db:
            rows = db.execute(select(tokens).order_by(tokens.c.name, tokens.c.made_ms))
            return [
                TokenInfo(r.name, from_ms(r.made_ms), r.revoked, r.of_machine, r.read_only)
                for r in rows
            ]

    def in_service(self) -> set[str]:
        """Return the names that have a token which is not revoked."""
        return {token.name for token in self.tokens() if not token.revoked}

    def set_password(self, name: str, password: str, role: Role | None = None) -> Role:
        """Add a person, or give one a new password and sign that person out everywhere.

        Return the role. Unless one is given, a known person's stays as it is. The first person
        becomes a manager, and each later one an operator.
        """
        _check_name(name)
        if not MIN_PASSWORD_CHARS <= len(password) <= MAX_PASSWORD_CHARS:
            raise InputError(
                f"A password has from {MIN_PASSWORD_CHARS} to {MAX_PASSWORD_CHARS:,} characters."
            )
        hashed = _HASHER.hash(password.encode(errors="replace"))
        with self._database.writing() as db:
            roles = {row.key: row.role for row in db.execute(select(people.c.key, people.c.role))}
            given: Role = role or roles.get(_person(name), "operator" if roles else "manager")
            _remove_person(db, name)
            new = {"key": _person(name), "name": name, "password_hash": hashed, "role": given}
            db.execute(insert(people), new)
        return given

    def set_role(self, name: str, role: Role) -> bool:
        """Give a person another role, which holds at once. Return False for an unknown name."""
        change = update(people).where(people.c.key == _person(name)).values(role=role)
        with self._database.writing() as db:
            return db.execute(change).rowcount > 0

    def remove_person(self, name: str) -> bool:
        with self._database.writing() as db:
            return _remove_person(db, name)

    def people(self) -> list[Person]:
        query = select(people.c.name, people.c.role).order_by(people.c.name)
        with self._database.reading() as db:
            return list(map(Person._make, db.execute(query)))

    def sign_in(self, name: str, password: str, now: datetime) -> str | None:
        """Return a new session's secret, or None for a wrong name or password."""
        with self._database.reading() as db:
            hashed = db.scalar(select(people.c.password_hash).where(people.c.key == _person(name)))
        try:
            # An unknown name takes as long as a known one.
            _HASHER.verify(hashed or _nobodys_hash(), password.encode(errors="replace"))
        except (VerificationError, InvalidHashError):
            return None
        secret, ends_ms = secrets.token_urlsafe(32), to_ms(now + SESSION)
        with self._database.writing() as db:
            db.execute(delete(sessions).where(sessions.c.ends_ms <= to_ms(now)))
            new = {"digest": _digest(secret), "person": _person(name), "ends_ms": ends_ms}
            db.execute(insert(sessions).values(new))
        return secret

    def person(self, secret: str, now: datetime) -> Person | None:
        """Return the person whose session this is."""
        query = select(people.c.name, people.c.role).join(
            sessions, sessions.c.person == people.c.key
        )
        query = query.where(sessions.c.digest == _digest(secret), sessions.c.ends_ms > to_ms(now))
        with self._database.reading() as db:
            return next(map(Person._make, db.execute(query)), None)

    def sign_out(self, secret: str) -> None:
        with self._database.writing() as db:
            db.execute(delete(sessions).where(sessions.c.digest == _digest(secret)))


def _remove_person(db: Connection, name: str) -> bool:
    db.execute(delete(sessions).where(sessions.c.person == _person(name)))
    return db.execute(delete(people).where(people.c.key == _person(name))).rowcount > 0


def _check_name(name: str) -> None:
    if not 0 < len(name) <= MAX_NAME_CHARS or printable(name).strip() != name:
        raise InputError(
            f"{quoted(name)} cannot be a name: it must have from 1 to {MAX_NAME_CHARS} printable "
            "characters, and no blank at either end."
        )


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="replace")).digest()


def _person(name: str) -> bytes:
    return key_of(scan_key(name))


@cache
def _nobodys_hash() -> str:
    return _HASHER.hash(secrets.token_bytes(32))
