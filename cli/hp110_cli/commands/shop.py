"""`hp110 shop`: the shop's server, and the commands that work beside it."""

import contextlib
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from hp110_base.errors import InputError
from hp110_base.host import host
from hp110_base.text import counted, printable, quoted
from hp110_cli.messages import warn
from hp110_cli.options import SHOP_PORT

if TYPE_CHECKING:
    from hp110_shop.store.folder import ShopFolder

Folder = Annotated[
    Path,
    Option(
        "--state",
        envvar="HP110_SHOP_STATE",
        metavar="DIR",
        readable=False,
        help="The shop's folder.",
    ),
]
Role = Literal["viewer", "operator", "manager"]
_MAX_LINE_CHARS = 2000


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Keep one record of all machines.")
    for command, example in (
        (serve, "--state work/shop"),
        (token, "--state work/shop m1 > m1.token"),
        (revoke, "--state work/shop m1"),
        (user, "--state work/shop Ana"),
        (role, "--state work/shop Ana manager"),
        (book, "--state work/shop delivery.csv"),
        (add_archive, "--state work/shop --machine m1 archives/m1-2025"),
        (backup, "--state work/shop -o backups/2026-03-31"),
        (restore, "--state work/shop backups/2026-03-31"),
    ):
        name = command.__name__.replace("_", "-")
        group.command(name, epilog=f"Example: hp110 shop {name} {example}")(command)
    epilog = "Example: hp110 shop serve --state work/shop"
    app.add_typer(group, name="shop", rich_help_panel="Run", epilog=epilog)


def serve(
    state: Folder,
    database: Annotated[
        str | None,
        Option(
            metavar="URL",
            envvar="HP110_DATABASE",
            help="postgresql://USER@HOST/NAME. The folder remembers it.",
            show_default="a SQLite file in the folder",
        ),
    ] = None,
    listen: Annotated[
        str, Option(metavar="HOST:PORT", envvar="HP110_SHOP_LISTEN", help="Where to serve.")
    ] = f"127.0.0.1:{SHOP_PORT}",
    tls_cert: Annotated[
        Path | None, Option(metavar="FILE", envvar="HP110_TLS_CERT", help="A certificate, as PEM.")
    ] = None,
    tls_key: Annotated[
        Path | None, Option(metavar="FILE", envvar="HP110_TLS_KEY", help="Its key, as PEM.")
    ] = None,
    no_tls: Annotated[
        bool, Option("--no-tls", envvar="HP110_NO_TLS", help="Allow plain HTTP off loopback.")
    ] = False,
) -> None:
    """Run the shop's server: the record of all machines, and its pages."""
    from hp110_daemon.service.logs import configure_logs
    from hp110_pages.serving import listen_address, serve_until_stopped
    from hp110_shop.site.server import Listen, serve_shop, tune_process

    configure_logs("info")
    where = Listen(*listen_address(listen), tls_cert, tls_key, no_tls)
    tune_process()
    serve_until_stopped("shop", serve_shop(state, database, where))


def token(
    state: Folder,
    name: Annotated[str, Argument(metavar="NAME", help="A machine's --name, or a program's.")],
    read_only: Annotated[
        bool, Option("--read-only", help="For a program that only reads, such as `trace`.")
    ] = False,
) -> None:
    """Print a new token. Only its hash is kept, so it cannot be shown again."""
    from hp110_shop.access import Access

    with _opened(state, create=True) as folder:
        print(Access(folder.access).new_token(name, datetime.now(UTC), read_only=read_only))


def revoke(
    state: Folder, name: Annotated[str, Argument(metavar="NAME", help="Whose tokens to revoke.")]
) -> None:
    """Revoke all tokens of a machine or a program, at once. Its records stay."""
    from hp110_shop.access import Access

    with _opened(state) as folder:
        if not (count := Access(folder.access).revoke(name)):
            raise InputError(f"{quoted(name)} has no token to revoke.")
    print(printable(f"Revoked {counted(count, 'token')} of {name}."))


def user(
    state: Folder,
    name: Annotated[str, Argument(metavar="NAME", help="The name to sign in with.")],
    role: Annotated[
        Role | None,
        Option(
            help="What this person may do.",
            show_default="manager for the first person, and then operator",
        ),
    ] = None,
    remove: Annotated[bool, Option("--remove", help="This person may no longer sign in.")] = False,
) -> None:
    """Let a person sign in, or set a new password. It is asked for, or read from a pipe."""
    from hp110_shop.access import Access

    with _opened(state, create=not remove) as folder:
        access = Access(folder.access)
        if not remove:
            given = access.set_password(name, _password(), role)
            print(printable(f"{name} can now sign in, with the role {given}."))
        elif access.remove_person(name):
            print(printable(f"{name} can no longer sign in."))
        else:
            raise InputError(f"Nobody signs in as {quoted(name)}.")


def role(
    state: Folder,
    name: Annotated[str, Argument(metavar="NAME", help="A person who can sign in.")],
    role: Annotated[Role, Argument(metavar="ROLE", help="viewer, operator or manager.")],
) -> None:
    """Give a person another role. It holds at once."""
    from hp110_shop.access import Access

    with _opened(state) as folder:
        if not Access(folder.access).set_role(name, role):
            raise InputError(f"Nobody signs in as {quoted(name)}.")
    print(printable(f"{name} now has the role {role}."))


def book(
    state: Folder,
    table: Annotated[
        Path, Argument(metavar="TABLE", help="With the columns number, quantity and lot.")
    ],
) -> None:
    """Book new reels into the stock, one for each row. With a bad row, none is booked."""
    from hp110_shop.records.bookings import book_reels
    from hp110_shop.reel_table import read_reels

    bookings = read_reels(table, warnings := list[str]())
    with _opened(state) as folder, folder.writing() as db:
        reels = book_reels(db, bookings)
    parts = counted(sum(reel.count or 0 for reel in reels), "part")
    print(f"Booked in {counted(len(reels), 'reel')}, with {parts}.")
    warn(warnings)


def add_archive(
    state: Folder,
    archive: Annotated[Path, Argument(metavar="ARCHIVE", help="A folder of `hp110 archive`.")],
    machine: Annotated[str, Option(metavar="NAME", help="The machine whose boards those are.")],
) -> None:
    """Add the boards that a machine archived before it joined. A repeat changes nothing."""
    from hp110_shop.records.archives import add_archive as add

    with _opened(state) as folder:
        added = add(folder, machine, archive, datetime.now(UTC))
    print(printable(f"Added {counted(added, 'visit')} of {machine}."))


def backup(
    state: Folder,
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="A new folder.")],
) -> None:
    """Copy the shop's record. It is safe while the server runs."""
    from hp110_shop.store.backup import back_up

    host.interrupt_on_stop()
    with _opened(state) as folder:
        back_up(folder, output)
    print(printable(f"The backup is in {output}."))


def restore(
    state: Folder,
    backup: Annotated[Path, Argument(metavar="BACKUP", help="A folder of `hp110 shop backup`.")],
    database: Annotated[
        str | None,
        Option(
            metavar="URL",
            help="An empty PostgreSQL database to take the record.",
            show_default="a SQLite file in the folder",
        ),
    ] = None,
) -> None:
    """Make a new shop's folder from a backup. This also moves a shop to or from PostgreSQL."""
    from hp110_shop.store.backup import restore as restore_backup

    host.interrupt_on_stop()
    restore_backup(backup, state, database)
    print(printable(f"The record is restored. Start the server with --state {state}."))


@contextlib.contextmanager
def _opened(state: Path, *, create: bool = False) -> Iterator["ShopFolder"]:
    from hp110_shop.store.folder import ShopFolder

    with contextlib.closing(ShopFolder(state, create=create)) as folder:
        yield folder


def _password() -> str:
    if host.has_keyboard():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    try:
        return sys.stdin.buffer.readline(_MAX_LINE_CHARS).decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        raise InputError("The password is not UTF-8 text.") from None
