"""Feeds Photon feeders ahead of the head, through OpenPnP's own bus. Only its thread may call.

A Photon feeder acknowledges a feed at once, and then answers nothing until its tape stands still.
"""

import time

from hp110_hooks import field, now, stand_still
from hp110_pockets import COMING, DOUBT, EMPTY, FED, WAITING, Options
from java.lang import Exception as JavaException
from org.openpnp.machine.photon import PhotonFeeder
from org.openpnp.machine.photon.protocol import ErrorTypes
from org.openpnp.machine.photon.protocol.commands import (
    GetFeederId,
    MoveFeedForward,
    MoveFeedStatus,
)
from org.openpnp.util import MovableUtils

TRIES = 3
POLL_S = 0.02
# By its firmware, a feeder takes 0.25 to 0.7 s for each millimetre. These leave a margin.
LEAST_S_PER_MM, MOST_S_PER_MM = 0.2, 2.5


class Feeding(object):
    """The feeds of one session. `allowed` has the ids of the feeders that may be fed ahead."""

    def __init__(self, machine, pockets):
        self.machine, self.pockets, self.allowed = machine, pockets, set()
        # When each feed began whose end has not been seen.
        self.began = {}

    def doubted(self, feeders):
        """Return those whose pocket somebody must look at."""
        return [f for f in feeders if self.pockets.state(f) == DOUBT and f not in self.began]

    def note_power_cut(self):
        """Doubt each feed whose end was not seen, as its tape may have stopped halfway."""
        for feeder in self.machine.getFeeders():
            if self.pockets.state(feeder) == COMING:
                self.pockets.set(feeder, DOUBT)

    def note_new_tape(self, feeder):
        """Doubt a part that was fed, as it may have left with the old tape."""
        if feeder in self.began:
            self.rest()
        if self.pockets.state(feeder) in FED:
            self.pockets.set(feeder, DOUBT)

    def note_own_feed(self, feeder):
        """OpenPnP is about to move the tape itself, as after a jam. The pick ends the doubt."""
        if feeder.getId() in self.allowed and self._is_due(feeder):
            self.pockets.set(feeder, DOUBT)

    def start(self, feeders):
        """Start each of these feeders that has no part waiting."""
        for feeder in feeders:
            if not feeder or feeder.getId() not in self.allowed:
                continue
            if self._is_due(feeder):
                # No tape may move under a nozzle that is still down.
                stand_still(self.machine)
                self._start(feeder)
            elif not self.pockets.state(feeder) and feeder.getFeedOptions() == Options.SkipNext:
                # A person has said so. Without a record, a crash could bring the option back.
                self.pockets.set(feeder, WAITING)

    def offer(self, feeder, nozzle):
        """Make sure of a feeder's waiting part, just before OpenPnP picks it.

        Return the seconds that the feed took if the head had to wait for it, and otherwise None.
        """
        self.start([feeder])
        seconds = None
        if feeder in self.began:
            above = feeder.getPickLocation()
            above = above.deriveLengths(None, None, nozzle.getEffectiveSafeZ(), None)
            MovableUtils.moveToLocationAtSafeZ(nozzle, above)
            seconds = self._await(feeder)
        elif self.pockets.state(feeder) == COMING and self._is_in_place(feeder):
            # OpenPnP has died since this feed began. The feeder still knows whether it jammed.
            self.began[feeder] = now()
            self._await(feeder)
        elif self.pockets.state(feeder) == COMING:
            self.pockets.set(feeder, DOUBT)
        if self.pockets.state(feeder) == WAITING and self._is_in_place(feeder):
            self.pockets.offered = feeder
        return seconds

    def rest(self):
        """Wait for all tapes, as OpenPnP's search takes a feeder that moves for a missing one."""
        for feeder in list(self.began):
            try:
                self._await(feeder)
            except JavaException:
                # The machine has been switched off, perhaps with the tape halfway.
                del self.began[feeder]
                self.pockets.set(feeder, DOUBT)

    def _is_due(self, feeder):
        known_empty = self.pockets.state(feeder) in (None, EMPTY)
        return known_empty and feeder.isEnabled() and feeder.getFeedOptions() == Options.Normal

    def _start(self, feeder):
        """Send a feed. It is sent again only if the feeder has surely not moved."""
        for _ in range(TRIES):
            if not _find(feeder):
                return
            self.pockets.set(feeder, DOUBT)
            sent, pitch = now(), feeder.getPartPitch()
            answer = _send(MoveFeedForward(feeder.getSlotAddress(), 10 * pitch))
            if answer and answer.error == ErrorTypes.NONE:
                self.pockets.set(feeder, COMING)
                self.began[feeder] = sent
                return
            if answer:
                # It has been plugged in again, or another feeder stands in its slot.
                _forget(feeder)
            elif _stays_silent(feeder, sent + LEAST_S_PER_MM * pitch):
                # Only the acknowledgement was lost: silence for so long means that the tape moves.
                self.began[feeder] = sent
                return
            elif now() - sent > LEAST_S_PER_MM * pitch:
                # It stands still, but so much time has passed that it may have fed.
                return
            self.pockets.set(feeder, EMPTY)

    def _await(self, feeder):
        """Wait for the end of a feed. Return the seconds that it took, if it was still running."""
        sent, unanswered = self.began[feeder], 0
        status = _status(feeder)
        while not status and feeder.getSlotAddress() is not None:
            unanswered += 1
            if unanswered >= TRIES and now() - sent > MOST_S_PER_MM * feeder.getPartPitch():
                break
            time.sleep(POLL_S)
            status = _status(feeder)
        del self.began[feeder]
        if not status:
            _forget(feeder)
        # After a feed that failed, OpenPnP feeds again by itself, and reports a jam as usual.
        fed = status and status.error == ErrorTypes.NONE
        self.pockets.set(feeder, WAITING if fed else EMPTY if status else DOUBT)
        return now() - sent if fed and unanswered else None

    def _is_in_place(self, feeder):
        """Check that the feeder is in its slot, and search for it if not.

        An ordinary feed shows that feeders were swapped. A skipped one would not.
        """
        for _ in range(TRIES if feeder.getSlotAddress() is not None else 0):
            answer = _send(GetFeederId(feeder.getSlotAddress()))
            if answer and answer.uuid == feeder.getHardwareId():
                return True
        _forget(feeder)
        return _find(feeder)


def search_for(feeder):
    """Ask the bus where a Photon feeder is, if OpenPnP has lost it."""
    if is_lost(feeder):
        _find(feeder)


def is_lost(feeder):
    return isinstance(feeder, PhotonFeeder) and feeder.getSlotAddress() is None


def _find(feeder):
    """Return whether the feeder is in a known slot and ready. Only a lost one is searched for."""
    try:
        feeder.prepareForJob(False)
    except JavaException:
        return False
    return True


def _forget(feeder):
    """Mark a feeder as lost, as OpenPnP does when it gets no answer."""
    feeder.setSlotAddress(None)
    field(feeder, "initialized").set(feeder, False)


def _stays_silent(feeder, until):
    """Ask a feeder again and again until that time. Return whether it never answered."""
    tries = 0
    while tries < TRIES or now() < until:
        if _status(feeder):
            return False
        tries += 1
    return True


def _status(feeder):
    slot = feeder.getSlotAddress()
    return None if slot is None else _send(MoveFeedStatus(slot))


def _send(command):
    """Return the feeder's answer, or None if no valid one came."""
    answer = command.send(PhotonFeeder.getBus())
    return answer if answer and answer.valid else None
