"""Which reels stand elsewhere in one job than in the one before."""

from collections import defaultdict

from hp110_protocol.job import Feeder, Job


def moved_reels(before: Job, after: Job) -> list[str]:
    """A line for each. Reels are matched by part, since two jobs may number feeders apart."""
    kept = {_stand(f) for f in before.feeders} & {_stand(f) for f in after.feeders}
    vacated: dict[str, list[Feeder]] = defaultdict(list)
    for feeder in before.feeders:
        if _stand(feeder) not in kept:
            vacated[feeder.part].append(feeder)
    moves = []
    for feeder in after.feeders:
        if _stand(feeder) not in kept and (candidates := vacated[feeder.part]):
            old = next((f for f in candidates if f.id == feeder.id), candidates[0])
            candidates.remove(old)
            route = f"from {_position(before, old)} to {_position(after, feeder)}"
            moves.append(f"{feeder.id} ({feeder.part}) {route}")
    return moves


def _stand(feeder: Feeder) -> tuple[str, str, float, float]:
    return feeder.part, feeder.bank, feeder.x_mm, feeder.y_mm


def _position(job: Job, feeder: Feeder) -> str:
    for bank in job.machine.banks:
        if bank.id == feeder.bank and (slot := bank.slot_at(feeder.x_mm, feeder.y_mm)):
            return f"{bank.id} slot {slot}"
    return f"{feeder.bank} ({feeder.x_mm:g}, {feeder.y_mm:g})"
