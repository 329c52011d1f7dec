"""`hp110 doctor`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from hp110_cli.options import Config


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Commission",
        epilog="Example: hp110 doctor --config /etc/hp110/m1.toml --state /var/lib/hp110/m1",
    )(doctor)


def doctor(
    context: typer.Context,
    config: Config = None,
    link: Annotated[str | None, Option(metavar="URL", help="The controller.")] = None,
    state: Annotated[
        Path | None, Option(metavar="DIR", readable=False, help="The state folder.")
    ] = None,
    mqtt: Annotated[str | None, Option(metavar="URL", help="The broker.")] = None,
    mqtt_password_file: Annotated[
        Path | None, Option(metavar="FILE", help="Holds the broker's password.")
    ] = None,
    mqtt_ca_file: Annotated[
        Path | None, Option(metavar="FILE", help="Authorities to trust, as PEM.")
    ] = None,
    line: Annotated[str | None, Option(help="The line's name in MQTT topics.")] = None,
    name: Annotated[str | None, Option(help="The machine's name in MQTT topics.")] = None,
    budget_s: Annotated[
        float | None, Option("--budget", metavar="SECONDS", help="The planning budget.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="One JSON object.")] = False,
) -> None:
    """Check that this PC is ready for `serve` with the same settings. Moves nothing.

    It is safe beside a running daemon. The first run compiles the optimiser, in about a minute.
    """
    from hp110_cli.verdict_view import print_verdict
    from hp110_commissioning.doctor.examination import examine
    from hp110_daemon.settings import load_settings

    flags = {
        key: value for key, value in context.params.items() if key not in ("config", "as_json")
    }
    findings = []
    for finding in examine(load_settings(config, flags)):
        findings.append(finding)
        if not as_json:
            print_verdict(finding.verdict, finding.check, finding.detail, finding.action)
    ok = all(finding.verdict != "fail" for finding in findings)
    if as_json:
        checks = [finding.model_dump() for finding in findings]
        print(json.dumps({"format": "hp110-doctor/1", "ok": ok, "checks": checks}))
    raise typer.Exit(0 if ok else 1)
