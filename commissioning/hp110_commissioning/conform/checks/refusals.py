"""Checks of what a controller refuses to do, and of its stock: R5 and R9."""

from collections.abc import Iterator

from hp110_commissioning.conform.trial import Trial, described, pick_of
from hp110_commissioning.conform.verdicts import require
from hp110_protocol.job import Job
from hp110_protocol.link import messages as m
from hp110_protocol.link.pairs import PAIR

UNKNOWN = "unknown to the job"


def impossible(trial: Trial) -> None:
    (good,) = trial.prepare(1)
    for flaw, changes in _flaws(good, trial.job(trial.load)):
        trial.send(bad := trial.again(good, new_epoch=True, **changes))
        require_refused(trial, bad, f"a sub-tour with {flaw}")
        trial.send(m.Recorded(id=bad.id))
    require(trial.begin() == trial.load, "refused sub-tours changed the head, stock or `started`")


def _flaws(run: m.Run, job: Job) -> Iterator[tuple[str, dict[str, object]]]:
    """Yield each way to spoil a good sub-tour: the flaw in words, and the fields to change."""
    pick = pick_of(run)
    feeder = next(feeder for feeder in job.feeders if feeder.id == pick.feeder)
    package = next(package for package in job.packages if package.id == feeder.package)

    def picking(**changes: str) -> dict[str, object]:
        return {"picks": (pick.model_copy(update=changes),)}

    def carrying(nozzle: str | None) -> dict[str, object]:
        pipettes = range(1, len(run.head) + 1)
        return {"head": tuple(nozzle if n == pick.pipette else None for n in pipettes)}

    yield "another boot", {"boot": "another boot"}
    yield "another board", {"board": "another board"}
    yield "no pick", {"picks": (), "place_order": ()}
    yield "an unknown ref", picking(ref=UNKNOWN)
    yield "an unknown feeder", picking(feeder=UNKNOWN)
    yield "a nozzle that is not in the bank", carrying(UNKNOWN)
    yield "a pick by a bare pipette", carrying(None)
    own = next(nozzle for nozzle in job.nozzles if nozzle.id == run.nozzle_on(pick.pipette))
    if min(own.copies, len(job.machine.pipettes_for(own))) < len(run.head):
        yield "one nozzle on every pipette", {"head": (own.id,) * len(run.head)}
    if len(run.head) > PAIR and pick.pipette < len(run.head):
        yield "a head that leaves out a pipette", {"head": run.head[:-1]}
    for nozzle in job.nozzles:
        if nozzle.id not in package.nozzles:
            yield "a nozzle that cannot hold the package", carrying(nozzle.id)
    for alignment in ("mechanical", "small_camera", "large_camera"):
        if alignment not in package.alignment:
            yield "an alignment that the package does not allow", picking(alignment=alignment)


def require_refused(trial: Trial, run: m.Run, what: str) -> m.Result:
    result = trial.result_of(run)
    require(result.status == "refused", f"{what} was {described(result)}, not refused")
    require(result.time_ms == 0, f"{what} was refused, but `time_ms` is not 0")
    return result


def full_queue(trial: Trial) -> None:
    first, second, third = trial.prepare(3)
    trial.while_running(first, second, third)
    require_refused(trial, third, "a third sub-tour")


def empty_feeder(trial: Trial) -> None:
    (run,) = trial.prepare(1)
    feeder = pick_of(run).feeder
    with trial.counts_restored(run):
        trial.send(trial.refill(feeder, 0), run)
        result = require_refused(trial, run, "a pick from an empty feeder")
        outcome = result.outcome_of(pick_of(run).pipette)
        require(outcome == "empty", f"the pipette's outcome is {outcome or 'nil'}, not empty")


def unknown_feeder(trial: Trial) -> None:
    trial.prepare(0)
    trial.send(refill := trial.refill(UNKNOWN, 5))
    trial.refilled(refill)
    load = trial.begin_with_board()
    require(load.stock == trial.load.stock, "it changed the stock")
    require(trial.sync.last_refill == refill.number, "its number did not become `last_refill`")


def stock(trial: Trial) -> None:
    (run,) = trial.prepare(1)
    feeder = pick_of(run).feeder
    with trial.counts_restored(run):
        first, later = trial.refill(feeder, 50), trial.refill(feeder, 30)
        trial.send(first, first.model_copy(update={"count": 7}))
        twice = trial.probe.wait(lambda: len(trial.all_of(m.Refilled)) == 2, trial.probe.answer_s)
        require(twice, "a refill and its repeat did not both get `refilled`")
        trial.while_running(run, later)
        result = trial.done(run)
        require(trial.before(result, trial.refilled(later)), "a refill was applied mid sub-tour")
        left = result.stock.get(feeder)
        require(left == 49, f"after a refill of 50, a repeat of it and a pick, the count is {left}")
        require(result.last_refill == first.number, "the result has the wrong `last_refill`")
        left = trial.begin_with_board().stock.get(feeder)
        require(left == 30, f"after a refill of 30, `load` has a count of {left}")
        require(trial.sync.last_refill == later.number, "the sync has the wrong `last_refill`")
        trial.send(unknown := trial.refill(feeder, None))
        trial.refilled(unknown)
        require(feeder not in trial.begin_with_board().stock, "a refill of nil left a count")
