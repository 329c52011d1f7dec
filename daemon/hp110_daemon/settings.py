"""The daemon's settings: flags first, then `HP110_*` variables, then a TOML file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, ValidationError

from hp110_base.errors import InputError
from hp110_base.files import MIB
from hp110_base.host import host
from hp110_base.problems import describe
from hp110_base.toml_file import BACKSLASH_HINT, read_toml
from hp110_daemon.logic.policy import Policy
from hp110_daemon.shifts import WHOLE_DAYS, Shifts
from hp110_daemon.shop.client import ShopAddress, shop_address
from hp110_protocol.broker import Broker, broker_from
from hp110_protocol.fields import Name
from hp110_protocol.link.address import Address, parse_address

_PATHS = ("state", "mqtt_password_file", "mqtt_ca_file", "shop_token", "shop_ca_file", "wire_log")


class Settings(Policy):
    model_config = ConfigDict(extra="forbid")

    format: Literal["hp110-settings/1"] = "hp110-settings/1"
    """The version of the settings file."""
    link: str
    """The controller: `tcp://HOST:PORT` or `serial://PATH?baud=115200`."""
    state: Path = Field(default_factory=host.default_state_folder)
    """The folder for the journal and the operator socket."""
    line: Name = "line1"
    """The line's name in MQTT topics."""
    name: Name = "hp110"
    """The machine's name in MQTT topics, and in the shop."""
    mqtt: str | None = None
    """The broker: `mqtt://[USER@]HOST[:PORT]`, or `mqtts://` for TLS. It may be left out."""
    mqtt_password_file: Path | None = None
    """A file that holds the broker's password."""
    mqtt_ca_file: Path | None = None
    """A PEM file of authorities to trust in place of the system's."""
    shop_token: Path | None = None
    """A file that holds this machine's token for the shop's server."""
    shop_ca_file: Path | None = None
    """A PEM file with the certificate of the shop's server, or of its authority."""
    budget_s: Annotated[float, Field(gt=0, le=60)] = 0.3
    """The seconds that planning may take, from the end of a download to the first sub-tour."""
    improve_s: Annotated[float, Field(ge=0, le=3600)] = 45
    """Roughly how much processor time may go into improving the next board's plan. 0 is off."""
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    """The seed of the optimiser's random choices."""
    shifts: Shifts = WHOLE_DAYS
    """The reports' shifts, in local time. Each is a start, or a span like `"06:00-14:00"`."""
    wire_log: Path | None = None
    """Record every byte of the link here, in at most five files of 20 MiB."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """The lowest level of message that is logged."""

    def address(self) -> Address:
        return parse_address(self.link)

    def shop_address(self) -> ShopAddress | None:
        if self.shop_token and not self.shop:
            raise InputError("--shop-token needs --shop URL")
        return shop_address(self.shop, self.shop_token, self.shop_ca_file) if self.shop else None

    def broker(self) -> Broker | None:
        if not self.mqtt:
            return None
        return broker_from(self.mqtt, self.mqtt_password_file, self.mqtt_ca_file)


def load_settings(config: Path | None, flags: Mapping[str, object]) -> Settings:
    """Merge the settings from the file, the environment and the flags. The later ones win.

    A flag that is None was not given. Raises `InputError` with every problem.
    """
    sources: dict[str, Mapping[str, object]] = {
        f"{config}: ": _read_file(config) if config else {},
        "environment: ": _read_environment(),
        "command line: ": {key: value for key, value in flags.items() if value is not None},
    }
    merged = {key: value for source in sources.values() for key, value in source.items()}
    origin = {key: name for name, source in sources.items() for key in source}
    try:
        return Settings.model_validate(merged)
    except ValidationError as error:
        problems = [origin.get(line.partition(":")[0], "") + line for line in describe(error)]
        hint = "; give --link URL, HP110_LINK or `link` in the settings file"
        raise InputError(*(p + hint if p == "link: is missing" else p for p in problems)) from None


def _read_environment() -> dict[str, object]:
    """Return the settings that `HP110_*` variables give.

    An empty variable counts as unset. An unknown one is ignored, since other commands have such
    variables too.
    """
    given = {name.lower(): value for name, value in os.environ.items() if value}
    return {key: given[f"hp110_{key}"] for key in Settings.model_fields if f"hp110_{key}" in given}


def _read_file(path: Path) -> dict[str, object]:
    raw = read_toml(path, MIB)
    # A key may be spelled as its flag is; one that starts with an underscore is pydantic's.
    values = {key.replace("-", "_").lstrip("_"): value for key, value in raw.items()}
    for key in _PATHS:
        if isinstance(value := values.get(key), str):
            # In double quotes, TOML reads the `\t` of `C:\temp` as a tab.
            if min(value, default=" ") < " ":
                raise InputError(f"{path}: {key}: is not a path. {BACKSLASH_HINT}")
            values[key] = path.parent / os.path.expanduser(value)  # noqa: PTH111 (never raises)
    return values
