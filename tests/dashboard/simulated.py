"""A machine's MQTT topics without the machine, for the tests and the benchmark."""

import base64
import json
import random
from datetime import UTC, datetime

from paho.mqtt.client import CallbackAPIVersion, Client

from hp110_protocol import payloads, topics

# The paper's fastest sub-tour with two parts.
SUBTOUR_S = 1.265


def bitmap(parts):
    bits = sum(1 << part for part in parts)
    return base64.b64encode(bits.to_bytes((bits.bit_length() + 7) // 8, "little")).decode()


class Publisher:
    """One machine's connection to the broker."""

    def __init__(self, port, name="hp110", line="line1"):
        self.prefix = topics.prefix(line, name)
        self.seq = 0
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.will_set(f"{self.prefix}availability", topics.OFFLINE, qos=1, retain=True)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        self.send("availability", topics.ONLINE)

    def send(self, topic, payload):
        """A model or a dict is stamped and sent as JSON; text and bytes go as they are."""
        if isinstance(payload, payloads.Payload):
            payload = payload.model_dump(mode="json")
        if isinstance(payload, dict):
            self.seq += 1
            stamp = {"time": datetime.now(UTC).isoformat(), "boot": "b1", "seq": self.seq}
            payload = json.dumps(stamp | payload)
        retain = not topic.startswith("events/")
        self.last = self.client.publish(self.prefix + topic, payload, qos=1, retain=retain)

    def flush(self):
        self.last.wait_for_publish(60)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


class SimulatedMachine(Publisher):
    """Publishes what the daemon does for each sub-tour of an endless board."""

    def __init__(self, port, name="hp110", line="line1", job="demo", parts=156, feeders=26):
        super().__init__(port, name, line)
        self.job, self.parts, self.feeders, self.placed = job, parts, feeders, 0
        rng = random.Random(name)
        layout = payloads.Layout(
            job_hash="h1",
            refs=[f"R{n}" for n in range(parts)],
            x_mm=[round(rng.uniform(0, 160), 2) for _ in range(parts)],
            y_mm=[round(rng.uniform(0, 100), 2) for _ in range(parts)],
            rotation_deg=[rng.choice([0, 90]) for _ in range(parts)],
        )
        self.send("layout", layout)
        self.send("state", payloads.State(state="running"))
        self.send("head", payloads.HeadStatus(left="N0", right="N1"))
        for number in range(feeders):
            self._feeder(number)
        self._board()

    def subtour(self):
        for pipette in range(2):
            self.placed += 1
            self._feeder(self.placed % self.feeders)
            nozzle = payloads.NozzleStatus(id=f"N{pipette}", picks=self.placed // 2)
            self.send(f"nozzles/{nozzle.id}", nozzle)
        self._board()

    def _feeder(self, number):
        picks = self.placed // self.feeders
        feeder = payloads.FeederStatus(
            id=f"F{number}",
            part=f"P{number}",
            bank=("front", "rear")[number % 2],
            x_mm=15 * number,
            picks=picks,
            stock=5000 - picks,
            boards_left=(5000 - picks) * self.feeders / self.parts,
        )
        self.send(f"feeders/{feeder.id}", feeder)

    def _board(self):
        totals = {"boards": 0, "mispicks": 0, "rejects": 0, "nozzle_changes": 0}
        self.send("counters", payloads.Counters(placed=self.placed, cph=5691, **totals))
        progress = {"placed": bitmap(range(self.placed)), "unknown": "", "skipped": ""}
        self.send("progress", payloads.Progress(board="B1", job_hash="h1", **progress))
        board = payloads.BoardStatus(
            id="B1",
            job=self.job,
            placed=self.placed,
            total=self.parts,
            eta_s=max(0, self.parts - self.placed) / 2 * SUBTOUR_S,
            planned_ms=round(self.parts * SUBTOUR_S * 500),
            planned_cph=5691,
        )
        self.send("board", board)
