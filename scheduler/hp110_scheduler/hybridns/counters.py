"""The eight counters of a nozzle pair."""

from typing import NamedTuple

from hp110_scheduler.hybridns.pending import Pending
from hp110_scheduler.hybridns.rig import FeederSet


class Counters(NamedTuple):
    """How many sub-tours of each sort a pair would make, if it made only that sort.

    So one PCB point may count in several. The fields stand in R0's order.
    """

    ma: int = 0
    sp: int = 0
    m: int = 0
    mv: int = 0
    sv: int = 0
    sf: int = 0
    """Includes the SP and SC sub-tours, as in the paper."""
    df: int = 0
    v: int = 0


def count(pending: Pending, lefts: FeederSet, rights: FeederSet) -> tuple[Counters, int]:
    """The counters of nozzles that reach these feeders, and how many of `sf` are SC."""
    rig = pending.rig
    anywhere = [rights] * len(rig.feeders)

    def pairs(trial: Pending, left: FeederSet, right: FeederSet, partners: list[FeederSet]) -> int:
        return sum(trial.take_pairs(left, right, partners).values())

    def aligned(*sides: tuple[FeederSet, FeederSet]) -> int:
        trial, total = pending.copy(), 0
        for left, right in sides:
            total += pairs(trial, lefts & left, rights & right, anywhere)
        return total

    same_bank = pending.copy()
    two_feeders = pairs(same_bank, lefts, rights, rig.partners["SF"])
    one_feeder = pairs(same_bank, lefts & rights, rights, rig.partners["SC"])
    counters = Counters(
        ma=aligned((rig.mechanical, rig.mechanical)),
        sp=pairs(pending.copy(), lefts, rights, rig.partners["SP"]),
        m=pending.copy().take_singles((lefts | rights) & rig.mechanical).total(),
        mv=aligned((rig.mechanical, rig.camera), (rig.camera, rig.mechanical)),
        sv=aligned((rig.small_camera, rig.large_camera)),
        sf=two_feeders + one_feeder,
        df=pairs(pending.copy(), lefts, rights, rig.partners["DF"]),
        v=pending.copy().take_singles((lefts | rights) & rig.camera).total(),
    )
    return counters, one_feeder
