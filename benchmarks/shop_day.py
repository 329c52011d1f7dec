"""A planned day with real processes and at real speed, for the figures in docs/day.md.

    python -m benchmarks.shop_day

Five orders run on a line of two machines and on a machine of its own, with the shop's server. Each
changeover takes its planned time. In the last order the line's second machine breaks down: its
daemon is killed, and started again later. The run takes about three minutes.
"""

import tempfile
import time
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path

from hp110_control.day_folder import order_to_start
from tests.support.shop_day import ROWS, ShopDay

_BOARDS, _PLACEMENTS_OF_A_PART, _REEL_S = 4, 4, 2
_LOOK_EVERY_S = 0.15
# The day starts this long after the plan is asked for.
_NOTICE = timedelta(seconds=9)
# The last order is due this long after its planned end, and the breakdown lasts longer than that.
_LATE_ORDER, _SLACK, _BREAKDOWN = "PO 3", timedelta(seconds=6), timedelta(seconds=15)


def _now() -> datetime:
    return datetime.now().astimezone()


class Watcher:
    """Plays the operators, and notes what each machine shows and what the emulators do."""

    def __init__(self, shop: ShopDay, start: datetime) -> None:
        self.shop, self.start = shop, start
        self.shown = defaultdict(list)
        """By machine and order: each finish that was shown before the breakdown."""
        self.ended = defaultdict(list)
        """By machine: when each of its runs really ended."""
        self.late_before, self.late_after = set(), defaultdict(set)
        self.broke_at, self._is_mended = None, False

    def look(self) -> bool:
        """Look at every machine once. Return whether the day is done."""
        down = "b" if self.broke_at and not self._is_mended else None
        statuses = {n: None if n == down else m.status() for n, m in self.shop.machines.items()}
        for name, status in statuses.items():
            if self.shop.released(name) >= _BOARDS * (len(self.ended[name]) + 1):
                self.ended[name].append(_now())
            if status and status.day:
                self._note(name, status.day)
                self._operate(name, status)
        self._break_down(statuses["b"])
        return all(status and status.day and status.day.done for status in statuses.values())

    def _note(self, name, day) -> None:
        if self.broke_at:
            self.late_after[name].update(day.late)
            return
        self.late_before.update(day.late)
        for run in day.runs:
            self.shown[name, run.order].append(run.finish)

    def _operate(self, name, status) -> None:
        if status.alarm_id == "verify":
            changeover, free_since = status.day.changeover, [self.start, *self.ended[name]][-1]
            if _now() >= free_since + timedelta(milliseconds=changeover.changeover_ms):
                self.shop.change_over(name, changeover)
        elif status.alarm_id == "outage":
            self.shop.machines[name].order("resume")

    def _break_down(self, status) -> None:
        if self.broke_at is None:
            day = status.day
            if day.order == _LATE_ORDER and day.built and status.state == "running":
                self.shop.machines["b"].kill_daemon()
                self.broke_at = _now()
        elif not self._is_mended and _now() > self.broke_at + _BREAKDOWN:
            self.shop.serve("b")
            self._is_mended = True


def _plan(shop: ShopDay) -> datetime:
    """Plan the day twice, the first time only to learn when the last order can be due."""
    flags = "--reel-seconds", _REEL_S, "--budget", 3
    trial = shop.plan({}, *flags)
    length = trial.of_machine("b").runs[-1].finish - trial.start
    start = (_now() + _NOTICE).replace(microsecond=0)
    shop.plan({_LATE_ORDER: start + length + _SLACK}, *flags, "--start", start.isoformat())
    return start


def _report(watcher: Watcher) -> None:
    print("Every part is on its board once.\n")
    print("| Order | Ends after (s) | The worst finish shown was off by (s) | Share |")
    print("|---|--:|--:|--:|")
    for last in (names[-1] for names in ROWS.values()):
        orders = [order for name, order in watcher.shown if name == last]
        for order, ended in zip(orders, watcher.ended[last], strict=False):
            if order != _LATE_ORDER:
                offs_s = [(shown - ended).total_seconds() for shown in watcher.shown[last, order]]
                off_s, took_s = max(offs_s, key=abs), (ended - watcher.start).total_seconds()
                print(f"| {order} | {took_s:.0f} | {off_s:+.1f} | {abs(off_s) / took_s:.1%} |")
    print(f"\nNamed as late before the breakdown: {sorted(watcher.late_before)}")
    print(f"After it: { ({name: sorted(late) for name, late in watcher.late_after.items()}) }")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        ShopDay(Path(folder), _BOARDS, _PLACEMENTS_OF_A_PART) as shop,
    ):
        watcher = Watcher(shop, _plan(shop))
        for machine in shop.machines.values():
            machine.order(**dict(order_to_start(machine.state, shop.day)))
        shop.emulate(speed=1)
        while not watcher.look():
            time.sleep(_LOOK_EVERY_S)
        shop.assert_built_once()
    _report(watcher)


if __name__ == "__main__":
    main()
