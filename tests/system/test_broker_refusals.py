"""The publisher and `doctor` against brokers that refuse."""

import asyncio
import contextlib
import signal
import tomllib
from datetime import UTC, datetime
from urllib.parse import urlsplit

import aiomqtt
import pytest

from hp110_base.tasks import end_tasks, run_loop
from hp110_cli.demo.broker import embedded_broker
from hp110_commissioning.doctor.broker import check_broker
from hp110_daemon.service import publisher as publisher_module
from hp110_daemon.service.publisher import Publisher
from hp110_protocol import topics
from hp110_protocol.broker import broker_from
from hp110_protocol.payloads import BoardDone, State
from tests.daemon.boards import chips
from tests.support.mosquitto import Mosquitto
from tests.support.shared import ROOT

PREFIX = "smt/v1/line1/hp110/"
SHORT, LONG = State(state="idle"), State(state="idle", reason="x" * 5000)


def done(name, job="job"):
    counts = {"placed": 1, "total": 1, "cycle_time_ms": 1, "unplaced": []}
    return BoardDone(id=name, job=job, outcome="complete", ended=datetime.now(UTC), **counts)


def listed(tmp_path, rule):
    (tmp_path / "acl").write_text(rule)
    return Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path / 'acl'}")


class Machine:
    """A publisher, its outbox and a subscriber."""

    def __init__(self, url, retained, events):
        self.broker, self.retained, self.heard = broker_from(url), retained, set()
        self.waiting = dict(enumerate(events, 1))
        self.publisher = Publisher(self.broker, PREFIX, self.outbox)

    async def outbox(self, sent, after):
        self.waiting = {n: event for n, event in self.waiting.items() if n not in sent}
        return {n: event for n, event in self.waiting.items() if n > after}

    async def until(self, holds):
        while not holds():
            self.publisher.show(self.retained)
            await asyncio.sleep(0.02)

    @contextlib.asynccontextmanager
    async def running(self):
        async def listen(client):
            async for message in client.messages:
                self.heard.add(message.topic.value.removeprefix(PREFIX))

        async with self.broker.client() as client:
            await client.subscribe("smt/#")
            self.publisher.show(self.retained)
            tasks = [asyncio.create_task(each) for each in (listen(client), self.publisher.run())]
            try:
                yield self
            finally:
                await end_tasks(*tasks)


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(publisher_module, "REFRESH_S", 0.1)
    monkeypatch.setattr(publisher_module, "_RETRY_S", 0.05)


async def test_events_wait_until_the_access_list_allows_them(tmp_path):
    with listed(tmp_path, "topic read smt/#\ntopic write smt/v1/line1/m1/#\n") as broker:
        async with Machine(broker.url, {"state": SHORT}, [done("b1")]).running() as machine:
            await machine.until(lambda: "events/board_done" in machine.publisher._refusals.by_topic)
            (alarm,) = machine.publisher.alarms
            assert alarm.id == "broker_refuses" and PREFIX in alarm.cause
            assert list(machine.waiting) == [1]
            (tmp_path / "acl").write_text("topic readwrite smt/#\n")
            broker.process.send_signal(signal.SIGHUP)
            await machine.until(
                lambda: {"availability", "state", "events/board_done"} <= machine.heard
            )
            await machine.until(lambda: not machine.waiting and not machine.publisher.alarms)


@pytest.mark.parametrize("access", ["readwrite", "write"])
async def test_the_late_will_of_an_earlier_daemon_is_taken_back(tmp_path, access):
    """After a power cut, the broker may notice the dead connection only after the restart."""
    rules = f"topic {access} smt/#\nuser watcher\ntopic readwrite smt/#\n"
    with listed(tmp_path, rules) as broker:
        async with (
            aiomqtt.Client("127.0.0.1", broker.port, username="watcher") as watcher,
            Machine(broker.url, {"state": SHORT}, []).running() as machine,
            asyncio.timeout(30),
        ):

            async def hear(word):
                while (await anext(watcher.messages)).payload != word:
                    pass

            showing = asyncio.create_task(machine.until(lambda: False))
            try:
                await watcher.subscribe(PREFIX + "availability")
                await hear(b"online")
                await watcher.publish(PREFIX + "availability", "offline", qos=1, retain=True)
                await hear(b"offline")
                await hear(b"online")
            finally:
                await end_tasks(showing)


@pytest.mark.parametrize("limit", ["max_packet_size 2000", "message_size_limit 2000"])
async def test_all_but_what_is_too_large_gets_through(tmp_path, limit):
    retained = {"layout": LONG, "state": SHORT}
    with Mosquitto(tmp_path, f"allow_anonymous true\n{limit}") as broker:
        async with Machine(broker.url, retained, [done("b1")]).running() as machine:
            await machine.until(
                lambda: {"availability", "state", "events/board_done"} <= machine.heard
            )
            (alarm,) = machine.publisher.alarms
            assert alarm.id == "broker_limit" and "layout is too large" in alarm.cause
            machine.retained = {"layout": SHORT}
            await machine.until(lambda: "layout" in machine.heard and not machine.publisher.alarms)


async def test_an_event_that_is_too_large_waits_and_holds_up_no_other(tmp_path):
    events = [done("b1"), done("b2", job="x" * 5000), done("b3")]
    with Mosquitto(tmp_path, "allow_anonymous true\nmax_packet_size 2000") as broker:
        async with Machine(broker.url, {"state": SHORT}, events).running() as machine:
            await machine.until(lambda: list(machine.waiting) == [2] and machine.publisher.alarms)


def test_a_broker_without_mqtt_5_is_served_too():
    async def serve():
        async with (
            embedded_broker() as url,
            Machine(url, {"state": SHORT}, [done("b1")]).running() as machine,
        ):
            await machine.until(
                lambda: "events/board_done" in machine.heard and not machine.waiting
            )
            found = await asyncio.to_thread(check_broker, machine.broker, PREFIX, in_use=True)
            assert found.verdict == "pass"

    # On Windows, pytest's own loop cannot watch the client's socket.
    run_loop(serve())


@pytest.mark.parametrize(
    ("rule", "verdict"), [("readwrite", "pass"), ("read", "fail"), ("write", "warning")]
)
def test_doctor_tries_the_access_list(tmp_path, rule, verdict):
    with listed(tmp_path, f"topic {rule} {PREFIX}#\n") as broker:
        assert check_broker(broker_from(broker.url), PREFIX, in_use=False).verdict == verdict


def test_doctor_warns_of_a_low_packet_limit(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous true\nmax_packet_size 2000") as broker:
        assert "2,000 bytes" in check_broker(broker_from(broker.url), PREFIX, in_use=False).detail


def test_the_operator_sees_the_alarm_and_the_board_is_built(line, tmp_path):
    with listed(tmp_path, "topic readwrite other/#\n") as broker:
        line.serve("--mqtt", broker.url)
        line.emulate(chips(), "--speed", 100)
        line.finished()
        assert line.until(lambda status: "broker_refuses" in [each.id for each in status.alarms])


def test_the_example_settings_agree_with_the_example_access_list():
    text = (ROOT / "systemd" / "example.toml").read_text().replace("#mqtt =", "mqtt =")
    settings = tomllib.loads(text)
    user, prefix = (
        urlsplit(settings["mqtt"]).username,
        topics.prefix(settings["line"], settings["name"]),
    )
    assert (
        f"user {user}\ntopic readwrite {prefix}#\n" in (ROOT / "examples/mosquitto/acl").read_text()
    )
