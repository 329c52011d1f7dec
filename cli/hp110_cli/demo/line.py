"""Starts the demo's parts, and waits for its last board."""

import asyncio
import contextlib
import math
import secrets
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

from hp110_base.errors import InputError, RunError
from hp110_base.tasks import on_stop_signal, run_loop
from hp110_base.text import counted
from hp110_cli.compiling import compiling_shown
from hp110_cli.console import console
from hp110_cli.demo.broker import LOOPBACK, embedded_broker, free_port
from hp110_cli.demo.shop import VISITOR, demo_shop
from hp110_cli.demo.station import FAULTS, Station, with_short_reels
from hp110_cli.demo.view import View
from hp110_cli.options import DASHBOARD_PORT, PANEL_PORT, SHOP_PORT
from hp110_daemon.service.logs import configure_logs
from hp110_daemon.service.main import prepare_process
from hp110_dashboard.server import serve_dashboard
from hp110_emulator.faults import Faults
from hp110_emulator.line import join
from hp110_emulator.machine import Scenario
from hp110_protocol.broker import broker_from
from hp110_protocol.job import Job
from hp110_scheduler.planning import plan

EXAMPLE_JOB = Path(__file__).with_name("quad-stepper.json")
# Unless a speed is given, it is such that a board takes about this long.
_BOARD_S = 25
_BALANCING_S = 2.0


@dataclass(frozen=True)
class Ports:
    """The ports to listen on. None means the usual one if it is free, and otherwise any."""

    dashboard: int | None = None
    panel: int | None = None
    broker: int | None = None
    shop: int | None = None


@dataclass(frozen=True)
class Options:
    machines: int
    in_a_row: bool
    """The machines share each board, and pass it from one to the next."""
    boards: int
    faults: bool
    speed: float | None
    seed: int
    mqtt: str | None
    state: Path | None
    ports: Ports


def run_demo(job: Job, options: Options) -> None:
    view = View(console())
    configure_logs("error")
    with compiling_shown():
        jobs = _balanced(job, options, view) if options.in_a_row else [job] * options.machines
        prepare_process(job)
    speed = options.speed or math.ceil(plan(job).cycle_time_ms / 1000 / _BOARD_S) or 1
    # A journal that is kept with --state must not take the next demo's boards for old ones.
    prefix = f"SN-{secrets.token_hex(2)}-"
    faults = FAULTS if options.faults else Faults()
    scenario = Scenario(options.boards, speed, faults, serial_prefix=prefix)
    with tempfile.TemporaryDirectory(prefix="hp110-", ignore_cleanup_errors=True) as scratch:
        try:
            run_loop(_run(job, jobs, scenario, options, options.state or Path(scratch), view))
        except* (InputError, RunError) as errors:
            raise errors.exceptions[0] from None
        except* asyncio.CancelledError:
            view.say("Stopped.")
    if view.doubled:
        raise RunError(f"{counted(view.doubled, 'part')} placed twice.")


def _balanced(job: Job, options: Options, view: View) -> list[Job]:
    """Return each station's job, as `hp110 balance` would write it."""
    # A demo without a line must not wait for the set-up's search to be loaded.
    from hp110_scheduler.line.balance import balance
    from hp110_scheduler.line.stations import Station as LineStation
    from hp110_scheduler.setup import Options as SearchOptions

    view.say(f"Balancing {job.name} over {counted(options.machines, 'station')}.")
    line_up = [LineStation(job)] * options.machines
    line = balance(job, line_up, SearchOptions(_BALANCING_S, seed=options.seed))
    return [member.job for member in line.members]


def _port(chosen: int | None, usual: int, offset: int = 0) -> int:
    """Return the port that is `offset` above the chosen or usual one. A chosen 0 means any."""
    return free_port(usual + offset) if chosen is None else chosen and chosen + offset


async def _run(
    job: Job, shares: list[Job], scenario: Scenario, options: Options, state: Path, view: View
) -> None:
    task = asyncio.current_task()
    assert task
    on_stop_signal(task.cancel)
    ports = options.ports
    async with contextlib.AsyncExitStack() as stack:
        mqtt = options.mqtt or await stack.enter_async_context(embedded_broker(ports.broker))
        port = _port(ports.dashboard, DASHBOARD_PORT)
        dashboard = serve_dashboard(broker_from(mqtt), LOOPBACK, port)
        view.say(f"Dashboard: {await stack.enter_async_context(dashboard)}")
        view.say(f"Broker: {mqtt}, topics smt/v1/demo/#")
        shop = await stack.enter_async_context(
            demo_shop(state / "shop", _port(ports.shop, SHOP_PORT))
        )
        view.say(f"Shop: {shop.url} (sign in as {VISITOR}, password {shop.password})")
        stations: list[Station] = []
        for number, share in enumerate(shares, 1):
            seed, name = options.seed + number, f"hp110-{number}"
            loaded = with_short_reels(share, Random(seed)) if options.faults else share
            before = stations[-1] if stations and options.in_a_row else None
            # Machines that stand side by side build different boards.
            own = replace(scenario, serial_prefix=f"{scenario.serial_prefix}{number}-")
            plays = scenario if options.in_a_row else own
            stations.append(Station(loaded, plays, seed, name, state / name, mqtt, shop, before))
        if options.in_a_row:
            join([station.emulator for station in stations])
        for offset, station in enumerate(stations):
            panel = station.panel.serving(LOOPBACK, _port(ports.panel, PANEL_PORT, offset))
            whose = f" ({station.name})" if len(stations) > 1 else ""
            view.say(f"Touch screen: {await stack.enter_async_context(panel)}{whose}")
        view.say(f"Controls: hp110 ctl --state {stations[0].state} status")
        view.say(
            f"Building {job.name}, {counted(len(job.placements), 'part')}, "
            f"at {scenario.speed:g} times real speed."
        )
        stack.enter_context(view.progress)
        async with asyncio.TaskGroup() as tasks:
            for station in stations:
                tasks.create_task(station.run(view.show, view.say, view.released))
