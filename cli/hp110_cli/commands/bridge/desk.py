"""All that an OpenPnP machine needs, in one process: bridge, daemon, broker and pages."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import NamedTuple

from hp110_base.errors import InputError, RunError
from hp110_base.tasks import end_tasks, on_stop_signal, run_loop
from hp110_bridge.folder import Folder
from hp110_bridge.preferences import Preferences
from hp110_bridge.service import Service
from hp110_cli.compiling import compiling_shown
from hp110_cli.demo.broker import LOOPBACK, embedded_broker, free_port
from hp110_cli.options import DASHBOARD_PORT, PANEL_PORT
from hp110_daemon.journal.files import locked
from hp110_daemon.service.daemon import Daemon
from hp110_daemon.service.logs import configure_logs
from hp110_daemon.service.main import prepare_process
from hp110_daemon.settings import Settings
from hp110_dashboard.server import serve_dashboard
from hp110_panel.server import Panel

Say = Callable[[str], None]


class Ports(NamedTuple):
    """The ports that the user has chosen. Without one, the usual port or any free one is taken."""

    dashboard: int | None
    panel: int | None
    broker: int | None


def run_desk(
    folder: Folder, settings: Settings, preferences: Preferences, ports: Ports, say: Say
) -> None:
    """Run everything until SIGTERM or SIGINT."""
    if settings.mqtt and ports.broker:
        raise InputError("--mqtt-port: is for the embedded broker, but another broker is named")
    configure_logs("warning")
    bridge = Service(folder, settings.address(), settings.state, preferences, say)
    with locked(settings.state):
        with compiling_shown():
            prepare_process()
        try:
            run_loop(_run(bridge, settings, ports, say))
        except* (InputError, RunError) as errors:
            raise errors.exceptions[0] from None


async def _run(bridge: Service, settings: Settings, ports: Ports, say: Say) -> None:
    stop = asyncio.Event()
    on_stop_signal(stop.set)
    async with contextlib.AsyncExitStack() as stack:
        if not settings.mqtt:
            mqtt = await stack.enter_async_context(embedded_broker(ports.broker))
            settings = settings.model_copy(update={"mqtt": mqtt})
        broker = settings.broker()
        assert broker
        dashboard = serve_dashboard(broker, LOOPBACK, ports.dashboard or free_port(DASHBOARD_PORT))
        say(f"Dashboard: {await stack.enter_async_context(dashboard)}")
        panel = Panel(settings.state).serving(LOOPBACK, ports.panel or free_port(PANEL_PORT))
        say(f"Touch screen: {await stack.enter_async_context(panel)}")
        say(f"Controls: hp110 ctl --state {settings.state} status")
        await stack.enter_async_context(bridge.open())
        async with asyncio.TaskGroup() as tasks:
            watching = tasks.create_task(bridge.until_failed())
            await Daemon(settings, broker).run(stop)
            await end_tasks(watching)
