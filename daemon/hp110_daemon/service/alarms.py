"""Adding the alarms of the link and the broker, which the logic knows nothing of."""

from dataclasses import replace

from hp110_daemon.logic.status.snapshot import Snapshot
from hp110_daemon.service.link import LINK_IN_USE
from hp110_protocol.payloads import Alarm, Payload


def with_alarms(snapshot: Snapshot, alarms: list[Alarm]) -> Snapshot:
    """Return the snapshot with these alarms in its status and its topics.

    If another daemon has the link, that also becomes the reason for being disconnected.
    """
    if not alarms:
        return snapshot
    status = snapshot.status.model_copy(update={"alarms": [*snapshot.status.alarms, *alarms]})
    retained: dict[str, Payload] = {f"alarms/{alarm.id}": alarm for alarm in alarms}
    retained |= snapshot.retained
    for alarm in alarms:
        if alarm.id == LINK_IN_USE and status.state == "disconnected":
            words = {"reason": alarm.cause, "action": alarm.action, "advice": alarm.advice}
            status = status.model_copy(update=words)
            retained["state"] = retained["state"].model_copy(update=words)
    return replace(snapshot, status=status, retained=retained)
