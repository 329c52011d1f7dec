"""Makes OpenPnP's job processor do one sub-tour as it was ordered, and reports each step."""

from hp110_hooks import now, set_work
from hp110_photon import is_lost
from hp110_pockets import Options
from hp110_survey import get, point
from java.lang import RuntimeException
from java.util import ArrayList
from org.openpnp.model import Placement
from org.openpnp.spi import PnpJobPlanner, PnpJobProcessor
from org.openpnp.util import FeederUtils

Status = PnpJobProcessor.JobPlacement.Status
STEPS = {"Pick": "pick", "Aligning": "align", "Placing": "place"}


class Pick(PnpJobProcessor.JobPlacement):
    """One part of the sub-tour. The processor asks it for its feeder, and tells it its fate."""

    def __init__(self, session, order):
        self.session, self.key, self.placing, self.skipped = session, order["key"], False, False
        PnpJobProcessor.JobPlacement.__init__(self, *session.placements[self.key])
        self.part_id = order["part"]
        self.source = session.machine.getFeeder(order["feeder"])
        self.nozzle = session.machine.getDefaultHead().getNozzle(order["nozzle"])
        self.tip = session.machine.getNozzleTip(order["tip"])
        # `feeder` is the one that OpenPnP uses. `feed` is the timing of its last feed.
        self.feeder, self.feed, self.feed_began = self.source, None, None

    def report(self, step, feeder=None, **more):
        self.session.tell("step", key=self.key, step=step, feeder=feeder and feeder.getId(), **more)

    def is_skipped(self):
        """OpenPnP reads Enabled and Placed only at Start. Here they count until the last moment."""
        if not self.skipped and not self.placing:
            board, placement = self.getBoardLocation(), self.getPlacement()
            ticked = self.session.job.retrievePlacedStatus(board, placement.getId())
            if not (board.isEnabled() and placement.isEnabled()):
                self.skipped = True
                self.report("switched_off")
            elif ticked and self.key not in self.session.ticked:
                self.skipped = True
                self.report("ticked")
        return self.skipped

    def getStatus(self):
        # OpenPnP asks before each step. Without the bridge the part is given up: an operator who is
        # told to look for it might find it missing, and it must not then be placed after all.
        status = PnpJobProcessor.JobPlacement.getStatus(self)
        if status != Status.Processing:
            return status
        return Status.Complete if not self.session.goes_on() or self.is_skipped() else status

    def getPlannedFeeder(self):
        # OpenPnP asks once for each try, just before it feeds.
        session, trip = self.session, self.session.trip
        session.pockets.settle()
        trip.being_fed = self
        self.feed, feeder = None, self._feeder_to_use()
        self.report("feed", feeder)
        session.feeding.start([feeder] + [pick.source for pick in trip.after(self)])
        while feeder:
            self.feeder, seconds = feeder, session.feeding.offer(feeder, self.nozzle)
            self.feed = seconds and {"seconds": seconds}
            if feeder.isEnabled():
                break
            feeder = self._feeder_to_use()
            self.report("feed", feeder)
        if feeder and session.feeding.doubted([feeder]):
            raise RuntimeException(session.ask_about_pockets([feeder]))
        trip.favour(feeder or self.source)
        return feeder or self.source

    def _feeder_to_use(self):
        """OpenPnP turns to another feeder of the part if ours has been switched off."""
        if self.source.isEnabled():
            return self.source
        part = self.getPlacement().getPart()
        return FeederUtils.findFeeder(self.session.machine, part, None, None)

    def begin_feed(self):
        skips = get(self.feeder, "getFeedOptions") in (Options.SkipNext, Options.Disable)
        if self.feeder and not skips:
            self.session.feeding.note_own_feed(self.feeder)
        self.feed_began = None if skips else (now(), point(self.nozzle.getLocation()))

    def end_feed(self):
        """Return how long the feed took, and how far the nozzle moved meanwhile."""
        if self.feed_began:
            (began, start), end = self.feed_began, point(self.nozzle.getLocation())
            moved = {axis: end[axis] - start[axis] for axis in end}
            self.feed = {"seconds": now() - began, "moved": moved}
        feed, self.feed, self.feed_began = self.feed, None, None
        return feed

    def setStatus(self, status):
        PnpJobProcessor.JobPlacement.setStatus(self, status)
        if status == Status.Complete:
            self.session.ticked.add(self.key)
            self.report("placed")
        elif status != Status.Processing:
            error = self.getError()
            self.report("failed", cause=error.getMessage() if error else self.session.take_cause())


class Ordered(ArrayList):
    """A sub-tour whose orders of picking, aligning and placing OpenPnP cannot change.

    OpenPnP sorts a sub-tour before each of those three. `after_picking` is called at the last two,
    before OpenPnP queues the turns that a command on the bus would discard.
    """

    def __init__(self, picking, placing, after_picking):
        ArrayList.__init__(self, picking)
        self.picking, self.placing, self.after_picking = picking, placing, after_picking
        self.sorts = 0

    def sort(self, comparator):
        self.sorts += 1
        self.clear()
        self.addAll(self.picking if self.sorts < 3 else self.placing)
        if self.sorts > 1:
            self.after_picking()

    def size(self):
        # "Optimize multiple nozzles" leaves a list of one alone. To turn that setting off instead
        # would change the user's configuration, if OpenPnP saved it meanwhile.
        return 1

    def isEmpty(self):
        # OpenPnP takes an empty plan for an error.
        return False


class Plan(PnpJobPlanner):
    """The planner for one instant. OpenPnP cannot save its configuration during that instant."""

    def __init__(self, processor):
        self.processor, self.own_planner = processor, processor.planner

    def hand_over(self, work):
        set_work(self.processor, work)
        self.processor.planner = self

    def restore(self):
        self.processor.planner = self.own_planner


class Standstill(Plan):
    """A sub-tour with no pick. It lets the processor's step end, so that a job can pause."""

    def begin(self, machine, board):
        """Return False if no feeder is on, as the processor then plans nothing."""
        for feeder in machine.getFeeders():
            if feeder.isEnabled() and feeder.getPart() and get(feeder, "getPickLocation"):
                placement = Placement("hp110")
                placement.setPart(feeder.getPart())
                self.hand_over([PnpJobProcessor.JobPlacement(board, placement)])
                return True
        return False

    def plan(self, head, pending, tips):
        self.restore()
        return Ordered([], [], lambda: None)


class OrderedSubtour(Plan):
    """A sub-tour that the bridge has ordered."""

    def __init__(self, session, order):
        Plan.__init__(self, session.processor)
        self.session, self.machine, self.order = session, session.machine, order
        self.picks = [Pick(session, pick) for pick in order["picks"]]
        self.began, self.favoured, self.being_fed = now(), None, None

    def objection(self):
        """Return what has been edited in OpenPnP since the job was read, if it matters here."""
        for pick in self.picks:
            if not (pick.source and pick.nozzle and pick.tip):
                return "a feeder, nozzle or tip has been removed"
            parts = [pick.getPlacement().getPart(), pick.source.getPart()]
            if [part and part.getId() for part in parts] != [pick.part_id] * 2:
                return (
                    "the part of " + pick.getPlacement().getId() + " or of its feeder has changed"
                )
        return None

    def fit_idle_nozzles(self):
        """Change the tips of the nozzles that do not pick, which OpenPnP would leave."""
        tips, picking = self.order["tips"], [pick.nozzle for pick in self.picks]
        for nozzle in self.machine.getDefaultHead().getNozzles():
            loaded = nozzle.getNozzleTip() and nozzle.getNozzleTip().getId()
            wanted = tips.get(nozzle.getId(), loaded)
            if nozzle in picking or wanted == loaded:
                continue
            if wanted:
                nozzle.loadNozzleTip(self.machine.getNozzleTip(wanted), False)
            elif loaded not in tips.values():
                nozzle.unloadNozzleTip()

    def after(self, pick):
        """Return the picks that follow this one."""
        return [later for later in self.picks[self.picks.index(pick) + 1 :] if not later.skipped]

    def lost_feeders(self):
        return sorted({pick.source.getId() for pick in self.picks if is_lost(pick.source)})

    def favour(self, feeder):
        """Raise a feeder's priority until its feed begins, as OpenPnP takes only the highest."""
        self.unfavour()
        rivals = FeederUtils.findFeeders(self.machine, feeder.getPart())
        if rivals and feeder not in rivals and feeder.isEnabled():
            self.favoured = feeder, feeder.getPriority()
            feeder.setPriority(rivals[0].getPriority())

    def unfavour(self):
        if self.favoured:
            (feeder, priority), self.favoured = self.favoured, None
            feeder.setPriority(priority)

    def restore(self):
        Plan.restore(self)
        self.unfavour()

    def hear(self, text):
        """Follow the processor's status line."""
        self.unfavour()
        verb = text.split(" ")[0]
        if verb == "Feed" and self.being_fed:
            self.being_fed.begin_feed()
        for pick in self.picks if verb in STEPS else ():
            if not text.endswith(" using nozzle " + pick.nozzle.getName() + "."):
                continue
            pick.placing = pick.placing or verb == "Placing"
            if verb == "Pick":
                pick.report("pick", feed=pick.end_feed())
            else:
                pick.report(STEPS[verb], pick.nozzle.getPartsFeeder())

    def plan(self, head, pending, tips):
        self.restore()
        picking = [PnpJobPlanner.PlannedPlacement(p.nozzle, p.tip, p, None) for p in self.picks]
        place = self.order["place_order"].index
        placing = sorted(picking, key=lambda planned: place(planned.jobPlacement.key))
        return Ordered(picking, placing, self.session.feed_next)
