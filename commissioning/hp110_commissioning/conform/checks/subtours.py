"""Checks of the rules on running sub-tours: R3, R4, R6, R7 and R10."""

from hp110_commissioning.conform.trial import Trial, described
from hp110_commissioning.conform.verdicts import NotTested, require
from hp110_protocol.link import messages as m


def once(trial: Trial) -> None:
    older, run = trial.prepare(2)
    trial.send(run, run)
    result = trial.done(run)
    require(result.time_ms > 0, "a sub-tour that was done has `time_ms` 0")
    require(result.head == run.head, "the result's `head` is not the sub-tour's")
    trial.catch_up()
    answers = trial.all_of(m.Result)
    sync = trial.reconnect()
    require(answers == [result], "a `run` that came twice got two results")
    require(sync.last_id == run.id, f"`last_id` is {sync.last_id} after `run` {run.id}")
    load = trial.confirm()
    require(load and load.started, "`started` is false after a sub-tour")
    trial.send(run, older)
    trial.catch_up()
    answered = trial.all_of(m.Result) or trial.reconnect().results
    require(not answered, "a `run` with an id not above `last_id` was taken in a later session")


def queue(trial: Trial) -> None:
    first, second = trial.prepare(2)
    trial.while_running(first, second)
    require(trial.before(trial.done(first), trial.done(second)), "the results are out of order")


def epochs(trial: Trial) -> None:
    running, queued = trial.prepare(2)
    bad = trial.again(queued, new_epoch=False, board="another board")
    trial.while_running(running, queued, bad)
    _require_dropped(trial, queued, "the sub-tour queued when its epoch was closed")
    trial.send(late := trial.again(queued, new_epoch=False))
    _require_dropped(trial, late, "a later sub-tour of a closed epoch")

    skipped, higher = trial.again(queued), trial.again(queued, board="another board")
    trial.send(higher, lower := trial.again(skipped, new_epoch=False))
    _require_dropped(trial, lower, "a sub-tour of an epoch below a closed one")
    trial.send(fresh := trial.again(queued))
    trial.done(fresh)
    closed = trial.reconnect().closed_epoch
    require(closed == higher.epoch, f"`closed_epoch` is {closed}, not {higher.epoch}")


def higher_epoch(trial: Trial) -> None:
    running, second = trial.prepare(2)
    queued = trial.again(second)
    bad = trial.again(second, new_epoch=False, board="another board")
    trial.while_running(running, queued, bad)
    _require_dropped(trial, queued, "a queued sub-tour of a higher epoch than the closed one")
    trial.send(late := trial.again(queued, new_epoch=False))
    _require_dropped(trial, late, "a later sub-tour of a dropped one's epoch")


def _require_dropped(trial: Trial, run: m.Run, what: str) -> None:
    result = trial.result_of(run)
    require(result.status == "dropped", f"{what} was {described(result)}, not dropped")


def withdrawal(trial: Trial) -> None:
    running, queued = trial.prepare(2)
    too_late = m.Withdraw(id=running.id)
    trial.while_running(running, queued, too_late, m.Withdraw(id=queued.id))
    trial.echo_of(too_late)
    result = trial.result_of(queued)
    require(result.status == "withdrawn", f"the queued sub-tour was {described(result)}")
    both = m.TooLate(id=queued.id) in trial.heard
    require(not both, "a withdrawn sub-tour was also answered `too_late`")
    trial.send(late := trial.again(queued, new_epoch=False))
    _require_dropped(trial, late, "a later sub-tour of a withdrawn one's epoch (R6)")


def release(trial: Trial) -> None:
    runs = trial.prepare(1, at_least=0)
    ours = m.Release(board=trial.load.board, outcome="aborted")
    trial.send(m.Release(board="another board", outcome="aborted"))
    trial.catch_up()
    require(not trial.all_of(m.Released), "a `release` of another board was answered")
    for run in runs:
        trial.send(run, ours)
        result = trial.result_of(run)
        early = [answer for answer in trial.all_of(m.Released) if trial.before(answer, result)]
        require(not early, "the board was released while the head was moving")
        trial.send(m.Recorded(id=run.id))
    trial.send(ours)
    trial.expect(m.Released, "released", lambda answer: answer.board == ours.board)
    if not runs:
        raise NotTested("it releases at rest, but no placement was left to try it in motion")
