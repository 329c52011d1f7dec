"""How to reach an MQTT broker: the settings that the daemon and the dashboard share."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote, urlsplit

import aiomqtt

from hp110_base.errors import InputError
from hp110_base.files import MIB, read_limited
from hp110_base.text import printable

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_Client = TypeVar("_Client", bound=aiomqtt.Client)


@dataclass(frozen=True)
class Broker:
    """A broker's address and credentials. Its text form holds no secret."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{self.host}:{self.port}"

    def client(self, **options: Any) -> aiomqtt.Client:
        """Return a new client. aiomqtt needs one for each connection."""
        return self.client_of(aiomqtt.Client, **options)

    def client_of(self, kind: type[_Client], **options: Any) -> _Client:
        return kind(
            self.host,
            self.port,
            username=self.username,
            password=self.password,
            tls_context=self.tls,
            **options,
        )


def broker_from(url: str, password_file: Path | None = None, ca_file: Path | None = None) -> Broker:
    """Return the broker at `mqtt://[USER@]HOST[:PORT]`, or at `mqtts://…` for TLS."""
    # The URL is never quoted back, as it may hold a password.
    bad_url = InputError("--mqtt: expected mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS")
    try:
        parts = urlsplit(url)
        port = parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise bad_url from None
    if parts.scheme not in _PORTS or not parts.hostname or port == 0 or parts.path.strip("/"):
        raise bad_url
    if parts.password is not None:
        raise InputError(
            "--mqtt: other users could read a password in the URL; "
            "put it in a file and name that with --mqtt-password-file"
        )
    if password_file and not parts.username:
        raise InputError("--mqtt-password-file needs a user: mqtt://USER@HOST")
    if ca_file and parts.scheme != "mqtts":
        raise InputError("--mqtt-ca-file needs TLS: mqtts://HOST")
    return Broker(
        host=parts.hostname,
        port=port or _PORTS[parts.scheme],
        username=unquote(parts.username) if parts.username else None,
        password=_password(password_file) if password_file else None,
        tls=_tls(ca_file) if parts.scheme == "mqtts" else None,
    )


def _password(path: Path) -> str:
    try:
        return read_limited(path, MIB).decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        raise InputError(f"{printable(str(path))}: the password is not UTF-8 text") from None


def _tls(ca_file: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        name = printable(str(ca_file))
        raise InputError(f"{name}: is not a readable PEM certificate: {error.strerror}") from None
