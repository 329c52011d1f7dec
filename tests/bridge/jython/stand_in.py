"""A stand-in for OpenPnP, set up from shop.json. Like OpenPnP, it forgets all when killed."""

import os
import sys
import time

from java.io import File
from java.lang import Exception as JavaException
from java.lang import Runnable
from java.util.concurrent import CompletableFuture, Executors
from javax.swing import JPanel
from photons import Photons
from stand_in_classes import CLOCK, Bean, Constant, PhotonFeeder, PnpJobPlanner, at
from stand_in_processor import ManualLoadException, Processor

ARROW = b"\xe2\x87\x92".decode("utf-8")


def by_id(things):
    return {thing.Id: thing for thing in things}


class Nozzle(Bean):
    def loadNozzleTip(self, tip, calibrate):
        for other in self.others:
            if other.NozzleTip is tip:
                other.NozzleTip = None
        self.NozzleTip = tip
        if not self.ChangerEnabled:
            raise ManualLoadException("Load tip %s on nozzle %s." % (tip.Name, self.Name))

    def unloadNozzleTip(self):
        self.NozzleTip = None


class Task(Runnable):
    def __init__(self, machine, work):
        self.machine, self.work = machine, work

    def run(self):
        self.machine.tasks.pop(0)
        for listener in list(self.machine.listeners):
            listener.machineBusy(self.machine, True)
        if self.work and self.work() is False:
            for task in self.machine.tasks:
                task.work = None
        for listener in [] if self.machine.tasks else list(self.machine.listeners):
            listener.machineBusy(self.machine, False)


class OpenPnp(object):
    fiducial_hidden, failing, moved = False, False, 0

    def __init__(self, folder, shop):
        self.folder, self.shop, self.flags = folder, shop, set()
        self.thread, self.tab = Executors.newSingleThreadExecutor(), Bean(state="Stopped")
        self.tab.setState, self.tab.jobResume = self.show_state, lambda: self.job_tab.resume()
        self.pane, self.order = JPanel(), Constant(shop.get("order", "NozzleTips"))
        self.photons = PhotonFeeder.bus = Photons(folder, shop, CLOCK)
        self.slots = {int(number): at(*point) for number, point in shop.get("slots", {}).items()}
        slots = [Bean(Address=number, Location=place) for number, place in self.slots.items()]
        self.processor = Processor(self)
        self.tips = by_id(map(self.tip, shop["tips"]))
        self.parts = by_id(map(self.part, shop["parts"]))
        nozzles = list(map(self.nozzle, shop["nozzles"]))
        for nozzle in nozzles:
            nozzle.others = nozzles
        feeders, listeners = list(map(self.feeder, shop["feeders"])), []
        self.machine = Bean(
            DefaultHead=Bean(Nozzles=nozzles, ParkLocation=at(0, 0), getNozzle=by_id(nozzles).get),
            Feeders=feeders,
            getFeeder=by_id(feeders).get,
            NozzleTips=[self.tips["id of " + name] for name in shop["tips"]],
            getNozzleTip=self.tips.get,
            Cameras=[],
            DiscardLocation=at(0, 0),
            PnpJobProcessor=self.processor,
            Enabled=True,
            Speed=1.0,
            getProperty=lambda name: Bean(slots=slots),
            MotionPlanner=Bean(waitForCompletion=lambda tool, how: None),
            listeners=listeners,
            addListener=listeners.append,
            removeListener=listeners.remove,
            tasks=[],
        )
        self.panel = Bean(Location=at(*shop["panel"]), GlobalSide="Top", Parent=Bean(Parent=None))
        self.job = Bean(
            File=File(shop["name"] + ".job.xml"),
            BoardLocations=[self.board(*pair) for pair in enumerate(shop["boards"], 1)],
            retrievePlacedStatus=lambda board, name: (board, name) in self.flags,
            storePlacedStatus=lambda board, name, placed: (
                self.flags.add if placed else self.flags.discard
            )((board, name)),
        )

    def tip(self, name):
        ways = ("Start", "Mid", "End")
        return Bean(
            Id="id of " + name,
            Name=name,
            PickDwellMilliseconds=0,
            PlaceDwellMilliseconds=0,
            ChangerMidLocation2=at(0, 0),
            ChangerStartToMidSpeed=1.0,
            ChangerMidToMid2Speed=1.0,
            ChangerMid2ToEndSpeed=1.0,
            **{"Changer%sLocation" % way: at(300, 200 + n) for n, way in enumerate(ways)}
        )  # fmt: skip

    def part(self, spec):
        tips = [self.tips["id of " + name] for name in spec["tips"]]
        package = Bean(Id=spec["id"] + " package", CompatibleNozzleTips=tips)
        width, length = spec.get("body", [1.6, 0.8])
        package.Footprint = Bean(Units="mm", Pads=[], BodyWidth=width, BodyHeight=length)
        return Bean(Id=spec["id"], Package=package, Height=Bean(Value=spec["height"]))

    def nozzle(self, spec):
        limits = {1: self.shop["speed"], 2: self.shop["acceleration"], 3: 0}
        motor = Bean(Type="linear", getMotionLimit=limits.get)
        axis = Bean(Type="linear", getCoordinateAxes=lambda machine: Bean(Axes=[motor]))
        return Nozzle(
            Id="id of " + spec["name"],
            Name=spec["name"],
            HeadOffsets=at(spec["x"], spec.get("y", 0)),
            Location=at(0, 0),
            EffectiveSafeZ=None,
            AxisRotation=axis,
            CompatibleNozzleTips=[self.tips["id of " + name] for name in spec["tips"]],
            NozzleTip=self.tips.get("id of %s" % spec["tip"]),
            ChangerEnabled=self.shop["changer"],
            PartsFeeder=None,
            PickDwellMilliseconds=0,
            PlaceDwellMilliseconds=0,
            AxisX=axis,
            AxisY=axis,
            AxisZ=axis,
        )

    def feeder(self, spec):
        place = at(spec["x"], spec["y"], -10)
        kind = PhotonFeeder if spec["kind"] == "photon" else Bean
        feeder = kind(Id="id of " + spec["name"], Name=spec["name"], Part=self.parts[spec["part"]])
        feeder.Enabled, feeder.Priority = True, spec.get("priority", "Normal")
        feeder.Location = place
        if kind is PhotonFeeder:
            feeder.HardwareId, feeder.SlotAddress, feeder.initialized = spec["uuid"], None, False
            feeder.PartPitch, feeder.MoveWhileFeeding, feeder.FeedOptions = 4, True, "Normal"
            feeder.slots = self.slots
            return feeder
        if spec["kind"] == "strip":
            feeder.ReferenceHoleLocation, feeder.MaxFeedCount = place, spec["capacity"]
        elif spec["kind"] == "tray":
            feeder.TrayCountX, feeder.TrayCountY = spec["capacity"], 1
        if spec["kind"] != "reel":
            feeder.FeedCount = 0
        fed = lambda: getattr(feeder, "FeedCount", 0)  # noqa: E731
        feeder.getPickLocation = lambda: at(place.X, place.Y + 4 * fed(), place.Z)
        return feeder

    def board(self, number, spec):
        placements = [
            Bean(
                Id=p["id"],
                Part=self.parts[p["part"]],
                Location=at(p["x"], p["y"], 0, p.get("rotation", 0)),
                Side=p.get("side", "Top"),
                Type=p.get("type", "Placement"),
                Enabled=p.get("enabled", True),
                Rank=p.get("rank", 0),
            )
            for p in self.shop["placements"]
        ]
        return Bean(
            UniqueId="Pnl1" + ARROW + "Brd%d" % number,
            Location=at(spec["x"], spec["y"], 0, spec.get("rotation", 0)),
            GlobalLocation=at(0, 0, -10),
            GlobalSide=Constant(spec.get("side", "Top")),
            Board=Bean(Placements=placements),
            Parent=self.panel,
            Enabled=True,
        )

    def fire(self, event, **names):
        """Runs the event's scripts in the order of their names."""
        if event == "Nozzle.AfterPick":
            time.sleep(self.shop.get("pick_s", 0))
        # OpenPnP may give each script a new interpreter.
        sys.modules.pop("hp110_events", None)
        events = os.path.join(self.folder, "scripts", "Events")
        config = Bean(ConfigurationDirectory=File(self.folder))
        gui = Bean(JobTab=self.tab, contentPane=self.pane, menuBar=None)
        names.update(config=config, machine=self.machine, gui=gui)
        for name in sorted(os.listdir(events)):
            try:
                if name.startswith(event + "."):
                    execfile(os.path.join(events, name), dict(names))  # noqa: F821
            except Exception:
                raise JavaException(repr(sys.exc_info()[1]))

    def submit(self, work):
        # A task that fails cancels those behind it, so none is sent until it has ended.
        if self.failing:
            CompletableFuture.runAsync(lambda: None, self.thread).join()
        self.failing = False
        self.machine.tasks.append(Task(self.machine, work))
        self.thread.execute(self.machine.tasks[-1])

    def show_state(self, state):
        self.failing = self.failing or state == "Paused"
        self.tab.state = state

    def state(self):
        return self.tab.state

    def moves(self):
        return self.moved

    def start_up(self):
        self.fire("Startup")
        self.search()

    def search(self):
        for feeder in self.machine.Feeders:
            if isinstance(feeder, PhotonFeeder):
                feeder.search()

    def set_height(self, part, height):
        self.parts[part].Height.Value = height

    def plan_by(self, order, strategy):
        self.processor.JobOrder = Constant(order)

    def hide_window(self):
        pass

    def placements(self):
        for number, board in enumerate(self.job.BoardLocations, 1):
            for placement in board.Board.Placements:
                yield board, placement, "Pnl1/Brd%d/%s" % (number, placement.Id)

    def find(self, ref):
        return next((b, p) for b, p, name in self.placements() if name == ref)

    def ticked(self):
        return [ref for board, p, ref in self.placements() if (board, p.Id) in self.flags]

    def figures(self):
        return {
            "optimize": self.processor.optimizeMultipleNozzles,
            # The record of the pockets goes on listening.
            "listeners": len(self.processor.textStatusListeners + self.machine.listeners) - 1,
            "pockets": self.photons.totals(),
            "priorities": [feeder.Priority for feeder in self.machine.Feeders],
            "fed": [getattr(feeder, "FeedCount", None) for feeder in self.machine.Feeders],
        }

    def reset_placed(self):
        self.flags.clear()

    def tick(self, ref):
        board, placement = self.find(ref)
        self.flags.add((board, placement.Id))

    def enable_placement(self, ref, enabled):
        self.find(ref)[1].Enabled = enabled

    def enable_feeder(self, name, enabled):
        self.machine.getFeeder("id of " + name).Enabled = enabled

    def shift_panel(self, x, y):
        self.panel.Location = at(self.panel.Location.X + x, self.panel.Location.Y + y)

    def save(self):
        assert self.processor.planner is None, "OpenPnP could not save now"

    def hide_fiducial(self, hidden):
        self.fiducial_hidden = hidden

    def change_planner(self):
        PnpJobPlanner.methods = (("plan", 2),)
