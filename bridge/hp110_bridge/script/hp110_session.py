"""One press of Start in OpenPnP: asks the bridge for each sub-tour, and reports what happens."""

import time
import traceback
import uuid

import hp110_hooks as hooks
import hp110_survey as survey
from hp110_trip import Trip
from hp110_wire import ABSENT, Absent, Wire
from java.lang import Exception as JavaException
from java.lang import Throwable
from java.lang.management import ManagementFactory as JVM
from org.openpnp.spi import JobProcessor, MachineListener
from org.openpnp.spi.MotionPlanner import CompletionType
from org.pmw.tinylog import Logger

PATIENCE_S = 10
PROCESS = "%s %s" % (JVM.getRuntimeMXBean().getName(), JVM.getRuntimeMXBean().getStartTime())


class PauseJob(Exception):
    """The job must pause, and OpenPnP is to show why."""


class Idling(MachineListener.Adapter):
    """Puts the user's settings back while the machine is idle, and ours when it goes on."""

    def __init__(self, session):
        self.session = session

    def machineBusy(self, machine, busy):
        if self.session.open and not busy:
            self.session.idle()
        elif self.session.open and self.session.begun:
            self.session.trip.impose()


class Session(JobProcessor.TextStatusListener):
    """Follows the job processor by its status line, and takes over each time that it plans."""

    is_hp110 = True

    def __init__(self, folder, machine, gui, job):
        self.folder, self.machine, self.gui, self.job = folder, machine, gui, job
        self.processor, self.id = machine.getPnpJobProcessor(), uuid.uuid4().hex
        self.placements = {survey.key_of(*pair): pair for pair in survey.to_build(job)}
        self.ticked = {k for k, (b, p) in self.placements.items() if self.is_ticked(b, p)}
        self.wire = self.trip = None
        # `begun`: the processor has the trip. `standing`: the bridge knows that the job is paused.
        self.begun = self.standing = False
        self.text = self.cause = ""
        self.survey = survey.survey(machine, job)
        self.connect()
        self.open, self.idling = True, Idling(self)
        hooks.set_work(self.processor, [hooks.Halt(hooks.OTHER_VERSION % "it plans unheard")])
        self.processor.addTextStatusListener(self)
        machine.addListener(self.idling)

    def is_ticked(self, board, placement):
        return self.job.retrievePlacedStatus(board, placement.getId())

    def connect(self):
        wire = Wire(self.folder)
        hello = {"type": "hello", "process": PROCESS, "session": self.id, "survey": self.survey}
        answer = wire.ask(dict(hello, readings=survey.readings(self.machine)))
        if answer["type"] == "halt":
            wire.close()
            raise PauseJob(answer["message"])
        for note in answer["notes"]:
            Logger.info("hp110: " + note)
        self.adjust(answer["corrections"])
        self.wire = wire

    def tell(self, kind, **report):
        self.standing = kind in ("error", "paused")
        if self.wire:
            self.wire.tell(dict(report, type=kind))

    def take_cause(self):
        cause, self.cause = self.cause, ""
        return cause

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
        try:
            if self.begun:
                self.trip.restore()
                self.trip, self.begun = None, False
            while not (self.trip and self.begin()):
                order = self.ask()
                self.obey(order)
                if order["type"] == "finish":
                    hooks.set_work(self.processor, [])
                    self.close()
                    return
        except PauseJob as pause:
            hooks.set_work(self.processor, [hooks.Halt(pause.args[0])])
        except (Exception, Throwable):
            hooks.set_work(self.processor, [hooks.Halt("hp110: " + traceback.format_exc())])

    def ask(self):
        deadline = time.time() + PATIENCE_S
        while hooks.buttons(self.gui) == "Running" and self.machine.isEnabled():
            try:
                if not self.wire:
                    self.connect()
                return self.wire.ask({"type": "ready", "readings": survey.readings(self.machine)})
            except Absent:
                self.wire = None
                if time.time() > deadline:
                    raise PauseJob(ABSENT)
                time.sleep(0.1)
        self.tell("paused")
        raise PauseJob("The job was interrupted while it waited for hp110. Nothing is lost.")

    def obey(self, order):
        if order.get("placed") is not None:
            placed = set(order["placed"]) & set(self.placements)
            for key in placed ^ self.ticked:
                board, placement = self.placements[key]
                self.job.storePlacedStatus(board, placement.getId(), key in placed)
            self.ticked = placed
        if order["type"] == "trip":
            self.trip = Trip(self, order)
        elif order["type"] == "halt":
            raise PauseJob(order["message"])
        elif order["type"] == "adjust":
            self.adjust(order)
        else:
            # The last up-stroke may still be in OpenPnP's queue.
            still = CompletionType.WaitForStillstand
            self.machine.getMotionPlanner().waitForCompletion(None, still)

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
        for nozzle in self.machine.getDefaultHead().getNozzles():
            if nozzle.getId() in tips:
                tip = tips[nozzle.getId()]
                nozzle.setNozzleTip(tip and self.machine.getNozzleTip(tip))

    def begin(self):
        """False if nothing is left of the sub-tour."""
        trip, objection = self.trip, self.trip.objection()
        if objection:
            self.trip = None
            raise PauseJob(
                "Since Start, " + objection + ". Press Stop, then Start: the board goes on."
            )
        trip.picks = [p for p in trip.picks if not p.is_skipped() and p.source.isEnabled()]
        if not trip.picks:
            self.trip = None
            return False
        try:
            trip.fit_idle_nozzles()
        except JavaException as error:
            self.failed(error)
            raise PauseJob(hooks.message_of(error))
        trip.begin()
        self.begun = True
        return True

    def failed(self, error):
        if self.trip:
            self.processor.planner = self.trip.own_planner
        if not self.standing or self.begun:
            by_hand = any("Manual" in e.getClass().getName() for e in hooks.causes(error))
            self.tell("error", cause=hooks.message_of(error), doing=self.text, by_hand=by_hand)

    def idle(self):
        """The job's task has ended, and the job has not. The user may now save, or quit."""
        if self.trip:
            self.trip.restore()
        # After an error the window gets from Stopping to Stopped on a thread of its own.
        if hooks.buttons(self.gui) in ("Stopping", "Stopped"):
            self.close()
        elif not self.standing:
            self.tell("paused")

    def close(self):
        if self.trip:
            self.trip.restore()
        if self.open and self.wire:
            self.tell("bye", readings=survey.readings(self.machine))
            self.wire.close()
        self.open = False

    def leave(self):
        self.close()
        hooks.stop_listening(self.processor, self)
        self.machine.removeListener(self.idling)
