"""`hp110 emulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from hp110_base.errors import InputError, RunError
from hp110_base.text import counted, printable
from hp110_cli.options import above_zero

if TYPE_CHECKING:
    from hp110_emulator.shell import Emulator
    from hp110_emulator.truth import Visit


_LONGEST_LINE = 16
_LONGEST_PREFIX = 100


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Run",
        epilog="Example: hp110 emulate job.json --link tcp://127.0.0.1:7110 --fault mispick=0.02",
    )(emulate)


def emulate(
    jobs: Annotated[
        list[Path], typer.Argument(metavar="JOB", help="The jobs that the machine runs in turn.")
    ],
    link: Annotated[
        list[str],
        Option(
            metavar="URL",
            help="tcp://HOST:PORT, pty://PATH or serial://PATH?baud=115200. Several make a line "
            "of machines, which share the jobs out in their order.",
        ),
    ],
    boards: Annotated[
        list[int] | None,
        Option(
            min=1,
            metavar="N",
            help="How many boards of each job. Repeat it to give each turn its own number.",
            show_default="1",
        ),
    ] = None,
    serials: Annotated[
        str | None,
        Option(
            metavar="PREFIX",
            help="Number the boards, and read each one's serial as it enters.",
            show_default="only on a line",
        ),
    ] = None,
    same_boards: Annotated[
        bool, Option("--same-boards", help="Each job gets the boards of the job before it.")
    ] = False,
    speed: Annotated[
        float, Option(metavar="X", callback=above_zero, help="Run at X times real speed.")
    ] = 1.0,
    seed: Annotated[int, Option(metavar="N", help="The seed of the faults.")] = 0,
    fault: Annotated[
        list[str] | None,
        Option(
            metavar="KIND=RATE",
            help="A fault and its chance. KIND is mispick, reject, noise, disconnect, power-loss, "
            "estop, nozzle:ID, feeder:ID or pipette:NUMBER.",
        ),
    ] = None,
    timing: Annotated[
        list[str] | None,
        Option(metavar="NAME=MS", help="A motion's real time, where it differs from the job's."),
    ] = None,
    motion: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=NUMBER", help="A real value of machine.motion, as in x.speed_mm_s=900."
        ),
    ] = None,
    advance: Annotated[
        list[str] | None,
        Option(metavar="[FEEDER=]MS", help="The real feed time of one feeder, or of all."),
    ] = None,
    scatter: Annotated[
        float, Option(metavar="SHARE", help="The standard deviation of a sub-tour's time.")
    ] = 0.0,
    pace: Annotated[
        bool, Option("--pace", help="Pass bytes at the link's baud rate; over TCP, at 115200.")
    ] = False,
    report: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Write what was really placed, as JSON. One for each link."),
    ] = None,
) -> None:
    """Emulate a machine and its controller, for a daemon to drive."""
    import asyncio
    import secrets

    from hp110_base.files import refuse_to_overwrite
    from hp110_base.tasks import run_loop
    from hp110_emulator.conveyor import in_turn
    from hp110_emulator.faults import parse_faults
    from hp110_emulator.line import machines_in_a_row
    from hp110_emulator.machine import Scenario
    from hp110_emulator.mechanics import parse_mechanics
    from hp110_emulator.shell import Emulator
    from hp110_protocol.job_file import load_job
    from hp110_protocol.link.address import DEFAULT_BAUD, byte_time_s, parse_address
    from hp110_protocol.link.download import pack_job

    addresses, reports = [parse_address(url, allow_pty=True) for url in link], report or []
    _check_the_line([str(address) for address in addresses], reports, len(jobs))
    counts = _boards_by_turn(boards or [1], len(jobs) // len(link))
    if same_boards and (len(link) > 1 or len(set(counts)) > 1):
        raise InputError("--same-boards needs one --link, and the same --boards for every job.")
    if len(serials or "") > _LONGEST_PREFIX or not (serials or "").isprintable():
        raise InputError(f"--serials: expected up to {_LONGEST_PREFIX} printable characters.")
    loaded = [load_job(job) for job in jobs]
    for path in reports:
        refuse_to_overwrite("--report", path, jobs)
    for job in loaded[1:]:
        # A job that the link cannot carry is refused now, and not when its turn comes.
        pack_job(job)
    faults = parse_faults(fault or (), loaded)
    mechanics = parse_mechanics(timing or (), motion or (), scatter, loaded, advance or ())
    # The ids do not follow the seed: a second run's boards are other boards.
    name = secrets.token_hex(6)
    prefix = f"SN-{name[:6]}-" if serials is None and len(link) > 1 else serials
    scenario = Scenario(sum(counts), speed, faults, mechanics, prefix)
    turns = [loaded[number :: len(link)] for number in range(len(link))]
    machines = machines_in_a_row(turns, counts, scenario, seed, name)
    if same_boards:
        machines[0].conveyor = in_turn(loaded, counts, same_boards=True)
    emulators = [
        Emulator(
            machine,
            address,
            report=reports[number] if reports else None,
            noise=faults.noise,
            seed=seed + number,
            byte_s=(address.byte_s or byte_time_s(DEFAULT_BAUD)) if pace else 0.0,
            on_release=_say_released,
        )
        for number, (machine, address) in enumerate(zip(machines, addresses, strict=True))
    ]
    try:
        run_loop(_until_signalled(emulators))
    except asyncio.CancelledError:
        raise RunError("Stopped before the last board was released.") from None


def _check_the_line(links: list[str], reports: list[Path], jobs: int) -> None:
    machines = counted(len(links), "machine")
    if len(links) > _LONGEST_LINE:
        raise InputError(f"--link: a line has at most {_LONGEST_LINE} machines.")
    if len(set(links)) < len(links):
        raise InputError("--link: each machine of a line needs a link of its own.")
    if jobs % len(links):
        raise InputError(
            f"A line of {machines} takes its jobs in sets of {len(links)}, one for each machine, "
            f"and {jobs} cannot be shared out so."
        )
    if reports and len({path.resolve() for path in reports}) != len(links):
        raise InputError(f"--report: give a file of its own for each --link ({machines}), or none.")


def _boards_by_turn(boards: list[int], turns: int) -> list[int]:
    if len(boards) not in (1, turns):
        raise InputError(f"--boards: give it once, or once for each turn ({turns} here).")
    return boards * turns if len(boards) == 1 else boards


async def _until_signalled(emulators: list["Emulator"]) -> None:
    import asyncio

    from hp110_base.tasks import on_stop_signal
    from hp110_emulator.line import run_line

    def say_where(emulator: "Emulator") -> None:
        typer.echo(f"Waiting for a daemon on {emulator.address}", err=True)

    running = asyncio.create_task(run_line(emulators, say_where))
    on_stop_signal(running.cancel)
    await running


def _say_released(board: "Visit") -> None:
    seconds = sum(subtour.time_ms for subtour in board.executed) / 1000
    placed = f"{len(board.placed):,} placed in {seconds:,.1f} s of machine time"
    serial = f" ({board.serial})" if board.serial else ""
    typer.echo(printable(f"Board {board.id}{serial}: {board.outcome}, {placed}"), err=True)
