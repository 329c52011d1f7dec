"""One press of Start in OpenPnP: asks the bridge for each sub-tour, and reports what happens."""

import time
import traceback
import uuid

import hp110_hooks as hooks
import hp110_survey as survey
from hp110_dialogue import Dialogue
from hp110_hooks import PauseJob
from hp110_photon import Feeding, search_for
from hp110_pockets import pockets_of
from hp110_trip import OrderedSubtour, Standstill
from hp110_wire import ABSENT, Absent, Wire
from java.lang import Exception as JavaException
from java.lang import RuntimeException, Throwable
from java.lang.management import ManagementFactory as JVM
from org.openpnp.spi import JobProcessor, MachineListener
from org.pmw.tinylog import Logger

PATIENCE_S = 10
LOOK_S = 0.1
# OpenPnP asks about each part several times between two moves. One answer serves for all of them.
FRESH_S = 0.05
PROCESS = "%s %s" % (JVM.getRuntimeMXBean().getName(), JVM.getRuntimeMXBean().getStartTime())
RESET = (
    "All Placed marks were reset in the middle of a board. Press Stop, then Start: hp110 then asks "
    "which board is in the machine."
)


class Interrupted(Exception):
    """Pause or Stop was pressed, or the machine was switched off, while the script waited."""


class Idling(MachineListener.Adapter):
    """Tells the session when the machine's thread has nothing left to do."""

    def __init__(self, session):
        self.session = session

    def machineBusy(self, machine, busy):
        if self.session.open and not busy:
            self.session.idle()


class Session(JobProcessor.TextStatusListener):
    """Follows the job processor by its status line, and takes over each time that it plans."""

    is_hp110 = True

    def __init__(self, folder, machine, gui, job):
        self.folder, self.machine, self.gui, self.job = folder, machine, gui, job
        self.processor, self.id = machine.getPnpJobProcessor(), uuid.uuid4().hex
        self.placements = {survey.key_of(*pair): pair for pair in survey.to_build(job)}
        self.parts = {placement.getPart() for _, placement in self.placements.values()}
        self.ticked = set(filter(self.is_ticked, self.placements))
        self.pockets = pockets_of(folder, machine)
        self.pockets.compact()
        self.feeding, self.dialogue = Feeding(machine, self.pockets), Dialogue(self)
        # `plan` is what the processor was last given. `trip_s` is the time of the last sub-tour.
        self.wire = self.trip = self.plan = self.trip_s = None
        # `begun`: the processor has the trip. `standing`: the bridge knows that the job is paused.
        self.begun = self.standing = self.stepping = False
        self.text = self.cause = ""
        # Until then, the bridge's last answer holds that the sub-tour is wanted.
        self.wanted_until = 0
        self.survey = survey.survey(machine, job)
        self.connect()
        self.open, self.idling = True, Idling(self)
        hooks.set_work(self.processor, [hooks.Halt(hooks.OTHER_VERSION % "it plans unheard")])
        self.processor.addTextStatusListener(self)
        machine.addListener(self.idling)

    def is_ticked(self, key):
        board, placement = self.placements[key]
        return self.job.retrievePlacedStatus(board, placement.getId())

    def was_reset(self):
        """Return whether every Placed mark has gone, as when a person has changed the board."""
        return bool(self.ticked) and not any(self.is_ticked(key) for key in self.ticked)

    def connect(self):
        wire = Wire(self.folder)
        for placement in self.survey["placements"]:
            placement["placed"] = placement["board"] + "\n" + placement["id"] in self.ticked
        hello = {"type": "hello", "process": PROCESS, "session": self.id, "survey": self.survey}
        answer = wire.ask(dict(hello, readings=survey.readings(self.machine)))
        if answer["type"] == "halt":
            wire.close()
            self.dialogue.show(answer["notice"])
            raise PauseJob(answer["message"])
        for note in answer["notes"]:
            Logger.info("hp110: " + note)
        if answer["power_cut"]:
            self.feeding.note_power_cut()
        self.adjust(answer["corrections"])
        self.wire, self.feeding.allowed = wire, set(answer["feed_ahead"])

    def tell(self, kind, **report):
        self.standing = kind in ("error", "paused")
        if self.wire:
            self.wire.tell(dict(report, type=kind))

    def take_cause(self):
        cause, self.cause = self.cause, ""
        return cause

    def goes_on(self):
        """Return whether the bridge is there and still wants the sub-tour. Called between steps."""
        self.pockets.settle()
        if self.was_reset():
            raise RuntimeException(RESET)
        return hooks.now() < self.wanted_until or self.next_feeders() is not None

    def next_feeders(self):
        """Ask the bridge for the next sub-tour's feeders. None means that this one is to end."""
        names = self.wire.outlook()
        self.wanted_until = 0 if names is None else hooks.now() + FRESH_S
        return names

    def feed_next(self):
        """Start the next sub-tour's feeders. This one has picked all its parts."""
        self.pockets.settle()
        if self.feeding.allowed:
            try:
                self.feeding.start(map(self.machine.getFeeder, self.next_feeders() or ()))
            except JavaException as error:
                # This step cannot be tried again. A fault that lasts shows at the next move.
                Logger.info("hp110 could not feed ahead: " + hooks.message_of(error))

    def textStatus(self, text):
        self.text, self.standing = text, False
        if text in ("Cleaning up.", "Checking job for setup errors."):
            self.leave()
        elif not self.open:
            return
        elif text == "Planning placements.":
            self.steer()
        elif self.trip:
            self.trip.hear(text)

    def steer(self):
        """Leave the processor with one sub-tour, with nothing (it finishes), or with a halt."""
        # Step looks like a Pause that was pressed earlier. Both end after the next move.
        self.stepping = hooks.buttons(self.gui) == "Pausing"
        try:
            self.pockets.settle()
            if self.begun:
                self.trip_s = hooks.now() - self.trip.began
                self.trip, self.begun = None, False
            elif not self.plan:
                self.await_pockets()
            while not (self.trip and self.begin()):
                order = self.ask()
                self.obey(order)
                if order["type"] == "finish":
                    hooks.set_work(self.processor, [])
                    self.close()
                    self.dialogue.show(order["notice"])
                    return
        except Interrupted:
            self.stand_by()
        except PauseJob as pause:
            hooks.set_work(self.processor, [hooks.Halt(pause.args[0])])
        except (Exception, Throwable):
            hooks.set_work(self.processor, [hooks.Halt("hp110: " + traceback.format_exc())])

    def check_buttons(self):
        state = hooks.buttons(self.gui)
        steps = self.stepping and state == "Pausing" and not self.dialogue.notice
        if not (self.machine.isEnabled() and (state == "Running" or steps)):
            raise Interrupted()

    def stand_by(self):
        """Give the machine's thread back with nothing moved, so that OpenPnP can pause or stop."""
        self.plan = Standstill(self.processor)
        if not self.plan.begin(self.machine, self.job.getBoardLocations()[0]):
            halt = hooks.Halt("The job was interrupted while it waited for hp110. Nothing is lost.")
            hooks.set_work(self.processor, [halt])
        elif hooks.buttons(self.gui) in ("Running", "Pausing"):
            hooks.show_paused(self.gui)

    def ask(self):
        deadline = time.time() + PATIENCE_S
        while True:
            try:
                if not self.wire:
                    self.connect()
                # The end of a sub-tour is reported before any button can stop that.
                if self.trip_s is None:
                    self.check_buttons()
                trip_s, self.trip_s = self.trip_s, None
                ready = {"type": "ready", "readings": survey.readings(self.machine)}
                return self.wire.ask(dict(ready, trip_s=trip_s))
            except Absent:
                self.wire = None
                if time.time() > deadline:
                    raise PauseJob(ABSENT)
                self.check_buttons()
                time.sleep(LOOK_S)

    def obey(self, order):
        if order.get("placed") is not None:
            placed = set(order["placed"]) & set(self.placements)
            for key in placed ^ set(filter(self.is_ticked, self.ticked)):
                board, placement = self.placements[key]
                self.job.storePlacedStatus(board, placement.getId(), key in placed)
            self.ticked = placed
        if order["type"] == "trip":
            self.trip = OrderedSubtour(self, order)
        elif order["type"] == "halt":
            raise PauseJob(order["message"])
        elif order["type"] == "adjust":
            self.adjust(order)
        else:
            # The last up-stroke may still be in OpenPnP's queue.
            hooks.stand_still(self.machine)
        if order["type"] == "wait" and order["notice"]:
            self.feeding.rest()
        self.dialogue.show(order.get("notice"))

    def adjust(self, order):
        tips = order["tips"]
        for name, level in order["feeders"].items():
            feeder = self.machine.getFeeder(name)
            if feeder and level["fed"] is not None:
                feeder.setFeedCount(level["fed"])
            if level["capacity"] and hasattr(feeder, "setMaxFeedCount"):
                feeder.setMaxFeedCount(level["capacity"])
            if feeder:
                feeder.setEnabled(level["enabled"])
                search_for(feeder)
        for feeder in filter(None, map(self.machine.getFeeder, order["reloaded"])):
            self.feeding.note_new_tape(feeder)
        for nozzle in self.machine.getDefaultHead().getNozzles():
            if nozzle.getId() in tips:
                tip = tips[nozzle.getId()]
                nozzle.setNozzleTip(tip and self.machine.getNozzleTip(tip))

    def doubted_feeders(self):
        # A feeder that is off or lost may not be there to look at. It is asked about once it is on.
        doubted = self.feeding.doubted(f for f in self.machine.getFeeders() if f.isEnabled())
        return [feeder for feeder in doubted if feeder.getPart() in self.parts]

    def ask_about_pockets(self, feeders):
        """Show the question, and return its text."""
        return self.dialogue.ask_about_pockets(feeders, self.doubted_feeders)

    def await_pockets(self):
        """Wait until a person has looked at each pocket that is in doubt."""
        if self.doubted_feeders():
            self.tell("error", cause=self.ask_about_pockets(self.doubted_feeders()), asking=True)
            while self.doubted_feeders():
                self.check_buttons()
                time.sleep(LOOK_S)

    def begin(self):
        """Give the processor the sub-tour. Return False if nothing is left of it."""
        self.await_pockets()
        self.check_buttons()
        trip, objection = self.trip, self.trip.objection()
        if objection:
            self.trip = None
            raise PauseJob(
                "Since Start, " + objection + ". Press Stop, then Start: the board goes on."
            )
        if self.was_reset():
            raise PauseJob(RESET)
        trip.picks = [p for p in trip.picks if not p.is_skipped() and p.source.isEnabled()]
        if not trip.picks:
            self.trip = None
            return False
        try:
            trip.fit_idle_nozzles()
        except JavaException as error:
            self.failed(error)
            raise PauseJob(hooks.message_of(error))
        trip.hand_over(trip.picks)
        self.plan, self.begun, self.wanted_until = trip, True, 0
        return True

    def failed(self, error):
        if self.plan:
            self.plan.restore()
        if not self.standing or self.begun:
            self.tell(
                "error",
                cause=hooks.message_of(error),
                doing=self.text,
                by_hand=any("Manual" in e.getClass().getName() for e in hooks.causes(error)),
                lost=self.trip.lost_feeders() if self.trip else [],
            )

    def idle(self):
        """The job's task has ended, and the job has not. The user may now save, or quit."""
        if self.plan:
            self.plan.restore()
        # After an error the window gets from Stopping to Stopped on a thread of its own.
        if hooks.buttons(self.gui) in ("Stopping", "Stopped"):
            self.close()
            return
        if not self.standing:
            self.tell("paused")
        self.feeding.rest()

    def close(self):
        if self.plan:
            self.plan.restore()
        if self.open:
            self.pockets.settle()
            self.feeding.rest()
            self.dialogue.show(None)
        if self.open and self.wire:
            self.tell("bye", readings=survey.readings(self.machine))
            self.wire.close()
        self.open = False

    def leave(self):
        self.close()
        hooks.stop_listening(self.processor, self)
        self.machine.removeListener(self.idling)
