"""The real OpenPnP, on its simulated machine, set up through its own classes from shop.json."""

import json
import os
import time

from java.beans import PropertyChangeListener
from java.io import File
from java.lang import Class, System
from java.lang import Exception as JavaException
from javax.swing import JPanel
from javax.swing.text import DefaultEditorKit
from org.openpnp.gui import JobPanel, MainFrame
from org.openpnp.machine.photon import PhotonFeeder, PhotonProperties
from org.openpnp.machine.photon.protocol import Packet
from org.openpnp.machine.reference import (
    ReferenceActuator,
    ReferenceNozzle,
    ReferenceNozzleTip,
    ReferencePnpJobProcessor,
)
from org.openpnp.machine.reference.axis import ReferenceControllerAxis
from org.openpnp.machine.reference.driver import NullDriver
from org.openpnp.machine.reference.feeder import (
    ReferencePushPullFeeder,
    ReferenceStripFeeder,
    ReferenceTrayFeeder,
    ReferenceTubeFeeder,
)
from org.openpnp.machine.reference.vision import ReferenceBottomVision
from org.openpnp.model import (
    Abstract2DLocatable,
    Board,
    BoardLocation,
    Configuration,
    Footprint,
    Job,
    Length,
    LengthUnit,
    Location,
    Package,
    Panel,
    PanelLocation,
    Part,
    Placement,
)
from org.openpnp.spi import Axis, Feeder, JobProcessor, Nozzle, PartAlignment, PnpJobPlanner
from org.openpnp.spi.base import AbstractMachine
from org.openpnp.util import MovableUtils, NanosecondTime
from photons import FEED, Photons
from sun.misc import Unsafe

ARROW = b"\xe2\x87\x92".decode("utf-8")
MM = LengthUnit.Millimeters
SLEEP_S, MOMENT_S = 0.05, 0.01
Side = Abstract2DLocatable.Side


def at(x, y, z=0.0, rotation=0.0):
    return Location(MM, x, y, z, rotation)


def hidden(kind, name):
    found = Class.getDeclaredField(kind, name)
    found.setAccessible(True)
    return found


class Clock(object):
    """The machine's time. Moves, dwells and feeds are skipped over, and not waited for.

    With `wall`, the time that passes on the PC counts too. Without it, the clock counts only the
    50 ms that OpenPnP sleeps after it has sent a feed.
    """

    def __init__(self, wall):
        self.wall, self.skipped, self.began = wall, 0.0, System.nanoTime()
        self.stood = 0.0
        self.sleep_s = SLEEP_S if wall else 0
        self.latest = hidden(NanosecondTime, "nanosecondsLast")

    def now(self):
        return self.skipped + ((System.nanoTime() - self.began) * 1e-9 - self.stood) * self.wall

    def stand(self, seconds):
        """Skip a time in which the head stands, but let a moment of it really pass.

        On a real machine, the bridge and the daemon do their storing and sending meanwhile.
        """
        if self.wall:
            began = System.nanoTime()
            time.sleep(min(seconds, MOMENT_S))
            self.stood += (System.nanoTime() - began) * 1e-9
        self.skip(seconds)

    def skip(self, seconds):
        self.skipped += seconds
        # OpenPnP's own clock never goes back, so this sets it.
        nanoseconds = self.began + int(self.now() * 1e9)
        self.latest.setLong(None, max(nanoseconds, self.latest.getLong(None)))


class Stopwatch(NullDriver):
    """A driver that puts its moves and dwells on the clock, and has the Photon bus behind it."""

    def moveTo(self, tool, move):
        self.clock.skip(self.planner.getLastMotion().getTime())
        NullDriver.moveTo(self, tool, move)

    def waitForCompletion(self, tool, completion):
        pass

    def delay(self, milliseconds):
        self.clock.stand(milliseconds / 1000.0)
        return True

    def actuatorRead(self, actuator, line):
        packet = Packet.decode(line).get()
        answer = self.photons.exchange(packet.toAddress, list(packet.payload))
        if packet.payload[0] == FEED and not self.clock.wall:
            self.clock.skip(SLEEP_S)
        if not answer:
            return "TIMEOUT"
        packet.toAddress, (packet.fromAddress, packet.payload) = 0, answer
        return packet.toByteString()


class BlindCamera(ReferenceBottomVision):
    """Carries each part to the bottom camera as OpenPnP does, and takes no picture."""

    def findOffsets(self, part, board, placement, nozzle):
        MovableUtils.moveToLocationAtSafeZ(nozzle, self.getLocation(part, board, placement, nozzle))
        self.clock.stand(self.looking_s)
        return PartAlignment.PartAlignmentOffset(at(0, 0), True)


class Picks(PropertyChangeListener):
    """Tells the simulated feeders of each pick, by where the nozzle really is."""

    def __init__(self, photons, slots):
        self.photons, self.slots = photons, slots

    def propertyChange(self, event):
        feeder, nozzle = event.getNewValue(), event.getSource().getLocation()
        if isinstance(feeder, PhotonFeeder):
            near = min(self.slots, key=lambda n: self.slots[n].getLinearDistanceTo(nozzle))
            if self.photons.pick(near) != feeder.getName().partition(" (")[0]:
                raise Exception("the wrong part was picked")


class Window(JobProcessor.TextStatusListener):
    """A main window with only a pane and the Job tab's state. It exists only while a job starts."""

    def __init__(self, config, job):
        unsafe = hidden(Unsafe, "theUnsafe").get(None)
        self.frame, self.tab = unsafe.allocateInstance(MainFrame), unsafe.allocateInstance(JobPanel)
        self.pane = JPanel()
        hidden(MainFrame, "jobPanel").set(self.frame, self.tab)
        hidden(MainFrame, "contentPane").set(self.frame, self.pane)
        hidden(JobPanel, "configuration").set(self.tab, config)
        hidden(JobPanel, "job").set(self.tab, job)
        for name in ("startPauseResumeJob", "stopJob", "stepJob", "deferErrors"):
            hidden(JobPanel, name + "Action").set(self.tab, DefaultEditorKit.BeepAction())

    def textStatus(self, text):
        frame = self.frame if text == "Preparing feeders." else None
        hidden(MainFrame, "mainFrame").set(None, frame)


class OpenPnp(object):
    failing = False

    def __init__(self, folder, shop):
        self.shop, self.job_file = shop, File(folder, shop["name"] + ".job.xml")
        fresh = os.path.getsize(os.path.join(folder, "machine.xml")) == 0
        if fresh:
            os.remove(os.path.join(folder, "machine.xml"))
        self.load(folder)
        if fresh:
            self.set_up_machine()
            self.config.save()
            self.load(folder)
        if not self.job_file.exists():
            self.write_job(folder)
        self.job = self.config.loadJob(self.job_file)
        self.job.setErrorHandling(Job.ErrorHandling.valueOf(shop["errors"]))
        self.processor, self.window = (
            self.machine.getPnpJobProcessor(),
            Window(self.config, self.job),
        )
        self.processor.addTextStatusListener(self.window)
        self.pane, self.clock = self.window.pane, Clock(shop.get("wall", True))
        self.photons, self.stopwatch = Photons(folder, shop, self.clock), None
        self.timed = self.clock.now(), self.clock.skipped
        if not shop.get("real_time"):
            self.use_stopwatch()
        if shop.get("blind_camera"):
            self.use_blind_camera()
        self.machine.setEnabled(True)
        self.machine.home()
        slots = {int(number): at(*point) for number, point in shop.get("slots", {}).items()}
        for nozzle in self.machine.getDefaultHead().getNozzles():
            nozzle.addPropertyChangeListener("partsFeeder", Picks(self.photons, slots))

    def start_up(self):
        self.config.getScripting().on("Startup", None)
        self.search()

    def search(self):
        """Press Search in the Feeders tab."""
        if self.shop.get("slots"):
            self.machine.submit(lambda: PhotonFeeder.findAllFeeders(None)).get()

    def load(self, folder):
        Configuration.initialize(File(folder))
        self.config = Configuration.get()
        self.config.load()
        self.machine = self.config.getMachine()
        drivers = [driver.getClass().getSimpleName() for driver in self.machine.getDrivers()]
        assert drivers == ["NullDriver"], "this is not the simulated machine"

    def use_stopwatch(self):
        self.driver, self.stopwatch = self.machine.getDrivers()[0], Stopwatch()
        self.stopwatch.clock, self.stopwatch.photons = self.clock, self.photons
        self.stopwatch.planner = self.machine.getMotionPlanner()
        self.stopwatch.setFeedRateMmPerMinute(0)
        self.swap_driver(self.driver, self.stopwatch)

    def use_blind_camera(self):
        camera = BlindCamera()
        camera.setBottomVisionSettings(self.machine.getPartAlignments()[0].bottomVisionSettings)
        camera.setEnabled(True)
        camera.setPreRotate(True)
        camera.clock, camera.looking_s = self.clock, self.shop["blind_camera"]
        hidden(AbstractMachine, "partAlignments").get(self.machine).set(0, camera)

    def swap_driver(self, old, new):
        self.machine.removeDriver(old)
        self.machine.addDriver(new)
        for axis in self.machine.getAxes():
            if isinstance(axis, ReferenceControllerAxis):
                axis.setDriver(new)
        for actuator in self.machine.getAllActuators():
            actuator.setDriver(new)

    def add_axis(self, name, kind):
        axis = ReferenceControllerAxis()
        axis.setName(name)
        axis.setType(kind)
        axis.setDriver(self.machine.getDrivers()[0])
        self.machine.addAxis(axis)
        return axis

    def set_up_machine(self):
        shop, machine, head = self.shop, self.machine, self.machine.getDefaultHead()
        machine.setPoolScriptingEngines(shop.get("pool", True))
        machine.getPartAlignments()[0].setEnabled(shop["vision"])
        tips = {}
        for number, name in enumerate(shop["tips"]):
            tips[name] = tip = ReferenceNozzleTip()
            tip.setName(name)
            tip.setChangerStartLocation(at(300 + 10 * number, 200))
            tip.setChangerEndLocation(at(300 + 10 * number, 210, -10))
            machine.addNozzleTip(tip)
        first = head.getDefaultNozzle()
        first.removeCompatibleNozzleTip(first.getNozzleTip())
        for spec in shop["nozzles"]:
            self.set_up_nozzle(first if spec is shop["nozzles"][0] else None, spec, tips)
        for axis in machine.getAxes():
            if isinstance(axis, ReferenceControllerAxis):
                factor = 10 if axis.getType() == Axis.Type.Rotation else 1
                axis.setFeedratePerSecond(Length(shop["speed"] * factor, MM))
                axis.setAccelerationPerSecond2(Length(shop["acceleration"] * factor, MM))
                axis.setJerkPerSecond3(Length(0, MM))
        for spec in shop["parts"]:
            self.add_part(spec, tips)
        for feeder in list(machine.getFeeders()):
            machine.removeFeeder(feeder)
        for spec in shop["feeders"]:
            self.add_feeder(spec)
        machine.getPnpJobProcessor().setJobOrder(
            ReferencePnpJobProcessor.JobOrderHint.valueOf(shop.get("order", "NozzleTips"))
        )
        if shop.get("slots"):
            self.add_slots()
        if shop.get("owner"):
            self.set_up_as_owner(shop["owner"], tips)

    def add_slots(self):
        bus = ReferenceActuator()
        bus.setName(PhotonFeeder.ACTUATOR_DATA_NAME)
        if not self.machine.getActuatorByName(bus.getName()):
            self.machine.addActuator(bus)
        slots = PhotonProperties(self.machine).getFeederSlots()
        for number, point in self.shop["slots"].items():
            slots.getSlot(int(number)).setLocation(at(*point))

    def set_up_as_owner(self, owner, tips):
        """Take over the settings that decide how long a real machine takes."""
        head, camera = self.machine.getDefaultHead(), self.machine.getCameras()[0]
        for axis in self.machine.getAxes():
            if isinstance(axis, ReferenceControllerAxis):
                speed, acceleration = owner["axes"][str(axis.getType())]
                axis.setFeedratePerSecond(Length(speed, MM))
                axis.setAccelerationPerSecond2(Length(acceleration, MM))
                axis.setLimitRotation(True)
                axis.setWrapAroundRotation(False)
                if str(axis.getType()) in "XY" and owner["backlash_mm"]:
                    methods = ReferenceControllerAxis.BacklashCompensationMethod
                    axis.setBacklashCompensationMethod(methods.OneSidedPositioning)
                    axis.setBacklashOffset(Length(owner["backlash_mm"], MM))
                    axis.setBacklashSpeedFactor(0.5)
        for nozzle in head.getNozzles():
            nozzle.setRotationMode(Nozzle.RotationMode.valueOf(owner["rotation_mode"]))
        for name, (pick_ms, place_ms) in owner["dwells_ms"].items():
            tips[name].setPickDwellMilliseconds(pick_ms)
            tips[name].setPlaceDwellMilliseconds(place_ms)
        camera.setHeadOffsets(at(*owner["camera"]))
        camera.setSettleTimeMs(owner["settle_ms"])
        head.setParkLocation(at(*owner["park"]))

    def set_up_nozzle(self, nozzle, spec, tips):
        head = self.machine.getDefaultHead()
        if nozzle is None:
            nozzle, first = ReferenceNozzle(), head.getDefaultNozzle()
            head.addNozzle(nozzle)
            nozzle.setAxisX(first.getAxisX())
            nozzle.setAxisY(first.getAxisY())
            nozzle.setAxisZ(self.add_axis("z" + spec["name"], Axis.Type.Z))
            nozzle.setAxisRotation(self.add_axis("c" + spec["name"], Axis.Type.Rotation))
            nozzle.setVacuumActuator(first.getVacuumActuator())
            nozzle.getAxisZ().setSafeZoneLowEnabled(True)
            nozzle.getAxisZ().setSafeZoneHighEnabled(True)
        nozzle.setName(spec["name"])
        nozzle.setHeadOffsets(at(spec["x"], spec.get("y", 0)))
        nozzle.setChangerEnabled(self.shop["changer"])
        nozzle.setManualNozzleTipChangeLocation(at(200, 10))
        for name in spec["tips"]:
            nozzle.addCompatibleNozzleTip(tips[name])
        nozzle.setNozzleTip(tips.get(spec["tip"]))

    def add_part(self, spec, tips):
        package, pad = Package(spec["id"] + " package"), Footprint.Pad()
        pad.setName("1")
        pad.setWidth(spec.get("body", [1.6, 0.8])[0])
        pad.setHeight(spec.get("body", [1.6, 0.8])[1])
        package.getFootprint().addPad(pad)
        self.config.addPackage(package)
        for name in spec["tips"]:
            package.addCompatibleNozzleTip(tips[name])
        part = Part(spec["id"])
        part.setPackage(package)
        part.setHeight(Length(spec["height"], MM))
        self.config.addPart(part)

    def add_feeder(self, spec):
        x, y = spec["x"], spec["y"]
        if spec["kind"] == "strip":
            feeder = ReferenceStripFeeder()
            feeder.setReferenceHoleLocation(at(x, y, -10))
            feeder.setLastHoleLocation(at(x, y + 4, -10))
            feeder.setVisionEnabled(False)
            feeder.setMaxFeedCount(spec["capacity"])
        elif spec["kind"] == "tray":
            feeder = ReferenceTrayFeeder()
            feeder.setTrayCountX(spec["capacity"])
            feeder.setOffsets(at(2, 0))
        elif spec["kind"] == "photon":
            feeder = PhotonFeeder()
            feeder.setHardwareId(spec["uuid"])
            feeder.setOffset(at(0, 0))
        elif spec["kind"] == "push-pull":
            feeder = self.push_pull(x, y)
        else:
            feeder = ReferenceTubeFeeder()
        feeder.setName(spec["name"])
        feeder.setLocation(at(x, y, spec.get("z", -10)))
        feeder.setPart(self.config.getPart(spec["part"]))
        feeder.setEnabled(True)
        feeder.setPickRetryCount(0)
        feeder.setPriority(Feeder.Priority.valueOf(spec.get("priority", "Normal")))
        self.machine.addFeeder(feeder)

    def push_pull(self, x, y):
        """Make a feeder that brings two parts with each stroke, and does not use the camera."""
        feeder, lever = ReferencePushPullFeeder(), ReferenceActuator()
        lever.setName("lever")
        for axis in "XY":
            getattr(lever, "setAxis" + axis)(
                self.machine.getDefaultHead().getDefaultNozzle().getAxis(Axis.Type.valueOf(axis))
            )
        self.machine.getDefaultHead().addActuator(lever)
        feeder.setActuator(lever)
        feeder.setHole1Location(at(x - 3.5, y + 2))
        feeder.setHole2Location(at(x - 3.5, y + 6))
        feeder.setFeedStartLocation(at(x, y + 20))
        feeder.setFeedEndLocation(at(x, y + 24))
        feeder.setCalibrationTrigger(ReferencePushPullFeeder.CalibrationTrigger.valueOf("None"))
        feeder.setOcrWrongPartAction(ReferencePushPullFeeder.OcrWrongPartAction.valueOf("None"))
        feeder.setOcrDiscoverOnJobStart(False)
        feeder.setFeedMultiplier(2)
        return feeder

    def write_job(self, folder):
        shop, board = self.shop, Board()
        board.setDimensions(at(37, 29))
        for spec in shop["placements"]:
            placement = Placement(spec["id"])
            placement.setPart(self.config.getPart(spec["part"]))
            placement.setLocation(at(spec["x"], spec["y"], 0, spec.get("rotation", 0)))
            placement.setSide(Side.valueOf(spec.get("side", "Top")))
            placement.setType(Placement.Type.valueOf(spec.get("type", "Placement")))
            placement.setEnabled(spec.get("enabled", True))
            placement.setRank(spec.get("rank", 0))
            board.addPlacement(placement)
        board.setFile(File(folder, "circuit.board.xml"))
        self.config.saveBoard(board)
        panel = Panel()
        for spec in shop["boards"]:
            circuit = BoardLocation(Board(self.config.getBoard(board.getFile())))
            circuit.setFileName(board.getFile().getPath())
            circuit.setLocation(at(spec["x"], spec["y"], 0, spec.get("rotation", 0)))
            circuit.setSide(Side.valueOf(spec.get("side", "Top")))
            circuit.setCheckFiducials(shop["vision"])
            panel.addChild(circuit)
        panel.setFile(File(folder, "circuits.panel.xml"))
        self.config.savePanel(panel)
        job, place = Job(), PanelLocation(Panel(self.config.getPanel(panel.getFile())))
        place.setFileName(panel.getFile().getPath())
        place.setLocation(at(*shop["panel"]))
        job.addBoardOrPanelLocation(place)
        self.config.saveJob(job, self.job_file)

    def submit(self, task):
        def call():
            if task() is False:
                raise JavaException("the job has paused")

        # A task that fails cancels those behind it, so none is sent until it has ended.
        while self.failing and self.machine.isBusy():
            time.sleep(0.01)
        self.failing = False
        self.machine.submit(call)

    def show_state(self, state):
        self.failing = self.failing or state == "Paused"
        field = hidden(JobPanel, "state")
        found = [value for value in field.getType().getEnumConstants() if str(value) == state]
        field.set(self.window.tab, found[0])

    def state(self):
        return str(hidden(JobPanel, "state").get(self.window.tab))

    def moves(self):
        return self.machine.getMotionPlanner().getLastMotion()

    def hide_window(self):
        self.window.textStatus("")

    def find(self, ref):
        return next((b, p) for b, p, name in self.placements() if name == ref)

    def placements(self):
        for board in self.job.getBoardLocations():
            for placement in board.getBoard().getPlacements():
                path = board.getUniqueId().replace(ARROW, "/")
                yield board, placement, path + "/" + placement.getId()

    def ticked(self):
        return [r for b, p, r in self.placements() if self.job.retrievePlacedStatus(b, p.getId())]

    def figures(self):
        """Return the seconds since it was last asked, the bus's counts and the user's settings."""
        (began, skipped), self.timed = self.timed, (self.clock.now(), self.clock.skipped)
        waits, self.photons.waits = self.photons.waits, []
        return {
            "seconds": self.timed[0] - began,
            "simulated_s": self.timed[1] - skipped,
            "pockets": self.photons.totals(),
            "waits_s": waits,
            "optimize": self.processor.isOptimizeMultipleNozzles(),
            "priorities": [str(feeder.getPriority()) for feeder in self.machine.getFeeders()],
            "fed": [getattr(feeder, "feedCount", None) for feeder in self.machine.getFeeders()],
        }

    def open_board(self, path):
        """Load a board's file, and tell of the rows whose part and package OpenPnP knows."""
        rows = self.config.getBoard(File(path)).getPlacements()
        known = [row for row in rows if row.getPart() and row.getPart().getPackage()]
        places = {
            row.getId(): [row.getLocation().getX(), row.getLocation().getY()] for row in known
        }
        System.out.println(json.dumps({"event": "opened", "places": places}))

    def reset_placed(self):
        self.job.removeAllPlacedStatus()

    def tick(self, ref):
        board, placement = self.find(ref)
        self.job.storePlacedStatus(board, placement.getId(), True)

    def enable_placement(self, ref, enabled):
        self.find(ref)[1].setEnabled(enabled)

    def enable_feeder(self, name, enabled):
        feeders = {f.getName().partition(" (")[0]: f for f in self.machine.getFeeders()}
        feeders[name].setEnabled(enabled)

    def set_height(self, part, height):
        self.config.getPart(part).setHeight(Length(height, MM))

    def park(self):
        self.machine.submit(lambda: MovableUtils.park(self.machine.getDefaultHead())).get()

    def start_clock(self):
        self.figures()

    def set_feed_time(self, seconds):
        self.photons.feed_s = seconds

    def shift_panel(self, x, y):
        panel = self.job.getRootPanelLocation().getChildren()[0]
        panel.setLocation(panel.getLocation().add(at(x, y)))

    def save(self):
        if self.stopwatch:
            self.swap_driver(self.stopwatch, self.driver)
        self.config.save()
        if self.stopwatch:
            self.swap_driver(self.driver, self.stopwatch)

    def plan_by(self, order, strategy):
        self.processor.setJobOrder(ReferencePnpJobProcessor.JobOrderHint.valueOf(order))
        self.processor.planner.setStrategy(PnpJobPlanner.Strategy.valueOf(strategy))

    def load_tips(self, names):
        tips = {tip.getName(): tip for tip in self.machine.getNozzleTips()}
        for nozzle, name in zip(self.machine.getDefaultHead().getNozzles(), names):
            nozzle.setNozzleTip(tips.get(name))
