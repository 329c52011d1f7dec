"""Controllers that each break one of the rules R1 to R13."""

from functools import partial

from hp110_emulator.controller import Controller
from hp110_protocol.link import messages as m
from hp110_protocol.link.download import PackedJob
from tests.commissioning.bench import Bench

BROKEN = {}


def breaks(title):
    """Registers a controller that must fail the check with this title."""

    def register(controller):
        BROKEN[controller.__name__] = title, partial(Bench, controller)
        return controller

    return register


@breaks("sends sync first")
class NeverSyncs(Controller):
    def _sync_if_at_rest(self):
        pass


@breaks("sends sync first")
class OneSyncNumber(Controller):
    def _sync_if_at_rest(self):
        self._ram.syncs = 0
        super()._sync_if_at_rest()
        self._ram.syncs = 1


@breaks("ignores all until the matching synced")
class TakesAnySynced(Controller):
    def receive(self, message, now):
        if isinstance(message, m.Synced):
            self._synced()
        super().receive(message, now)


@breaks("measures an outage")
class ForgetsOutages(Controller):
    def link_up(self, now):
        super().link_up(now)
        self._ram.lost_at = None


@breaks("sends load, and a valid job on fetch")
class WrongHash(Controller):
    def _announce_board(self):
        self._packed = PackedJob("ab" * 32, self._packed.deflated)
        super()._announce_board()


@breaks("sends load, and a valid job on fetch")
class NeverLoads(Controller):
    def _announce_board(self):
        pass


@breaks("runs each id once")
class RunsRepeats(Controller):
    def receive(self, message, now):
        if isinstance(message, m.Run):
            self._ram.last_id = 0
        super().receive(message, now)


@breaks("runs each id once")
class NeverFinishes(Controller):
    def finish_trip(self):
        self.due = None


@breaks("queues one sub-tour behind the running one")
class NoQueue(Controller):
    def _accept(self, run, now):
        super()._accept(run, now)
        self._drop_queue("refused")


@breaks("refuses what it cannot do")
class RunsForAnyBoot(Controller):
    def _accept(self, run, now):
        super()._accept(run.model_copy(update={"boot": self._ram.boot}), now)


@breaks("refuses what it cannot do")
class TriesAnyAlignment(Controller):
    def __init__(self, *args):
        super().__init__(*args)
        objection = self.hardware.objection
        self.hardware.objection = lambda run: (
            None if "aligned" in (objection(run) or "") else objection(run)
        )


@breaks("refuses when the queue is full")
class OverwritesTheQueue(Controller):
    def _accept(self, run, now):
        self._ram.queued = None
        super()._accept(run, now)


@breaks("refuses a pick from an empty feeder")
class PicksFromNothing(Controller):
    def _begin(self, run, now):
        self.hardware.stock.update({f: 1 for f, count in self.hardware.stock.items() if not count})
        super()._begin(run, now)


@breaks("closes epochs after a refusal")
class ReopensEpochs(Controller):
    def _accept(self, run, now):
        self._ram.closed_epoch = 0
        super()._accept(run, now)


@breaks("drops the queue after a failed pick")
class GoesOnAfterAMispick(Controller):
    def _answer(self, run, status, *args, **more):
        queued = self._ram.queued if status == "done" else None
        if queued:
            self._ram.queued = None
        super()._answer(run, status, *args, **more)
        self._ram.queued = queued or self._ram.queued


@breaks("withdraws only the queued sub-tour")
class AlwaysTooLate(Controller):
    def receive(self, message, now):
        if isinstance(message, m.Withdraw) and self._ram.synced:
            self._send(m.TooLate(id=message.id))
        else:
            super().receive(message, now)


@breaks("keeps results until they are recorded")
class ForgetsResultsOnceListed(Controller):
    def _sync_if_at_rest(self):
        owed = self._ram.sync_owed
        super()._sync_if_at_rest()
        if owed:
            self._ram.results.clear()


@breaks("keeps results until they are recorded")
class IgnoresRecorded(Controller):
    def receive(self, message, now):
        if not isinstance(message, m.Recorded):
            super().receive(message, now)


@breaks("counts stock, and applies each refill once")
class RefillsTwice(Controller):
    def _refill_if_at_rest(self):
        for refill in [] if self._trip else self._ram.refills:
            self.hardware.refill(refill.feeder, refill.count)
        super()._refill_if_at_rest()


@breaks("counts stock, and applies each refill once")
class NeverCounts(Controller):
    def _begin(self, run, now):
        self.hardware.draw = lambda feeder: None
        super()._begin(run, now)


@breaks("releases the named board, at rest")
class ReleasesInMotion(Controller):
    def receive(self, message, now):
        if isinstance(message, m.Release) and self.board and message.board == self.board.id:
            self._release(self.board, message)
        else:
            super().receive(message, now)


@breaks("releases the named board, at rest")
class ReleasesAnyBoard(Controller):
    def receive(self, message, now):
        if isinstance(message, m.Release) and self.board:
            message = message.model_copy(update={"board": self.board.id})
        super().receive(message, now)


@breaks("stands down when the session is lost")
class RunsOnAlone(Controller):
    def link_down(self, last_heard):
        queued, self._ram.queued = self._ram.queued, None
        super().link_down(last_heard)
        self._ram.queued = queued


@breaks("stands down when the session is lost")
class KeepsRefills(Controller):
    def link_down(self, last_heard):
        refills = list(self._ram.refills)
        super().link_down(last_heard)
        self._ram.refills = refills


@breaks("reports an emergency stop")
class HidesTheStop(Controller):
    def _stand_down(self):
        super()._stand_down()
        if self._ram.stop == "estop":
            self._ram.stop = None


@breaks("keeps the board through a power loss")
class ForgetsThatItStarted(Controller):
    def _lose_power(self):
        super()._lose_power()
        self.board.started = False


@breaks("keeps the board through a power loss")
class ReusesItsBootId(Controller):
    def _lose_power(self):
        self._boots -= 1
        super()._lose_power()
