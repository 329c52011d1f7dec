"""Adding up the parts that several machines, and people, have drawn from one reel.

Each record of a reel has a counter for every stay on a machine that it knows of. A counter only
rises, so records can be put together in any order and any number of times. That is what keeps the
stock right when a report is late, or is sent again after a restore.
"""

from collections.abc import Mapping

from hp110_daemon.logic.stored.reels import Reel, told_before

_BY_HAND = "by hand"


def missed_by(reel: Reel, other: Reel) -> dict[str, int]:
    """Return, for each stay, the parts that only the other record knows to be gone."""
    more = {stay: parts - reel.drawn.get(stay, 0) for stay, parts in other.drawn.items()}
    # A person who has counted the reel since has seen that those parts are gone.
    return {
        stay: parts
        for stay, parts in more.items()
        if parts > 0 and told_before(stay) >= reel.told_at_recount
    }


def on_machines(missed: Mapping[str, int]) -> dict[str, int]:
    """Leave out the parts that were fitted by hand, of which no machine is expected to know."""
    return {stay: parts for stay, parts in missed.items() if not stay.endswith(_BY_HAND)}


def less(reel: Reel, missed: Mapping[str, int]) -> Reel:
    """Return a copy of the record that knows of these parts too."""
    drawn = reel.drawn | {stay: reel.drawn.get(stay, 0) + parts for stay, parts in missed.items()}
    count = None if reel.count is None else max(reel.count - sum(missed.values()), 0)
    return reel.model_copy(update={"drawn": drawn, "count": count})


def updated_from(reel: Reel, other: Reel) -> Reel:
    """Return a copy of the record, less the parts that only the other record knows to be gone."""
    return less(reel, missed_by(reel, other))


def merged(newer: Reel, older: Reel) -> Reel:
    """Put together a reel's record in a restored journal and the one that the journal had lost."""
    reel, other = updated_from(newer, older), updated_from(older, newer)
    is_recounted = newer.told_at_recount != older.told_at_recount
    if newer.count and other.count and not is_recounted:
        # The newer record may have taken its count from the controller, which knew of the missed
        # parts. They must not be taken off twice.
        reel.count = max(reel.count or 0, min(newer.count, other.count))
    return reel


def less_one_by_hand(reel: Reel) -> Reel:
    return less(reel, {f"{reel.told} {_BY_HAND}": 1})
