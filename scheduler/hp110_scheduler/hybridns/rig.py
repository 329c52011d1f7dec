"""The machine as the heuristic sees it: which nozzle, camera and pickup suit which feeder."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from hp110_protocol.fields import Alignment
from hp110_protocol.job import Feeder, Job
from hp110_scheduler import timing
from hp110_scheduler.hybridns.tours import Grip, Pair, Tour
from hp110_scheduler.inputs.heads import ToolBank
from hp110_scheduler.output.kinds import Kind
from hp110_scheduler.timing import Pickup

# A set of feeders, as an integer in which bit i stands for `Rig.feeders[i]`.
FeederSet = int


def feeder_set(members: Iterable[bool]) -> FeederSet:
    return sum(member << feeder for feeder, member in enumerate(members))


class Rig:
    """The machine as tables. `feeders` is the paper's P, and the keys of `copies` are its T."""

    def __init__(self, job: Job, feeders: Sequence[Feeder]) -> None:
        self.feeders = feeders
        usable = ToolBank(job).usable
        self.copies = {nozzle.id: nozzle.copies for nozzle in job.nozzles if nozzle.id in usable}
        by_id = {package.id: package for package in job.packages}
        packages = [by_id[feeder.package] for feeder in feeders]
        # By nozzle: the feeders whose parts it can hold.
        self.reach: dict[str | None, FeederSet] = {None: 0}
        for nozzle in self.copies:
            self.reach[nozzle] = feeder_set(nozzle in p.nozzles for p in packages)
        self.mechanical = feeder_set("mechanical" in p.alignment for p in packages)
        self.small_camera = feeder_set("small_camera" in p.alignment for p in packages)
        self.large_camera = feeder_set("large_camera" in p.alignment for p in packages)
        self.camera = self.small_camera | self.large_camera

        self.feeders_of: dict[str, FeederSet] = defaultdict(int)
        for number, feeder in enumerate(feeders):
            self.feeders_of[feeder.part] |= 1 << number

        rule = job.machine.simultaneous_pickup
        self._pickups = [[timing.pickup_kind(rule, a, b) for b in feeders] for a in feeders]
        # For each feeder under the left pipette, those that give this pickup under the right.
        self.partners: dict[Pickup, list[FeederSet]] = {
            "SP": self._partners("SP"),
            "SF": self._partners("SP", "SF"),
            "DF": self._partners("DF"),
            "SC": self._partners("SC"),
        }
        self._timing = job.machine.timing_ms
        self._times: dict[Kind, int] = {}

    def _partners(self, *pickups: Pickup) -> list[FeederSet]:
        return [feeder_set(pickup in pickups for pickup in row) for row in self._pickups]

    def holds(self, nozzle: str | None, feeder: int) -> bool:
        return bool(self.reach[nozzle] >> feeder & 1)

    def feasible(self, pair: Pair) -> bool:
        """Whether the tool bank has enough copies for this pair of nozzles."""
        left, right = pair
        return left is None or left != right or self.copies[left] > 1

    def alignments(self, tour: Tour) -> tuple[Alignment | None, Alignment | None]:
        """Return how each pipette's part is aligned.

        The small camera stands on the left, so each pipette takes its own side's camera if it can.
        """
        left, right = tour
        return (
            self._alignment(left, on_left=True) if left else None,
            self._alignment(right, on_left=False) if right else None,
        )

    def _alignment(self, grip: Grip, on_left: bool) -> Alignment:
        if grip.mechanical:
            return "mechanical"
        small = self.small_camera if on_left else ~self.large_camera
        return "small_camera" if small >> grip.feeder & 1 else "large_camera"

    def pickup(self, tour: Tour) -> Pickup | None:
        left, right = tour
        return self._pickups[left.feeder][right.feeder] if left and right else None

    def kind(self, tour: Tour) -> Kind:
        return timing.vision_kind(*self.alignments(tour)), self.pickup(tour)

    def time_ms(self, *tours: Tour) -> int:
        """Return the time of these sub-tours, without nozzle changes.

        It is always by the paper's averages, because the heuristic is the paper's.
        """
        total = 0
        for kind in map(self.kind, tours):
            if kind not in self._times:
                self._times[kind] = timing.subtour_ms(self._timing, *kind)
            total += self._times[kind]
        return total
