"""`hp110 doctor`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from hp110_cli import options


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Commission",
        epilog="Example: hp110 doctor --config /etc/hp110/m1.toml --state /var/lib/hp110/m1",
    )(doctor)


def doctor(
    context: typer.Context,
    config: options.Config = None,
    link: options.Link = None,
    state: options.State = None,
    mqtt: options.Mqtt = None,
    mqtt_password_file: options.MqttPasswordFile = None,
    mqtt_ca_file: options.MqttCaFile = None,
    shop: options.Shop = None,
    shop_token: options.ShopToken = None,
    shop_ca_file: options.ShopCaFile = None,
    line: options.Line = None,
    name: options.Name = None,
    budget_s: options.Budget = None,
    openpnp: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also check the bridge, for this OpenPnP configuration."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Check that this PC is ready for `serve` with the same settings. Nothing is moved.

    It is safe beside a running daemon. The first run compiles the optimiser, in about a minute.
    """
    from hp110_bridge.folder import Folder
    from hp110_cli.verdicts import print_verdict
    from hp110_commissioning.doctor.examination import examine
    from hp110_daemon.settings import load_settings

    own = ("config", "openpnp", "as_json")
    flags = {key: value for key, value in context.params.items() if key not in own}
    folder = Folder(openpnp) if openpnp else None
    if folder and not (link or config):
        flags["link"] = folder.link
    findings = []
    for finding in examine(load_settings(config, flags), folder):
        findings.append(finding)
        if not as_json:
            print_verdict(finding.verdict, finding.check, finding.detail, finding.action)
    ok = all(finding.verdict != "fail" for finding in findings)
    if as_json:
        checks = [finding.model_dump() for finding in findings]
        print(json.dumps({"format": "hp110-doctor/1", "ok": ok, "checks": checks}))
    raise typer.Exit(0 if ok else 1)
