"""The shop's physical reels: where each really is, what it holds, and how damp it is."""

from dataclasses import dataclass, field

from hp110_emulator.truth import EmulatedReel

HOUR_S = 3600
FLOOR_LIFE_S = 24 * HOUR_S
MARGIN = 4


class Drawn(str):
    """The lot of one part, with the lots that a trace may rightly name beside it.

    It is empty if nobody had yet told the daemon of the reel.
    """

    reel: "ShopReel"
    near: set
    pick: int
    """How many parts had been drawn from the reel before."""

    @property
    def to_be_recalled(self):
        """The lot under which a recall must find the part, although it may have been given late."""
        since = self.reel.scanned_late_since
        is_covered = since is not None and self.pick >= since
        return self or (self.reel.tapes[0][0] if is_covered else None)


@dataclass(eq=False)
class ShopReel(EmulatedReel):
    """A physical reel. It has no lot until someone tells the daemon of it."""

    scan: dict = field(default_factory=dict)
    """The fields by which an operator's scan names it."""
    declared: int | None = None
    """All the parts that were said to be on it, spliced ones included."""
    tapes: list = field(default_factory=list)
    """Each length's lot, and the picks after which it starts by the counts; None if uncounted."""
    opened_at: dict = field(default_factory=dict)
    """By lot, the true time from which that tape's floor life runs."""
    verified: bool = False
    picks_on_arrival: int = 0
    scanned_late_since: int | None = None
    """Its picks when it came to the slot in which it was first scanned, if it had run there."""
    ran_out: bool = False
    """The machine's count for it was 0 at the last changeover."""
    unsure: int = 0
    """Picks of which a stop may have left the daemon unsure."""
    replaced_by: set = field(default_factory=set)
    """The lots of reels that took its place while the daemon had yet to hear of its last picks."""

    drawn: list = field(default_factory=list)
    """The lot of each part that it has given."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def left(self):
        return None if self.declared is None else self.declared - self.use["picks"]

    def is_expired(self, now_s):
        """Say whether the next part has been in the open for longer than its floor life."""
        passed = [lot for at, lot in self._joints if at <= self.use["picks"]]
        lot = passed[-1] if passed else self.lot
        return lot in self.opened_at and now_s - self.opened_at[lot] > FLOOR_LIFE_S

    def note_joint(self, lot, start, in_flight):
        """Add a spliced tape. The daemon cannot know whether picks in flight came before it."""
        self.tapes.append((lot, start))
        for part in self.drawn[::-1][:in_flight]:
            if start is None or start - MARGIN - self.unsure <= part.pick:
                part.near.add(lot)

    def draw(self):
        picks = self.use["picks"]
        drawn, reach = Drawn(super().draw() or ""), MARGIN + self.unsure
        ends = [start for _, start in self.tapes[1:]] + [None]
        drawn.reel, drawn.pick = self, picks
        self.drawn.append(drawn)
        drawn.near = {
            name
            for (name, start), end in zip(self.tapes, ends, strict=False)
            if (start is None or start - reach <= picks) and (end is None or picks < end + reach)
        }
        return drawn


class Stockroom:
    """Does each changeover as the manual says, with whichever reels of a part come to hand."""

    def __init__(self, world):
        self.world, self.rng, self.hardware = world, world.rng, world.controller.hardware
        self.shelf = []
        self.lots = []
        self.to_scan = set()
        """The reels that were moved, and that the operator means to scan."""
        self._last_places, self._packages = {}, {}
        self._set_up, self.hardware.set_up = self.hardware.set_up, self._change_over
        self.hardware.reels.clear()
        self._arrange(self.hardware.job)

    def new_lot(self):
        self.lots.append(f"L{len(self.lots)}")
        return self.lots[-1]

    def all_reels(self):
        return [*self.hardware.reels.values(), *self.shelf]

    def put_on(self, feeder_id, reel):
        """Put a reel in a feeder of the job, and return the one that was there."""
        feeder = self.hardware.feeders[feeder_id]
        old = self.hardware.reels.get(_place(feeder))
        self.hardware.reels[_place(feeder)] = reel
        self.shelf = [each for each in self.shelf if each is not reel]
        reel.feeder, reel.verified, reel.picks_on_arrival = feeder_id, False, reel.use["picks"]
        return old

    def shelve(self, reel):
        """A reel that has run out is thrown away."""
        reel.verified = False
        self.to_scan.discard(reel)
        if not reel.ran_out and (reel.left is None or reel.left > 0):
            self.shelf.append(reel)
            self.world.seen["reels shelved"] += 1

    def blank(self, part):
        return ShopReel("", 0, 0, part, "")

    def _change_over(self, job):
        hardware = self.hardware
        counts = {_place(f): hardware.stock.get(f.id) for f in hardware.feeders.values()}
        for place, count in counts.items():
            reel = hardware.reels[place]
            reel.ran_out = count == 0 and (
                reel.verified or reel.use["picks"] > reel.picks_on_arrival
            )
        self._arrange(job)
        self._set_up(job)

    def _arrange(self, job):
        standing, places = self.hardware.reels, [_place(feeder) for feeder in job.feeders]
        parts, spots = {place[3] for place in places}, {place[:3] for place in places}
        packages = {_place(feeder): feeder.package for feeder in job.feeders}
        for place in list(standing):
            stays = place in places and place in self._last_places[place[3]]
            if stays and packages[place] != self._packages[place]:
                stays = False
                self.world.seen["reels changed for another package"] += 1
            if not stays and (place[3] in parts or place[:3] in spots):
                self.shelve(standing.pop(place))
        for place in (place for place in places if place not in standing):
            at_hand = [reel for reel in self.shelf if reel.part == place[3]]
            reel = self.rng.choice(at_hand) if at_hand else self.blank(place[3])
            self.shelf = [each for each in self.shelf if each is not reel]
            standing[place], reel.picks_on_arrival = reel, reel.use["picks"]
            self.world.seen["reels moved"] += bool(reel.lot)
            if self.rng.random() < self.world.share_scanned:
                self.to_scan.add(reel)
        self._packages |= packages
        self._last_places |= {part: [p for p in places if p[3] == part] for part in parts}


def _place(feeder):
    return feeder.bank, feeder.x_mm, feeder.y_mm, feeder.part
