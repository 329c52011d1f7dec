"""The simulation finds no fault in the daemon, and does find each one that is put in on purpose."""

from collections import Counter

import pytest

from hp110_daemon.engine import Engine
from hp110_daemon.journal import reader, schema
from hp110_daemon.logic import core
from hp110_daemon.logic.building import loading
from hp110_daemon.logic.ledger.spots import Spots
from hp110_daemon.logic.serials import returning
from hp110_daemon.logic.stock import changeover, picks, scanning
from hp110_daemon.logic.stored.reels import Reel
from hp110_emulator.machine import EmulatedMachine
from tests.simulation.world import World


def test_no_part_is_doubled_or_lost_under_every_fault():
    seen = sum((World(seed).run() for seed in range(40)), Counter())
    assert seen["boards"] > 350
    # A simulation in which nothing happened would prove nothing.
    wanted = {"power losses", "emergency stops", "long outages", "returning boards", "restores"}
    wanted |= {"misspelt serials", "refused orders", "wrong scans", "splices", "recalls"}
    wanted |= {"picks from verified reels", "difference: other_revision", "difference: occupied"}
    wanted |= {f"killed {at}" for at in ("before a commit", "after a commit", "after a send")}
    wanted |= {f"ctl {name}" for name in ("resolve", "skip", "refill", "step", "abort", "remove")}
    wanted |= {f"sub-tours of {parts} parts" for parts in range(1, 9)}
    wanted |= {"stops in a sub-tour of 5 to 8 parts"}
    wanted |= {f"reels {what}" for what in ("moved", "shelved", "swapped", "with equal labels")}
    wanted |= {"clock steps back", "counts compared", "picks from sensitive reels", "ctl unload"}
    wanted |= {"known reels scanned", "parts traced to no lot too many"}
    wanted |= {"clock steps forward", "reels changed for another package"}
    wanted |= {"parts whose lot was given late", *(f"boards on a head of {n}" for n in range(1, 9))}
    assert wanted <= (+seen).keys()


def test_large_boards_planned_by_the_optimiser():
    assert World(0, boards=3, large=True).run()["parts"] > 50


class SendsFirst(Engine):
    def step(self, event, now, act, *set_by):
        effects = self.core.handle(event, now, *set_by)
        act(effects)
        if effects.batch:
            self.journal.commit(effects.batch, announce=True)


class Repeats(EmulatedMachine):
    """Runs the sub-tour that a lost link interrupted once more, to be sure."""

    def link_down(self, last_heard):
        super().link_down(last_heard)
        if self._trip:
            self.rules.ram.queue = [self._trip.run]


def parts_known_by_ref(patch):
    def namesake(spots, occupant, within_mm):
        return filter(None, [spots._by_ref.get(occupant.mark.ref)])

    patch.setattr(Spots, "_near", namesake)


def changeovers_trusted(patch):
    """A slot that an earlier job had is taken to hold the reel that it did."""
    patch.setattr(changeover, "is_of_part", lambda one, other: False)


def packages_ignored(patch):
    patch.setattr(changeover, "_suits", lambda stock, slot, feeder, _: slot.part == feeder.part)


def late_lots_dropped(patch):
    patch.setattr(scanning, "note_late_lot", lambda *arguments: None)


def every_reel_suspected(patch):
    def source(stock, slot, unknown, right=picks.source_of_next):
        lots = [lot for reel in stock.loose(slot) for lot in reel.lots]
        found = right(stock, slot, unknown=unknown)
        return found._replace(other_lots=tuple({*found.other_lots, *lots} - {found.lot}))

    patch.setattr(picks, "source_of_next", source)


def clock_trusted(patch):
    patch.setattr(core, "shift_clocks", lambda stock, moved: None)


def labels_counts_trusted(patch):
    def learn(stock, reel, request, scan):
        reel.count = scan.tape.full_count

    patch.setattr(scanning, "_learn", learn)


def serials_taken_as_spelt(patch):
    for module in (reader, schema):
        patch.setattr(module, "scan_key", str)


def restores_trusted(patch):
    for module in (loading, returning):
        patch.setattr(module, "doubt_if_outdated", lambda serials, board, started: None)


def joints_taken_as_exact(patch):
    patch.setattr(Reel, "tapes_near", lambda reel, margin: [reel.running])


RETURNING = {"require_serial": True, "restores": False}
ALL_SCANNED = {"share_scanned": 1, "restores": False}
# Each fault, the harm that must be seen, the kind of shop in which it shows, and a seed with which
# it last did. The search starts there, which only saves time.
FLAWS = [
    ({"engine": SendsFirst}, "the trace", {}, 3),
    ({"controller": Repeats}, "placed twice", {}, 0),
    (parts_known_by_ref, "placed twice", RETURNING, 77),
    (changeovers_trusted, "wrong lot", {"share_scanned": 0.5, "restores": False}, 6),
    (packages_ignored, "an unverified reel", ALL_SCANNED, 18),
    (late_lots_dropped, "misses a board", {"share_scanned": 0.5, "restores": False}, 2),
    (every_reel_suspected, "a lot too many", ALL_SCANNED, 0),
    (clock_trusted, "an expired reel", {"restores": False}, 3),
    (labels_counts_trusted, "a wrong count", ALL_SCANNED, 0),
    (serials_taken_as_spelt, "placed twice", RETURNING, 0),
    (restores_trusted, "placed twice", {"require_serial": True, "restores": True}, 12),
    (joints_taken_as_exact, "wrong lot", ALL_SCANNED, 13),
]


@pytest.mark.parametrize(("flaw", "harm", "shop", "first_seed"), FLAWS)
def test_the_simulation_catches_a_fault_that_is_put_back(flaw, harm, shop, first_seed, monkeypatch):
    parts = flaw if isinstance(flaw, dict) else flaw(monkeypatch) or {}

    def verdict(seed):
        try:
            World(seed, **parts, **shop).run()
        except AssertionError as error:
            return str(error)
        return ""

    assert any(harm in verdict(seed) for seed in range(first_seed, first_seed + 300))
