"""The eight counters of a nozzle pair."""

from collections.abc import Sequence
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
    """As in the paper, this counter includes the SP and SC sub-tours."""
    df: int = 0
    v: int = 0


class Count(NamedTuple):
    """A pair's counters, and how many of its SFcounter are SC sub-tours."""

    counters: Counters
    same_feeder: int


def count(pending: Pending, lefts: FeederSet, rights: FeederSet) -> tuple[Count, Count]:
    """Work out the counters of two nozzles that reach these feeders, both ways round."""
    rig = pending.rig
    # -1 has every bit set, so with `anywhere` any feeder is a partner of any other.
    mechanical, camera, anywhere = rig.mechanical, rig.camera, [-1] * len(rig.feeders)

    def pairs(trial: Pending, a: FeederSet, b: FeederSet, partners: Sequence[FeederSet]) -> int:
        return sum(trial.take_pairs(a, b, partners).values())

    ma = pairs(pending.copy(), lefts & mechanical, rights & mechanical, anywhere)
    m = pending.copy().take_singles((lefts | rights) & mechanical).total()
    trial = pending.copy()
    mv = pairs(trial, lefts & mechanical, rights & camera, anywhere)
    mv += pairs(trial, lefts & camera, rights & mechanical, anywhere)
    trial = pending.copy()
    sf = pairs(trial, lefts, rights, rig.partners["SF"])
    sc = pairs(trial, lefts & rights, rights, rig.partners["SC"])
    df = pairs(pending.copy(), lefts, rights, rig.partners["DF"])
    v = pending.copy().take_singles((lefts | rights) & camera).total()

    def facing(left: FeederSet, right: FeederSet) -> Count:
        # Only these two depend on which nozzle is on which pipette.
        sp = pairs(pending.copy(), left, right, rig.partners["SP"])
        sv = pairs(pending.copy(), left & rig.small_camera, right & rig.large_camera, anywhere)
        return Count(Counters(ma, sp, m, mv, sv, sf + sc, df, v), sc)

    return facing(lefts, rights), facing(rights, lefts)
