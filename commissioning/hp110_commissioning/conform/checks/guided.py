"""Checks that need a person to cause a fault: R6 after a failed pick, R12 and R13."""

from hp110_base.text import quoted
from hp110_commissioning.conform.trial import Trial, described, pick_of
from hp110_commissioning.conform.verdicts import Failed, NotTested, require
from hp110_protocol.link import messages as m

_SUBTOURS_TO_STOP = 8


def failed_pick(trial: Trial) -> None:
    feeder = pick_of(trial.prepare(2)[0]).feeder
    trial.ask(
        f"With the machine made safe, take the next part out of feeder {quoted(feeder)}, so that "
        "its pick fails. Then stand clear: the head moves when you go on."
    )
    failing, queued = trial.prepare(2)
    trial.send(failing, queued)
    result, behind = trial.result_of(failing), trial.result_of(queued)
    if "placed" in result.outcomes:
        raise NotTested("the pick did not fail")
    require(result.status == "done", f"the sub-tour with the failed pick was {described(result)}")
    require(
        behind.status == "dropped", f"the sub-tour behind a failed pick was {described(behind)}"
    )
    if (count := trial.load.stock.get(feeder)) is not None:
        require(result.stock.get(feeder) == count - 1, "a failed pick drew no part (R9)")


def emergency_stop(trial: Trial) -> None:
    trial.ask(
        f"When you go on, the head makes {_SUBTOURS_TO_STOP} sub-tours. "
        "Press the emergency stop while it moves, then release it."
    )
    runs = trial.prepare(_SUBTOURS_TO_STOP)
    running = _keep_busy(trial, runs)
    sync = trial.expect(m.Sync, "sync after the stop", lambda s: s != trial.sync, after_motion=True)
    require(sync.stop == "estop", f"the sync after the stop has `stop` = {sync.stop or 'nil'}")
    require(sync.boot == trial.sync.boot, "`boot` changed without a power-on")
    results = {result.id: result for result in (*trial.all_of(m.Result), *sync.results)}
    for run, status in zip(runs[running : running + 2], ("done", "dropped"), strict=False):
        if run.id <= sync.last_id:
            found = described(results[run.id]) if run.id in results else "not answered"
            require(
                run.id in results and results[run.id].status == status,
                f"a sub-tour was {found} at the stop, and should be {status}",
            )
    trial.send(marker := trial.marker())
    trial.probe.listen(0.5)
    obeyed = m.TooLate(id=marker.id) in trial.heard
    require(not obeyed, "a message was answered between the stop and `synced`")


def _keep_busy(trial: Trial, runs: list[m.Run]) -> int:
    """Keep one sub-tour queued behind the running one, and return the index of the one stopped."""

    def answered(index: int) -> bool:
        def ended() -> bool:
            return len(trial.all_of(m.Result)) > index

        trial.probe.wait(lambda: ended() or len(trial.all_of(m.Sync)) > 1, trial.timeout_s)
        return ended()

    trial.send(runs[0])
    for index, run in enumerate(runs):
        trial.send(*runs[index + 1 : index + 2])
        if not answered(index):
            return index
        result = trial.result_of(run)
        require(
            not {"stopped", "unknown"} & {*result.outcomes},
            "the stopped sub-tour's result came before the sync, not in it (R1)",
        )
        trial.done(run)
    raise NotTested("no emergency stop came while the head moved")


def power_loss(trial: Trial) -> None:
    trial.ask("When you go on, the head makes one sub-tour. The power is to go off after that.")
    (run,) = trial.prepare(1)
    feeder = pick_of(run).feeder
    # This refill changes no count, and gives the controller a refill number to remember.
    refilled = trial.load.stock.get(feeder)
    trial.send(trial.refill(feeder, refilled))
    trial.send(run)
    trial.result_of(run)
    load, before = trial.begin_with_board(), trial.sync
    trial.ask("Switch the controller off and on again, and go on once it has started.")
    trial.probe.close()
    sync = trial.reconnect()
    if sync.boot == before.boot and sync.stop is None and sync.last_id:
        raise NotTested("the controller was not switched off")
    require(sync.boot != before.boot, "`boot` is the same after a power loss")
    require(sync.stop == "power_loss", f"`stop` is {sync.stop or 'nil'} after a power loss")
    require(sync.last_refill == before.last_refill, "`last_refill` was not kept")
    forgotten = not (sync.last_id or sync.closed_epoch or sync.results)
    require(forgotten, "`last_id`, `closed_epoch` or results outlasted the power loss")
    after = trial.confirm()
    if after is None or (after.board, after.started) != (load.board, load.started):
        raise Failed("the board's id or `started` was lost")
    require(after.head_unknown or after.head == load.head, "the head is wrong, yet not unknown")
    require(after.stock.keys() == load.stock.keys(), "a feeder's count was lost")
    # A count may lag by the picks since it was stored. It was stored with the refill at the latest.
    lagging = {feeder: refilled} if after.stock_lags and refilled is not None else {}
    stored = load.stock | lagging
    for name, count in after.stock.items():
        fair = load.stock[name] <= count <= stored[name]
        require(fair, f"the count of {quoted(name)} went from {load.stock[name]} to {count}")
