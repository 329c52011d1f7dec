"""Checks of R14, the rule on a controller's claim to its pipettes."""

from collections import Counter

from hp110_base.text import listed, quoted
from hp110_commissioning.conform.checks.refusals import UNKNOWN, require_refused
from hp110_commissioning.conform.trial import Trial
from hp110_commissioning.conform.verdicts import NotTested, require
from hp110_protocol.link import messages as m
from hp110_protocol.link.pairs import PAIR

_COUNT = 50


def declaration(trial: Trial) -> None:
    """Check that the controller declares at least its job's pipettes, and its head lists all."""
    load = trial.begin_with_board()
    count, declared = trial.job(load).machine.pipette_count, trial.sync.pipettes
    require(count <= declared, f"its job is for {count} pipettes, and `sync` declares {declared}")
    listed_there = len(load.head or ())
    require(
        listed_there in (0, max(count, PAIR)),
        f"its job is for {count} pipettes, and the head in `load` has {listed_there}",
    )


def every_pipette(trial: Trial) -> None:
    """Check that each pipette places a part, with as many in the air at once as the job allows.

    A controller that reads only some of the picks gives itself away by its outcomes or its counts.
    """
    trial.prepare(0)
    count, declared = trial.job(trial.load).machine.pipette_count, trial.sync.pipettes
    untried = set(range(1, count + 1))
    while untried and (run := trial.full_run(only=untried)):
        with trial.counts_restored(run):
            drawn = Counter(pick.feeder for pick in run.picks)
            trial.send(*(trial.refill(feeder, _COUNT) for feeder in drawn), run)
            result = trial.done(run)
            require(result.head == run.head, "the result's `head` is not the sub-tour's")
            for feeder, picks in drawn.items():
                wasted = sum(detail.wasted for detail in result.details.values())
                left = result.stock.get(feeder)
                require(
                    left is not None and 0 <= _COUNT - picks - left <= wasted,
                    f"feeder {quoted(feeder)} had {_COUNT} parts and gave {picks}, "
                    f"but its count is {left}",
                )
        untried -= run.by_pipette.keys()
        trial.prepare(0)
    if untried:
        pipettes = listed([str(pipette) for pipette in sorted(untried)])
        raise NotTested(f"the job has no nozzle or no part left for pipette {pipettes}")
    if declared > max(count, PAIR):
        raise NotTested(f"it declares {declared} pipettes, and its job is for only {count}")


def every_pick_is_checked(trial: Trial) -> None:
    """Check that a flaw on any one pipette of a full head gets the whole sub-tour refused."""
    trial.prepare(0)
    if (good := trial.full_run()) is None:
        raise NotTested("no placement with stock is left")
    for flawed in good.picks:
        picks = [p.model_copy(update={"ref": UNKNOWN}) if p is flawed else p for p in good.picks]
        trial.send(bad := trial.again(good, picks=tuple(picks)))
        require_refused(trial, bad, f"a sub-tour with an unknown ref on pipette {flawed.pipette}")
        trial.send(m.Recorded(id=bad.id))
    last = max(good.picks, key=lambda pick: pick.pipette)
    with trial.counts_restored(good):
        trial.send(trial.refill(last.feeder, 0), starved := trial.again(good))
        what = f"a sub-tour with an empty feeder for pipette {last.pipette}"
        outcome = require_refused(trial, starved, what).outcome_of(last.pipette)
        require(outcome == "empty", f"{what} has the outcome {outcome or 'nil'}, not empty")
