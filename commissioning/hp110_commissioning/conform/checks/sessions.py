"""Checks of the session layer."""

import contextlib

from hp110_commissioning.conform.trial import Trial
from hp110_commissioning.conform.verdicts import Failed, NotTested, require
from hp110_commissioning.probe import Probe, hello
from hp110_protocol.link.address import TcpAddress
from hp110_protocol.link.channel import HEARTBEAT_S, LinkError
from hp110_protocol.link.endpoint import SILENCE_S
from hp110_protocol.link.frames import Frame, Kind, encode_frame

_FUTURE_VERSION = 200
_QUIET_S = 1.5


def require_end_of_session(probe: Probe, failure: str) -> None:
    """Fail unless the session ends, by a RESET in answer to a heartbeat or a closed connection."""
    with contextlib.suppress(LinkError):
        probe.listen(probe.answer_s)
        raise Failed(failure)


def greeting(trial: Trial) -> None:
    probe = trial.probe
    probe.greet()
    first = probe.channel.session
    probe.greet()
    require(probe.channel.session != first, "a new nonce got the old session's id")


def repeated_greeting(trial: Trial) -> None:
    probe = trial.probe
    probe.greet()
    probe.listen(HEARTBEAT_S)
    welcome, before = probe.frames[0], len(probe.frames)
    probe.write(encode_frame(hello(probe.nonce)))
    again = probe.wait(lambda: welcome in probe.frames[before:], probe.answer_s)
    require(again, "a repeated HELLO did not get the same WELCOME")
    probe.listen(2 * HEARTBEAT_S)


def other_version(trial: Trial) -> None:
    trial.probe.greet(_FUTURE_VERSION)


def other_session(trial: Trial) -> None:
    probe = trial.probe
    probe.greet()
    stranger = probe.channel.session ^ 1
    probe.write(encode_frame(Frame(Kind.ACK, stranger)))
    reset = probe.wait(lambda: Frame(Kind.RESET, stranger) in probe.frames, probe.answer_s)
    require(reset, "a frame of another session got no RESET with that session's id")
    probe.listen(2 * HEARTBEAT_S)


def heartbeat(trial: Trial) -> None:
    probe = trial.probe
    probe.greet()
    probe.listen(HEARTBEAT_S)
    with probe.muted():
        beats = len(probe.listen(_QUIET_S))
    # Half of the heartbeats that are due will do, because this PC may be busy.
    require(beats >= _QUIET_S / HEARTBEAT_S / 2, f"only {beats} frames came in {_QUIET_S} s")
    probe.listen(2 * HEARTBEAT_S)


def silence(trial: Trial) -> None:
    probe = trial.probe
    probe.greet()
    probe.listen(HEARTBEAT_S)
    silent_s = SILENCE_S + 1
    try:
        with probe.muted():
            probe.listen(silent_s)
    except LinkError:
        return
    require_end_of_session(probe, f"the session outlived {silent_s:g} s of silence")


def second_connection(trial: Trial) -> None:
    probe = trial.probe
    if not isinstance(probe.port.address, TcpAddress):
        raise NotTested("only for TCP")
    probe.greet()
    deadline = probe.port.now() + probe.answer_s
    # A refusal serves as well as closing.
    with contextlib.suppress(OSError), contextlib.closing(probe.port.connect()) as second:
        while probe.port.now() < deadline:
            second.read(0.05)
            probe.listen(0.05)
        raise Failed("a second connection was left open during a session")
    probe.listen(2 * HEARTBEAT_S)
