"""Adds what only the service knows, of its link and its broker, to the logic's snapshot."""

from dataclasses import replace

from hp110_daemon.logic.status.snapshot import Snapshot
from hp110_daemon.service.link import LINK_IN_USE
from hp110_protocol.payloads import Alarm, Payload


def with_alarms(snapshot: Snapshot, alarms: list[Alarm]) -> Snapshot:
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
