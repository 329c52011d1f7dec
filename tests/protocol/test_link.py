from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hp110_emulator.cable import garble
from hp110_protocol.link.channel import MAX_MESSAGE_BYTES
from hp110_protocol.link.endpoint import (
    SILENCE_S,
    ControllerEnd,
    DaemonEnd,
    Down,
    Received,
    Up,
    Violation,
)
from hp110_protocol.link.frames import MAX_PAYLOAD, Frame, FrameReader, Kind, encode_frame

frames = st.builds(
    Frame,
    st.sampled_from(Kind),
    st.integers(0, 2**32 - 1),
    st.integers(0, 2**16 - 1),
    st.integers(0, 2**16 - 1),
    st.binary(max_size=MAX_PAYLOAD),
)


class Pair:
    """Two ends wired together; `cable` may do anything to the bytes."""

    def __init__(self, cable=lambda data: data, controller_version=1):
        self.daemon = DaemonEnd(Random(1))
        self.controller = ControllerEnd(Random(2), version=controller_version)
        self.cable, self.now = cable, 0.0
        self.at_daemon, self.at_controller = [], []

    def run(self, seconds):
        for _ in range(round(seconds * 100)):
            self.now += 0.01
            data = self.cable(self.daemon.outgoing(self.now))
            self.at_controller += self.controller.receive(data, self.now)
            data = self.cable(self.controller.outgoing(self.now))
            self.at_daemon += self.daemon.receive(data, self.now)
        return self


@given(st.lists(frames, max_size=5), st.binary(max_size=600), st.integers(1, 300))
def test_frames_survive_any_junk_before_them_and_any_split(sent, junk, step):
    data, reader = junk + b"".join(map(encode_frame, sent)), FrameReader()
    read = [
        frame for at in range(0, len(data), step) for frame in reader.feed(data[at : at + step])
    ]
    assert [frame for frame in read if frame] == sent


@given(frames, st.integers(0, 999), st.integers(1, 255))
def test_a_changed_byte_never_gives_another_frame(frame, position, change):
    data = bytearray(encode_frame(frame))
    data[position % len(data)] ^= change
    assert set(FrameReader().feed(bytes(data) + b"\0")) <= {None, frame}


def test_an_endless_frame_takes_no_memory_and_the_next_is_read():
    reader, frame = FrameReader(), Frame(Kind.ACK, 1)
    for _ in range(100):
        assert reader.feed(b"\x01" * 10_000) == []
    assert len(reader._rest) < 300
    assert reader.feed(encode_frame(frame)) == [None, frame]


def test_an_oversized_frame_is_refused():
    assert FrameReader().feed(encode_frame(Frame(Kind.LAST, 1, payload=bytes(241)))) == [None]


@pytest.mark.parametrize("seed", range(5))
def test_messages_arrive_once_and_in_order_over_a_bad_cable(seed):
    rng = Random(seed)

    def cable(data):
        pieces = [b"\0" + piece + b"\0" for piece in data.split(b"\0") if piece]
        return garble(
            b"".join(p * rng.choices([0, 1, 2], [1, 8, 1])[0] for p in pieces), 0.001, rng
        )

    pair = Pair(cable).run(2)
    messages = [rng.randbytes(rng.choice([1, 239, 240, 241, 480, 3000])) for _ in range(40)]
    for message in messages:
        pair.daemon.send(message)
        pair.controller.send(message)
    pair.run(60)
    assert pair.at_daemon == pair.at_controller == [Up(), *map(Received, messages)]


def test_one_bad_byte_in_a_hundred_is_noticed_and_still_gets_through():
    rng = Random(0)
    pair = Pair().run(1)
    assert not pair.daemon.reader.noisy
    pair.cable = lambda data: garble(data, 0.01, rng)
    pair.controller.send(bytes(4000))
    assert pair.run(30).at_daemon == [Up(), Received(bytes(4000))]
    assert pair.daemon.reader.noisy


def test_sequence_numbers_wrap():
    pair = Pair().run(1)
    pair.daemon.channel._oldest_seq = pair.controller.channel._expected = 2**16 - 3
    pair.daemon.send(bytes(5000))
    assert pair.run(1).at_controller == [Up(), Received(bytes(5000))]


def test_heartbeats_keep_an_idle_link_up():
    assert Pair().run(30).at_daemon == [Up()]


def test_a_silent_peer_ends_the_session_and_half_a_message_with_it():
    pair = Pair().run(1)
    pair.controller.send(bytes(50_000))
    pair.run(0.05).cable = lambda data: b""
    pair.run(SILENCE_S + 0.1).cable = lambda data: data
    pair.run(1).controller.send(b"whole")
    assert [type(event) for event in pair.run(1).at_daemon] == [Up, Down, Up, Received]
    assert pair.at_daemon[-1] == Received(b"whole")


def test_a_restarted_controller_is_found_without_waiting_for_silence():
    pair = Pair().run(1)
    pair.controller = ControllerEnd(Random(3))
    assert [type(event) for event in pair.run(1).at_daemon] == [Up, Down, Up]


def test_another_version_is_reported_and_gets_no_session():
    pair = Pair(controller_version=2).run(0.5)
    assert pair.at_daemon == [
        Violation("the controller speaks link version 2, and this daemon version 1")
    ]


def test_an_oversized_message_ends_the_session():
    pair = Pair().run(1)
    pair.controller.send(bytes(MAX_MESSAGE_BYTES + 1))
    assert [type(event) for event in pair.run(10).at_daemon[:3]] == [Up, Down, Violation]
