"""Checks of the rules on what outlasts a session: R1, R2, R8 and R11."""

from hp110_base.text import listed
from hp110_commissioning.conform.trial import Trial, described, pick_of
from hp110_commissioning.conform.verdicts import Disturbed, require
from hp110_protocol.link import messages as m
from hp110_protocol.link.frames import encode_frame

_QUIET_S = 0.5
_OUTAGE_S = 1.0
# No real head is this quick; an emulator at speed may be.
_SHORTEST_SUBTOUR_S = 0.2


def sync_first(trial: Trial) -> None:
    earlier, sync = trial.reconnect(), trial.reconnect()
    require(sync.boot == earlier.boot, "`boot` changed without a power-on")
    require(sync.number > earlier.number, "`number` did not rise from one sync to the next")
    require(trial.heard[0] == sync, "another message came before the sync")


def waits_for_synced(trial: Trial) -> None:
    trial.begin()
    sync = trial.reconnect()
    stale = m.Synced(boot=sync.boot, number=sync.number + 1)
    foreign = m.Synced(boot="another boot", number=sync.number)
    trial.send(stale, foreign, early := trial.marker())
    trial.probe.listen(_QUIET_S)
    require(trial.heard == [sync], "a message was answered before the matching `synced`")
    trial.confirm()
    trial.catch_up()
    kept = m.TooLate(id=early.id) in trial.heard
    require(not kept, "a message from before `synced` was kept and answered after it")


def outage(trial: Trial) -> None:
    trial.begin()
    began = trial.probe.port.now()
    trial.catch_up()
    with trial.probe.muted():
        trial.probe.listen(_OUTAGE_S)
    # A session that is never synced does not end the outage.
    trial.reconnect()
    sync = trial.reconnect()
    at_most_s = trial.probe.port.now() - began + _QUIET_S
    require(sync.stop is None, "`synced` did not clear `stop`")
    require(
        _OUTAGE_S / 2 <= sync.outage_ms / 1000 <= at_most_s,
        f"`outage_ms` is {sync.outage_ms} after an outage of about {_OUTAGE_S:g} s",
    )


def load_and_download(trial: Trial) -> None:
    load = trial.begin_with_board()
    require(load.board == trial.sync.board, "`load` and `sync` name different boards")
    job = trial.job(load)
    counted = any(feeder.quantity is not None for feeder in job.feeders)
    require(job.head is None and not counted, "the download has `head` or a feeder's `quantity`")
    strangers = sorted(load.stock.keys() - {feeder.id for feeder in job.feeders})
    require(not strangers, f"`stock` has feeders that the job lacks: {listed(strangers)}")
    require(trial.begin_with_board() == load, "`load` changed although nothing was done")


def results(trial: Trial) -> None:
    recorded, kept = trial.prepare(2)
    trial.send(recorded)
    trial.done(recorded)
    trial.send(m.Recorded(id=recorded.id), kept)
    result = trial.done(kept)
    for which in ("next", "second next"):
        held = trial.reconnect().results
        require(result in held, f"the {which} sync lacks a result that was not recorded")
        require(held == (result,), "a sync lists a result that was recorded")
    trial.confirm()
    trial.catch_up()
    require(not trial.reconnect().results, "a result was kept after `synced`")


def lost_session(trial: Trial) -> None:
    running, queued = trial.prepare(2)
    feeder = pick_of(running).feeder
    with trial.counts_restored(running):
        refill, began = trial.refill(feeder, 1000), trial.probe.port.now()
        # The new greeting follows in the same write, to be there before the sub-tour ends.
        frames = trial.probe.hold_back(*trial.encoded(running, queued, refill))
        sync = trial.reconnect(after=b"".join(map(encode_frame, frames)))
        hasty = trial.probe.port.now() - began < _SHORTEST_SUBTOUR_S
        if sync.last_id < queued.id:
            raise Disturbed("the session ended before both sub-tours had been read")
        ended = {result.id: result for result in sync.results}
        require(ended.keys() >= {running.id, queued.id}, "the sync lacks a sub-tour's result")
        first, second = ended[running.id], ended[queued.id]
        trial.confirm()
        trial.catch_up()
        applied = trial.reconnect().last_refill >= refill.number
        if hasty and (applied or second.status == "done"):
            raise Disturbed("the sub-tour may have ended before the session did")
        require(first.status == "done", f"the running sub-tour was {described(first)}")
        require(second.status == "dropped", f"the queued sub-tour was {described(second)}")
        require(not applied, "a refill that was still waiting was applied")
