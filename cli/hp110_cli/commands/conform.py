"""`hp110 conform`."""

import json
from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from hp110_base.errors import InputError
from hp110_base.host import host
from hp110_cli.options import above_zero

if TYPE_CHECKING:
    from hp110_commissioning.conform.verdicts import Finding

_WARNING = """\
WARNING: the full test MOVES THE HEAD. It places about 15 parts on the board in the machine,
changes feeders' counts and puts them back, and releases the board as aborted.
Use a scrap board, close the guards and keep the emergency stop within reach."""


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Commission", epilog="Example: hp110 conform --link tcp://127.0.0.1:7110"
    )(conform)


def conform(
    link: Annotated[
        str,
        Option(metavar="URL", help="The controller: tcp://HOST:PORT or serial://PATH?baud=115200."),
    ],
    yes: Annotated[
        bool, Option("--yes", "-y", help="Agree to the checks that move the head.")
    ] = False,
    guided: Annotated[
        bool,
        Option("--guided", help="Also ask you to cause a failed pick, a stop and a power loss."),
    ] = False,
    timeout: Annotated[
        float,
        Option(
            metavar="SECONDS",
            callback=above_zero,
            help="The longest that a sub-tour or the download may take.",
        ),
    ] = 120.0,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Test a controller against the link protocol, rule by rule. Stop the daemon first.

    Without your consent it runs only the checks that cannot move the head or change the stock.
    """
    from hp110_commissioning.conform import suite
    from hp110_commissioning.port import live_port
    from hp110_protocol.link.address import parse_address

    address, on_terminal = parse_address(link), host.has_keyboard()
    if guided and not on_terminal:
        raise InputError("--guided asks questions, so it needs a terminal.")
    typer.echo(_WARNING, err=True)
    consent = yes or (on_terminal and typer.confirm("May the head move?", err=True))
    if not consent:
        typer.echo("No consent was given (--yes), so nothing will move.", err=True)
    findings = []
    with live_port(address) as port:
        guide = _ask if guided else None
        for finding in suite.conform(port, consent=consent, timeout_s=timeout, guide=guide):
            findings.append(finding)
            if not as_json:
                _show(finding)
    count = Counter(finding.verdict for finding in findings)
    if as_json:
        checks = [finding.model_dump() for finding in findings]
        print(json.dumps({"format": "hp110-conform/1", "ok": not count["fail"], "checks": checks}))
    else:
        print(f"\n{count['pass']} passed, {count['fail']} failed, {count['not_tested']} not tested")
    raise typer.Exit(1 if count["fail"] else 0)


def _ask(request: str) -> bool:
    return typer.confirm(f"\n{request}\nGo on?", err=True)


def _show(finding: "Finding") -> None:
    from hp110_cli.verdicts import print_verdict

    reason = finding.reason and f": {finding.reason}"
    print_verdict(finding.verdict, finding.rule, finding.check + reason)
