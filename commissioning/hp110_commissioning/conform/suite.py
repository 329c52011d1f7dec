"""The checks in their order, and running them."""

import contextlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from hp110_base.errors import RunError
from hp110_commissioning.conform.checks import (
    delivery,
    frames,
    guided,
    pipettes,
    refusals,
    sessions,
    subtours,
    syncing,
)
from hp110_commissioning.conform.trial import Guide, Trial
from hp110_commissioning.conform.verdicts import (
    Disturbed,
    Failed,
    Finding,
    NotTested,
    Stuck,
    Verdict,
)
from hp110_commissioning.port import Port
from hp110_commissioning.probe import InUse, NoSession, Probe, Unreachable
from hp110_protocol.link.channel import LinkError

_TRIES = 3
_STOP_THE_OTHER = "Stop the daemon that is using the link, between boards."
_CHECK_THE_CABLE = "Check the controller and the cable."


class Check(NamedTuple):
    rule: str
    title: str
    run: Callable[[Trial], None]

    def ended(self, verdict: Verdict, reason: object = "") -> Finding:
        return Finding(rule=self.rule, check=self.title, verdict=verdict, reason=str(reason))


# These checks send no `run`, `refill` or `release`, not even one that should be refused.
HARMLESS = (
    Check("Sessions", "welcomes each new nonce to a new session", sessions.greeting),
    Check("Sessions", "answers a repeated HELLO the same way", sessions.repeated_greeting),
    Check("Sessions", "answers another version with its own", sessions.other_version),
    Check("Sessions", "resets a frame of another session", sessions.other_session),
    Check("Sessions", "sends heartbeats", sessions.heartbeat),
    Check("Sessions", "ends a silent session", sessions.silence),
    Check("Sessions", "closes a second connection", sessions.second_connection),
    Check("Frames", "discards damaged frames", frames.damage),
    Check("Frames", "takes the largest frame, in pieces", frames.pieces),
    Check("R1", "sends sync first", syncing.sync_first),
    Check("R2", "sends load, and a valid job on fetch", syncing.load_and_download),
    Check("R1", "ignores all until the matching synced", syncing.waits_for_synced),
    Check("R1", "measures an outage", syncing.outage),
    Check("R14", "declares the pipettes of its job", pipettes.declaration),
    Check("Delivery", "takes frames in order only", delivery.order),
    Check("Delivery", "takes a repeated frame once", delivery.repeats),
    Check("Delivery", "sends a lost frame again", delivery.resending),
    Check("Delivery", "keeps to the window", delivery.window),
    Check("Messages", "joins frames; ignores unknown keys and types", delivery.unknown_words),
    Check("Messages", "ends the session on a malformed message", delivery.malformed),
)
MOVING = (
    Check("R3", "runs each id once", subtours.once),
    Check("R4", "queues one sub-tour behind the running one", subtours.queue),
    Check("R5", "refuses what it cannot do", refusals.impossible),
    Check("R5", "refuses when the queue is full", refusals.full_queue),
    Check("R5", "refuses a pick from an empty feeder", refusals.empty_feeder),
    Check("R6", "closes epochs after a refusal", subtours.epochs),
    Check("R6", "drops a queued sub-tour of a higher epoch", subtours.higher_epoch),
    Check("R6", "drops the queue after a failed pick", guided.failed_pick),
    Check("R7", "withdraws only the queued sub-tour", subtours.withdrawal),
    Check("R8", "keeps results until they are recorded", syncing.results),
    Check("R9", "counts stock, and applies each refill once", refusals.stock),
    Check("R9", "answers a refill of an unknown feeder", refusals.unknown_feeder),
    Check("R11", "stands down when the session is lost", syncing.lost_session),
    Check("R14", "checks the pick of every pipette", pipettes.every_pick_is_checked),
    Check("R14", "places with every pipette", pipettes.every_pipette),
    Check("R12", "reports an emergency stop", guided.emergency_stop),
    Check("R13", "keeps the board through a power loss", guided.power_loss),
    # This check comes last, as the board is gone after it.
    Check("R10", "releases the named board, at rest", subtours.release),
)
CHECKS = (*HARMLESS, *MOVING, Check("Frames", "sent only well-formed frames", frames.own_frames))


def conform(
    port: Port, *, consent: bool, timeout_s: float, guide: Guide | None = None
) -> Iterator[Finding]:
    """Run the checks, and yield a finding for each.

    Raises `RunError` if there is no controller to test.
    """
    with contextlib.closing(Probe(port)) as probe:
        trial, blocked = Trial(probe, timeout_s, guide, consent=consent), ""
        for check in CHECKS:
            if blocked or (check in MOVING and not consent):
                yield check.ended("not_tested", blocked or "moves the head: add --yes")
                continue
            try:
                if check is CHECKS[0]:
                    probe.make_sure_it_is_free()
                yield _attempt(check, trial)
            except (NoSession, Stuck) as error:
                if check is CHECKS[0] and isinstance(error, Unreachable | InUse):
                    way = _STOP_THE_OTHER if isinstance(error, InUse) else _CHECK_THE_CABLE
                    raise RunError(f"{port.address}: {error}. {way}") from error
                blocked = "an earlier failure leaves no way to test it"
                yield _failure(check, trial, error)


def _failure(check: Check, trial: Trial, error: Exception) -> Finding:
    """Return the finding of a failed check, with a note of any damaged frames.

    Damage explains most failures that come with it, and is what to mend first.
    """
    damaged = trial.probe.damaged
    note = f"; meanwhile {damaged:,} damaged frames came: check the CRC, COBS and the cable"
    return check.ended("fail", f"{error}{note if damaged else ''}")


def _attempt(check: Check, trial: Trial, tries: int = _TRIES) -> Finding:
    try:
        check.run(trial)
    except Stuck:
        raise
    except (Failed, LinkError) as error:
        return _failure(check, trial, error)
    except NotTested as error:
        if isinstance(error, Disturbed) and tries > 1:
            return _attempt(check, trial, tries - 1)
        return check.ended("not_tested", error)
    return check.ended("pass")
