import json
import tracemalloc

import pytest

from hp110_base.files import MIB
from hp110_dashboard import limits, views
from hp110_dashboard.feed import HEARTBEAT_S, Feed
from hp110_dashboard.machine import STALE_AFTER_S
from hp110_dashboard.plant import Plant
from hp110_dashboard.readings import Address
from hp110_protocol.payloads import RECENT_BOARDS

HP110 = Address("line1", "hp110")
RUNNING = {"state": "running"}
LAYOUT = {"job_hash": "h", "refs": [], "x_mm": [], "y_mm": [], "rotation_deg": []}


@pytest.fixture
def plant():
    plant = Plant()
    plant.broker_problem = None
    return plant


def send(plant, topic, payload, now=0, name="hp110", **options):
    text = payload if isinstance(payload, str) else json.dumps(payload)
    plant.receive(f"smt/v1/line1/{name}/{topic}", text.encode(), now, **options)


def card(plant, now=0):
    (only,) = Feed(plant).update(now).cards
    return only


@pytest.mark.parametrize("clock", ["1999-01-01T00:00:00Z", "2999-01-01T00:00:00Z"])
def test_silence_makes_a_machine_stale_whatever_its_clock_says(plant, clock):
    send(plant, "state", RUNNING | {"time": clock}, now=100)
    assert card(plant, 100 + STALE_AFTER_S).presence == "live"
    assert card(plant, 101 + STALE_AFTER_S).presence == "stale"
    send(plant, "state", RUNNING, now=200)
    assert card(plant, 200).presence == "live"


def test_neither_a_replay_nor_junk_is_a_sign_of_life(plant):
    send(plant, "state", RUNNING)
    send(plant, "state", RUNNING, now=100, retained=True)
    send(plant, "state", "junk", now=100)
    assert (card(plant, 100).presence, card(plant, 100).state.state) == ("stale", "running")


def test_the_will_makes_a_machine_offline_and_leaves_its_age(plant):
    send(plant, "state", RUNNING)
    send(plant, "availability", "offline", now=7)
    assert (card(plant, 8).presence, card(plant, 8).silent_s) == ("offline", 8)


def test_without_a_broker_nothing_is_live(plant):
    send(plant, "state", RUNNING)
    plant.broker_problem = "lost"
    assert card(plant).presence == "stale"


def test_an_alarm_that_ended_during_an_outage_is_gone_after_it(plant):
    send(plant, "state", RUNNING)
    send(plant, "alarms/a", {"cause": "empty"})
    plant.doubt()
    assert (card(plant).presence, card(plant).need.cause) == ("stale", "empty")
    send(plant, "state", RUNNING)
    assert (card(plant).presence, card(plant).need, plant.detail_bytes) == ("live", None, 0)


def test_a_machine_known_only_from_the_brokers_store_is_not_live(plant):
    send(plant, "availability", "online", retained=True)
    send(plant, "state", RUNNING, retained=True)
    assert card(plant).presence == "stale"


@pytest.mark.parametrize(
    ("boot", "seq", "minute", "placed"),
    [("a", 4, 30, 9), ("a", 6, 0, 1), ("before", 99, 0, 9), ("after", 1, 30, 1)],
)
def test_a_replay_replaces_only_what_is_older(plant, boot, seq, minute, placed):
    def counters(placed, boot, seq, minute):
        return {
            "placed": placed,
            "boot": boot,
            "seq": seq,
            "time": f"2026-03-01T08:{minute:02}:00Z",
        }

    send(plant, "counters", counters(9, "a", 5, 10))
    send(plant, "counters", counters(1, boot, seq, minute), retained=True)
    assert views.detail(plant.machines[HP110]).counters.placed == placed


def test_a_machine_goes_when_its_topics_are_emptied(plant):
    send(plant, "state", RUNNING)
    send(plant, "feeders/F1", {"stock": 1})
    feed = Feed(plant)
    feed.update(0)
    for topic in ("state", "feeders/F1", "board"):
        send(plant, topic, "")
    assert (feed.update(0).gone, plant.machines, plant.detail_bytes) == ([HP110], {}, 0)


def test_junk_makes_no_machine(plant):
    send(plant, "state", "junk")
    assert (plant.machines, plant.dropped) == ({}, {"invalid": 1})


def test_what_stops_the_machine_comes_first(plant):
    send(plant, "alarms/low", {"severity": "warning", "cause": "F2 is low"})
    send(plant, "state", {"state": "waiting", "reason": "emergency stop", "action": "resume"})
    assert (card(plant).need.cause, card(plant).needs) == ("emergency stop", 2)
    send(plant, "alarms/empty", {"cause": "F1 is empty"})
    assert (card(plant).need.cause, card(plant).needs) == ("F1 is empty", 2)


def test_the_alarm_that_the_state_names_comes_first_and_once(plant):
    send(plant, "alarms/estop", {"cause": "emergency stop"})
    send(plant, "alarms/unknown", {"cause": "R1 is unknown"})
    send(plant, "state", {"state": "waiting", "reason": "R1 is unknown"})
    assert (card(plant).need.cause, card(plant).needs) == ("R1 is unknown", 2)
    send(plant, "state", {"state": "disconnected", "reason": "no answer"})
    assert (card(plant).need.cause, card(plant).needs) == ("no answer", 3)


def test_progress_is_never_drawn_on_another_jobs_layout(plant):
    send(plant, "layout", LAYOUT)
    send(plant, "progress", {"board": "b", "job_hash": "h", "placed": "AQ=="})
    assert card(plant).progress.placed == "AQ=="
    send(plant, "layout", LAYOUT | {"job_hash": "other"})
    assert (card(plant).layout, card(plant).progress) == (None, None)


def test_the_last_boards_parts_are_not_drawn_on_the_next(plant):
    send(plant, "layout", LAYOUT)
    send(plant, "progress", {"board": "b", "job_hash": "h", "placed": "AQ=="})
    send(plant, "board", {"id": "next"})
    assert (card(plant).layout, card(plant).progress) == ("h", None)


def test_a_board_that_came_back_is_listed_by_its_last_edition(plant):
    for edition, outcome in [(1, "aborted"), (2, "complete"), (1, "aborted")]:
        send(plant, "events/board_done", {"id": "b", "outcome": outcome, "edition": edition})
    assert [board.outcome for board in views.detail(plant.machines[HP110]).recent] == ["complete"]


def test_a_repeated_board_is_listed_once(plant):
    for number in [*range(30), 29, 28]:
        send(plant, "events/board_done", {"id": f"b{number}", "outcome": "complete"})
    listed = [board.id for board in views.detail(plant.machines[HP110]).recent]
    assert listed == [f"b{number}" for number in range(29, 29 - RECENT_BOARDS, -1)]


def test_a_viewer_is_told_only_what_changed(plant):
    send(plant, "state", RUNNING)
    send(plant, "state", RUNNING, name="other")
    feed = Feed(plant, HP110)
    assert feed.due(0).detail is not None
    assert feed.due(0.1) is None
    send(plant, "state", {"state": "idle"}, name="other")
    update = feed.due(0.2)
    assert ([card.name for card in update.cards], update.detail) == (["other"], None)
    assert feed.due(0.3 + HEARTBEAT_S).cards == []
    assert [card.presence for card in feed.due(100).cards] == ["stale", "stale"]


def test_a_flood_of_names_neither_displaces_a_machine_nor_shuts_one_out(plant):
    def flood(tag, now):
        for number in range(2 * limits.MAX_MACHINES):
            send(plant, "state", RUNNING, now, name=f"{tag}{number}")

    send(plant, "availability", "offline", name="switched-off")
    flood("a", now=0)
    send(plant, "state", RUNNING, now=1)
    send(plant, "state", RUNNING, now=6)
    flood("b", now=7)
    assert {HP110, ("line1", "switched-off")} <= plant.machines.keys()
    assert len(plant.machines) == limits.MAX_MACHINES
    assert plant.overfull(8)
    assert not plant.overfull(1000)


def test_a_flood_of_feeders_stops_at_the_limit_but_known_ones_still_change(plant):
    for number in range(limits.MAX_MEMBERS["feeders"] + 10):
        send(plant, f"feeders/F{number}", {"stock": 1})
    send(plant, "feeders/F0", {"stock": 2})
    feeders = views.detail(plant.machines[HP110]).feeders
    assert (len(feeders), feeders[0].stock) == (limits.MAX_MEMBERS["feeders"], 2)
    assert plant.dropped == {"limit": 10}


@pytest.mark.parametrize("text", ["", "🔥" * 500], ids=["short", "long"])
def test_the_limit_on_detail_holds_real_memory_and_spares_the_state(plant, monkeypatch, text):
    monkeypatch.setattr(limits, "MAX_DETAIL_BYTES", MIB)
    tracemalloc.start()
    for number in range(2000):
        send(plant, f"feeders/F{number}", {"part": text, "lot": text}, name=f"m{number % 20}")
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert plant.dropped["limit"] > 0
    assert held < 1.1 * MIB
    send(plant, "state", RUNNING)
    assert HP110 in plant.machines
