"""Coverage-guided fuzzing of all that reads the link or a label.

`python -m benchmarks.fuzz [SECONDS] [TARGET...]`. Needs `pip install atheris`.
"""

import contextlib
import hashlib
import sys
import tempfile
import zlib
from pathlib import Path
from random import Random

import atheris

with atheris.instrument_imports(include=["hp110_protocol"]):
    from hp110_base.errors import InputError
    from hp110_base.text import printable
    from hp110_protocol.labels import read_label
    from hp110_protocol.link.channel import LinkError
    from hp110_protocol.link.codec import decode, encode
    from hp110_protocol.link.download import PackedJob, pack_job, unpack_job
    from hp110_protocol.link.endpoint import ControllerEnd, DaemonEnd
    from hp110_protocol.link.frames import Frame, FrameReader, Kind, encode_frame

from tests.daemon.boards import tiered
from tests.protocol import test_labels
from tests.support.rig import Rig


def frames(data):
    for frame in filter(None, FrameReader().feed(data)):
        assert FrameReader().feed(encode_frame(frame)) == [frame]


def sessions(data):
    """Frames with a good CRC, which random bytes would never have."""
    daemon, controller = DaemonEnd(Random(0)), ControllerEnd(Random(1))
    controller.receive(daemon.outgoing(0.0), 0.0)
    daemon.receive(controller.outgoing(0.0), 0.0)
    session, now = daemon.channel.session, 0.0
    for at in range(0, len(data) - 5, 6):
        kind, foreign, seq, ack, size, delay = data[at : at + 6]
        now += delay / 64
        payload = data[at : at + size % 241]
        frame = Frame(Kind(kind % 7 + 1), session ^ (foreign & 1), seq, ack, payload)
        for end in (daemon, controller):
            end.send(payload)
            end.receive(encode_frame(frame), now)
            end.outgoing(now)


def messages(data):
    with contextlib.suppress(LinkError):
        message = decode(data)
        assert message is None or decode(encode(message)) == message


def downloads(data):
    with contextlib.suppress(InputError):
        unpack_job(PackedJob(hashlib.sha256(data).hexdigest(), zlib.compress(data, 0)))


def labels(data):
    try:
        label = read_label(data.decode(errors="surrogateescape"))
        shown = [*label.numbers, label.lot or "", label.date_code or ""]
        assert label.numbers and all(label.numbers)
    except InputError as error:
        shown = error.problems
    assert all(printable(each) == each for each in shown)


TARGETS = (frames, sessions, messages, downloads, labels)


def seeds():
    job = tiered(stock=5)
    rig = Rig(job)
    heard, take = [], rig.controller.take_effects
    rig.controller.take_effects = lambda: heard.append(take()) or heard[-1]
    rig.restart()
    rig.run()
    for message in rig.sent + [message for effects in heard for message in effects.messages]:
        yield b"\0" + encode_frame(Frame(Kind.LAST, 1, payload=encode(message)[:240]))
        yield b"\2" + encode(message)
    yield b"\3" + zlib.decompress(pack_job(job).deflated)
    for text in test_labels.SAMPLES:
        yield b"\4" + text.encode()
    for gs, rs, eot in test_labels.CLEAR_SEPARATORS + test_labels.LOST_SEPARATORS:
        for fields in (test_labels.digikey(), test_labels.mouser()):
            yield b"\4" + test_labels.ecia(*fields, gs=gs, rs=rs, eot=eot).encode()


def main(seconds=600, *names):
    targets = [each for each in TARGETS if each.__name__ in names] or TARGETS

    def one_input(data):
        if data:
            targets[data[0] % len(targets)](data[1:])

    # libFuzzer ends the process itself, so the folder is left for the system to clear.
    corpus = Path(tempfile.mkdtemp(prefix="hp110-fuzz-"))
    for number, seed in enumerate(seeds()):
        (corpus / str(number)).write_bytes(seed)
    options = [f"-max_total_time={seconds}", "-max_len=2048", f"-artifact_prefix={corpus}/"]
    atheris.Setup([sys.argv[0], str(corpus), *options], one_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
