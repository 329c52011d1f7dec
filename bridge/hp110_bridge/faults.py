"""Why OpenPnP is not working, and what the operator is to do about it."""

from collections.abc import Sequence

from hp110_base.text import listed
from hp110_bridge.messages import Error
from hp110_protocol.fields import MAX_NAME_CHARS, Fitted
from hp110_protocol.link.messages import Fault

_GO_ON = (
    "If the same board is still in the machine, press Start in OpenPnP, and then resume. "
    "If it has been taken out, abort."
)
SEARCH = "Check that it is seated, then press Search in OpenPnP's Feeders tab."
_MEND = "See to it in OpenPnP, then press Resume there."

PAUSED = Fault(
    code="openpnp_paused",
    cause="the job is paused in OpenPnP",
    action="Press Resume there.",
    pause=True,
)
STOPPED = Fault(
    code="openpnp_stopped",
    cause="Stop was pressed in OpenPnP",
    action="Press Start there to go on.",
    pause=True,
)
WHICH_BOARD = Fault(
    code="openpnp_which_board",
    cause="Placed marks were reset in the middle of the board, so it may be another one",
    action="Answer in OpenPnP's window.",
)
AWAITED = Fault(
    code="openpnp_awaited",
    cause="the bridge has started, and OpenPnP has not called yet",
    action="Press Start or Resume in OpenPnP.",
)
HEAD_UNKNOWN = Fault(
    code="openpnp_head",
    cause="the tip changer was interrupted, so OpenPnP may be wrong about the tips",
    action="Look at the head, set the loaded tips in OpenPnP to match, then resume.",
    latch=True,
)


def crashed(*, half_built: bool) -> Fault:
    return Fault(
        code="openpnp_lost",
        cause="OpenPnP has closed or crashed",
        action=_GO_ON if half_built else "Press Start in OpenPnP.",
        latch=half_built,
    )


def not_found(feeders: Sequence[str], *, latch: bool = False) -> Fault:
    """OpenPnP has lost these Photon feeders, and cannot enable them until it has found them."""
    cause = f"OpenPnP cannot find feeder {listed(feeders, 3)[:MAX_NAME_CHARS]} on the bus"
    return Fault(code="openpnp_feeder", cause=cause, action=SEARCH, latch=latch)


def unfit(cause: str) -> Fault:
    cause = f"OpenPnP cannot start the job: {cause[:MAX_NAME_CHARS]}"
    return Fault(code="openpnp_error", cause=cause, action=_MEND)


def given_up(cause: str) -> Fault:
    """OpenPnP, set to Defer errors, gave a part up before feeding it. A retry would not help."""
    cause = f"OpenPnP could not begin a pick: {cause[:MAX_NAME_CHARS]}"
    return Fault(code="openpnp_gave_up", cause=cause, action="See to it, then resume.", latch=True)


def from_error(error: Error, wanted: Fitted | None) -> Fault:
    cause = " ".join(error.cause.split())[:MAX_NAME_CHARS]
    if error.by_hand and wanted:
        return Fault(
            code="nozzle_change",
            cause=cause,
            action="Change the tip that OpenPnP names, then confirm it there.",
            fit=wanted,
        )
    if error.asking:
        return Fault(code="openpnp_asks", cause=cause, action="Answer in OpenPnP's window.")
    if "fiducials" in error.doing:
        return Fault(code="fiducial", cause=f"a fiducial was not found: {cause}", action=_MEND)
    return Fault(code="openpnp_error", cause=f"OpenPnP has paused: {cause}", action=_MEND)
