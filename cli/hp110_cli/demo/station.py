"""One machine of the demo: an emulator and a daemon, joined within the process."""

import asyncio
import secrets
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from random import Random

from hp110_cli.demo.operator import next_order, seen, spelled
from hp110_cli.demo.shop import DemoShop
from hp110_control.requests import AskStatus, Status
from hp110_daemon.journal.files import locked
from hp110_daemon.service.daemon import Daemon
from hp110_daemon.settings import Settings
from hp110_emulator.faults import Faults
from hp110_emulator.machine import EmulatedMachine, Scenario
from hp110_emulator.shell import Emulator
from hp110_emulator.truth import Visit
from hp110_panel.server import Panel
from hp110_protocol.job import Job
from hp110_protocol.link.address import InternalAddress

FAULTS = Faults(
    mispick=0.02, reject=0.02, noise=1e-4, disconnect=0.005, power_loss=0.002, estop=0.003
)
_WATCH_EVERY_S = 0.1
# Long enough for an alarm to be read on the dashboard.
_OPERATOR_WALK_S = 4.0


def with_short_reels(job: Job, rng: Random) -> Job:
    """Return the job with a count for every reel, of which one runs out within a few boards."""
    needed = Counter(placement.part for placement in job.placements)
    short = rng.choice(job.feeders) if job.feeders else None

    def stock(part: str, is_short: bool) -> int:
        return round(needed[part] * (rng.uniform(0.5, 2.5) if is_short else rng.uniform(20, 200)))

    feeders = (f.model_copy(update={"quantity": stock(f.part, f is short)}) for f in job.feeders)
    return job.model_copy(update={"feeders": tuple(feeders)})


class Station:
    """An emulated machine with its daemon. In a row, it gets its boards from `upstream`."""

    def __init__(
        self,
        job: Job,
        scenario: Scenario,
        seed: int,
        name: str,
        state: Path,
        mqtt: str,
        shop: DemoShop,
        upstream: "Station | None" = None,
    ) -> None:
        self.name, self.job, self.state = name, job, state
        self.panel = Panel(state)
        self._scenario, self._mqtt = scenario, mqtt
        self._shop, self._token = shop.url, shop.token_file(name)
        before = upstream._machine if upstream else None
        self._machine: EmulatedMachine = EmulatedMachine(
            job, scenario, Random(seed), secrets.token_hex(4), before
        )
        self._released: Callable[[Station, Visit], None] = lambda station, board: None
        self.emulator = Emulator(
            self._machine,
            InternalAddress(name),
            noise=scenario.faults.noise,
            seed=seed,
            on_release=lambda board: self._released(self, board),
        )

    @property
    def boards(self) -> list[Visit]:
        return self._machine.boards

    async def run(
        self,
        show: Callable[["Station", Status], None],
        say: Callable[[str], None],
        released: Callable[["Station", Visit], None],
    ) -> None:
        """Run the emulator and the daemon until the last board is released."""
        self._released = released
        settings = Settings(
            link=str(self.emulator.address),
            state=self.state,
            name=self.name,
            line="demo",
            mqtt=self._mqtt,
            shop=self._shop,
            shop_token=self._token,
            on_shortage="wait" if self._scenario.faults == FAULTS else "release",
        )
        with locked(self.state):
            daemon, stop = Daemon(settings), asyncio.Event()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(daemon.run(stop))
                watching = tasks.create_task(self._watch(daemon, show, say))
                await self.emulator.run()
                watching.cancel()
                show(self, await _status(daemon))
                stop.set()

    async def _watch(
        self, daemon: Daemon, show: Callable[["Station", Status], None], say: Callable[[str], None]
    ) -> None:
        moving_at, looked_at = time.monotonic(), list[str]()
        while True:
            await asyncio.sleep(_WATCH_EVERY_S)
            status = await _status(daemon)
            show(self, status)
            # Whoever has the touch screen open is the operator, but cannot see the board.
            by_hand = self.panel.is_open
            if by_hand and status.state == "waiting" and set(status.unknown) - set(looked_at):
                say(f"{self.name}: you look at the board: {seen(status, self.boards[-1].placed)}")
            looked_at = status.unknown if by_hand and status.state == "waiting" else []
            # A wait for the shop's server ends by itself.
            if status.state != "waiting" or by_hand or status.alarm_id == "shop":
                moving_at = time.monotonic()
            elif time.monotonic() > moving_at + _OPERATOR_WALK_S:
                order = next_order(status, self.job, self.boards[-1].placed)
                say(f"{self.name}: the operator types: hp110 ctl {spelled(order)}")
                await daemon.answer(order, "demo")


async def _status(daemon: Daemon) -> Status:
    status = (await daemon.answer(AskStatus(), "demo")).status
    assert status
    return status
