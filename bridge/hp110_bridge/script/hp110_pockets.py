"""The record of which feeders have a part waiting, which outlasts a crash of OpenPnP.

OpenPnP's own mark for a waiting part is the feed option "Skip next feed", but OpenPnP saves that
only with its configuration. This record is written before the tape or the part moves, and is put
back into the feed options at OpenPnP's next start. It covers the feeders that were ever fed ahead.
"""

import json
import os
import threading

from hp110_hooks import field
from java.beans import PropertyChangeListener
from java.io import File, FileOutputStream, IOException
from java.lang import String
from java.nio.file import Files, StandardCopyOption
from org.openpnp.machine.reference import ReferenceFeeder
from org.openpnp.spi import MachineListener

Options = ReferenceFeeder.FeedOptions
# The states of the pocket at the pick position. It is COMING once the feeder has taken the feed,
# and WAITING once the feeder has said that the tape arrived. Only a look can settle one in DOUBT.
EMPTY, COMING, WAITING, DOUBT = "empty", "coming", "waiting", "doubt"
FED = (COMING, WAITING)


def pockets_of(folder, machine):
    """Return the one record of this OpenPnP. The first call restores the feed options."""
    for listener in list(field(machine, "listeners").get(machine)):
        if hasattr(listener, "is_hp110_pockets"):
            return listener
    return Pockets(os.path.join(folder, "pockets.jsonl"), machine)


class Pockets(MachineListener.Adapter, PropertyChangeListener):
    """Follows the feed options and the picks, also those that a person makes by hand."""

    is_hp110_pockets = True

    def __init__(self, path, machine):
        self.path, self.machine, self.lock = path, machine, threading.RLock()
        self.states, self.followed, self.picked = {}, set(), []
        # `offered` is the feeder whose waiting part the job is about to pick.
        self.offered, self.setting = None, False
        for name, state in _read(path).items():
            feeder = machine.getFeeder(name)
            if feeder:
                self.states[name] = state
                self._show(feeder)
        self.compact()
        for nozzle in machine.getDefaultHead().getNozzles():
            nozzle.addPropertyChangeListener("partsFeeder", self)
        machine.addListener(self)

    def state(self, feeder):
        """Return the state of a feeder's pocket, or None if the feeder was never fed ahead."""
        return self.states.get(feeder.getId())

    def set(self, feeder, state):
        """Store a pocket's state, and set the feeder's feed option to match."""
        with self.lock:
            self._store(feeder, state)
            self._show(feeder)

    def settle(self):
        """Note the end of a pick, or of a try that did not come as far as the pick."""
        with self.lock:
            while self.picked:
                self.set(self.picked.pop(), EMPTY)
            if self.offered:
                self._show(self.offered)
                self.offered = None

    def compact(self):
        """Write the file again, with one line for each feeder."""
        with self.lock:
            if os.path.exists(self.path):
                draft, target = File(self.path + ".new"), File(self.path).toPath()
                _write(FileOutputStream(draft), self.states.items(), True)
                try:
                    Files.move(draft.toPath(), target, StandardCopyOption.ATOMIC_MOVE)
                except IOException:
                    # On Windows a virus scanner may hold the file. The longer one is still right.
                    draft.delete()

    def machineBusy(self, machine, busy):
        if not busy:
            self.settle()

    def propertyChange(self, event):
        with self.lock:
            new = event.getNewValue()
            if event.getPropertyName() == "partsFeeder":
                if new and self.state(new) not in (None, EMPTY):
                    self._store(new, DOUBT)
                    self.picked.append(new)
            elif event.getPropertyName() == "part":
                # Another part means another tape.
                if self.state(event.getSource()) in FED:
                    self.set(event.getSource(), DOUBT)
            elif not self.setting:
                self._option_changed(event.getSource(), event.getOldValue(), new)

    def _option_changed(self, feeder, old, new):
        if new == Options.SkipNext:
            # A person says so, or has put a part back.
            self.picked = [other for other in self.picked if other != feeder]
            self._store(feeder, WAITING)
        elif old == Options.SkipNext and feeder != self.offered:
            # The Feed button uses up the option, whether or not a pick follows.
            self._store(feeder, DOUBT)

    def _store(self, feeder, state):
        name = feeder.getId()
        if self.states.get(name) != state:
            # Each move begins with a doubt. If a power cut loses a later line, the doubt stands.
            _write(FileOutputStream(self.path, True), [(name, state)], state == DOUBT)
            self.states[name] = state

    def _show(self, feeder):
        if feeder.getId() not in self.followed:
            self.followed.add(feeder.getId())
            feeder.addPropertyChangeListener("feedOptions", self)
            feeder.addPropertyChangeListener("part", self)
        if feeder.getFeedOptions() != Options.Disable:
            self.setting = True
            try:
                is_fed = self.state(feeder) in FED
                feeder.setFeedOptions(Options.SkipNext if is_fed else Options.Normal)
            finally:
                self.setting = False


def _read(path):
    """Return each feeder's last state. A damaged line puts all that it may concern in doubt."""
    states = {}
    if os.path.exists(path):
        with open(path, "rb") as file:
            # What follows the last line end was cut short, so its move was never made.
            for line in file.read().split("\n")[:-1]:
                try:
                    name, state = json.loads(line)
                    states[name] = state if state in (EMPTY, COMING, WAITING) else DOUBT
                except (ValueError, TypeError):
                    states = dict.fromkeys(states, DOUBT)
    return states


def _write(stream, entries, durably):
    try:
        stream.write(String("".join(json.dumps(entry) + "\n" for entry in entries)).getBytes())
        if durably:
            stream.getFD().sync()
    finally:
        stream.close()
